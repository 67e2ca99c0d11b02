"""What a point cannot be, judged by the vapor pressures and the nature of its components."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import exp, isnan, log

import numpy as np

from regress.checks.findings import Finding, off
from regress.checks.pure import (
    Binary,
    critical,
    lowest_temperature,
    rough_vapor_pressure,
    saturated,
    vapor_pressure,
)
from regress.core.components import WATER, Catalogue
from regress.core.units import ICE_POINT, R
from regress.data.kinds import MIXTURE_KINDS
from regress.data.points import Point

VAPOR_PRESSURE = 0.05  # how far ln P may lie from the reference table
DENSITIES = {"rho_liquid": 0.03, "rho_vapor": 0.1}  # likewise
WATER_VOLUME = 1.8e-5  # m³/mol, for the effect of pressure on its fugacity
_HYDROCARBONS = ("paraffin", "olefin", "naphthene", "aromatic")


def findings(points: Sequence[Point], catalogue: Catalogue) -> Iterator[Finding]:
    """The points are of one system."""
    binaries = []
    for point in points:
        if found := _temperature(point):
            yield found
        elif point.kind == "saturation":
            yield from _saturation(point)
        elif point.kind not in MIXTURE_KINDS:
            yield from _with_water(point)
        elif len(point.components) == 2:
            binaries.append(one := Binary.of(point))
            yield from _liquids(one, catalogue) if not point.is_pure_end else ()
            if point.kind != "lle":
                yield from _end_point(one) if point.is_pure_end else (*_order(one), *_pressures(one, catalogue))
    yield from _partial_pressures(binaries)


def _temperature(point: Point) -> Finding | None:
    T, names = point.get("T"), point.substances
    criticals = np.array([critical(name).T for name in names])
    if (140 if WATER in names else 0.22 * criticals.min()) > T:
        return Finding(point, "unit", f"everything here is frozen at {T:g} K: is T in °C or °F?")
    if point.kind != "single_phase" and (hottest := criticals.max()) * 1.005 + 1 < T:
        return Finding(point, "impossible", f"T is above the critical temperature of every component, {hottest:.1f} K")
    return None


def _saturation(point: Point) -> Iterator[Finding]:
    name, T = point.components[0], point.get("T")
    if point.get("rho_liquid") < point.get("rho_vapor"):
        yield Finding(point, "swapped", "the vapor is denser than the liquid")
    ratio = point.get("P") / vapor_pressure(name, T)
    # A salt lowers the vapor pressure.
    if not isnan(ratio) and abs(log(ratio)) > _tolerance(name, T) and (ratio > 1 or not point.inhibitors):
        yield off(point, "reference", ratio, "the reference vapor pressure")
    for key, tolerance in DENSITIES.items():
        ratio = point.get(key) / exp(saturated(name, f"{key}_mol_m3", T))
        if not isnan(ratio) and abs(log(ratio)) > tolerance:
            yield Finding(
                point, "unit" if abs(log(ratio)) > 1 else "reference", f"{key} is {ratio:.3g} times the reference"
            )


def _tolerance(name: str, T: float) -> float:
    """It widens where the table is extrapolated."""
    return VAPOR_PRESSURE + 2 * max(1 - T / lowest_temperature(name), 0.0)


def _with_water(point: Point) -> Iterator[Finding]:
    """Hydrate points, water contents and freezing points."""
    T, P = point.get("T"), point.get("P")
    phases = point.notes.get("phases", "").casefold().split("-")
    ice = ICE_POINT - 1e-7 * np.nan_to_num(P)  # lower under pressure, generously

    def impossible(message: str) -> Finding:
        return Finding(point, "impossible", message)

    if (point.kind == "freezing_point" or "i" in phases) and T > ICE_POINT + 0.3:
        yield impossible("there is no ice above 273.16 K")
    if "lw" in phases and not point.inhibitors and ice - 2.5 > T:
        yield impossible("it is labelled liquid water, but is well below the ice point")
    if point.kind in ("hydrate", "four_phase"):
        if T > 308 + 1e-7 * P:
            yield impossible("no hydrate of natural gas is stable at this temperature")
        elif T > 272 and P < 0.08e6 and all(critical(name).T < 430 for name in point.components):
            yield Finding(point, "unit", "no gas forms hydrate at so low a pressure: is P in another unit?")
        elif len(point.components) == 1 and ("v" in phases) != ("lhc" in phases):
            ratio = P / vapor_pressure(point.components[0], T)
            if ratio > 1.05 if "v" in phases else ratio < 0.9:
                label = "vapor" if "v" in phases else "liquid"
                yield impossible(f"it is labelled {label}, but P is {ratio:.3g} times the gas's vapor pressure")
    if point.kind == "water_content" and "h" not in phases and "lhc" not in phases and T > ICE_POINT + 20:
        yield from _water_content(point, point.get("y_water"))


def _water_content(point: Point, y: float) -> Iterator[Finding]:
    """Raoult's law is a floor for the water in a gas over water, and nearly right at low pressure."""
    T, P = point.get("T"), point.get("P")
    ratio = y * P / vapor_pressure(WATER, T)
    if ratio < 0.7 and not point.inhibitors:
        yield Finding(point, "impossible", f"the vapor holds only {ratio:.2g} times the water of Raoult's law")
    elif ratio > 2 * exp(WATER_VOLUME * P / (R * T)) and P < 2e6:
        yield Finding(point, "impossible", f"the vapor holds {ratio:.2g} times the water of Raoult's law")


