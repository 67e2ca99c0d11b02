"""Fluid phases of mixtures."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import hypot, isnan, nan
from typing import ClassVar

from regress.core.components import Catalogue
from regress.data.points import Point
from regress.kinds import methods
from regress.kinds.base import Observation, Residuals, direct, has
from regress.kinds.methods import Method

X, Y, SECOND = "x{}", "y{}", "x{}_second"
_NAMES = {"P": "pressure", "T": "temperature"}
_ANY_TIE_LINE = Method(methods.tie_line, ("any",))


class VaporLiquid(Residuals):
    """`y` is taken at the bubble point where that is compared too, and otherwise at the measured T and P."""

    kind = "vle"
    matches = ("P", "T", "P_dew", "T_dew", "x", "y", "K", "composition")
    default: ClassVar[Sequence[str]] = ("P", "y")
    tie_line = Method(methods.tie_line, ("vapor-liquid",))
    any_fluid = False
    fractions = ("liquid_fraction", "vapor_fraction")

    def usual(self, point: Point) -> Sequence[str]:
        if has(point, X):
            return self.default
        # The dew pressure of a trace is so sensitive that a slight error leaves it with no value at all.
        return ("y",) if min(point.fractions(Y)) < 0.05 and _has_tie_line(point) else ("P",)

    def compare(self, point: Point, match: Sequence[str]) -> Iterator[Observation]:
        bubble = None
        for free, name in _NAMES.items():
            if has(point, "T" if free == "P" else "P"):
                if free in match and has(point, X):
                    bubble = bubble or self._boundary("bubble", free)
                    yield direct(point, self._boundary("bubble", free), free, f"bubble_{name}")
                if has(point, Y) and (f"{free}_dew" in match or (free in match and not has(point, X))):
                    yield direct(point, self._boundary("dew", free), free, f"dew_{name}")
        if max(point.fractions(X)) == 1:  # a pure end of the series
            return
        tie_line = self.tie_line if _has_tie_line(point) else None
        if tie_line and {"x", "composition"} & {*match}:
            yield from _fractions(point, tie_line, X, self.fractions[0])
        if (method := bubble or tie_line) and {"y", "composition"} & {*match}:
            yield from _fractions(point, method, Y if has(point, Y) or bubble else SECOND, self.fractions[1])
        if tie_line and "K" in match:
            yield from _ratios(point, tie_line)

    def predict(self, point: Point, solve_for: str) -> Sequence[Method]:
        if solve_for == "composition":
            return [self.tie_line, _ANY_TIE_LINE] * (len(point.components) == 2 and has(point, "T", "P"))
        if not has(point, "T" if solve_for == "P" else "P"):
            return []
        return [self._boundary(kind, solve_for) for kind, z in (("bubble", X), ("dew", Y)) if has(point, z)][:1]

    def _boundary(self, kind: str, solve_for: str) -> Method:
        return Method(methods.boundary, (kind, solve_for, self.any_fluid))


class Solubility(VaporLiquid):
    """A polar liquid against a fluid, which the model may find to be gas or liquid."""

    kind = "solubility"
    default = ("composition",)
    tie_line = Method(methods.tie_line, ("polar-fluid",))
    any_fluid = True
    fractions = ("solubility", "solvent_content")

    def usual(self, point: Point) -> Sequence[str]:
        return self.default if _has_tie_line(point) else ("P", "y")


class LiquidLiquid(Residuals):
    kind = "lle"
    matches: ClassVar[Sequence[str]] = ("x", "x_second", "composition")
    default: ClassVar[Sequence[str]] = ("composition",)

    def compare(self, point: Point, match: Sequence[str]) -> Iterator[Observation]:
        if len(point.components) == 2 or has(point, X, SECOND):
            yield from _liquids(point, Method(methods.two_liquids), match)

    def predict(self, point: Point, solve_for: str) -> Sequence[Method]:
        if solve_for != "composition" or len(point.components) > 2 or not has(point, "T"):
            return []
        if has(point, "P"):
            return [Method(methods.tie_line, ("liquid-liquid",)), _ANY_TIE_LINE]
        return [Method(methods.two_liquids)]

    def arranged(self, point: Point, catalogue: Catalogue) -> Point:
        """`x` is the polar liquid, or else the one poorer in component 1, whichever column it came in."""
        polarity = [catalogue.find(name).polarity for name in point.components]
        first, second = point.fractions(X), point.fractions(SECOND)
        if len(set(polarity)) == 1:
            swapped = first[0] > second[0]
        else:
            polar = polarity.index(max(polarity))
            lone = isnan(first[polar] + second[polar]) and len(polarity) == 2
            swapped = first[polar] < 0.1 or second[polar] > 0.9 if lone else first[polar] < second[polar]
        if not swapped:
            return point
        return replace(point, values=_swap(point.values), uncertainties=_swap(point.uncertainties))


class ThreePhases(LiquidLiquid):
    """A binary is compared on the model's three-phase line, and a larger mixture as two liquids at its P."""

    kind = "vlle"
    matches = ("P", "x", "x_second", "y", "composition")
    default = ("P", "composition")

    def compare(self, point: Point, match: Sequence[str]) -> Iterator[Observation]:
        if len(point.components) > 2:
            yield from super().compare(point, match)
            return
        method = Method(methods.three_phase)
        if "P" in match:
            yield direct(point, method, "P", "three_phase_pressure")
        if {"y", "composition"} & {*match}:
            yield from _fractions(point, method, Y, "vapor_fraction")
        yield from _liquids(point, method, match)

    def predict(self, point: Point, solve_for: str) -> Sequence[Method]:
        return [Method(methods.three_phase)] * (solve_for != "T" and len(point.components) == 2 and has(point, "T"))


