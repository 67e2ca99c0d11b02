"""Numbers on lines, so that those with no markers can be told apart in gray."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike


class Tagged(NamedTuple):
    """Something that is drawn. Most have no tag, and are only in the way."""

    x: ArrayLike
    y: ArrayLike
    is_markers: bool
    tag: str


def set_tags(axes: Axes, series: Sequence[Tagged]) -> None:
    """A tag goes where its line lies furthest from the frame and all else. It is repeated only if there is room."""
    if not any(one.tag for one in series):
        return
    places, shares = [], np.linspace(0, 1, 4)[:, None, None]
    for one in series:
        ends = (axes.transScale + axes.transLimits).transform(np.column_stack([one.x, one.y]).astype(float))
        ends[~np.isfinite(ends)] = np.nan
        along = ends if one.is_markers else (ends[:-1] + shares * np.diff(ends, axis=0)).reshape(-1, 2)
        places.append(along[((along >= 0) & (along <= 1)).all(1)])
    lines = []
    for one, own in zip(series, places, strict=True):
        if one.tag and len(own):
            others = [some for other, some in zip(series, places, strict=True) if other.tag != one.tag]
            lines.append((one.tag, own, np.min([_distance(own, others), *(own.T - 0.03), *(0.97 - own.T)], axis=0)))
    taken: dict[str, list[Any]] = {tag: [] for tag, *_ in lines}
    look: dict[str, Any] = {"ha": "center", "va": "center_baseline", "size": 7.5, "transform": axes.transAxes}
    for tag, own, room in sorted(lines, key=lambda line: -line[2].max()):
        room = np.fmin(room, _distance(own, [spot for spots in taken.values() for spot in spots]) - 0.07)
        spot = own[room.argmax()]
        if not taken[tag] or (room.max() > 0.04 and _distance(spot[None], taken[tag])[0] > 0.3):
            beside = 0.05 * (np.ptp(own, axis=0).max() < 0.2)  # a short line must not be hidden
            x, y = (spot + np.array([beside, -beside])).clip(0.03, 0.97)
            axes.text(x, y, tag, bbox={"boxstyle": "circle,pad=0.12", "facecolor": "white", "linewidth": 0}, **look)
            taken[tag].append(spot)


def _distance(places: Any, others: Sequence[Any]) -> Any:
    """From each place to the nearest of the others."""
    every = np.vstack([[-1, -1], *others])
    return np.hypot(*(places[:, None] - every[:: 1 + len(every) // 2000]).T).min(0)
