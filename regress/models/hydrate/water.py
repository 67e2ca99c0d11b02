"""The activity of water in the aqueous liquid beside a hydrate, from the source that a parameter set names."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

import numpy as np

from regress.core.arrays import Array
from regress.core.components import WATER
from regress.core.errors import Unsupported
from regress.core.parameters import Symbol
from regress.core.units import ICE_POINT, R
from regress.derivatives.step import log
from regress.models.fluid import LIQUID, Fluid
from regress.models.reader import ParameterReader

FluidOf = Callable[[Sequence[str]], Fluid]


class Solution(ABC):
    """Water with inhibitors and dissolved gases.

    `solvent` is (water and the inhibitors, ...) in mole fractions of the gas-free solution, and `dissolved` is
    (gas, ...) in moles for each mole of that.
    """

    symbols: ClassVar[Mapping[str, Symbol]] = {}

    def __init__(
        self, values: ParameterReader, gases: Sequence[str], inhibitors: Sequence[str], fluid: FluidOf
    ) -> None:
        if inhibitors:
            raise Unsupported(f"{values.parameters.name} cannot model {inhibitors[0]} in water")

    @abstractmethod
    def state(self, T: Array, P: Array, solvent: Array, dissolved: Array) -> tuple[Array, Array]:
        """ln a of water, and ln(f/x) of each gas with f in Pa."""


class PureWater(Solution):
    """Nothing dissolves."""

    def state(self, T: Array, P: Array, solvent: Array, dissolved: Array) -> tuple[Array, Array]:
        return 0 * T, 0 * dissolved + 100.0


class HenryWater(Solution):
    """An ideal solution of gases that follow Henry's law, with the Krichevsky–Kasarnovsky pressure term."""

    symbols: ClassVar[Mapping[str, Symbol]] = {
        "lnH": Symbol("ln of Henry's constant in MPa, 273.15 K", "", ("component",), -10.0, 30.0, scale=0.2),
        "lnH_T": Symbol("its term in 273.15/T − 1", "", ("component",), -500.0, 500.0),
        "lnH_lnT": Symbol("its term in ln(T/273.15)", "", ("component",), -500.0, 500.0),
        "v_aq": Symbol("partial volume in water", "cm³/mol", ("component",), 0.0, 500.0, scale=5.0),
    }

    def __init__(
        self, values: ParameterReader, gases: Sequence[str], inhibitors: Sequence[str], fluid: FluidOf
    ) -> None:
        super().__init__(values, gases, inhibitors, fluid)
        self.terms = [values.vector(symbol, gases) for symbol in self.symbols]

    def state(self, T: Array, P: Array, solvent: Array, dissolved: Array) -> tuple[Array, Array]:
        a, b, c, volume = self.terms
        ln_henry = a + b * (ICE_POINT / T - 1) + c * log(T / ICE_POINT) + volume * 1e-6 * P / (R * T)
        return -log(1 + dissolved.sum(0)), ln_henry + np.log(1e6)


class FluidWater(Solution):
    """The set's fluid model gives both the solubilities and the activity."""

    def __init__(
        self, values: ParameterReader, gases: Sequence[str], inhibitors: Sequence[str], fluid: FluidOf
    ) -> None:
        self.mixture, self.pure = fluid([WATER, *inhibitors, *gases]), fluid([WATER])

    def state(self, T: Array, P: Array, solvent: Array, dissolved: Array) -> tuple[Array, Array]:
        moles = np.stack(np.broadcast_arrays(*solvent, *dissolved))
        x = moles / moles.sum(0)
        ln_phi = self.mixture.phase(T, P, x, LIQUID).ln_phi
        ln_pure = self.pure.phase(T, P, np.ones((1, 1, T.shape[-1])), LIQUID).ln_phi[0]
        return log(x[0]) + ln_phi[0] - ln_pure, ln_phi[len(solvent) :] + log(P)
