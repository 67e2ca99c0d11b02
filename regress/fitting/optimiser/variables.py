"""The parameters that a fit varies, and those that follow them."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from regress.core.arrays import Array
from regress.core.parameters import Name
from regress.fitting.optimiser.squares import Box, Patch


class Priors(NamedTuple):
    """The residuals `matrix` x − `target`."""

    matrix: Array
    target: Array

    def residuals(self, x: Array) -> Array:
        residuals: Array = self.matrix @ x - self.target
        return residuals

    def jacobian(self, x: Array) -> list[Patch]:
        return [Patch.whole(self.matrix)] if len(self.target) else []


@dataclass(frozen=True)
class Variables:
    """The parameters are `matrix` x + `offset`: first the variables x themselves, then those that are tied."""

    names: tuple[Name, ...]
    labels: tuple[str, ...]  # as the recipe writes them
    start: Array
    first: Array  # the recipe's own starts, which differ from `start` where a fit goes on from another
    box: Box
    matrix: Array
    offset: Array
    limits: Array  # (2, parameter): what a set accepts, which a tie must not overstep
    priors: Priors

    def values(self, x: Array) -> Array:
        tied = slice(len(x), None)
        return np.concatenate([x, np.clip(self.matrix[tied] @ x + self.offset[tied], *self.limits[:, tied])])

    def trial(self, x: Array) -> dict[Name, float]:
        """The values of the parameters, for values of the variables."""
        return dict(zip(self.names, self.values(x).tolist(), strict=True))

    def holding(self, held: Array, x: Array) -> Self:
        return replace(self, box=self.box.holding(held, x))

    def chain(self, used: Collection[Name]) -> tuple[tuple[Name, ...], Array, Array]:
        """Those of the used parameters that can move, the variables that move them, and the derivatives."""
        at = np.array(sorted(self._places[name] for name in used if name in self._places), int)
        slopes = self.matrix[at] * (self.box.low < self.box.high)
        moving, columns = slopes.any(1), np.flatnonzero(slopes.any(0))
        return tuple(self.names[i] for i in at[moving]), columns, slopes[moving][:, columns]

    @cached_property
    def _places(self) -> dict[Name, int]:
        return {name: place for place, name in enumerate(self.names)}
