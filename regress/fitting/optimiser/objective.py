"""What a fit minimises: weighted residuals, priors, and a charge for every point that has no answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regress.equilibrium.newton import quiet
from regress.equilibrium.status import Status
from regress.fitting.optimiser.levenberg import Patch
from regress.fitting.optimiser.losses import Loss, Losses, cauchy
from regress.fitting.optimiser.variables import Variables
from regress.fitting.plan import Block, Plan
from regress.fitting.survey import Survey
from regress.models.model import Model
from regress.models.step import Array, derivative, value
from regress.parameters import Name, ParameterSet

LEAST_CHARGE = 10.0  # standard deviations
_MISMATCH_SIGMA = 0.05  # in ln fugacity
_PULL = 0.1  # the weight of a failed point's mismatch: enough to steer, too little to bias


class Part(NamedTuple):
    """A block that depends on the variables."""

    place: int  # among the plan's blocks
    block: Block
    names: tuple[Name, ...]  # the varying parameters that it reads
    columns: Array  # the variables that move them
    chain: Array  # their derivatives (parameter, column)

    def take(self, kept: Array) -> "Part":
        return self if kept.all() else self._replace(block=self.block.take(kept))

    def by_point(self, numbers: Array) -> Array:
        """For each point, the largest of its rows' numbers, which are not negative."""
        largest = np.zeros(len(self.block.points))
        for target in self.block.targets:
            np.fmax.at(largest, target.at, numbers[target.rows])
        return largest


class Position(NamedTuple):
    x: Array
    survey: Survey


@dataclass(frozen=True)
class Objective:
    """Rows that no variable affects, and those that the set cannot describe, have no weight."""

    plan: Plan
    parameters: ParameterSet
    variables: Variables
    losses: Losses
    measured: Array
    sigma: Array
    asked: Array  # the weight that each row should have
    start: Position = field(repr=False)  # with every block solved there

    @cached_property
    def dependents(self) -> list[Part]:
        """The blocks that the variables affect, whether they count or not."""
        parts = (
            Part(place, block, *self.variables.chain(solved.model.values.used))
            for place, (block, solved) in enumerate(zip(self.plan.blocks, self.start.survey.solved, strict=True))
            if not solved.refusal
        )
        return [part for part in parts if part.names]

    @cached_property
    def parts(self) -> list[Part]:
        return [part for part in self.dependents if self.asked[part.block.rows].any()]

    @cached_property
    def weight(self) -> Array:
        weight = np.zeros(len(self.asked))
        for part in self.parts:
            weight[part.block.rows] = self.asked[part.block.rows]
        return weight

    @cached_property
    def in_data(self) -> Array:
        """For each variable, whether a point that counts depends on it."""
        in_data = np.zeros(len(self.start.x), bool)
        for part in self.parts:
            in_data[part.columns] = True
        return in_data

    def model(self, x: Array, seeded: tuple[Name, ...] = ()) -> Model:
        return Model(self.parameters, self.variables.trial(x), seeded)

    def position(self, x: Array, known: Position) -> Position:
        """Solve anew the blocks that count, but for those whose variables are as they are at `known`."""
        return self.solved_at(x, known, [part.place for part in self.parts if (x != known.x)[part.columns].any()])

    def complete(self, position: Position) -> Position:
        """The position with the blocks that do not count solved there too."""
        counted, moved = {part.place for part in self.parts}, position.x != self.start.x
        rest = [part.place for part in self.dependents if part.place not in counted and moved[part.columns].any()]
        return self.solved_at(position.x, position, rest)

    def moved(self, x: Array) -> "Objective":
        """The same objective, to be started from elsewhere."""
        return replace(self, start=self.complete(self.position(x, self.start)))

    def weighted(self, differences: Array) -> tuple[Array, Array]:
        """The residuals, zero where a difference is NaN, and their derivatives in the differences."""
        residuals, slopes = self.losses(np.where(np.isnan(differences), 0, differences), self.sigma)
        root = np.sqrt(self.weight)
        return residuals * root, slopes * root

    def failed(self, survey: Survey) -> Array:
        failed: Array = ~survey.ok & (survey.status != Status.UNSUPPORTED) & (self.weight > 0)
        return failed

    def answered(self, survey: Survey) -> Array:
        answered: Array = survey.ok & (self.weight > 0)
        return answered

    def charges(self, *surveys: Survey) -> Array:
        """The difference that each row is charged if it fails: as bad as the worst solved row of its series."""
        series = self.plan.series
        worst = np.full(series.max() + 1, LEAST_CHARGE)
        for survey in surveys:
            np.fmax.at(worst, series, np.abs(survey.differences) / self.sigma * (self.weight > 0))
        charges: Array = worst[series] * self.sigma
        return charges

    def pull(self, survey: Survey) -> "Mismatch":
        """What draws the parameters toward an answer for the points that have none."""
        failed = self.failed(survey)
        failing = [part.take(part.by_point(failed) > 0) for part in self.parts if failed[part.block.rows].any()]
        return Mismatch(self, failing, cauchy, _PULL)

    def value(self, position: Position, charges: Array | None = None) -> float:
        x, survey = position
        charges = self.charges(survey) if charges is None else charges
        residuals, _ = self.weighted(np.where(self.failed(survey), charges, survey.differences))
        terms = residuals, self.pull(survey).residuals(x), self.variables.priors.residuals(x)
        return float(sum(term @ term for term in terms))

    def is_lower(self, new: Position, old: Position) -> bool:
        """Both are charged alike, so a point that fails costs at least what it did when it was solved."""
        charges = self.charges(new.survey, old.survey)
        return self.value(new, charges) <= self.value(old, charges)

    def solved_at(self, x: Array, known: Position, places: Sequence[int]) -> Position:
        """The blocks at these places solved anew, and the others as they are at `known`."""
        if not places:
            return Position(x, known.survey)
        plan = replace(self.plan, blocks=tuple(self.plan.blocks[place] for place in places))
        new, old = Survey.of(plan, self.parameters, self.variables.trial(x)), known.survey
        solved, fresh = list(old.solved), np.zeros(len(self.asked), bool)
        for place, block, one in zip(places, plan.blocks, new.solved, strict=True):
            solved[place], fresh[block.rows] = one, True
        arrays = (
            np.where(fresh, getattr(new, key), getattr(old, key)) for key in ("status", "calculated", "differences")
        )
        return Position(x, Survey(tuple(solved), *arrays))


@dataclass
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
    def jacobian(self, x: Array) -> list[Patch]:
        return list(self._patches(x))

    def _patches(self, x: Array) -> Iterator[Patch]:
        first, trial = 0, self.objective.variables.trial(x)
        for part in self.parts:
            slopes = self._terms(part, Model(self.objective.parameters, trial, part.names))[1]
            slopes = slopes.transpose(0, 2, 1).reshape(-1, len(part.names)) @ part.chain
            yield Patch(first + np.arange(len(slopes)), part.columns, slopes)
            first += len(slopes)

    def _terms(self, part: Part, model: Model) -> tuple[Array, Array]:
        """Residuals (k, point) and their derivatives (k, parameter, point). What cannot be evaluated is zero."""
        root = np.sqrt(part.by_point(self.objective.weight) * self.weight)
        gaps = part.block.calculation.mismatch(model, part.block.measured) / _MISMATCH_SIGMA
        gaps = np.where(np.isfinite(gaps).all(1, keepdims=True), gaps, 0)
        residuals, slopes = self.loss(value(gaps))
        return residuals * root, derivative(gaps) * (slopes * root)[:, None] + np.zeros((len(part.names), 1))
