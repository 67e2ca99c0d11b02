"""Points that lie far from their own series, or from what other sources measured nearby.

Each kind of measurement is a surface in coordinates in which it is nearly flat, such as 1/T, ln P and ln x/(1 - x).
Each coordinate is scaled so that 1 is a deviation worth a second look. A point is judged along two coordinates, as a
surface that is steep in one says little about it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import exp, isfinite, isnan, log

import numpy as np
from numpy.typing import NDArray

from regress.checks.findings import Check, Finding, off
from regress.checks.neighbours import nearest_of_others
from regress.checks.pure import Binary
from regress.data.kinds import MIXTURE_KINDS
from regress.data.points import Point

Floats = NDArray[np.float64]

LN_P = 0.15  # the unit of ln P
LOGIT = 0.25  # of ln x/(1 - x)
KELVIN = {"hydrate": 1.0, "other": 4.0}  # of T, at 300 K
NEIGHBOURS = 12
RADIUS = 5.0  # within which they must lie
GROSS = 4.0  # the deviation needed where only one coordinate, or only one other source, can tell
WILD = 11.0  # a deviation in the first coordinate, a factor of five in P, that stands whatever the second says
SCATTER = 4.0  # how many times their own scatter a point must lie from them


@dataclass
class Surface:
    """Points of one kind and phase. The first two coordinates are judged; the rest are conditions, such as T."""

    names: tuple[str, str]  # one that is empty may confirm or clear a doubt, but raises none
    points: list[Point] = field(default_factory=list)
    rows: list[tuple[float, ...]] = field(default_factory=list)


def findings(points: Sequence[Point], unsound: set[int | None]) -> Iterator[Finding]:
    """The points are of one system. The unsound ones judge no others."""
    for surface in _surfaces(points):
        coordinates = np.array(surface.rows)
        sound = np.array([point.id not in unsound for point in surface.points])
        papers = np.unique([point.paper for point in surface.points], return_inverse=True)[1]
        judged = np.array([bool(name) for name in surface.names])
        alone = _verdict(_series(coordinates, papers), judged)
        apart = _verdict(_others(coordinates, papers, sound & np.isnan(alone).all(axis=1)), judged)
        checks: dict[Check, tuple[Floats, str]] = {
            "series": (alone, "its own series"),
            "others": (apart, "other sources"),
        }
        for check, (gaps, whose) in checks.items():
            for n in np.flatnonzero(np.isfinite(gaps).any(axis=1)):
                yield _finding(surface.points[n], check, dict(zip(surface.names, gaps[n], strict=True)), whose)


def _verdict(gaps: Floats, judged: NDArray[np.bool_]) -> Floats:
    """The gaps of the points that are off. A gap is 0 where a point fits, and NaN where that cannot be told.

    A point that fits along one coordinate is only where the surface is steep.
    """
    sizes = np.abs(gaps)
    odd = ((sizes > 1).all(axis=1) | (sizes[:, judged] > GROSS).any(axis=1)) & ~(gaps == 0).any(axis=1)
    odd |= judged[0] & (sizes[:, 0] > WILD)
    return np.where(odd[:, None] & judged & (sizes > 0), gaps, np.nan)


def _finding(point: Point, check: Check, gaps: dict[str, float], whose: str) -> Finding:
    if isfinite(gap := gaps.get("P", np.nan)):
        return off(point, check, exp(np.clip(gap * LN_P, -50, 50)), f"that of {whose}")
    name, gap = next((name, gap) for name, gap in gaps.items() if isfinite(gap))
    if name == "T":
        kelvin = gap * _kelvin(point) * (point.get("T") / 300) ** 2
        return Finding(point, check, f"T is {abs(kelvin):.2g} K {'above' if gap > 0 else 'below'} that of {whose}")
    return Finding(point, check, f"{name} differs by a factor of {exp(min(abs(gap) * LOGIT, 50)):.2g} from {whose}")


def _kelvin(point: Point) -> float:
    return KELVIN["hydrate" if point.kind in ("hydrate", "four_phase", "freezing_point") else "other"]


def _surfaces(points: Sequence[Point]) -> list[Surface]:
    surfaces: dict[tuple[str, ...], Surface] = {}
    for point in points:
        for label, names, row in _coordinates(point):
            if all(map(isfinite, row)):
                surface = surfaces.setdefault((label, *names), Surface(names))
                surface.points.append(point)
                surface.rows.append(row)
    return [surface for surface in surfaces.values() if len(surface.points) > 2]


def _coordinates(point: Point) -> Iterator[tuple[str, tuple[str, str], tuple[float, ...]]]:
    def logit(x: float) -> float:
        return log(x / (1 - x)) / LOGIT if 0 < x < 1 else np.nan

    T, P = -(300**2) / point.get("T") / _kelvin(point), log(point.get("P")) / LN_P
    # 1 % of an inhibitor moves a hydrate point by about half a kelvin, and 2 % of a second gas may do as much.
    solution = [point.get(f"w_{name}") * 50 for name in point.inhibitors]
    gas = [logit(z) for key, z in sorted(point.values.items()) if key[:2] in ("z_", "x_")][1:]
    if point.kind == "saturation":
        yield "saturation", ("P", "T"), (P, T, *solution)
    elif point.kind in ("hydrate", "four_phase"):
        yield point.kind, ("P", "T"), (P, T, *gas, *solution)
    elif point.kind == "freezing_point" and solution:
        yield point.kind, ("w", "T"), (log(solution[0]) / LOGIT, T, *solution[1:])
    elif point.kind == "water_content":
        yield point.notes.get("phases", ""), ("y_water", ""), (logit(point.get("y_water")), T, P, *gas, *solution)
        yield point.notes.get("phases", ""), ("P", ""), (P, logit(point.get("y_water")), T, *gas, *solution)
    elif point.kind in MIXTURE_KINDS and len(point.components) == 2:
        one = Binary.of(point)
        if point.kind in ("lle", "vlle"):
            squeezed = np.nan_to_num(one.P) / 1e7  # liquids feel only high pressures
            yield "first", ("x", ""), (logit(one.x), T, squeezed, *solution)
            yield "second", ("x_second", ""), (logit(one.second), T, squeezed, *solution)
        else:
            # In VLE, a fraction within 0.001 of its end is mostly rounding.
            x, y = (logit(z) if point.kind != "vle" or 1e-3 < z < 0.999 else np.nan for z in (one.x, one.y))
            yield point.kind, ("P", "" if point.kind == "vle" else "x"), (P, x, T, *solution)
            yield point.kind, ("", "y"), (x if point.kind == "vle" else P, y, T, *solution)
            if isnan(one.x):
                yield "dew", ("P", ""), (P, y, T, *solution)
                yield "dew isopleth", ("P", ""), (P, T, y, *solution)
            yield "isopleth", ("P", ""), (P, T, x, *solution)
            if point.kind == "vle" and one.P < 1e6:
                yield "isobar", ("T", ""), (T, x, P, *solution)


def _series(coordinates: Floats, papers: NDArray[np.intp]) -> Floats:
    """The gaps between each point and the others of its source at its conditions."""
    gaps = np.full((len(papers), 2), np.nan)
    series = defaultdict(list)
    for n, (source, conditions) in enumerate(zip(papers, np.round(coordinates[:, 2:] * 4), strict=True)):
        series[source, *conditions].append(n)
    for members in (np.array(members) for members in series.values() if len(members) > 2):
        gaps[members] = np.column_stack([_strays(*coordinates[members, :2].T[order]) for order in ([1, 0], [0, 1])])
    return gaps


def _strays(along: Floats, values: Floats) -> Floats:
    """Each value less what its neighbours predict, where they agree and it does not; 0 if it does; else NaN."""
    order = np.argsort(along, kind="stable")
    a, v, count = along[order].tolist(), values[order].tolist(), len(order)
    gaps = np.full(count, np.nan)
    for n in range(count):
        start = min(max(n - 2, 0), max(count - 5, 0))
        near = [m for m in range(start, min(start + 5, count)) if m != n]
        pairs = [(i, j) for i in near for j in near if i < j and a[j] - a[i] > 0.3 * max(a[i] - a[n], a[n] - a[j], 0.3)]
        if not pairs:
            continue
        misses = [v[n] - v[i] - (v[j] - v[i]) * (a[n] - a[i]) / (a[j] - a[i]) for i, j in pairs]
        least = min(misses, key=abs)
        step = min(abs(v[n] - least - v[m]) for m in near) * (not a[near[0]] <= a[n] <= a[near[-1]])
        spread = max(misses) - min(misses)
        if abs(least) < 0.5:
            gaps[order[n]] = 0.0
        elif (len(pairs) > 2 and abs(least) > 1 + step + 1.5 * spread) or abs(least) > max(
            WILD * 0.7, 2 * step, spread / 2
        ):
            gaps[order[n]] = float(np.median(misses))
    return gaps


def _others(coordinates: Floats, papers: NDArray[np.intp], sound: NDArray[np.bool_]) -> Floats:
    """The gaps between each point and the surface of the other sources."""
    gaps, limits = np.full((2, len(papers), 2), np.nan)
    for axis in (0, 1) if papers.any() else ():
        given = np.delete(coordinates, axis, axis=1)
        distances, near = nearest_of_others(given, papers, sound, NEIGHBOURS, RADIUS)
        present = np.isfinite(distances)
        offsets, rises = given[near] - given[:, None], coordinates[near, axis] - coordinates[:, axis, None]
        gaps[:, axis], limits[:, axis] = _local_planes(offsets, rises, present / (1 + distances.clip(0, 9)))
        lone = ~(present & (papers[near] != papers[near[:, :1]])).any(axis=1)
        limits[lone, axis] += GROSS - 1
    return np.where(np.abs(gaps) < 1, 0.0, np.where(np.abs(gaps) > limits, gaps, np.nan))


def _local_planes(offsets: Floats, rises: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Fit a plane to each point's neighbours. Gives its height above the plane, and the height that would be odd."""
    design = np.concatenate([np.ones_like(offsets[..., :1]), offsets], axis=-1)
    ridge = np.diag([1e-9] + [1e-3] * offsets.shape[-1])
    robust = weights
    for _ in range(4):  # an outlier among the neighbours loses its weight
        inverse = np.linalg.inv(np.einsum("nk,nki,nkj->nij", robust, design, design) + ridge)
        plane = np.einsum("nij,nk,nkj,nk->ni", inverse, robust, design, rises)
        misses = rises - np.einsum("nki,ni->nk", design, plane)
        robust = weights / (1 + (misses / 0.5) ** 2)
    total = robust.sum(axis=1) + 1e-12
    scatter = (weights * np.abs(misses)).sum(axis=1) / (weights.sum(axis=1) + 1e-12)
    leverage = inverse[:, 0, 0] * total  # 1 amid the neighbours; large where the plane is extrapolated
    trusted = ((weights > 0).sum(axis=1) >= offsets.shape[-1] + 3) & (leverage < 6)
    return np.where(trusted, -plane[:, 0], np.nan), np.sqrt(leverage.clip(1)) + SCATTER * scatter
