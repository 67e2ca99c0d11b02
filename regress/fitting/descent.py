"""The way from the start to a minimum, in rounds that each end with a verified solve."""

from collections.abc import Callable

import numpy as np

from regress.fitting.levenberg import Box, minimise
from regress.fitting.objective import Mismatch, Objective, Position, soft_l1
from regress.fitting.tracking import Tracker
from regress.models.step import Array

Progress = Callable[[str, float], None]  # what is being done, and the share of it that is done

_ROUNDS = 12
_POOR_START = 0.1  # the share of rows without an answer


def silent(message: str, share: float) -> None:
    """Progress that nobody watches."""


class Descent:
    """After `run`, `best` is the lowest verified position. Ctrl-C ends the run early, and loses no progress."""

    def __init__(self, objective: Objective, iterations: int, progress: Progress = silent) -> None:
        self.objective, self.allowed, self.progress = objective, iterations, progress
        self.best = objective.start
        self.held = np.zeros(len(self.best.x), bool)  # variables that cannot go on without losing points
        self.converged = self.interrupted = False
        self.iterations = 0
        self.tracker: Tracker | None = None  # linearised at `best`, if the last round ended there
        self._latest = self.best.x

    def run(self) -> None:
        try:
            self._find_answers()
            for _ in range(_ROUNDS):
                if self._round() or self.iterations >= self.allowed:
                    break
        except KeyboardInterrupt:
            self.converged, self.interrupted, self.tracker = False, True, None
            self._move_to(self._latest)

    def _find_answers(self) -> None:
        """From a poor start, first minimise the mismatch of fugacities, which every point has."""
        objective = self.objective
        if objective.failed(self.best.survey).sum() > _POOR_START * np.count_nonzero(objective.weight):
            mismatch = Mismatch(objective, objective.parts, soft_l1)
            self._move_to(minimise(mismatch, self.best.x, self._box(), 30, 0.1, self._watch).x)

    def _round(self) -> bool:
        """Whether the fit is over."""
        origin, tracker = self.best, Tracker(self.objective, self.best)
        minimum = minimise(tracker, origin.x, self._box(), self.allowed - self.iterations, watch=self._watch)
        self.iterations += minimum.iterations
        reached = self._move_to(minimum.x)
        if reached is not self.best:
            self._retreat(origin, reached)
            return False
        if not tracker.agrees_with(reached):
            return False
        self.tracker, self.converged = tracker, minimum.converged
        return minimum.converged or not minimum.iterations

    def _move_to(self, x: Array) -> Position:
        """Verify the position, and take it if the true objective is lower there."""
        if np.array_equal(x, self.best.x):
            return self.best
        position = self.objective.position(x)
        if self.objective.is_lower(position, self.best):
            self.best, self.tracker = position, None
        return position

    def _retreat(self, origin: Position, beyond: Position) -> None:
        """The round gained less than the points that it lost cost. Go to that edge, and hold their variables."""
        for _ in range(6):
            if (middle := self._move_to((self.best.x + beyond.x) / 2)) is not self.best:
                beyond = middle
        jumps = np.abs(beyond.survey.differences - self.best.survey.differences) / self.objective.sigma
        lost = self.best.survey.ok & ~beyond.survey.ok & (self.objective.weight > 0)
        culprits = lost if lost.any() else jumps == np.nanmax(jumps * (self.objective.weight > 0))
        # After good progress the edge may lie elsewhere, so the next round is left free to find out.
        if self.objective.value(self.best) > 0.9 * self.objective.value(origin):
            for part in self.objective.parts:
                self.held |= part.chain.any(0) & culprits[part.block.rows].any()

    def _box(self) -> Box:
        variables, x = self.objective.variables, self.best.x
        return Box(np.where(self.held, x, variables.low), np.where(self.held, x, variables.high), variables.scale)

    def _watch(self, x: Array, objective: float, share: float) -> None:
        self._latest = x
        self.progress(f"objective {objective:.6g}", share)
