"""Cubic equations of state, P = RT/(v − b) − a/((v + δ1 b)(v + δ2 b)), with van der Waals mixing.

a = Σ x_i x_j √(a_i a_j) (1 − k_ij),  k_ij = kij + kij_T θ + kij_T2 θ²,  θ = T − 298.15 K
"""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cache
from typing import ClassVar

import numpy as np

from regress.core.arrays import Array
from regress.core.kernel import kernel
from regress.core.parameters import Symbol
from regress.core.units import R
from regress.derivatives.step import dot, log, sqrt, value
from regress.models.advice import Advice
from regress.models.eos.helmholtz import Helmholtz, Isotherm
from regress.models.fluid import LIQUID, VAPOR
from regress.models.parts.interactions import Interaction, has_aqueous_terms, interaction_symbols
from regress.models.reader import ParameterReader

REFERENCE_T = 298.15  # K

_CRITICAL = {
    "Tc": Symbol("critical temperature", "K", ("component",), 1.0, 3000.0, scale=10.0),
    "Pc": Symbol("critical pressure", "MPa", ("component",), 0.05, 100.0, scale=0.2),
}
_ACENTRIC = {"omega": Symbol("acentric factor", "", ("component",), -1.0, 3.0, scale=0.05)}
_INTERACTIONS = interaction_symbols("component", 0.0, ("", "1/K", "1/K²"), span=100.0)


class Cubic(Helmholtz):
    deltas: ClassVar[tuple[float, float]]

    def __init__(self, values: ParameterReader, components: Sequence[str]) -> None:
        super().__init__(values, components)
        _, omega_a, omega_b = critical_point(*self.deltas)
        self.Tc = values.vector("Tc", components)
        Pc = values.vector("Pc", components) * 1e6
        self.b = omega_b * R * self.Tc / Pc
        self.sqrt_ac = R * self.Tc * sqrt(omega_a / Pc)
        self.has_aqueous_terms = has_aqueous_terms(values, components)
        self.k = {wet: Interaction(values, components, 0.0, wet) for wet in {False, self.has_aqueous_terms}}

    @abstractmethod
    def sqrt_alpha(self, T: Array) -> Array:
        """√(a_i/a_ci)."""

    @abstractmethod
    def sqrt_alpha_slope(self, T: Array) -> Array:
        """T d√α/dT."""

    def isotherm(self, T: Array, x: Array, aqueous: bool = False) -> "CubicIsotherm":
        return CubicIsotherm(self, T, x, self.k[aqueous])


class RedlichKwong(Cubic):
    """Redlich and Kwong (1949): α = 1/√Tr."""

    name = "rk"
    symbols: ClassVar[Mapping[str, Symbol]] = _CRITICAL | _INTERACTIONS
    advice = Advice(pure=("Tc", "Pc"), volumes=False)
    deltas = (1.0, 0.0)

    def sqrt_alpha(self, T: Array) -> Array:
        return sqrt(sqrt(self.Tc / T))

    def sqrt_alpha_slope(self, T: Array) -> Array:
        return -self.sqrt_alpha(T) / 4


class Soave(Cubic):
    """Soave (1972): √α = |1 + m (1 − √Tr)|, with m quadratic in ω."""

    name = "srk"
    symbols: ClassVar[Mapping[str, Symbol]] = _CRITICAL | _ACENTRIC | _INTERACTIONS
    advice = Advice(pure=("omega",), volumes=False)
    deltas = (1.0, 0.0)
    m_terms: ClassVar[tuple[float, float, float]] = (0.480, 1.574, -0.176)

    def __init__(self, values: ParameterReader, components: Sequence[str]) -> None:
        super().__init__(values, components)
        omega = values.vector("omega", components)
        self.m = self.m_terms[0] + omega * (self.m_terms[1] + omega * self.m_terms[2])

    def sqrt_alpha(self, T: Array) -> Array:
        signed = 1 + self.m * (1 - sqrt(T / self.Tc))
        magnitude: Array = signed * np.sign(signed.real)
        return magnitude

    def sqrt_alpha_slope(self, T: Array) -> Array:
        term = self.m * sqrt(T / self.Tc)
        slope: Array = -term / 2 * np.sign((1 + self.m - term).real)
        return slope


class PengRobinson(Soave):
    """Peng and Robinson (1976)."""

    name = "pr"
    deltas = (1 + math.sqrt(2), 1 - math.sqrt(2))
    m_terms = (0.37464, 1.54226, -0.26992)


@cache
def critical_point(d1: float, d2: float) -> tuple[float, float, float]:
    """η, Ωa and Ωb at the critical point, exactly: there the cubic in Z has a triple root."""
    ratio = 1 + ((1 + d1) ** 2 * (1 + d2)) ** (1 / 3) + ((1 + d2) ** 2 * (1 + d1)) ** (1 / 3)  # v/b
    omega_b = 1 / (3 * ratio + d1 + d2 - 1)
    omega_a = ratio**3 * omega_b**2 - d1 * d2 * omega_b * (1 + omega_b)
    return 1 / ratio, omega_a, omega_b


