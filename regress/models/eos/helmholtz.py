"""Equations of state: fluids defined by a residual Helmholtz energy, which adds volume and enthalpy."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from regress.core.arrays import Array
from regress.core.units import R
from regress.derivatives.step import dot, log, value
from regress.models.fluid import LIQUID, STABLE, VAPOR, Fluid, Phase, Root


class Isotherm(ABC):
    """An equation of state at fixed T and x, as a function of a density variable `u` of the model's choice."""

    b: Array  # covolume, m³/mol

    @abstractmethod
    def solve(self, pressure: Array, root: Array) -> tuple[Array, Array, Array]:
        """In floats, for (point,) values of Pb/RT: u, whether it is dense, and whether the isotherm has a loop."""

    @abstractmethod
    def inflection(self) -> Array:
        """In floats: the u that divides the gas-like branch from the dense one."""

    @abstractmethod
    def packing(self, u: Array) -> Array:
        """η = b/v."""

    @abstractmethod
    def pressure(self, u: Array) -> Array:
        """Pb/RT."""

    @abstractmethod
    def slope(self, u: Array) -> Array:
        """d(Pb/RT)/du."""

    @abstractmethod
    def helmholtz(self, u: Array) -> Array:
        """a_res/RT."""

    @abstractmethod
    def potentials(self, u: Array) -> Array:
        """∂(n a_res/RT)/∂n_i at fixed T and total volume."""

    @abstractmethod
    def energy(self, u: Array) -> Array:
        """The residual internal energy over RT: −T ∂(a_res/RT)/∂T at fixed volume."""


class _State(NamedTuple):
    phase: Phase
    enthalpy: Array


class Helmholtz(Fluid):
    @abstractmethod
    def isotherm(self, T: Array, x: Array, aqueous: bool = False) -> Isotherm: ...

    def enthalpy(self, T: Array, P: Array, x: Array, root: Root = STABLE) -> Array:
        """The departure from the ideal gas, in J/mol. Arrays end in (direction, point)."""
        return self._state(T, P, x, root, with_enthalpy=True).enthalpy

    def crossover(self, T: Array, x: Array) -> Array:
        isotherm = self.isotherm(T[None], x[:, None])
        pressure = value(isotherm.pressure(isotherm.inflection()[None]) / isotherm.b) * R * T
        return np.fmax(pressure, 1e3)

    def _phase(self, T: Array, P: Array, x: Array, root: Root) -> Phase:
        return self._state(T, P, x, root, with_enthalpy=False).phase

    def _state(self, T: Array, P: Array, x: Array, root: Root, with_enthalpy: bool) -> _State:
        """The aqueous coefficients hold for a dense phase that is more than half water, alcohol and glycol."""
        if not self.has_aqueous_terms or not (polar := value(x)[self.polarity > 0].sum(0) > 0.5).any():
            return _solve(self.isotherm(T, x), T, P, root, with_enthalpy)
        wet = _solve(self.isotherm(T, x, aqueous=True), T, P, LIQUID, with_enthalpy)
        if (polar & wet.phase.dense & (root == LIQUID)).all():
            return wet
        dry = _solve(self.isotherm(T, x), T, P, np.where(polar, VAPOR, root), with_enthalpy)
        lower = dot(value(x), value(wet.phase.ln_phi) - value(dry.phase.ln_phi)) < 0
        aqueous = polar & wet.phase.dense & (dry.phase.dense | (root == LIQUID) | ((root == STABLE) & lower))
        phase = Phase(*(np.where(aqueous, a, b) for a, b in zip(wet.phase, dry.phase, strict=True)))
        return _State(phase, np.where(aqueous, wet.enthalpy, dry.enthalpy))


def _solve(isotherm: Isotherm, T: Array, P: Array, root: Root, with_enthalpy: bool) -> _State:
    pressure = P * isotherm.b / (R * T)
    real = value(pressure)
    u, dense, looped = isotherm.solve(real, np.zeros(real.shape, np.int64) + root)
    u = u[None]
    # The root converged in floats; one Newton step gives it its derivatives.
    if (gap := pressure - isotherm.pressure(u)).dtype.kind == "c":
        u = u + 1j * (gap.imag / value(isotherm.slope(u)))
    eta = isotherm.packing(u)
    Z = pressure / eta
    phase = Phase(isotherm.potentials(u) - log(Z), isotherm.b / eta, value(eta), dense, dense & looped)
    return _State(phase, R * T * (isotherm.energy(u) + Z - 1) if with_enthalpy else np.zeros(()))
