"""How the rows of each table are recomputed. A definition names its function as `module.function`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import nan
from typing import NamedTuple

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.data.points import Point
from regress.data.selector import Holdings
from regress.models.model_set import ModelSet


class Computed(NamedTuple):
    """A recomputed value, in the published unit. NaN means that the model has no answer."""

    value: float
    points: int | None = None  # of an average, the failures included
    failures: int = 0
    same_points: bool = True  # the author's own conditions or measurements, rather than stand-ins
    note: str = ""


class NoData(NamedTuple):
    """The database holds nothing to recompute this from."""

    note: str = ""


@dataclass(frozen=True)
class Context:
    model: ModelSet  # of the definition's `params`
    holdings: Holdings

    def points(self, *kinds: str) -> list[Point]:
        """The stored points that count: not excluded, not computed by a model, and each measurement once."""
        stored = self.holdings.of_forms(lambda form: form.kind in kinds)
        is_brine = stored.each(lambda form: form.kind == "saturation" and bool(form.inhibitors), bool)
        stored = stored.take(~(is_brine | stored.is_excluded) & (stored.basis != "computed"))
        return list(stored.take(~stored.repeated()))


# For one row, by the column of the published value. A column that is left out has no data.
Answer = Mapping[str, Computed | NoData | float]
# Takes the rows of a definition's file, and gives one answer for each, in order.
Method = Callable[[pd.DataFrame, Context], Iterable[Answer]]


def mean_absolute(deviations: Array, same_points: bool = False, note: str = "") -> Computed | NoData:
    """The average of a published deviation table. A NaN is a point at which the model failed."""
    if not len(deviations):
        return NoData(note)
    solved = deviations[np.isfinite(deviations)]
    mean = float(np.abs(solved).mean()) if len(solved) else nan
    return Computed(mean, len(deviations), len(deviations) - len(solved), same_points, note)
