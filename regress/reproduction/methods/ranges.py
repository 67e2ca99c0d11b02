"""The stored points that stand in for those of a published row, and their average."""

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from math import inf, nan

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.units import UNITS
from regress.data.points import Point
from regress.reproduction.methods import DIMENSIONS, Computed, NoData, Outliers, Reach, mean_size

# The printed limits are rounded, and "14.7 psia" covers a day's barometer.
_SLACK_K, _SLACK_OF_P = 0.3, 0.02
_FAR = 10  # times the median size of the deviations


def values(points: Sequence[Point], key: str) -> Array:
    return np.array([point.get(key) for point in points], float)


def printed_range(row: pd.Series, letter: str) -> tuple[float, float, str] | None:
    """That of T or P in SI, with its unit, from columns such as T_min_F and T_max_F."""
    for suffix, unit in UNITS[DIMENSIONS[letter]].items():
        if f"{letter}_min_{suffix}" in row:
            low, high = sorted(unit.to_si(row[f"{letter}_{end}_{suffix}"]) for end in ("min", "max"))
            return low, high, suffix
    return None


def limits(row: pd.Series, letter: str) -> tuple[float, float]:
    """The printed range, widened for its rounding; without one, no limits."""
    low, high, _ = printed_range(row, letter) or (0.0, inf, "")
    return (low - _SLACK_K, high + _SLACK_K) if letter == "T" else (low * (1 - _SLACK_OF_P), high * (1 + _SLACK_OF_P))


def within(points: Sequence[Point], row: pd.Series, letters: str) -> list[Point]:
    """A point with no P is in every range of it."""
    ranges = {letter: limits(row, letter) for letter in letters}
    return [p for p in points if not any(p.get(key) < low or p.get(key) > high for key, (low, high) in ranges.items())]


def spans(points: Sequence[Point], row: pd.Series) -> bool:
    """Whether these are evidently the author's points: as many, and reaching all four limits."""
    if len(points) != row["points"]:
        return False
    T, P = values(points, "T"), values(points, "P")
    at_T = np.allclose((T.min(), T.max()), limits(row, "T"), rtol=0, atol=2 * _SLACK_K)
    return at_T and np.allclose((P.min(), P.max()), limits(row, "P"), rtol=2 * _SLACK_OF_P)


def covers(points: Sequence[Point], row: pd.Series, ends: Mapping[str, float]) -> tuple[Reach, ...]:
    """`ends` names the letters whose printed ranges count, each with the value beyond which no point can lie."""
    found = []
    for letter, dimension in DIMENSIONS.items():
        if not len(own := (own := values(points, letter))[np.isfinite(own)]):
            continue
        low, high, unit = printed_range(row, letter) or (nan, nan, next(iter(UNITS[dimension])))
        width, share = min(high, ends.get(letter, inf)) - low, None
        if letter in ends and width > (4 * _SLACK_K if letter == "T" else 4 * _SLACK_OF_P * high):  # no isotherm
            share = min(float(np.ptp(own) / width), 1.0)
        found.append(Reach(letter, float(own.min()), float(own.max()), unit, share))
    return tuple(found)


def averaged(
    row: pd.Series,
    points: Sequence[Point],
    deviations: Array,
    same_points: bool = False,
    note: str = "",
    ends: Mapping[str, float] = {"T": inf, "P": inf},
    average: Callable[[Array], float] = mean_size,
) -> Computed | NoData:
    """The average of a deviation at each point, with what it rests on. A NaN is a point at which the model failed."""
    if not len(deviations):
        return NoData(note)
    solved = np.isfinite(deviations)
    counted, own = list(compress(points, solved)), deviations[solved]
    value, outliers = (average(own), _outliers(counted, own, average)) if counted else (nan, None)
    covered = covers(counted or points, row, ends)
    return Computed(value, len(points), len(points) - len(own), same_points, note, tuple(points), covered, outliers)


def _outliers(points: Sequence[Point], deviations: Array, average: Callable[[Array], float]) -> Outliers | None:
    """Those far beyond the median, if the average without them is less than half of what it is."""
    sizes = np.abs(deviations)
    far = sizes > _FAR * (median := float(np.median(sizes)))
    if not abs(without := average(deviations[~far])) < abs(average(deviations)) / 2:
        return None
    worst = np.argsort(-sizes, kind="stable")[: far.sum()]
    return Outliers(tuple((points[at], float(deviations[at])) for at in worst), without, median)