class CubicIsotherm(Isotherm):
    """The density variable is η = b/v itself."""

    def __init__(self, model: Cubic, T: Array, x: Array, k: Interaction) -> None:
        self.model, self.T, self.x, self.k = model, T, x, k
        self.d1, self.d2 = model.deltas
        self.sqrt_a = model.sqrt_ac * model.sqrt_alpha(T)
        self.weighted = x * self.sqrt_a
        self.cross = dot(self.weighted[:, None], 1 - k.at(T - REFERENCE_T))
        self.b = dot(x, model.b)
        self.per_bRT = 1 / (self.b * (R * T))
        self.q = dot(self.weighted, self.cross) * self.per_bRT  # a/bRT

    def solve(self, pressure: Array, root: Array) -> tuple[Array, Array, Array]:
        critical_eta, omega_a, omega_b = critical_point(self.d1, self.d2)
        q = np.ascontiguousarray(value(self.q))
        eta = cubic_roots(np.ascontiguousarray(pressure), q, self.d1, self.d2, root)
        return eta, eta > critical_eta, q > omega_a / omega_b

    def inflection(self) -> Array:
        return np.full(self.q.shape[-1], critical_point(self.d1, self.d2)[0])

    def packing(self, u: Array) -> Array:
        return u

    def pressure(self, u: Array) -> Array:
        pressure: Array = u / (1 - u) - self.q * (u * u / ((1 + self.d1 * u) * (1 + self.d2 * u)))
        return pressure

    def slope(self, u: Array) -> Array:
        product = (1 + self.d1 * u) * (1 + self.d2 * u)
        slope: Array = 1 / (1 - u) ** 2 - self.q * (u * (2 + (self.d1 + self.d2) * u) / product**2)
        return slope

    def helmholtz(self, u: Array) -> Array:
        energy: Array = -log(1 - u) - self.q * self._integral(u)
        return energy

    def potentials(self, u: Array) -> Array:
        integral = self._integral(u)
        Z_less_1 = self.pressure(u) / u - 1
        by_size = self.model.b * ((Z_less_1 + self.q * integral) / self.b)
        potentials: Array = by_size - log(1 - u) - self.sqrt_a * self.cross * (2 * self.per_bRT * integral)
        return potentials

    def energy(self, u: Array) -> Array:
        slope = self.x * self.model.sqrt_ac * self.model.sqrt_alpha_slope(self.T)
        by_k = dot(self.weighted, dot(self.weighted[:, None], self.k.slope(self.T - REFERENCE_T)))
        T_da_dT = 2 * dot(slope, self.cross) - self.T * by_k
        energy: Array = (T_da_dT * self.per_bRT - self.q) * self._integral(u)
        return energy

    def _integral(self, eta: Array) -> Array:
        return log((1 + self.d1 * eta) / (1 + self.d2 * eta)) / (self.d1 - self.d2)


@kernel
def cubic_roots(pressure: Array, q: Array, d1: float, d2: float, root: Array) -> Array:
    """η from the cubic in y = Z − B, which keeps its precision in a liquid at any low pressure.

    Newton's method runs monotonically to the smallest root from y = 0, and to the largest from y = 1.
    """
    eta = np.empty(len(pressure))
    for n in range(len(pressure)):
        B = pressure[n]
        e1, e2 = (1 + d1) * B, (1 + d2) * B
        c2, c1, c0 = e1 + e2 - 1, e1 * e2 - e1 - e2 + q[n] * B, -e1 * e2
        half_width = math.sqrt(max(c2 * c2 - 3 * c1, 0.0))
        trough = (half_width - c2) / 3
        crest = c1 / (3 * trough) if half_width > 0 and trough > 0 else trough
        has_small = crest > 0 and ((crest + c2) * crest + c1) * crest + c0 >= 0
        has_large = not has_small or ((trough + c2) * trough + c1) * trough + c0 <= 0
        best, lowest = math.nan, math.inf
        for y in (0.0, 1.0):
            if y == 0 and (not has_small or (has_large and root[n] == VAPOR)):
                continue
            if y == 1 and (not has_large or (has_small and root[n] == LIQUID)):
                continue
            for _ in range(200):
                step = (((y + c2) * y + c1) * y + c0) / ((3 * y + 2 * c2) * y + c1)
                y -= step
                if not abs(step) > 1e-10 * y:
                    break
            gibbs = 0.0
            if has_small and has_large and root[n] != VAPOR and root[n] != LIQUID:
                gibbs = y - math.log(y) - q[n] * math.log((y + e1) / (y + e2)) / (d1 - d2)
            if gibbs < lowest:
                best, lowest = y, gibbs
        eta[n] = B / (best + B)
    return eta
