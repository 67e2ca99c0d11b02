"""The stored points that belong on a curve."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import floor, log10, nan

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.components import WATER, Catalogue
from regress.data.points import Point
from regress.kinds import KINDS
from regress.kinds.parts.columns import SECOND, X, Y
from regress.reproduction.figures.axes import FigureAxis
from regress.reproduction.figures.curves import FigureCurve
from regress.reproduction.figures.methods import METHODS

# How far a point may lie from a curve's conditions: in K, in ln P, and in mass fraction
_SLACK = {"T": 0.3, "P": 0.02, "w": 0.003}
_SLACK_OF_Z = 0.002, 0.03  # in mole fraction, and as a share of it: both must hold
_FEWEST = 3  # points that draw a chosen isotherm or isobar to them


def tabulated(points: Iterable[Point], method: str, curve: FigureCurve, catalogue: Catalogue) -> pd.DataFrame:
    """The points of a curve's system, with the columns of its states, whatever their own order of components."""
    rows = [_row(point, method, curve, catalogue) for point in points if _is_of(point, method, curve)]
    return pd.DataFrame(filter(None, rows))


def on_curve(points: pd.DataFrame, method: str, curve: FigureCurve) -> pd.DataFrame:
    """Those at its conditions, and within its range unless that is one of composition."""
    near = np.ones(len(points), bool)
    for key, fixed in curve.given.items():
        near &= np.abs(_scaled(key, _column(points, key)) - _scaled(key, fixed)) <= _SLACK[key]
    along = _column(points, curve.along)
    if slack := _SLACK.get(curve.along):
        place, (low, high) = _scaled(curve.along, along), _scaled(curve.along, np.array(curve.ends))
        near &= (low - slack <= place) & (place <= high + slack)
    if METHODS[method].size is None and (curve.along != "z1" or len(curve.z) > 2):
        z = curve.at(along)["z"]
        measured = _nearest_feed(points, z) if method == "flash" else _phase(points, "z{}", len(z))
        near &= (np.abs(measured - z) <= np.fmin(_SLACK_OF_Z[0], _SLACK_OF_Z[1] * z)).all(0)
    return points[near]


def chosen(points: pd.DataFrame, axis: FigureAxis, ends: Sequence[float], parts: int) -> list[float]:
    """For each equal part of a range, the value that has most points, or else its middle. In the axis's unit."""
    values, edges = _column(points, axis.key), np.linspace(ends[0], ends[1], parts + 1)
    digits, scaled, shown = 1 - floor(log10(ends[1] - ends[0])), _scaled(axis.key, values), axis.shown(values)
    shown, slack, order = np.round(shown, digits + 2), _SLACK[axis.key] / 2, np.sort(scaled)
    counts = np.searchsorted(order, scaled + slack) - np.searchsorted(order, scaled - slack)
    found = []
    for low, high in pairwise(edges):
        own = np.where((low <= shown) & (shown <= high), counts, 0)
        if own.max(initial=0) >= _FEWEST:
            together = np.abs(scaled - scaled[own.argmax()]) <= slack
            found.append(round(float(np.median(shown[together])), digits + 2))
            counts = np.where(np.abs(scaled - scaled[own.argmax()]) <= 4 * slack, 0, counts)
        else:
            found.append(round(float(low + high) / 2, digits))
    return found


def _is_of(point: Point, method: str, curve: FigureCurve) -> bool:
    """A curve along the inhibitor's share starts from plain water."""
    inhibited = point.inhibitors == curve.inhibitors or (curve.along == "w" and not point.inhibitors)
    return inhibited and point.substances - {*point.inhibitors} == substances(method, curve) - {*curve.inhibitors}


def substances(method: str, curve: FigureCurve) -> set[str]:
    return {*curve.components, *curve.inhibitors, *[WATER] * METHODS[method].over_water}


def _row(point: Point, method: str, curve: FigureCurve, catalogue: Catalogue) -> dict[str, float | str]:
    """Empty for a point that measures something else."""
    names, kind = curve.components, KINDS[point.kind]
    row = {"T": point.get("T"), "P": point.get("P"), "w": sum(point.get(f"w_{name}") for name in point.inhibitors)}
    phases = {}
    if kind.is_wet:
        amounts = [point.get(f"{kind.gas}_{name}") for name in names]
        phases["z{}"], row["y_water"] = np.divide(amounts, sum(amounts)), point.get("y_water")
    elif len(point.components) > 1:
        x, second, y = (dict(zip(point.components, point.fractions(one), strict=True)) for one in (X, SECOND, Y))
        polar = max(x, key=lambda name: catalogue.find(name).polarity)
        if method != "three-phase":
            if method in ("solubility", "water-content") and x[polar] < 0.5:
                return {}  # the liquid is not the polar one
            if method == "solubility" and np.isnan(y[polar]):
                y = second
        elif x[polar] < 0.5 or second[polar] > 0.5:
            x, second = second, x
        phases = {key: np.array([one[name] for name in names]) for key, one in ((X, x), (SECOND, second), (Y, y))}
        phases["K{}"] = phases[Y] / np.where(phases[X] > 0, phases[X], nan)
        dry = np.ones(1) if len(names) == 1 else phases[Y] / phases[Y].sum()
        phases["z{}"], row["y_water"] = dry if method == "water-content" else phases[X], y.get(WATER, nan)
    row |= {key.format(i): float(one) for key, phase in phases.items() for i, one in enumerate(phase, 1)}
    return {**row, "source": point.source, "basis": point.basis}


def _nearest_feed(points: pd.DataFrame, z: Array) -> Array:
    """The mixture of each point's two phases that is most like z."""
    x, y = (_phase(points, pattern, len(z)) for pattern in (X, Y))
    with np.errstate(all="ignore"):
        feed: Array = x + (y - x) * (((z - x) * (y - x)).sum(0) / ((y - x) ** 2).sum(0)).clip(0, 1)
    return feed


def _phase(points: pd.DataFrame, pattern: str, count: int) -> Array:
    return np.array([_column(points, pattern.format(i + 1)) for i in range(count)])


def _column(points: pd.DataFrame, key: str) -> Array:
    return points[key].to_numpy(float) if key in points else np.full(len(points), nan)


def _scaled(key: str, values: Array | float) -> Array:
    return np.asarray(np.log(values) if key == "P" else values)
