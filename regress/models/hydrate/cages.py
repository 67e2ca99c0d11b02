"""The van der Waals–Platteeuw model of structures I and II, and ice.

Potentials are those of water, over RT, measured down from the empty lattice: the phase with the largest
one is the stable one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regress.core.arrays import Array
from regress.core.errors import Unsupported
from regress.core.parameters import Name, Symbol
from regress.core.units import ATMOSPHERE, CALORIE, ICE_POINT, R
from regress.derivatives.step import dot, exp, log
from regress.models.hydrate.kihara import ln_langmuir
from regress.models.reader import ParameterReader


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
_PER_WATER = np.array([[cage.per_water * (cage.structure == one) for cage in CAGES.values()] for one in STRUCTURES])

_CELL, _GUEST_IN, _PAIR = (("component", other) for other in ("cage", "structure", "component"))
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
    # In place of dcp and dcp_T below the ice point
    "dcp_cold0": Symbol("Cp/R, subcooled liquid less ice: the constant", "", (), scale=1.0),
    "dcp_cold1": Symbol("its term in 1/T", "K", (), scale=1e2),
    "dcp_cold2": Symbol("its term in 1/T²", "K²", (), scale=1e4),
    "dcp_cold3": Symbol("its term in 1/T³", "K³", (), scale=1e7),
    # In place of Kihara's potential: C = (A/T) exp(B/T)
    "langmuir_A": Symbol("A of the two-constant Langmuir form", "K/atm", _CELL, 1e-12, 1e6, scale=0.01),
    "langmuir_B": Symbol("B of the two-constant Langmuir form", "K", _CELL, -1e4, 2e4, scale=100.0),
    # In place of the fluid model's liquid water, as the basis of water content: ln(P/atm) = A − B/T
    "ice_A": Symbol("A of the vapor pressure of ice", "", (), 10.0, 25.0, scale=0.1),
    "ice_B": Symbol("B of the vapor pressure of ice", "K", (), 4e3, 8e3, scale=30.0),
    "v_ice": Symbol("volume of ice", "cm³/mol", (), 0.0, 30.0, scale=0.5),
    # Extensions, which are off unless a set gives them
    "lnC": Symbol("correction to ln C", "", _CELL, -20.0, 20.0, scale=0.2, default=0.0),
    "lnC_T": Symbol("its term in 273.15/T − 1", "", _CELL, -100.0, 100.0, scale=2.0, default=0.0),
    "lnC_T2": Symbol("its term in (273.15/T − 1)²", "", _CELL, -1e3, 1e3, scale=20.0, default=0.0),
    "lnC_P": Symbol("its term in P/RT", "cm³/mol", _CELL, -200.0, 200.0, scale=2.0, default=0.0),
    "stretch": Symbol("ln C of small cages, per large one filled", "", _GUEST_IN, -10.0, 10.0, scale=0.2, default=0.0),
    "radius_T": Symbol("slope of ln(cage radius) in T", "1/K", ("cage",), -2e-3, 2e-3, scale=5e-5, default=0.0),
    "radius_P": Symbol("slope of ln(cage radius) in P", "1/MPa", ("cage",), -5e-4, 5e-4, scale=2e-5, default=0.0),
    "dcp0": Symbol("Cp, empty lattice less ice", "cal/(mol K)", ("structure",), -20.0, 20.0, scale=0.5, default=0.0),
    "dv_T": Symbol("slope of Δv in T", "cm³/(mol K)", ("structure",), -0.5, 0.5, scale=5e-3, default=0.0),
    "dv_P": Symbol("slope of Δv in P", "cm³/(mol MPa)", ("structure",), -0.1, 0.1, scale=2e-3, default=0.0),
    "alpha_NR": Symbol("Ng and Robinson's mixture constant", "", _PAIR, 0.5, 1.5, scale=0.02, default=1.0),
}


class Ice:
    """Ice against pure liquid water."""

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


class Hydrate:
    """Both structures, with those of the components that the parameter set lets into their cages.

    A cell is one guest in one cage. Fugacities are in Pa.
    """

    def __init__(self, values: ParameterReader, components: Sequence[str]) -> None:
        rules, name = values.parameters.hydrate, values.parameters.name
        if rules is None:
            raise Unsupported(f"{name} has no hydrate model")
        if unlisted := [component for component in components if component not in rules.cages]:
            raise Unsupported(f"{name} does not say which cages {unlisted[0]} enters")
        self.dmu0 = values.vector("dmu0", STRUCTURES) * CALORIE
        self.dh0 = values.vector("dh0", STRUCTURES) * CALORIE
        self.dv = values.vector("dv", STRUCTURES) * 1e-6
        structures = [(structure,) for structure in STRUCTURES]
        self.dcp0, self.dv_T, self.dv_P = (_extension(values, s, structures) for s in ("dcp0", "dv_T", "dv_P"))

        cells = [(guest, cage) for cage in CAGES for guest in components if cage in rules.cages[guest]]
        plain = [cell for cell in cells if Name("langmuir_A", cell) in values]
        kihara = [cell for cell in cells if cell not in plain]
        cells = kihara + plain
        self.guests = np.array([components.index(guest) for guest, _ in cells], int)
        self.cells_of = {cage: [row for row, cell in enumerate(cells) if cell[1] == cage] for cage in CAGES}
        self.A, self.B = (values.gather([Name(s, cell) for cell in plain]) for s in ("langmuir_A", "langmuir_B"))
        self.corrections = [_extension(values, symbol, cells) for symbol in ("lnC", "lnC_T", "lnC_T2", "lnC_P")]
        self.stretch = {
            structure: _extension(values, "stretch", [(g, structure) for g, c in cells if c == f"{structure}_large"])
            for structure in STRUCTURES
        }

        guests, cages = [guest for guest, _ in kihara], [cage for _, cage in kihara]
        self.kihara = [values.vector(symbol, guests) for symbol in ("sigma", "epsilon", "core")]
        self.coordination = np.reshape([CAGES[cage].coordination for cage in cages], (-1, 1, 1))
        self.radius = values.vector("radius", cages)
        self.radius_T, self.radius_P = (_extension(values, s, [(c,) for c in cages]) for s in ("radius_T", "radius_P"))

    def ice(self, T: Array, P: Array) -> Array:
        """(μ_empty − μ_ice)/RT, by structure."""
        potential = self.dmu0 / ICE_POINT - self.dh0 * (1 / ICE_POINT - 1 / T)
        if self.dcp0 is not None:
            potential = potential - self.dcp0 * CALORIE * (log(T / ICE_POINT) + ICE_POINT / T - 1)
        dv = self.dv  # the mean from zero to P
        if self.dv_T is not None:
            dv = dv + self.dv_T * 1e-6 * (T - ICE_POINT)
        if self.dv_P is not None:
            dv = dv + self.dv_P * 1e-12 * P / 2
        above: Array = (potential + dv * P / T) / R
        return above

    def filled(self, T: Array, fugacity: Array, P: Array) -> Array:
        """(μ_empty − μ_hydrate)/RT = Σ ν_m ln(1 + Σ C_mj f_j), by structure."""
        sums = np.broadcast_arrays(*(fillings.sum(0) for fillings in self._fillings(T, P, fugacity).values()))
        by_structure: Array = np.einsum("sc,c...->s...", _PER_WATER, log(1 + np.array(sums)))
        return by_structure

    def occupancies(self, cage: str, T: Array, fugacity: Array, P: Array) -> dict[int, Array]:
        """The fraction of these cages that each guest fills, by the index of the component."""
        fillings = self._fillings(T, P, fugacity)[cage]
        return dict(zip(self.guests[self.cells_of[cage]].tolist(), fillings / (1 + fillings.sum(0)), strict=True))

    def langmuir(self, T: Array, P: Array) -> Array:
        """C of each cell, in 1/Pa."""
        radius = self.radius
        for slope, variable in ((self.radius_T, T - ICE_POINT), (self.radius_P, P / 1e6)):
            if slope is not None:
                radius = radius * exp(slope * variable)
        ln_C = ln_langmuir(T, radius, self.coordination, *self.kihara)
        if len(self.A):
            ln_C = np.stack(np.broadcast_arrays(*ln_C, *(log(self.A / (ATMOSPHERE * T)) + self.B / T)))
        if any(term is not None for term in self.corrections):
            cold = ICE_POINT / T - 1
            variables = (np.ones(()), cold, cold * cold, P * 1e-6 / (R * T))
            for term, variable in zip(self.corrections, variables, strict=True):
                ln_C = ln_C if term is None else ln_C + term * variable
        return exp(ln_C)

    def _fillings(self, T: Array, P: Array, fugacity: Array) -> dict[str, Array]:
        """C f of each guest, by cage."""
        products = self.langmuir(T, P) * fugacity[self.guests]
        fillings = {cage: products[cells] for cage, cells in self.cells_of.items()}
        for structure, stretch in self.stretch.items():
            if stretch is not None:
                large, small = fillings[f"{structure}_large"], f"{structure}_small"
                fillings[small] = fillings[small] * exp(dot(stretch, large) / (1 + large.sum(0)))
        return fillings


def _extension(values: ParameterReader, symbol: str, subjects: Sequence[tuple[str, ...]]) -> Array | None:
    """A term that is zero, and no default to be reported, wherever the set does not give it."""
    names = [name if (name := Name(symbol, subject)) in values else None for subject in subjects]
    return values.gather(names, 0.0) if any(names) else None
