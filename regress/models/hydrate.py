"""The van der Waals–Platteeuw model of structures I and II, with Kihara's cell potential.

Potentials are those of water, over RT, measured down from the empty lattice: the phase with the largest
one is the stable one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regress.errors import Unsupported
from regress.models.step import Array, dot, exp, log
from regress.models.values import Values
from regress.parameters import Symbol
from regress.units import ANGSTROM, BOLTZMANN, CALORIE, ICE_POINT, R


class Cage(NamedTuple):
    structure: str
    coordination: int
    per_water: float


STRUCTURES = ("sI", "sII")
CAGES = {
    "sI_small": Cage("sI", 20, 2 / 46),
    "sI_large": Cage("sI", 24, 6 / 46),
    "sII_small": Cage("sII", 20, 16 / 136),
    "sII_large": Cage("sII", 28, 8 / 136),
}

SYMBOLS = {
    "sigma": Symbol("Kihara distance of zero potential", "Å", ("component",), 1.0, 6.0, scale=0.05),
    "epsilon": Symbol("Kihara well depth over k", "K", ("component",), 5.0, 1000.0, scale=5.0),
    "core": Symbol("Kihara core radius", "Å", ("component",), 0.0, 2.0, scale=0.05),
    "radius": Symbol("cage radius", "Å", ("cage",), 3.0, 7.0, scale=0.02),
    "dmu0": Symbol("Δμ, empty lattice less ice, 273.15 K", "cal/mol", ("structure",), 50.0, 700.0, scale=10.0),
    "dh0": Symbol("Δh, empty lattice less ice, 273.15 K", "cal/mol", ("structure",), -1e3, 1e3, scale=50.0),
    "dv": Symbol("Δv, empty lattice less ice", "cm³/mol", ("structure",), -5.0, 10.0, scale=0.2),
    "dh_fusion": Symbol("heat of fusion of ice", "cal/mol", (), 1000.0, 2000.0, scale=20.0),
    "dv_fusion": Symbol("volume of ice less liquid water", "cm³/mol", (), 0.5, 3.0, scale=0.1),
    "dcp": Symbol("Cp, ice less liquid, 273.15 K", "cal/(mol K)", (), -30.0, 10.0),
    "dcp_T": Symbol("slope of that Cp in T", "cal/(mol K²)", (), -1.0, 1.0, scale=0.02),
}

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


class Ice:
    """Ice against pure liquid water."""

    def __init__(self, values: Values) -> None:
        self.dh = values.scalar("dh_fusion") * CALORIE
        self.dv = values.scalar("dv_fusion") * 1e-6
        self.dcp, self.dcp_T = values.scalar("dcp") * CALORIE, values.scalar("dcp_T") * CALORIE

    def above_liquid(self, T: Array, P: Array) -> Array:
        """(μ_ice − μ_liquid)/RT = −∫ Δh/RT² dT + Δv P/RT, with Δh = h0 + h1 T + h2 T²."""
        h2 = self.dcp_T / 2
        h1 = self.dcp - self.dcp_T * ICE_POINT
        h0 = -self.dh - (h1 + h2 * ICE_POINT) * ICE_POINT
        integral = h0 * (1 / ICE_POINT - 1 / T) + h1 * log(T / ICE_POINT) + h2 * (T - ICE_POINT)
        potential: Array = (self.dv * P / T - integral) / R
        return potential


class Hydrate:
    """Both structures, with those of the components that the parameter set lets into their cages."""

    def __init__(self, values: Values, components: Sequence[str]) -> None:
        rules, name = values.parameters.hydrate, values.parameters.name
        if rules is None:
            raise Unsupported(f"{name} has no hydrate model")
        if unlisted := [component for component in components if component not in rules.cages]:
            raise Unsupported(f"{name} does not say which cages {unlisted[0]} enters")
        self.dmu0 = values.vector("dmu0", STRUCTURES) * CALORIE
        self.dh0 = values.vector("dh0", STRUCTURES) * CALORIE
        self.dv = values.vector("dv", STRUCTURES) * 1e-6
        self.cells = {
            cage: {
                i: KiharaCell(values, guest, cage) for i, guest in enumerate(components) if cage in rules.cages[guest]
            }
            for cage in CAGES
        }

    def ice(self, T: Array, P: Array) -> Array:
        """(μ_empty − μ_ice)/RT, by structure."""
        potential: Array = (self.dmu0 / ICE_POINT - self.dh0 * (1 / ICE_POINT - 1 / T) + self.dv * P / T) / R
        return potential

    def filled(self, T: Array, fugacity: Array) -> Array:
        """(μ_empty − μ_hydrate)/RT = Σ ν_m ln(1 + Σ C_mj f_j), by structure. Fugacities are in Pa."""
        totals = dict.fromkeys(STRUCTURES, 0 * T)
        for name, cage in CAGES.items():
            filling = sum(self._fillings(name, T, fugacity).values(), 0 * T)
            totals[cage.structure] = totals[cage.structure] + cage.per_water * log(1 + filling)
        return np.stack(np.broadcast_arrays(*totals.values()))

    def occupancies(self, cage: str, T: Array, fugacity: Array) -> dict[int, Array]:
        """The fraction of these cages that each guest fills, by the index of the component."""
        fillings = self._fillings(cage, T, fugacity)
        return {i: filling / (1 + sum(fillings.values())) for i, filling in fillings.items()}

    def _fillings(self, cage: str, T: Array, fugacity: Array) -> dict[int, Array]:
        return {i: cell.langmuir(T) * fugacity[i] for i, cell in self.cells[cage].items()}


class KiharaCell:
    """One guest in one cage: the potential of McKoy and Sinanoğlu (Majeed's 2-15 and 2-16) on a quadrature."""

    def __init__(self, values: Values, guest: str, cage: str) -> None:
        radius = values.scalar("radius", cage)
        sigma, core = values.scalar("sigma", guest) / radius, values.scalar("core", guest) / radius
        # Within 0.6 σ of the wall the potential exceeds 50 ε, and the integrand is nil.
        reach = 1 - core - 0.6 * sigma
        reach = np.where(reach.real > 0.01, reach, 0.01)
        r = reach * (_NODES[:, None, None] + 1) / 2
        near, far = 1 / (1 - r - core), 1 / (1 + r - core)

        def delta(n: int) -> Array:
            difference: Array = (near**n - far**n) / n
            return difference

        shape = (sigma**12 * (delta(10) + core * delta(11)) - sigma**6 * (delta(4) + core * delta(5))) / r
        self.potential = 2 * CAGES[cage].coordination * values.scalar("epsilon", guest) * shape  # w/k, in K
        self.shells = 2 * np.pi * (radius * ANGSTROM) ** 3 * reach * _WEIGHTS[:, None, None] * r * r

    def langmuir(self, T: Array) -> Array:
        """C = (4π/kT) ∫ exp(−w/kT) r² dr, in 1/Pa."""
        exponent = self.potential * (-1 / T)
        # The floor keeps the arithmetic out of the slow, denormal range.
        constant: Array = dot(self.shells, exp(np.where(exponent.real > -200, exponent, -200))) / (BOLTZMANN * T)
        return constant
