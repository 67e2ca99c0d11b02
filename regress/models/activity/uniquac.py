"""UNIQUAC (Abrams and Prausnitz 1975), with energies linear in T: τ_ij = exp(−(U0_ij + U1_ij T)/T)."""

from collections.abc import Sequence
from itertools import product

from regress.core.arrays import Array
from regress.core.parameters import Name, Symbol
from regress.derivatives.step import dot, exp, log
from regress.models.reader import ParameterReader

_PAIR = ("component", "component")
_HALF_COORDINATION = 5

SYMBOLS = {
    "r": Symbol("UNIQUAC volume", "", ("component",), 0.1, 100.0, scale=0.1),
    "q": Symbol("UNIQUAC area", "", ("component",), 0.1, 100.0, scale=0.1),
    "U0": Symbol("UNIQUAC energy ΔU/R: the constant", "K", _PAIR, -2e4, 2e4, scale=100.0, default=0.0, ordered=True),
    "U1": Symbol("UNIQUAC energy ΔU/R: the slope in T", "", _PAIR, -50.0, 50.0, scale=0.3, default=0.0, ordered=True),
}


class Uniquac:
    def __init__(self, values: ParameterReader, components: Sequence[str]) -> None:
        self.r, self.q = values.vector("r", components), values.vector("q", components)
        pairs, shape = list(product(components, repeat=2)), (len(components), len(components), -1, 1)
        constants = [Name("U0", (i, j)) if i != j else None for i, j in pairs]
        # Most pairs have no slope by design, which is no default to report.
        slopes = [name if (name := Name("U1", pair)) in values else None for pair in pairs]
        self.U0, self.U1 = (values.gather(names, 0.0).reshape(shape) for names in (constants, slopes))

    def ln_gamma(self, T: Array, x: Array) -> Array:
        volume, area = self.r / dot(x, self.r), self.q / dot(x, self.q)  # Φ/x and θ/x
        theta, tau = x * area, exp(-self.U0 / T - self.U1)
        around = dot(theta[:, None], tau)  # Σ_j θ_j τ_ji
        shape = volume / area
        combinatorial = 1 - volume + log(volume) - _HALF_COORDINATION * self.q * (1 - shape + log(shape))
        ln_gamma: Array = combinatorial + self.q * (1 - log(around) - (tau * (theta / around)).sum(1))
        return ln_gamma
