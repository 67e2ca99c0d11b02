"""Pipkin's (1961) correlation: a regular solution for the liquid, and Redlich-Kwong for the vapor.

    V_i    = (V1 ω1)_i (5.7 + 3.0 Tr_i)                              Watson, II-11
    ln γ_i = n V_i (δ_i − δ̄)² / RT,    δ̄ = Σ x_i V_i δ_i / Σ x_i V_i      II-7 to II-10; n is his exponent on γ
    K_i    = γ_i f_i / (φ_i P)                                       II-1, where the ideal K is f_i / (φ°_i P)

The thesis only draws the ideal K. Here the fugacity of the pure liquid, real or hypothetical, is a fitted function:

    ln(f_i/Pc_i) = f0 + f1 τ + f2 τ² Tr_i + V_i P / RT,    τ = 1 − 1/Tr_i
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from regress.core.arrays import Array
from regress.core.parameters import Name, ParameterSet, Symbol
from regress.core.units import CALORIE, R
from regress.derivatives.step import dot, log, value
from regress.models.advice import Advice
from regress.models.eos.cubic import RedlichKwong
from regress.models.fluid import LIQUID, STABLE, VAPOR, Fluid, Phase, Root
from regress.models.reader import ParameterReader

_ONE = ("component",)


class RegularSolution(Fluid):
    name = "regular-solution"
    symbols: ClassVar[Mapping[str, Symbol]] = {
        **{symbol: RedlichKwong.symbols[symbol] for symbol in ("Tc", "Pc", "kij")},
        "delta": Symbol("solubility parameter", "(cal/cm³)^0.5", _ONE, 2.0, 15.0, scale=0.3),
        "watson": Symbol("Watson's expansion factor", "cm³/mol", _ONE, 1.0, 100.0),
        "gamma_exponent": Symbol("exponent on the activity coefficients", "", (), 0.0, 3.0, scale=0.1, default=1.0),
        "f0": Symbol("ln(f/Pc) of the pure liquid at Tc and zero P", "", _ONE, -10.0, 10.0, scale=0.1),
        "f1": Symbol("its term in 1 − Tc/T", "", _ONE, -50.0, 50.0, scale=0.3),
        "f2": Symbol("its term in (1 − Tc/T)² T/Tc", "", _ONE, -50.0, 50.0, scale=0.3),
    }
    advice = Advice(
        pure=("f0", "f1", "f2", "watson"),
        mixing=("delta",),
        enthalpies=False,
        polar=False,
        borrowed={"delta": (0.5, -0.5), "watson": (0, 1)} | dict.fromkeys(("f0", "f1", "f2"), (0, 0)),
    )

    def __init__(self, values: ParameterReader, components: Sequence[str]) -> None:
        super().__init__(values, components)
        self.gas = RedlichKwong(values, components)
        self.Tc, self.Pc = self.gas.Tc, values.vector("Pc", components) * 1e6
        self.delta, self.watson = values.vector("delta", components), values.vector("watson", components)
        self.exponent = values.scalar("gamma_exponent", default=1.0)
        self.f0, self.f1, self.f2 = (values.vector(symbol, components) for symbol in ("f0", "f1", "f2"))

    @classmethod
    def borrows(cls, parameters: ParameterSet, component: str) -> bool:
        return any(Name(symbol, (component,)) not in parameters.values for symbol in cls.advice.borrowed)

    def volumes(self, T: Array) -> Array:
        """Of the pure liquids, in cm³/mol."""
        volumes: Array = self.watson * (5.7 + 3.0 * T / self.Tc)
        return volumes

    def ln_gamma(self, T: Array, x: Array, volumes: Array) -> Array:
        mean = dot(x * volumes, self.delta) / dot(x, volumes)
        ln_gamma: Array = self.exponent * volumes * (self.delta - mean) ** 2 * (CALORIE / (R * T))
        return ln_gamma

    def crossover(self, T: Array, x: Array) -> Array:
        return self.gas.crossover(T, x)

    def _phase(self, T: Array, P: Array, x: Array, root: Root) -> Phase:
        """Where Redlich-Kwong has only a liquid root there is no vapor: the regular solution is the one phase."""
        gas, liquid = self.gas.phase(T, P, x, VAPOR), self._liquid(T, P, x)
        lower = dot(value(x), value(liquid.ln_phi) - value(gas.ln_phi)) < 0
        chosen = gas.liquid | (root == LIQUID) | ((root == STABLE) & lower)
        # Solvers ask for a dense phase again as LIQUID, so a compressed gas must not be called dense.
        return Phase(*(np.where(chosen, a, b) for a, b in zip(liquid, gas._replace(dense=gas.liquid), strict=True)))

    def _liquid(self, T: Array, P: Array, x: Array) -> Phase:
        volumes, Tr = self.volumes(T), T / self.Tc
        unpressed = self.f0 + (1 - 1 / Tr) * (self.f1 + self.f2 * (Tr - 1))
        ln_pure = unpressed + log(self.Pc / P) + volumes * (1e-6 * P / (R * T))
        coldness = value(dot(x, self.Tc) / T)
        # Any liquid is packed closer than any gas.
        return Phase(
            ln_pure + self.ln_gamma(T, x, volumes), dot(x, volumes) * 1e-6, 1 + coldness, coldness > 0, coldness > 1
        )
