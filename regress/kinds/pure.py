"""Pure fluids."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from math import nan
from typing import ClassVar

from regress.data.points import Point
from regress.equilibrium.calculation import Calculation
from regress.kinds import methods
from regress.kinds.base import Observation, Residuals, direct, has
from regress.kinds.methods import Method


class SaturationResiduals(Residuals):
    kind = "saturation"
    quantities: ClassVar[Mapping[str, str]] = {
        "P": "vapor_pressure",
        "rho_liquid": "liquid_density",
        "rho_vapor": "vapor_density",
        "v_liquid": "liquid_volume",
        "v_vapor": "vapor_volume",
        "h_liquid": "liquid_enthalpy",
        "h_vapor": "vapor_enthalpy",
        "h_vaporization": "heat_of_vaporization",
    }
    matches = tuple(quantities)
    default = ("P", "rho_liquid", "rho_vapor", "h_vaporization")

    def compare(self, point: Point, match: Sequence[str]) -> Iterator[Observation]:
        return _compare(point, methods.saturation, {key: self.quantities[key] for key in match})

    def predict(self, point: Point, solve_for: str) -> Sequence[Method]:
        if solve_for == "T":
            return [Method(methods.boiling_point, ("T", "rho_liquid", "rho_vapor"))] * has(point, "P")
        return [Method(methods.saturation, ("P", "rho_liquid", "rho_vapor"))] * (solve_for == "P" and has(point, "T"))


class SinglePhaseResiduals(Residuals):
    kind = "single_phase"
    quantities: ClassVar[Mapping[str, str]] = {"rho": "density", "v": "volume", "h": "enthalpy"}
    matches = tuple(quantities)
    default = ("rho", "h")

    def compare(self, point: Point, match: Sequence[str]) -> Iterator[Observation]:
        return _compare(point, methods.single_phase, {key: self.quantities[key] for key in match})

    def predict(self, point: Point, solve_for: str) -> Sequence[Method]:
        return [Method(methods.single_phase, ("rho", "h"))] * (solve_for == "composition" and has(point, "T", "P"))


def _compare(point: Point, build: Callable[..., Calculation], quantities: Mapping[str, str]) -> Iterator[Observation]:
    method = Method(build, tuple(quantities))
    for key, quantity in quantities.items():
        if key.startswith("v"):
            density = direct(point, method, "rho" + key[1:], quantity)
            volume = 1 / (density.measured or nan)
            yield Observation(method, key, quantity, volume, density.uncertainty * volume**2)
        elif key == "h_vaporization" and not has(point, key):
            yield Observation(method, key, quantity, point.get("h_vapor") - point.get("h_liquid"))
        else:
            yield direct(point, method, key, quantity)