def _has_tie_line(point: Point) -> bool:
    """T and P fix the tie line of a binary; a larger mixture needs both of its ends as well."""
    return has(point, "T", "P") and (len(point.components) == 2 or has(point, X, Y) or has(point, X, SECOND))


def _uncertainty(point: Point, pattern: str, index: int) -> float:
    stated = point.uncertainties.get(pattern.format(index + 1), nan)
    if isnan(stated) and len(point.components) == 2:
        return point.uncertainties.get(pattern.format(2 - index), nan)
    return stated


def _fractions(point: Point, method: Method, pattern: str, quantity: str) -> Iterator[Observation]:
    """Every component but the most plentiful, which the others settle."""
    measured = point.fractions(pattern)
    main = measured.index(max(measured)) if has(point, pattern) else None
    for i, (component, fraction) in enumerate(zip(point.components, measured, strict=True)):
        if i != main:
            yield Observation(
                method, pattern.format(i + 1), quantity, fraction, _uncertainty(point, pattern, i), component
            )


def _ratios(point: Point, method: Method) -> Iterator[Observation]:
    for i, (component, x, y) in enumerate(zip(point.components, point.fractions(X), point.fractions(Y), strict=True)):
        if x > 0 and y > 0:
            relative = hypot(_uncertainty(point, X, i) / x, _uncertainty(point, Y, i) / y)
            yield Observation(method, f"K{i + 1}", "K_value", y / x, relative * y / x, component)


def _liquids(point: Point, method: Method, match: Sequence[str]) -> Iterator[Observation]:
    for name, pattern, quantity in (("x", X, "first_liquid"), ("x_second", SECOND, "second_liquid")):
        if {name, "composition"} & {*match}:
            yield from _fractions(point, method, pattern, quantity)


def _swap(values: Mapping[str, float]) -> dict[str, float]:
    def other(key: str) -> str:
        return f"{key}_second" if re.fullmatch(r"x\d+", key) else key.removesuffix("_second")

    return {other(key): value for key, value in values.items()}
