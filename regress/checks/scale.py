"""Pressures of the wrong order of magnitude, in mixtures of any number of components.

A pressure is measured against an ideal one: that of Raoult's law, or a typical hydrate curve. That may be far off, but
by much the same factor for like rows of one source, even where they form no isotherm or isobar.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import exp, isfinite, isnan, log

import numpy as np

from regress.checks.findings import Finding, off
from regress.checks.neighbours import nearest
from regress.checks.pure import rough_vapor_pressure, vapor_pressure
from regress.core.components import WATER, Catalogue
from regress.core.units import ATMOSPHERE
from regress.data.kinds import MIXTURE_KINDS
from regress.data.points import Point

NEIGHBOURS = 4
APART = 4.5  # the factor by which a row must differ from every neighbour
ABOVE_IDEAL = 4.0  # the factor over Raoult's law that no liquid of paraffins, or of natural gas beside hydrate, reaches
HYDRATE_KELVIN = 8.0  # the rise in T for which a hydrate's pressure grows about e-fold
_TWO_LIQUIDS = ("lle", "vlle")
_WET = ("hydrate", "four_phase", "water_content")


def findings(points: Sequence[Point], catalogue: Catalogue) -> Iterator[Finding]:
    """The points are of one system."""
    series = defaultdict(list)
    for point in points:
        if point.kind not in (*MIXTURE_KINDS, *_WET) or "P" not in point.values:
            continue
        if point.kind in _TWO_LIQUIDS:
            yield from _two_liquids(point)
        phase, fractions = _known_phase(point)
        if not isfinite(ratio := point.get("P") / _ideal(point, phase, fractions)):
            continue
        paraffins = all(catalogue.find(name).family == "paraffin" for name in point.components)
        if phase == "x" and ratio > ABOVE_IDEAL and (paraffins or point.kind == "four_phase"):
            yield off(point, "impossible", ratio, "that of Raoult's law")
        series[point.paper, point.kind, phase, point.notes.get("phases")].append((point, log(ratio), fractions))
    for members in (members for members in series.values() if len(members) > 2):
        yield from _strays(*zip(*members, strict=True))


def _two_liquids(point: Point) -> Iterator[Finding]:
    """They boil between the greatest of the vapor pressures and their sum."""
    pressures = np.array([vapor_pressure(name, point.get("T")) for name in point.components])
    if len(pressures) == 2 and (ratio := point.get("P") / pressures.max()) < 0.3:
        yield off(point, "impossible", ratio, "the pressure at which the liquids boil")
    elif point.kind == "vlle" and (ratio := point.get("P") / pressures.sum()) > 1.3:
        yield off(point, "impossible", ratio, "the sum of the vapor pressures")


def _known_phase(point: Point) -> tuple[str, list[float]]:
    """The liquid, else the vapor or gas, with its fractions in the order of their names. Two liquids need none."""
    if point.kind in _TWO_LIQUIDS:
        return "", []
    if point.kind == "four_phase":
        return "x", [point.get(f"x_{name}") for name in sorted(point.components)]
    if point.kind in _WET:
        return "z", [point.get(f"z_{name}") for name in sorted(point.components)]
    phase = "y" if any(map(isnan, point.fractions("x{}"))) else "x"
    return phase, [x for _, x in sorted(zip(point.components, point.fractions(phase + "{}"), strict=True))]


def _ideal(point: Point, phase: str, fractions: list[float]) -> float:
    """Two liquids are measured at 1 atm, or else at or above the pressure at which they boil."""
    if point.kind == "hydrate":
        return exp(min(point.get("T"), 400) / HYDRATE_KELVIN)
    if point.kind == "water_content":
        return rough_vapor_pressure(WATER, point.get("T")) / (point.get("y_water") or np.nan)
    pressures = np.array([rough_vapor_pressure(name, point.get("T")) for name in sorted(point.components)])
    if not (pressures > 0).all():
        return np.nan
    if not phase:
        return float(max(pressures.sum(), ATMOSPHERE * (point.kind == "lle")))
    return float(fractions @ pressures if phase == "x" else 1 / (fractions @ (1 / pressures))) or np.nan


def _strays(points: Sequence[Point], logs: Sequence[float], fractions: Sequence[list[float]]) -> Iterator[Finding]:
    # 10 % of T counts as much as 5 % of an inhibitor, or a factor of e in a mole fraction.
    conditions = [[10 * log(one.get("T")), *(20 * one.get(f"w_{name}") for name in one.inhibitors)] for one in points]
    places = np.column_stack([conditions, np.log(np.add(fractions, 1e-6))])
    if points[0].kind == "lle":  # its P is the experimenter's choice, so only one that stands above all is odd
        compared = {int(np.argmax(logs)): list(range(len(points)))}
    else:
        compared = dict(enumerate(nearest(places, places, min(NEIGHBOURS + 1, len(points)))[1].tolist()))
    for n, near in compared.items():
        gaps = [logs[n] - logs[m] for m in near if m != n]
        if max(min(gaps), -max(gaps)) > max(log(APART), max(gaps) - min(gaps)):
            yield off(points[n], "series", exp(np.median(gaps)), "what the nearest rows of its source suggest")
