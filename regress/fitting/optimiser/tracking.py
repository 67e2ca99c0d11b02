"""The objective near a verified position: each solve starts from the last, and the Jacobian is exact."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from regress.equilibrium.calculation import Arrays, State
from regress.equilibrium.newton import quiet
from regress.fitting.optimiser.levenberg import Patch
from regress.fitting.optimiser.objective import Objective, Part, Position
from regress.fitting.survey import fill_differences
from regress.models.model import Model
from regress.models.step import Array
from regress.parameters import Name

_MOST_BRIDGED = 0.1  # the share of rows that a trial may lose and still be judged by extrapolation


class _Answer(NamedTuple):
    model: Model
    state: State
    outputs: Arrays


class _Trial(NamedTuple):
    x: Array
    answers: list[_Answer]  # by part
    differences: Array  # extrapolated where `lost`
    lost: Array
    charged: bool


class Tracker:
    """A least-squares problem over the points that count and have an answer at `origin`.

    A few points lost on the way, as at a critical point, are bridged by linear extrapolation: so the steps neither
    stop at that edge nor gain by crossing it. Whether to stay beyond it is for the true objective to say.
    """

    def __init__(self, objective: Objective, origin: Position) -> None:
        self.objective, survey = objective, origin.survey
        self.active, self.charges = objective.answered(survey), objective.charges(survey)
        self.parts: list[Part] = []
        answers = []
        for part in objective.parts:
            if (kept := part.by_point(self.active) > 0).any():
                model, state, outputs, _ = survey.solved[part.place]
                self.parts.append(part.take(kept))
                answers.append(_Answer(model, state.take(kept), {key: one[kept] for key, one in outputs.items()}))
        self.accepted = self._latest = _Trial(origin.x, answers, survey.differences, np.zeros_like(self.active), False)
        # The derivatives of the differences, and of the unknowns, at the accepted point.
        self.slopes = [
            Patch(p.block.rows, p.columns, np.zeros((len(p.block.rows), len(p.columns)))) for p in self.parts
        ]
        self._responses = [np.zeros(0)] * len(self.parts)

    def residuals(self, x: Array) -> Array:
        if not np.array_equal(x, self._latest.x):
            self._latest = self._try(x)
        trial = self._latest
        charges = np.fmax(np.abs(trial.differences), self.charges)
        return self.objective.weighted(np.where(trial.lost & trial.charged, charges, trial.differences))[0]

    def jacobian(self, x: Array) -> list[Patch]:
        trial, values = self._latest, self.objective.variables.trial(x)
        for number, part in enumerate(self.parts):
            if trial.answers[number] is not self.accepted.answers[number] or not self._responses[number].size:
                self._responses[number] = self._differentiate(part, trial.answers[number], values, self.slopes[number])
        self.accepted = trial
        _, by_difference = self.objective.weighted(trial.differences)
        by_difference[trial.lost & trial.charged] = 0
        return [patch._replace(values=patch.values * by_difference[patch.rows, None]) for patch in self.slopes]

    def agrees_with(self, position: Position) -> bool:
        """Whether a verified solve at the accepted point found the same answers, and no others."""
        gaps = (position.survey.differences - self.accepted.differences) / self.objective.sigma
        same = np.array_equal(self.objective.answered(position.survey), self.active)
        return same and bool((np.abs(gaps[self.active]) < 1e-3).all())

    @quiet
    def _differentiate(self, part: Part, answer: _Answer, values: Mapping[Name, float], patch: Patch) -> Array:
        """Fill the patch, but for rows that are lost, and return the response of the unknowns."""
        model, state, outputs = answer
        stepped = Model(self.objective.parameters, values, part.names)
        sensitivity, first = part.block.calculation.sensitivity(model, state, stepped), 0
        for output, quantity, rows, at in part.block.targets:
            slopes = sensitivity.outputs[output][:, at] * quantity.slope(outputs[output][at])
            known = np.flatnonzero(np.isfinite(slopes).all(0) & state.ok[at])
            patch.values[first + known] = (slopes[:, known] + np.zeros((len(part.names), 1))).T @ part.chain
            first += len(rows)
        return np.where(state.ok & np.isfinite(sensitivity.unknowns), sensitivity.unknowns, 0)

    def _try(self, x: Array) -> _Trial:
        model, move = self.objective.model(x), x - self.accepted.x
        differences, answers = self.accepted.differences.copy(), list(self.accepted.answers)
        forecast = differences.copy()
        for number, (part, patch) in enumerate(zip(self.parts, self.slopes, strict=True)):
            if move[part.columns].any():
                shift = part.chain @ move[part.columns]
                state = _follow(part, model, answers[number].state, (self._responses[number] * shift[:, None]).sum(1))
                answers[number] = _Answer(model, state, part.block.calculation.results(model, state))
                forecast[patch.rows] += patch.values @ move[part.columns]
            fill_differences(differences, part.block, answers[number].outputs, self.objective.measured)
        lost = self.active & np.isnan(differences)
        differences[lost] = forecast[lost]
        return _Trial(x, answers, differences, lost, lost.sum() > _MOST_BRIDGED * self.active.sum())


def _follow(part: Part, model: Model, last: State, forecast: Array) -> State:
    """From the linear forecast, or else from the last answer. A point that is lost keeps that answer's unknowns."""
    calculation = part.block.calculation
    forecast = forecast * calculation.share_of_step(last.unknowns, forecast, np.arange(len(calculation)))
    state = calculation.follow(model, last._replace(unknowns=last.unknowns + forecast), iterations=15)
    if len(rest := np.flatnonzero(~state.ok & last.ok)):
        state.put(rest, calculation.take(rest).follow(model, last.take(rest), iterations=15))
    return state._replace(unknowns=np.where(state.ok, state.unknowns, last.unknowns))
