"""UNIQUAC (Abrams and Prausnitz 1975), with energies linear in T: τ_ij = exp(−(U0_ij + U1_ij T)/T)."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from regress.core.parameters import Symbol
from regress.models.activity.model import ActivityModel
from regress.models.usual import ONE, PAIR

_HALF_COORDINATION = 5

SYMBOLS = {
    "r": Symbol("UNIQUAC volume", "", ONE, 0.1, 100.0, scale=0.1),
    "q": Symbol("UNIQUAC area", "", ONE, 0.1, 100.0, scale=0.1),
    "U0": Symbol("UNIQUAC energy ΔU/R: the constant", "K", PAIR, -2e4, 2e4, scale=100.0, default=0.0, ordered=True),
    "U1": Symbol("UNIQUAC energy ΔU/R: the slope in T", "", PAIR, -50.0, 50.0, scale=0.3, default=0.0, ordered=True),
}


class Uniquac(ActivityModel):
    symbols: ClassVar[Mapping[str, Symbol]] = {**ActivityModel.symbols, **SYMBOLS}

    def g_E(self, T: Any, x: Any) -> Any:
        r, q, tau = self.p.r, self.p.q, np.exp(-self.p.U0 / T - self.p.optional("U1"))
        volume, area = r / (x @ r), q / (x @ q)  # Φ/x and θ/x
        combinatorial = x @ np.log(volume) + _HALF_COORDINATION * (x * q) @ np.log(area / volume)
        return combinatorial - (x * q) @ np.log((x * area) @ tau)
