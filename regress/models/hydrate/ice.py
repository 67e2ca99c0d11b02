"""Ice against pure liquid water."""

import numpy as np

from regress.core.arrays import Array
from regress.core.parameters import Name, Symbol
from regress.core.units import ATMOSPHERE, CALORIE, ICE_POINT, R
from regress.derivatives.step import log
from regress.models.reader import ParameterReader

SYMBOLS = {
    "dh_fusion": Symbol("heat of fusion of ice", "cal/mol", (), 1000.0, 2000.0, scale=20.0),
    "dv_fusion": Symbol("volume of ice less liquid water", "cm³/mol", (), 0.5, 3.0, scale=0.1),
    "dcp": Symbol("Cp, ice less liquid, 273.15 K", "cal/(mol K)", (), -30.0, 10.0),
    "dcp_T": Symbol("slope of that Cp in T", "cal/(mol K²)", (), -1.0, 1.0, scale=0.02),
    # In place of dcp and dcp_T below the ice point
    "dcp_cold0": Symbol("Cp/R, subcooled liquid less ice: the constant", "", (), scale=1.0),
    "dcp_cold1": Symbol("its term in 1/T", "K", (), scale=1e2),
    "dcp_cold2": Symbol("its term in 1/T²", "K²", (), scale=1e4),
    "dcp_cold3": Symbol("its term in 1/T³", "K³", (), scale=1e7),
    # In place of the fluid model's liquid water, as the basis of water content: ln(P/atm) = A − B/T
    "ice_A": Symbol("A of the vapor pressure of ice", "", (), 10.0, 25.0, scale=0.1),
    "ice_B": Symbol("B of the vapor pressure of ice", "K", (), 4e3, 8e3, scale=30.0),
    "v_ice": Symbol("volume of ice", "cm³/mol", (), 0.0, 30.0, scale=0.5),
}


class Ice:
    def __init__(self, values: ParameterReader) -> None:
        self.dh = values.scalar("dh_fusion") * CALORIE
        self.dv = values.scalar("dv_fusion") * 1e-6
        self.dcp, self.dcp_T = values.scalar("dcp") * CALORIE, values.scalar("dcp_T") * CALORIE
        self.cold = [values.scalar(f"dcp_cold{n}") for n in range(4)] if Name.of("dcp_cold0") in values else None
        self.sublimation = None
        if Name("ice_A", ()) in values:
            self.sublimation = values.scalar("ice_A"), values.scalar("ice_B"), values.scalar("v_ice") * 1e-6

    def above_liquid(self, T: Array, P: Array) -> Array:
        """(μ_ice − μ_liquid)/RT = −∫ Δh/RT² dT + Δv P/RT, with Δh = h0 + h1 T + h2 T²."""
        h2 = self.dcp_T / 2
        h1 = self.dcp - self.dcp_T * ICE_POINT
        h0 = -self.dh - (h1 + h2 * ICE_POINT) * ICE_POINT
        integral = h0 * (1 / ICE_POINT - 1 / T) + h1 * log(T / ICE_POINT) + h2 * (T - ICE_POINT)
        if self.cold:
            integral = np.where(T.real < ICE_POINT, self._subcooled(T, *self.cold), integral)
        potential: Array = (self.dv * P / T - integral) / R
        return potential

    def _subcooled(self, T: Array, c0: Array, c1: Array, c2: Array, c3: Array) -> Array:
        """The same integral with ΔCp/R = Σ c_n/T^n (Anderson and Prausnitz's 14 and 15), as Δh/T − Δs of melting."""
        held = np.where(T.real > 220, T, 220)  # the series ends there, and diverges below
        ln_ratio, (u1, u2, u3) = log(held / ICE_POINT), ((ICE_POINT**-n - held**-n) / n for n in (1, 2, 3))
        enthalpy = self.dh + R * (c0 * (held - ICE_POINT) + c1 * ln_ratio + c2 * u1 + c3 * u2)
        entropy = self.dh / ICE_POINT + R * (c0 * ln_ratio + c1 * u1 + c2 * u2 + c3 * u3)
        integral: Array = enthalpy / T - entropy
        return integral

    def ln_fugacity(self, T: Array, P: Array) -> Array | None:
        """ln(f/P) of ice, if the set gives its vapor pressure."""
        if self.sublimation is None:
            return None
        a, b, volume = self.sublimation
        ln_f: Array = a - b / T + volume * P / (R * T) - log(P / ATMOSPHERE)
        return ln_f