def _liquids(one: Binary, catalogue: Catalogue) -> Iterator[Finding]:
    components = [catalogue.find(name) for name in (one.light, one.heavy)]
    oils = [component.name for component in components if component.family in _HYDROCARBONS]
    like_water = all(it.name in (WATER, "methanol", "ethanol") or it.family == "glycol" for it in components)
    like_oil = len(oils) == 2 and one.T > 250 and critical(one.light).T > 400
    if one.point.kind in ("lle", "vlle") and (like_water or like_oil):
        yield Finding(one.point, "impossible", "these liquids mix in all proportions")
    if oils and WATER in one.point.components and one.T < 450:
        in_water, in_oil = (one.x, 1 - one.second) if one.heavy == WATER else (1 - one.x, one.second)
        # Of the liquid hydrocarbons, benzene mixes best with water, and these are several times its solubilities.
        warmth = exp(max(one.T - 300, 0) / 50)
        if in_water > 0.5:
            yield Finding(one.point, "swapped", "the aqueous liquid is mostly hydrocarbon: are the components swapped?")
        elif (in_water > 1.5e-3 * warmth and critical(oils[0]).T > 400) or in_oil > 0.015 * warmth:
            yield Finding(one.point, "impossible", "water and a hydrocarbon do not dissolve so much of each other")


def _end_point(one: Binary) -> Iterator[Finding]:
    name = one.light if np.nanmax([one.x, one.y, one.second]) == 1 else one.heavy
    ratio = one.P / vapor_pressure(name, one.T)
    if abs(log(ratio)) > _tolerance(name, one.T):
        yield off(one.point, "end_point", ratio, f"the vapor pressure of pure {name}")


def _order(one: Binary) -> Iterator[Finding]:
    """Where one component is far the more volatile, it is plain which is which."""
    light, heavy = (rough_vapor_pressure(name, one.T) for name in (one.light, one.heavy))
    if not light > 30 * heavy:
        return
    Tc, Pc, _ = critical(one.light)
    permanent = 1.5 * Tc < one.T < 0.65 * critical(one.heavy).T and one.P < 15e6
    if one.y < one.x - 0.05 or (one.y < 0.1 and one.P / heavy > 3):
        doubt = f"the vapor is poor in {one.light}"
    elif one.x > 0.5 and (permanent or one.P / min(light, Pc) < 0.25 * one.x):
        doubt = f"so much {one.light} cannot dissolve at this P"
    else:
        return
    yield Finding(one.point, "swapped", f"{doubt}: are the components, or x and y, swapped?")


def _pressures(one: Binary, catalogue: Catalogue) -> Iterator[Finding]:
    point = one.point
    light, heavy = (vapor_pressure(name, one.T) for name in (one.light, one.heavy))
    if one.x < 0.2 and one.P / heavy < 0.85 * (1 - one.x) and not point.inhibitors:
        yield off(point, "impossible", one.P / heavy, f"the vapor pressure of {one.heavy} (a partial pressure?)")
    # Only a second liquid, which the solvent's polarity would bring about, lets P rise further.
    ratio = one.P / (light + rough_vapor_pressure(one.heavy, one.T))
    if ratio > 1.3 and catalogue.find(one.heavy).polarity <= catalogue.find(one.light).polarity and point.kind == "vle":
        yield off(point, "impossible", ratio, "the sum of the two vapor pressures")
    Tc, Pc, _ = critical(one.light)
    dense = one.P / light > 0.9 or (one.P / Pc > 1 and one.T / Tc < 1.25)
    if one.heavy == WATER and point.kind == "solubility" and one.T > ICE_POINT and not dense and not one.x > 0.1:
        yield from _water_content(point, 1 - one.y)


def _partial_pressures(binaries: Sequence[Binary]) -> Iterator[Finding]:
    """An isotherm of gas solubility must run to the solvent's vapor pressure. A partial pressure runs to zero.

    That shows only where the solvent is volatile, but a source gives the same kind of pressure throughout.
    """
    sources: dict[str, dict[int, list[Binary]]] = defaultdict(lambda: defaultdict(list))
    for one in binaries:
        if one.x > 0 and one.P > 0 and one.point.kind in ("vle", "solubility"):
            sources[one.point.paper][round(one.T)].append(one)
    for isotherms in sources.values():
        verdicts = {T: _runs_to_zero(members) for T, members in isotherms.items()}
        if not (partial := [T for T, verdict in verdicts.items() if verdict]):
            continue
        for T in partial if False in verdicts.values() else isotherms:
            message = (
                f"the source's isotherm at {T if T in partial else partial[0]} K runs to P = 0, not to the vapor "
                f"pressure of {isotherms[T][0].heavy}: a partial pressure?"
            )
            yield from (Finding(one.point, "end_point", message) for one in isotherms[T])


def _runs_to_zero(isotherm: Sequence[Binary]) -> bool | None:
    """None if it cannot be told. A straight line and a parabola must agree, lest a bend be taken for an offset."""
    lowest = sorted((one for one in isotherm if one.x < 0.1), key=lambda one: one.x)[:5]
    if len({one.x for one in lowest}) < 3:
        return None
    x, P = np.array([(one.x, one.P / vapor_pressure(one.heavy, one.T)) for one in lowest]).T
    if not P[0] < 20 or not P[-1] > 1.5 * P[0]:
        return None
    curves = [np.polynomial.Polynomial.fit(x, P, degree) for degree in (1, 2)[: len(set(x)) - 2]]
    # The scatter grows as the curve is followed beyond its points.
    if np.abs(curves[-1](x) - P).max() * x[-1] / (x[-1] - x[0]) > 0.15:
        return None
    ends = np.array([curve(0) for curve in curves])
    return True if (abs(ends) < 0.4).all() else False if (ends > 0.6).all() else None
