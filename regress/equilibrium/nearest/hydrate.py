"""For a hydrate point: the T or P at which hydrate comes closest to being stable, within the range that is searched."""

from collections.abc import Iterator

import numpy as np

from regress.core.arrays import Array
from regress.derivatives.step import exp, log
from regress.equilibrium.calculation import Arrays
from regress.equilibrium.hydrate import NODES, HydratePoint, margin_at
from regress.equilibrium.nearest.closest import Candidates, Closest
from regress.equilibrium.phases import conditions, ln_fugacity
from regress.models.model_set import ModelSet


class NearlyStable(Closest):
    """The unknown is an angle, whose sine spans that range. The fluid is taken as one phase."""

    unit = 0.002  # about 0.2 K

    def __init__(self, own: HydratePoint) -> None:
        super().__init__(**own.given)
        self.own, nodes = own, NODES[own.solve_for]
        self.middle, self.half = (nodes.max() + nodes.min()) / 2, np.ptp(nodes) / 2

    def shortfall(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Array:
        own, z = self.own, given["z"]
        T, P = conditions(own.solve_for, self._free(unknowns), given[own.fixed])
        ln_f = ln_fugacity(model.fluid(own.aqueous.gases), T, P, log(z))
        shortfall: Array = -margin_at(own.aqueous, model, {"T": T, "P": P}, given["w"], ln_f, z)[0]
        return shortfall

    def quantities(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Arrays:
        return {self.own.solve_for: exp(self._free(unknowns))}

    def _free(self, unknowns: Array) -> Array:
        free: Array = self.middle + self.half * np.sin(unknowns[0])
        return free


def candidates(own: HydratePoint, model: ModelSet) -> Iterator[Candidates]:
    points, nearly = np.arange(len(own)), NearlyStable(own)
    angles = np.arcsin(np.clip((NODES[own.solve_for] - nearly.middle) / nearly.half, -1, 1))
    yield Candidates(points, nearly, state := nearly.search(model, angles[None, :, None] + np.zeros(len(own))))
    if len(rest := np.flatnonzero(~state.ok)):
        answers = own.take(rest).solve(model)
        yield Candidates(rest, own.take(rest), answers)
        if len(rest := rest[~answers.ok]):  # as where the fluid is three phases
            yield Candidates(rest, own.take(rest), own.take(rest).single_phase(model))
