"""What a fit minimises: weighted residuals, and a charge for every point that has no answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regress.equilibrium.newton import quiet
from regress.equilibrium.status import Status
from regress.fitting.plan import Block, Plan
from regress.fitting.survey import Survey
from regress.fitting.variables import Variables
from regress.models.model import Model
from regress.models.step import Array, derivative, value
from regress.parameters import Name, ParameterSet

LEAST_CHARGE = 10.0  # standard deviations
_MISMATCH_SIGMA = 0.05  # in ln fugacity
_PULL = 0.1  # the weight of a failed point's mismatch: enough to steer, too little to bias

Loss = Callable[[Array], tuple[Array, Array]]  # z → a residual whose square is the loss, and its derivative


def linear(z: Array) -> tuple[Array, Array]:
    return z, np.ones_like(z)


def soft_l1(z: Array) -> tuple[Array, Array]:
    root = np.sqrt(1 + z * z)
    ratio = np.sqrt(2 / (1 + root))
    return z * ratio, 1 / (root * ratio)


def cauchy(z: Array) -> tuple[Array, Array]:
    square = np.fmax(z * z, 1e-100)
    ratio = np.sqrt(np.log1p(square) / square)
    return z * ratio, 1 / ((1 + square) * ratio)


class Part(NamedTuple):
    """A block that depends on the variables."""

    place: int  # among the plan's blocks
    block: Block
    names: tuple[Name, ...]  # the varying parameters that it reads
    chain: Array  # their derivatives (parameter, variable)

    def take(self, kept: Array) -> "Part":
        return self._replace(block=self.block.take(kept))


class Position(NamedTuple):
    x: Array
    survey: Survey


class Objective:
    """Rows that no variable affects, and those that the set cannot describe, have no weight."""

    def __init__(self, plan: Plan, parameters: ParameterSet, variables: Variables) -> None:
        self.plan, self.parameters, self.variables = plan, parameters, variables
        self.loss: Loss = linear
        self.measured, self.sigma, asked = (plan.rows[name].to_numpy(float) for name in ("measured", "sigma", "weight"))
        self.quantities = plan.rows["quantity"].factorize()[0]
        self.start = self.position(variables.start)
        self.parts: list[Part] = []
        self.weight = np.zeros(len(asked))
        for place, (block, solved) in enumerate(zip(plan.blocks, self.start.survey.solved, strict=True)):
            names, chain = variables.chain(solved.model.values.used)
            if names and not solved.refusal and asked[block.rows].any():
                self.weight[block.rows] = asked[block.rows]
                self.parts.append(Part(place, block, names, chain))

    def model(self, x: Array, seeded: tuple[Name, ...] = ()) -> Model:
        return Model(self.parameters, self.variables.trial(x), seeded)

    def position(self, x: Array) -> Position:
        return Position(x, Survey.of(self.plan, self.parameters, self.variables.trial(x)))

    def weighted(self, differences: Array) -> tuple[Array, Array]:
        """The residuals, zero where a difference is NaN, and their derivatives in the differences."""
        residuals, slopes = self.loss(np.nan_to_num(differences) / self.sigma)
        return residuals * np.sqrt(self.weight), slopes * np.sqrt(self.weight) / self.sigma

    def failed(self, survey: Survey) -> Array:
        failed: Array = ~survey.ok & (survey.status != Status.UNSUPPORTED) & (self.weight > 0)
        return failed

    def charges(self, *surveys: Survey) -> Array:
        """The difference that each row is charged if it fails: as bad as the worst solved row of its quantity."""
        worst = np.full(self.quantities.max() + 1, LEAST_CHARGE)
        for survey in surveys:
            np.fmax.at(worst, self.quantities, np.abs(survey.differences) / self.sigma * (self.weight > 0))
        charges: Array = worst[self.quantities] * self.sigma
        return charges

    def pull(self, survey: Survey) -> "Mismatch":
        """What draws the parameters toward an answer for the points that have none."""
        failing = (part.take(~survey.solved[part.place].state.ok) for part in self.parts)
        return Mismatch(self, [part for part in failing if len(part.block.points)], cauchy, _PULL)

    def value(self, position: Position, charges: Array | None = None) -> float:
        x, survey = position
        charges = self.charges(survey) if charges is None else charges
        residuals, _ = self.weighted(np.where(self.failed(survey), charges, survey.differences))
        return float(np.square(residuals).sum() + np.square(self.pull(survey).residuals(x)).sum())

    def is_lower(self, new: Position, old: Position) -> bool:
        """Both are charged alike, so a point that fails costs at least what it did when it was solved."""
        charges = self.charges(new.survey, old.survey)
        return self.value(new, charges) <= self.value(old, charges)


@dataclass(frozen=True)
class Mismatch:
    """Differences of ln fugacity at the measured states, as a least-squares problem that needs no solve."""

    objective: Objective
    parts: list[Part]
    loss: Loss
    weight: float = 1.0

    @quiet
    def residuals(self, x: Array) -> Array:
        model = self.objective.model(x)
        return np.concatenate([np.zeros(0), *(self._terms(part, model)[0].ravel() for part in self.parts)])

    @quiet
    def jacobian(self, x: Array) -> Array:
        rows = [np.zeros((0, len(x)))]
        for part in self.parts:
            slopes = self._terms(part, self.objective.model(x, part.names))[1]
            rows.append(slopes.transpose(0, 2, 1).reshape(-1, len(part.names)) @ part.chain)
        return np.concatenate(rows)

    def _terms(self, part: Part, model: Model) -> tuple[Array, Array]:
        """Residuals (k, point) and their derivatives (k, parameter, point). What cannot be evaluated is zero."""
        weight = np.zeros(len(part.block.points))
        for target in part.block.targets:
            np.fmax.at(weight, target.at, self.objective.weight[target.rows] * self.weight)
        gaps = part.block.calculation.mismatch(model, part.block.measured) / _MISMATCH_SIGMA
        gaps = np.where(np.isfinite(gaps).all(1, keepdims=True), gaps, 0)
        residuals, slopes = self.loss(value(gaps))
        slopes = derivative(gaps) * (slopes * np.sqrt(weight))[:, None] + np.zeros((len(part.names), 1))
        return residuals * np.sqrt(weight), slopes
