"""The T at which ice forms in a solution."""

from collections.abc import Iterator, Sequence
from math import log
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from regress.core.units import ATMOSPHERE, ICE_POINT
from regress.equilibrium.calculation import Calculation
from regress.equilibrium.water import FreezingPoint
from regress.kinds.parts.columns import Claim, Naming, Signs
from regress.kinds.parts.group import Group, Method, Observation, direct
from regress.kinds.parts.pure_fluids import PureFluids
from regress.kinds.parts.states import Span, Values, states
from regress.kinds.parts.surfaces import LOGIT, Conditions, Place
from regress.kinds.parts.water import OverWater, solution
from regress.kinds.quantities import Quantity

if TYPE_CHECKING:
    from regress.data.points import Point

_TEMPERATURE = Quantity("freezing_point", "freezing point", "temperature", "linear", 0.2, order=70)


class Freezing(OverWater):
    naming = Naming.SOLUTION
    needs: ClassVar = {}
    quantities = (_TEMPERATURE,)
    matches = default = ("T",)
    answer = "T_K"
    kelvin = 1.0

    def claims(self, row: Signs) -> Iterator[Claim]:
        yield Claim(80, not row.has_components and "w" in row.amounts and row.is_ambient)

    def compare(self, points: Group, match: Sequence[str]) -> Iterator[Observation]:
        yield direct(points, Method(_ice), "T", _TEMPERATURE)

    def predict(self, points: Group, solve_for: str) -> Sequence[Method]:
        return [Method(_ice)] * (solve_for == "T")

    def probes(self, span: Span) -> list[tuple[str, Values]]:
        return states(self.name, span.solutions, [{"T": ICE_POINT}])

    def places(self, point: "Point", at: Conditions, pure: PureFluids) -> Iterator[Place]:
        if at.solution:
            yield Place(self.name, ("w", "T"), (log(at.solution[0]) / LOGIT, at.T, *at.solution[1:]))


def _ice(points: Group) -> Calculation:
    return FreezingPoint(points.inhibitors, np.nan_to_num(points.get("P"), nan=ATMOSPHERE), solution(points))


KIND = Freezing("freezing_point")
