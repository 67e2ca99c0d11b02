"""Offsets that the rows of a series share, integrated out of the objective."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regress.core.arrays import Array
from regress.fitting.optimiser.squares import Patch


@dataclass(frozen=True)
class Levelling:
    """Each row loses a part λ of its series' mean deviation (the transformation of Fuller and Battese).

    If the offset has a variance τ², and the errors of the rows give their mean a variance v, then with
    λ = 1 − (1 + τ²/v)^−½ the rows that remain are independent. Their sum of squares is the least that any offset
    would leave, with its prior. So no offset is a variable, and all that holds of independent rows still holds.
    """

    rows: Array
    series: Array  # of each of those, numbered from 0
    parts: Array  # λ times the row's share in the mean

    @cached_property
    def kept(self) -> Array:
        """1 − λ, for each series."""
        return 1 - np.bincount(self.series, self.parts)

    def net(self, deviations: Array) -> Array:
        taken = np.bincount(self.series, self.parts * np.nan_to_num(deviations[self.rows].real))
        net = deviations.copy()
        net[self.rows] -= taken[self.series]
        return net

    def net_slopes(self, patches: Sequence[Patch], size: int) -> list[Patch]:
        """The derivatives of `net`, from those of the deviations in `size` variables."""
        count = 1 + max([self.rows.max(), *(patch.rows.max() for patch in patches)])
        series, parts = np.full(count, -1), np.zeros(count)
        series[self.rows], parts[self.rows] = self.series, self.parts
        taken = np.zeros((len(self.kept) + 1, size))  # the last line is for the rows of no series
        for rows, columns, values in patches:
            np.add.at(taken, (series[rows, None], columns), values.real * parts[rows, None])
        still = np.setdiff1d(self.rows, np.concatenate([self.rows[:0], *(patch.rows for patch in patches)]))
        found = []
        for rows, own, values in [*patches, *[Patch(still, still[:0], np.zeros((len(still), 0)))] * bool(len(still))]:
            columns = np.union1d(own, np.flatnonzero(taken[np.unique(series[rows])].any(0)))
            net = -taken[np.ix_(series[rows], columns)].astype(values.dtype)
            net[:, np.searchsorted(columns, own)] += values
            found.append(Patch(rows, columns, net))
        return found

    def reach(self, rows: Array) -> Array:
        """The rows that are marked, and all that share a series with one."""
        reached = rows.copy()
        reached[self.rows] = np.bincount(self.series, rows[self.rows])[self.series] > 0
        return reached

    def is_split_by(self, rows: Array) -> bool:
        """Whether the marked rows are only a part of some series."""
        return bool((self.reach(rows) != rows).any())

    def without(self, rows: Array) -> "Levelling":
        """As it would be, with the same scatters, if the marked rows had not been measured."""
        parts = self.parts * ~rows[self.rows]
        left, tiny = np.bincount(self.series, parts), np.finfo(float).tiny
        ratio = (self.kept**-2 - 1) * left / np.fmax(1 - self.kept, tiny)  # τ²/v
        return Levelling(self.rows, self.series, parts * ((1 - (1 + ratio) ** -0.5) / np.fmax(left, tiny))[self.series])
