"""Two liquids and their vapor."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from regress.equilibrium.calculation import Calculation
from regress.equilibrium.tie_line import ThreePhase
from regress.kinds.lle import LiquidLiquid, liquids
from regress.kinds.parts.columns import PHASES, SECOND, Claim, Signs, X, Y
from regress.kinds.parts.group import Group, Method, Observation, direct
from regress.kinds.parts.mixtures import FAMILY, fractions
from regress.kinds.quantities import Quantity
from regress.kinds.vle import VAPOR

if TYPE_CHECKING:
    from regress.data.points import Point

_PRESSURE = Quantity("three_phase_pressure", "three-phase pressure", "pressure", "log", 0.02, order=22)


class ThreePhases(LiquidLiquid):
    """A binary is compared on the model's three-phase line, and a larger mixture as two liquids at its P."""

    phases = PHASES
    quantities = (_PRESSURE,)
    matches = ("P", "x", "x_second", "y", "composition")
    default = ("P", "composition")
    has_chosen_pressure = False

    def claims(self, row: Signs) -> Iterator[Claim]:
        yield Claim(120, {"second", "y"} <= row.amounts)

    def lacking(self, point: "Point") -> str:
        return "" if "P" in point.values else super().lacking(point)

    def compare(self, points: Group, match: Sequence[str]) -> Iterator[Observation]:
        if len(points.components) > 2:
            yield from super().compare(points, match)
            return
        method = Method(_three_phases)
        if "P" in match:
            yield direct(points, method, "P", _PRESSURE)
        if {"y", "composition"} & {*match}:
            yield from fractions(points, method, Y, VAPOR)
        yield from liquids(points, method, match)

    def predict(self, points: Group, solve_for: str) -> Sequence[Method]:
        return [Method(_three_phases)] * (solve_for != "T" and len(points.components) == 2 and points.has("T"))


def _three_phases(points: Group) -> Calculation:
    near = np.stack([points.fractions(X)[0], points.fractions(SECOND)[0]])
    return ThreePhase(points.components, points.get("T"), near)


KIND = ThreePhases("vlle", FAMILY)
