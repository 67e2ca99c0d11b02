"""The stored points that stand in for those of a published row."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.units import UNITS
from regress.data.points import Point

# The printed limits are rounded, and "14.7 psia" covers a day's barometer.
_SLACK_K, _SLACK_OF_P = 0.3, 0.02


def values(points: Sequence[Point], key: str) -> Array:
    return np.array([point.get(key) for point in points], float)


def limits(row: pd.Series, letter: str) -> tuple[float, float]:
    """The range of T or P in SI, from columns such as T_min_F and T_max_F; without those, no limits."""
    for suffix, unit in UNITS["temperature" if letter == "T" else "pressure"].items():
        if f"{letter}_min_{suffix}" in row:
            low, high = sorted(unit.to_si(row[f"{letter}_{end}_{suffix}"]) for end in ("min", "max"))
            if letter == "T":
                return low - _SLACK_K, high + _SLACK_K
            return low * (1 - _SLACK_OF_P), high * (1 + _SLACK_OF_P)
    return 0.0, np.inf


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
