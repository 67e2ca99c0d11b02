"""What can be compared with a measurement, and on which scale."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from regress.core.arrays import Array


@dataclass(frozen=True)
class Quantity:
    """A residual is the difference of calculated and measured on `scale`, over a standard deviation on that scale.

    The logit is ln[(x + floor)/(1 − x + floor)]: relative for a trace, and absolute below the floor.
    """

    label: str
    dimension: str
    scale: Literal["log", "linear", "logit"]
    sigma: float  # where the point states no uncertainty
    floor: float = 0.0

    @property
    def relative(self) -> bool:
        """Whether deviations are given in percent. Otherwise they are differences, in SI."""
        return self.scale != "linear" and not self.floor

    @property
    def deviation_unit(self) -> str:
        absolute = {"temperature": "K", "enthalpy": "J/mol", "fraction": "mol/mol"}
        return "%" if self.relative else absolute[self.dimension]

    def accepts(self, measured: float) -> bool:
        return measured > 0 if self.relative else bool(np.isfinite(measured))

    def transform(self, value: Array) -> Array:
        if self.scale == "linear":
            return value
        scaled: Array = np.log(value if self.scale == "log" else (value + self.floor) / (1 - value + self.floor))
        return scaled

    def slope(self, value: Array) -> Array:
        """The derivative of the transform."""
        if self.scale == "linear":
            return np.ones_like(value)
        slope: Array = 1 / value if self.scale == "log" else 1 / (value + self.floor) + 1 / (1 - value + self.floor)
        return slope

    def deviation(self, calculated: Array, measured: Array) -> Array:
        deviation: Array = 100 * (calculated / measured - 1) if self.relative else calculated - measured
        return deviation


QUANTITIES = {
    "vapor_pressure": Quantity("vapor pressure", "pressure", "log", 0.01),
    "liquid_density": Quantity("liquid density", "density", "log", 0.01),
    "liquid_volume": Quantity("liquid volume", "volume", "log", 0.01),
    "vapor_density": Quantity("vapor density", "density", "log", 0.02),
    "vapor_volume": Quantity("vapor volume", "volume", "log", 0.02),
    "liquid_enthalpy": Quantity("liquid enthalpy departure", "enthalpy", "linear", 200.0),
    "vapor_enthalpy": Quantity("vapor enthalpy departure", "enthalpy", "linear", 200.0),
    "heat_of_vaporization": Quantity("heat of vaporization", "enthalpy", "log", 0.01),
    "density": Quantity("density", "density", "log", 0.01),
    "volume": Quantity("volume", "volume", "log", 0.01),
    "enthalpy": Quantity("enthalpy departure", "enthalpy", "linear", 200.0),
    "bubble_pressure": Quantity("bubble pressure", "pressure", "log", 0.02),
    "dew_pressure": Quantity("dew pressure", "pressure", "log", 0.04),
    "bubble_temperature": Quantity("bubble temperature", "temperature", "linear", 0.5),
    "dew_temperature": Quantity("dew temperature", "temperature", "linear", 0.5),
    "three_phase_pressure": Quantity("three-phase pressure", "pressure", "log", 0.02),
    "liquid_fraction": Quantity("liquid mole fraction", "fraction", "logit", 0.05, floor=0.05),
    "vapor_fraction": Quantity("vapor mole fraction", "fraction", "logit", 0.05, floor=0.05),
    "K_value": Quantity("K-value", "ratio", "log", 0.05),
    "solubility": Quantity("solubility in the polar liquid", "fraction", "logit", 0.05),
    "solvent_content": Quantity("solvent in the fluid", "fraction", "logit", 0.1),
    "first_liquid": Quantity("solubility in the first liquid", "fraction", "logit", 0.1),
    "second_liquid": Quantity("solubility in the second liquid", "fraction", "logit", 0.1),
    "water_content": Quantity("water content", "fraction", "logit", 0.1),
    "hydrate_temperature": Quantity("hydrate temperature", "temperature", "linear", 0.2),
    "hydrate_pressure": Quantity("hydrate pressure", "pressure", "log", 0.025),
    "four_phase_temperature": Quantity("four-phase temperature", "temperature", "linear", 0.4),
    "four_phase_pressure": Quantity("four-phase pressure", "pressure", "log", 0.04),
    "freezing_point": Quantity("freezing point", "temperature", "linear", 0.2),
}
