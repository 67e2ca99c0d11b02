"""How the rows of each table are recomputed. A definition names its function as `module.function`."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from math import nan
from typing import NamedTuple

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.units import UNITS
from regress.data.points import Point
from regress.data.selector import Holdings
from regress.kinds import record_of
from regress.models.model_set import ModelSet

DIMENSIONS = {"T": "temperature", "P": "pressure"}
LEAST_SHARE = 1 / 3  # of a printed range, that stand-ins must span for a verdict


class Reach(NamedTuple):
    """The range of T or P that some points span, in SI."""

    letter: str
    low: float
    high: float
    unit: str  # as a header's suffix: that of the printed range, if there is one
    share: float | None = None  # of the printed range

    def shown(self, value: float) -> str:
        number = UNITS[DIMENSIONS[self.letter]][self.unit].from_si(value)
        return f"{number:z.0f}" if abs(number) >= 100 else f"{round(number, 1) if self.letter == 'T' else number:z.3g}"

    @property
    def symbol(self) -> str:
        return symbol_of(self.unit)

    @property
    def heading(self) -> str:
        return f"{self.letter}, {self.symbol}"

    @property
    def limits(self) -> str:
        return " to ".join(dict.fromkeys(map(self.shown, (self.low, self.high))))

    def __str__(self) -> str:
        return f"{self.limits} {self.symbol}"


class Outliers(NamedTuple):
    """The points that dominate an average."""

    points: tuple[tuple[Point, float], ...]  # with their deviations, the largest first
    without: float  # the average of the others
    median: float  # of the sizes of all the deviations


class Computed(NamedTuple):
    """A recomputed value, in the published unit. NaN means that the model has no answer."""

    value: float
    points: int | None = None  # of an average, the failures included
    failures: int = 0
    same_points: bool = True  # the author's own conditions or measurements, rather than stand-ins
    note: str = ""
    used: tuple[Point, ...] = ()  # those that came from a database, the library or a user's file
    covered: tuple[Reach, ...] = ()
    outliers: Outliers | None = None

    @property
    def narrow(self) -> list[Reach]:
        """The ranges of stand-ins that are too small a part of the printed ones."""
        judged = () if self.same_points else self.covered
        return [cover for cover in judged if cover.share is not None and cover.share < LEAST_SHARE]


class NoData(NamedTuple):
    """The database holds nothing to recompute this from."""

    note: str = ""
    lasting: bool = False  # no data would change that


@dataclass(frozen=True)
class Context:
    model: ModelSet  # of the definition's `params`
    holdings: Holdings

    def points(self, *kinds: str, among: Collection[str] = ()) -> list[Point]:
        """The stored points that count: not excluded, not computed by a model, and each measurement once.

        With `among`, those whose components are all among these. Only a hydrate's water may hold a solute.
        """
        stored = self.holdings.matching({"kind": kinds} | ({"components": set(among)} if among else {}))
        is_brine = stored.each(lambda form: bool(form.inhibitors) and not record_of(form.kind).is_wet, bool)
        stored = stored.take(~(is_brine | stored.is_excluded) & (stored.basis != "computed"))
        return list(stored.take(~stored.repeated()))


# For one row, by the column of the published value. A column that is left out has no data.
Answer = Mapping[str, Computed | NoData | float]
# Takes the rows of a definition's file, and gives one answer for each, in order.
Method = Callable[[pd.DataFrame, Context], Iterable[Answer]]


def symbol_of(unit: str) -> str:
    """Of a header's suffix."""
    bare = unit.removeprefix("deg")
    return f"°{bare}" if bare in ("C", "F", "R") else unit.replace("_", "/")


def mean_size(deviations: Array) -> float:
    return float(np.abs(deviations).mean())


def mean_absolute(deviations: Array) -> Computed:
    """The average over the author's own rows. A NaN is one at which the model failed."""
    solved = deviations[np.isfinite(deviations)]
    return Computed(mean_size(solved) if len(solved) else nan, len(deviations), len(deviations) - len(solved))
