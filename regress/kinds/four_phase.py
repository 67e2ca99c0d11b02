"""Hydrate with water, vapor and a hydrocarbon liquid of known composition."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from regress.equilibrium.calculation import Calculation
from regress.equilibrium.hydrate import FourPhasePoint
from regress.kinds import hydrate
from regress.kinds.parts.columns import Claim, Signs
from regress.kinds.parts.findings import Finding
from regress.kinds.parts.group import Group, Method, Observation, direct
from regress.kinds.parts.mixtures import far_above, raoult
from regress.kinds.parts.pure_fluids import PureFluids
from regress.kinds.parts.surfaces import Ideal
from regress.kinds.parts.water import aqueous, gas, solution
from regress.kinds.quantities import Quantity

if TYPE_CHECKING:
    from regress.data.points import Point

_alike = partial(Quantity, order=65, like="hydrate_temperature")
_QUANTITIES = {
    "T": _alike("four_phase_temperature", "four-phase temperature", "temperature", "linear", 0.4),
    "P": _alike("four_phase_pressure", "four-phase pressure", "pressure", "log", 0.04),
}


class FourPhases(hydrate.WithHydrate):
    gas = "x"
    quantities = tuple(_QUANTITIES.values())

    def claims(self, row: Signs) -> Iterator[Claim]:
        has_liquid = "x" in row.amounts and "y" not in row.amounts
        yield Claim(30, not row.is_gas and row.has_hydrate and has_liquid and row.phases == 4)
        # A bubble point stored as a hydrate would spoil a fit unseen.
        lone = has_liquid and not row.numbered and "second" not in row.amounts and row.named > 1
        unsettled = "the columns do not settle the kind. Add --set kind=vle, four_phase or hydrate."
        yield Claim(100, lone and not row.to_solve, refusal=unsettled)
        remark = "x_NAME is read as the liquid of a four-phase hydrate point (else add --set kind=vle)"
        yield Claim(110, lone and not row.is_liquid_open and not row.has_polar, remark)

    def compare(self, points: Group, match: Sequence[str]) -> Iterator[Observation]:
        return (direct(points, Method(_four_phases), free, _QUANTITIES[free]) for free in match)

    def predict(self, points: Group, solve_for: str) -> Sequence[Method]:
        return [Method(_four_phases)] * (solve_for in self.matches and bool(points.components))

    def ideal(self, point: "Point", pure: PureFluids) -> Ideal:
        return raoult(point, pure, self.gas, self.dry_gas(point))

    def out_of_scale(self, point: "Point", pure: PureFluids) -> Iterator[Finding]:
        return far_above(point, self.ideal(point, pure))


def _four_phases(points: Group) -> Calculation:
    return FourPhasePoint(aqueous(points), gas(points), solution(points))


KIND = FourPhases("four_phase", hydrate.KIND.family)
