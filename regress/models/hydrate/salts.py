"""Chlorides in the aqueous liquid, on top of any fluid model: Pitzer's osmotic coefficient and Setschenow's law.

The salts add n_water G(m) to the Gibbs energy of the salt-free liquid, with molalities m per kg of water alone. So
they change the activity of water and of dissolved gases, and leave that of an organic inhibitor as it is.
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from regress.core.arrays import Array
from regress.core.components import WATER
from regress.core.parameters import Name, Symbol
from regress.core.units import ICE_POINT
from regress.derivatives.step import dot, exp, log, sqrt
from regress.models.hydrate.water import FluidOf, FluidWater, Solution
from regress.models.reader import ParameterReader

_ONE = ("component",)
_T0 = 298.15  # K
_B, _ALPHA = 1.2, 2.0  # (kg/mol)^½: Pitzer's universal constants


class Brine(Solution):
    symbols: ClassVar[Mapping[str, Symbol]] = {
        "charge": Symbol("charge of a chloride's cation", "", _ONE, 1.0, 3.0),
        "A_phi": Symbol("Debye–Hückel slope, 273.15 K", "(kg/mol)^½", (), 0.2, 0.6, scale=0.005),
        "A_phi_T": Symbol("its slope in T", "(kg/mol)^½/K", (), -0.01, 0.01, scale=1e-4),
        "beta0": Symbol("Pitzer's β0, 298.15 K", "kg/mol", _ONE, -1.0, 2.0, scale=0.01),
        "beta0_T": Symbol("its slope in T", "kg/(mol K)", _ONE, -0.1, 0.1, scale=3e-4, default=0.0),
        "beta0_T2": Symbol("its curvature in T", "kg/(mol K²)", _ONE, -1e-3, 1e-3, scale=5e-6, default=0.0),
        "beta0_P": Symbol("its slope in P", "kg/(mol MPa)", _ONE, -0.01, 0.01, scale=1e-4, default=0.0),
        "beta1": Symbol("Pitzer's β1, 298.15 K", "kg/mol", _ONE, -2.0, 10.0, scale=0.05),
        "beta1_T": Symbol("its slope in T", "kg/(mol K)", _ONE, -0.1, 0.1, scale=1e-3, default=0.0),
        "C_phi": Symbol("Pitzer's Cφ, 298.15 K", "(kg/mol)²", _ONE, -0.2, 0.2, scale=0.002),
        "C_phi_T": Symbol("its slope in T", "(kg/mol)²/K", _ONE, -0.01, 0.01, scale=5e-5, default=0.0),
        "salting": Symbol("a salt's, or a gas's, part of the salting-out", "kg/mol", _ONE, -1.0, 1.0, 0.01, 0.0),
    }

    def __init__(
        self, values: ParameterReader, gases: Sequence[str], inhibitors: Sequence[str], fluid: FluidOf
    ) -> None:
        catalogue = values.parameters.catalogue
        salts = [name for name in inhibitors if catalogue.find(name).family == "salt"]
        self.is_salt = np.array([False, *(name in salts for name in inhibitors)])
        self.salt_free = FluidWater(values, gases, [name for name in inhibitors if name not in salts], fluid)
        if not salts:
            return

        def optional(symbol: str, subjects: Sequence[str] = salts) -> Array:
            names = [Name(symbol, (subject,)) for subject in subjects]
            return values.gather([name if name in values else None for name in names], 0.0)

        self.kg_per_mol = catalogue.find(WATER).molar_mass / 1000
        self.charge = values.vector("charge", salts)
        self.A_phi = values.scalar("A_phi"), values.scalar("A_phi_T")
        self.beta0 = values.vector("beta0", salts), *map(optional, ("beta0_T", "beta0_T2", "beta0_P"))
        self.beta1 = values.vector("beta1", salts), optional("beta1_T")
        self.C_phi = values.vector("C_phi", salts), optional("C_phi_T")
        self.of_salts, self.of_gases = optional("salting"), values.vector("salting", gases, 0.0)

    def state(self, T: Array, P: Array, solvent: Array, dissolved: Array) -> tuple[Array, Array]:
        if not self.is_salt.any():
            return self.salt_free.state(T, P, solvent, dissolved)
        liquids = solvent[~self.is_salt]
        share = liquids.sum(0)
        ln_activity, ln_henry = self.salt_free.state(T, P, liquids / share, dissolved / share)
        molality = solvent[self.is_salt] / (solvent[0] * self.kg_per_mol)
        # Schumpe's (1993) form: each ion and each gas has its own part in ln γ.
        ln_gamma = dot(self.of_salts, molality) + self.of_gases * dot(1 + self.charge, molality)
        # The last term is what Gibbs and Duhem ask of the water in return.
        ln_activity = ln_activity - self.kg_per_mol * self.osmolality(T, P, molality)
        gas = dissolved.sum(0)
        return ln_activity - dot(dissolved, ln_gamma) / solvent[0], ln_henry + ln_gamma + log((1 + gas) / (share + gas))

    def osmolality(self, T: Array, P: Array, molality: Array) -> Array:
        """φ Σ m_ion (Pitzer, 1973), without terms between unlike cations."""
        theta, z = T - _T0, self.charge
        chloride, strength = dot(z, molality), dot(z * (z + 1) / 2, molality)
        root = sqrt(strength + 1e-30)
        beta0 = self.beta0[0] + theta * (self.beta0[1] + theta * self.beta0[2]) + self.beta0[3] * (P / 1e6)
        second = beta0 + (self.beta1[0] + theta * self.beta1[1]) * exp(-_ALPHA * root)
        third = chloride * (self.C_phi[0] + theta * self.C_phi[1]) / sqrt(z)
        long_range = (self.A_phi[0] + self.A_phi[1] * (T - ICE_POINT)) * strength * root / (1 + _B * root)
        osmolality: Array = molality.sum(0) + chloride + 2 * (chloride * dot(molality, second + third) - long_range)
        return osmolality
