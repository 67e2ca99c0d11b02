"""The objective near a verified position: each solve starts from the last, and the Jacobian is exact."""

from typing import NamedTuple

import numpy as np

from regress.equilibrium.calculation import State
from regress.equilibrium.newton import quiet
from regress.fitting.objective import Objective, Part, Position
from regress.fitting.survey import fill_differences
from regress.models.model import Model
from regress.models.step import Array

_MOST_BRIDGED = 0.1  # the share of rows that a trial may lose and still be judged by extrapolation


class _Trial(NamedTuple):
    x: Array
    states: list[State]
    differences: Array  # extrapolated where `lost`
    lost: Array
    charged: bool


class Tracker:
    """A least-squares problem over the points that have an answer at `origin`, with the pull of those that have none.

    A few points lost on the way, as at a critical point, are bridged by linear extrapolation: so the steps neither
    stop at that edge nor gain by crossing it. Whether to stay beyond it is for the true objective to say.
    """

    def __init__(self, objective: Objective, origin: Position) -> None:
        self.objective, survey = objective, origin.survey
        self.pull, self.charges = objective.pull(survey), objective.charges(survey)
        solved = [(part, survey.solved[part.place].state) for part in objective.parts]
        self.parts = [part.take(state.ok) for part, state in solved if state.ok.any()]
        states = [state.take(state.ok) for _, state in solved if state.ok.any()]
        self.active = survey.ok & (objective.weight > 0)
        self.accepted = self._latest = _Trial(origin.x, states, survey.differences, np.zeros_like(self.active), False)
        self.slopes = np.zeros((len(self.active), len(origin.x)))  # of the differences, at the accepted point
        self._responses = [
            np.zeros((len(s.unknowns), len(p.names), len(s.status))) for p, s in zip(self.parts, states, strict=True)
        ]

    def residuals(self, x: Array) -> Array:
        if not np.array_equal(x, self._latest.x):
            self._latest = self._try(x)
        trial = self._latest
        charges = np.fmax(np.abs(trial.differences), self.charges)
        residuals, _ = self.objective.weighted(np.where(trial.lost & trial.charged, charges, trial.differences))
        return np.concatenate([residuals, self.pull.residuals(x)])

    @quiet
    def jacobian(self, x: Array) -> Array:
        trial, model = self._latest, self.objective.model(x)
        for number, (part, state) in enumerate(zip(self.parts, trial.states, strict=True)):
            calculation = part.block.calculation
            sensitivity = calculation.sensitivity(model, state, self.objective.model(x, part.names))
            self._responses[number] = np.where(state.ok & np.isfinite(sensitivity.unknowns), sensitivity.unknowns, 0)
            outputs = calculation.results(model, state)
            for output, quantity, rows, at in part.block.targets:
                slopes = sensitivity.outputs[output][:, at] * quantity.slope(outputs[output][at])
                known = np.isfinite(slopes).all(0)
                self.slopes[rows[known]] = (slopes[:, known] + np.zeros((len(part.names), 1))).T @ part.chain
        self.accepted = trial
        _, by_difference = self.objective.weighted(trial.differences)
        by_difference[trial.lost & trial.charged] = 0
        return np.concatenate([self.slopes * by_difference[:, None], self.pull.jacobian(x)])

    def agrees_with(self, position: Position) -> bool:
        """Whether a verified solve at the accepted point found the same answers, and no others."""
        counted = self.objective.weight > 0
        gaps = (position.survey.differences - self.accepted.differences) / self.objective.sigma
        return np.array_equal(position.survey.ok & counted, self.active) and bool(
            (np.abs(gaps[self.active]) < 1e-3).all()
        )

    def _try(self, x: Array) -> _Trial:
        model, move = self.objective.model(x), x - self.accepted.x
        differences, states = np.full(len(self.active), np.nan), []
        for part, last, response in zip(self.parts, self.accepted.states, self._responses, strict=True):
            states.append(_follow(part, model, last, response, move))
            outputs = part.block.calculation.results(model, states[-1])
            fill_differences(differences, part.block, outputs, self.objective.measured)
        lost = self.active & np.isnan(differences)
        differences[lost] = self.accepted.differences[lost] + self.slopes[lost] @ move
        return _Trial(x, states, differences, lost, lost.sum() > _MOST_BRIDGED * self.active.sum())


def _follow(part: Part, model: Model, last: State, response: Array, move: Array) -> State:
    """From the linear forecast, or else from the last answer. A point that is lost keeps that answer's unknowns."""
    calculation = part.block.calculation
    forecast = (response * (part.chain @ move)[:, None]).sum(1)
    forecast *= calculation.share_of_step(last.unknowns, forecast, np.arange(len(calculation)))
    state = calculation.follow(model, last._replace(unknowns=last.unknowns + forecast), iterations=15)
    if len(rest := np.flatnonzero(~state.ok & last.ok)):
        state.put(rest, calculation.take(rest).follow(model, last.take(rest), iterations=15))
    return state._replace(unknowns=np.where(state.ok, state.unknowns, last.unknowns))
