"""A pure fluid at given T and P."""

from collections.abc import Collection

import numpy as np

from regress.core.arrays import Array
from regress.core.errors import Unsupported
from regress.derivatives.step import exp, log
from regress.equilibrium.calculation import Arrays, Calculation, State
from regress.equilibrium.newton import quiet
from regress.equilibrium.phases import root_of
from regress.equilibrium.status import Status
from regress.models.eos.equation import EquationOfState
from regress.models.model_set import ModelSet


class SinglePhase(Calculation):
    """The volume, density and, where wanted, enthalpy departure of the stable phase.

    The unknown is ln v, and the choice is the root.
    """

    def __init__(self, component: str, T: Array, P: Array, wanted: Collection[str] = ("rho",)) -> None:
        super().__init__(T=T, P=P)
        self.component, self.wanted = component, set(wanted)

    @quiet
    def solve(self, model: ModelSet) -> State:
        phase = self._fluid(model).phase(self.given["T"], self.given["P"], np.ones((1, len(self))))
        status = np.where(np.isfinite(phase.volume), Status.OK, Status.NOT_CONVERGED)
        return State(np.log(phase.volume)[None], root_of(phase)[None], status)

    def equations(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Array:
        pure = np.ones((1, 1, unknowns.shape[-1]))
        gap: Array = unknowns - log(self._fluid(model).phase(given["T"], given["P"], pure, choices[0]).volume)
        return gap

    def outputs(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Arrays:
        outputs = {"v": exp(unknowns[0]), "rho": exp(-unknowns[0])}
        if "h" in self.wanted:
            pure = np.ones((1, 1, unknowns.shape[-1]))
            outputs["h"] = self._fluid(model).enthalpy(given["T"], given["P"], pure, choices[0])
        return outputs

    def mismatch(self, model: ModelSet, measured: Arrays) -> Array:
        """One phase has no fugacities to balance."""
        return np.zeros((1, 1, len(self)))

    def share_of_step(self, unknowns: Array, step: Array, rows: Array) -> Array:
        return np.ones(len(rows))

    def _fluid(self, model: ModelSet) -> EquationOfState:
        fluid = model.fluid([self.component])
        if not isinstance(fluid, EquationOfState):
            raise Unsupported(f"{model.parameters.name} is not an equation of state, and gives no density or enthalpy")
        return fluid
