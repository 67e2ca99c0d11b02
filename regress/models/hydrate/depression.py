"""Two rules of thumb for how far an inhibitor lowers the hydrate temperature, to set beside a model's answer."""

import numpy as np

from regress.core.arrays import Array
from regress.core.components import WATER, Catalogue, Component
from regress.core.errors import Unsupported
from regress.core.units import RANKINE_PER_KELVIN

# Constants of the rules as published, in °F g/mol (Majeed's 2-37 and 2-39)
_CONSTANT = 2335.0
_ETHYLENE_GLYCOL = 2200.0


def hammerschmidt(inhibitor: Component, w: Array) -> Array:
    """ΔT = K w / (M (1 − w)), in K, for the mass fraction w of the inhibitor in the solution."""
    constant = _ETHYLENE_GLYCOL if inhibitor.name == "ethylene glycol" else _CONSTANT
    return constant / RANKINE_PER_KELVIN * _molality(inhibitor, w)


def nielsen_bucklin(inhibitor: Component, w: Array) -> Array:
    """ΔT = −(K/M_water) ln x_water, in K (Majeed's 2-41). It was made for concentrated methanol."""
    water = Catalogue().find(WATER).molar_mass
    depression: Array = _CONSTANT / RANKINE_PER_KELVIN / water * np.log1p(water * _molality(inhibitor, w))
    return depression


def _molality(inhibitor: Component, w: Array) -> Array:
    """Moles for each gram of water."""
    if inhibitor.family not in ("alcohol", "glycol"):
        raise Unsupported(f"the rules of Hammerschmidt and Nielsen–Bucklin do not hold for {inhibitor.name}")
    molality: Array = w / ((1 - w) * inhibitor.molar_mass)
    return molality
