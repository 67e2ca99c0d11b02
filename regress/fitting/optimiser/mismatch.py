"""A first objective for a poor start."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regress.core.arrays import Array
from regress.derivatives.step import derivative, value
from regress.equilibrium.newton import quiet
from regress.fitting.optimiser.losses import soft_l1
from regress.fitting.optimiser.objective import Objective, Part
from regress.fitting.optimiser.squares import Patch
from regress.models.model_set import ModelSet

_SIGMA = 0.05  # in ln fugacity


@dataclass
class Mismatch:
    """Differences of ln fugacity at the measured states, as a least-squares problem that needs no solve."""

    objective: Objective

    @quiet
    def residuals(self, x: Array) -> Array:
        model = self.objective.model(x)
        return np.concatenate([np.zeros(0), *(self._terms(part, model)[0].ravel() for part in self.objective.parts)])

    @quiet
    def jacobian(self, x: Array) -> list[Patch]:
        return list(self._patches(x))

    def _patches(self, x: Array) -> Iterator[Patch]:
        first, trial = 0, self.objective.variables.trial(x)
        for part in self.objective.parts:
            slopes = self._terms(part, ModelSet(self.objective.parameters, trial, part.names))[1]
            slopes = slopes.transpose(0, 2, 1).reshape(-1, len(part.names)) @ part.chain
            yield Patch(first + np.arange(len(slopes)), part.columns, slopes)
            first += len(slopes)

    def _terms(self, part: Part, model: ModelSet) -> tuple[Array, Array]:
        """Residuals (k, point) and their derivatives (k, parameter, point). What cannot be evaluated is zero."""
        root = np.sqrt(part.by_point(self.objective.weight))
        gaps = part.block.calculation.mismatch(model, part.block.measured) / _SIGMA
        gaps = np.where(np.isfinite(gaps).all(1, keepdims=True), gaps, 0)
        residuals, slopes = soft_l1(value(gaps))
        return residuals * root, derivative(gaps) * (slopes * root)[:, None] + np.zeros((len(part.names), 1))
