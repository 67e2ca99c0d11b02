"""A pure fluid at given T and P."""

from collections.abc import Iterator, Sequence
from math import nan
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from regress.core.units import UNITS
from regress.equilibrium.calculation import Calculation
from regress.equilibrium.single_phase import SinglePhase
from regress.kinds.parts.columns import (
    DENSITY,
    DENSITY_UNITS,
    PRESSURE,
    SIGNED,
    TEMPERATURE,
    Claim,
    DataColumn,
    Naming,
    Signs,
)
from regress.kinds.parts.group import Group, Method, Observation, direct
from regress.kinds.parts.record import Kind
from regress.kinds.parts.states import Span, Values, states
from regress.kinds.quantities import Quantity

if TYPE_CHECKING:
    from regress.data.points import Point

_QUANTITIES = {  # by what `match` names
    "rho": Quantity("density", "density", "density", "log", 0.01, order=10),
    "v": Quantity("volume", "volume", "volume", "log", 0.01, order=10, like="density"),
    "h": Quantity("enthalpy", "enthalpy departure", "enthalpy", "linear", 200.0, order=10),
}
_THINNEST_LIQUID = 1000.0  # mol/m³; below a triple point any vapor is far thinner


class OnePhase(Kind):
    naming = Naming.PURE
    columns = (
        TEMPERATURE,
        PRESSURE,
        DataColumn("rho", f"{DENSITY}|(mass|molar) density", DENSITY_UNITS, order=3, of_pure=True),
        DataColumn("h", "h", UNITS["enthalpy"], SIGNED, order=4, of_pure=True),
    )
    needs: ClassVar = {"P": ["P"], "density or enthalpy": ["rho", "h"]}
    quantities = tuple(_QUANTITIES.values())
    matches = tuple(_QUANTITIES)
    default = ("rho", "h")

    def claims(self, row: Signs) -> Iterator[Claim]:
        yield Claim(60, row.is_pure and not row.keys.isdisjoint(self.own_keys) and "Psat" not in row.keys)

    def compare(self, points: Group, match: Sequence[str]) -> Iterator[Observation]:
        return (measured(points, Method(_state, tuple(match)), key, _QUANTITIES[key]) for key in match)

    def predict(self, points: Group, solve_for: str) -> Sequence[Method]:
        return [Method(_state, ("rho", "h"))] * (solve_for == "composition" and points.has("T", "P"))

    def probes(self, span: Span) -> list[tuple[str, Values]]:
        return states(self.name, span.grid, [{"rho": 1.0, "h": 0.0}])

    def liquids(self, point: "Point") -> list[list[float]]:
        return [[1.0 if point.get("rho") > _THINNEST_LIQUID else nan]]


def measured(points: Group, method: Method, key: str, quantity: Quantity) -> Observation:
    """A volume is stored as a density."""
    if not key.startswith("v"):
        return direct(points, method, key, quantity)
    density = direct(points, method, "rho" + key[1:], quantity)
    volume = 1 / np.where(density.measured == 0, nan, density.measured)
    return Observation(method, key, quantity, volume, density.uncertainty * volume**2)


def _state(points: Group, *wanted: str) -> Calculation:
    return SinglePhase(points.components[0], points.get("T"), points.get("P"), wanted)


KIND = OnePhase("single_phase")
