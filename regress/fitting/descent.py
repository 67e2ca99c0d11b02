"""The way from the start to a minimum, in rounds that each end with a verified solve."""

from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np

from regress.fitting.covariance import Linearisation, linked
from regress.fitting.levenberg import Box, Joined, minimise
from regress.fitting.losses import CORNERS, soft_l1
from regress.fitting.objective import Mismatch, Objective, Position
from regress.fitting.recipe import Recipe
from regress.fitting.tracking import Tracker
from regress.models.step import Array

Progress = Callable[[str, float], None]  # what is being done, and the share of it that is done

_ROUNDS = 20
_LONGEST = 25  # iterations in a round: points may have gained or lost their answers meanwhile
_BISECTIONS = 6
_WORTH = 0.01  # what a lost point must cost, as a share of the systems affected, for a search back to it
_POOR_START = 0.1  # the share of rows without an answer


def silent(message: str, share: float) -> None:
    """Progress that nobody watches."""


class Descent:
    """After `run`, `best` is the lowest verified position. Ctrl-C ends the run early, and loses no progress."""

    def __init__(self, objective: Objective, recipe: Recipe, progress: Progress = silent) -> None:
        self.objective, self.progress = objective, progress
        self.allowed, self.tolerance = recipe.iterations, recipe.tolerance
        self.best = objective.start
        self.held = np.zeros(len(self.best.x), bool)  # variables that cannot go on without losing points
        self.edge = np.zeros(len(objective.sigma), bool)  # the rows that hold them
        self.converged = self.interrupted = False
        self.iterations = 0
        self.tracker: Tracker | None = None  # linearised at `best`, if the last round ended there
        self._latest = self.best.x

    def run(self) -> Self:
        try:
            self._find_answers()
            for _ in range(_ROUNDS + self.allowed // _LONGEST):
                if (self._round() and not self._recover()) or self.iterations >= self.allowed:
                    break
        except KeyboardInterrupt:
            self.converged, self.interrupted, self.tracker = False, True, None
            self._move_to(self._latest)
        return self

    def _find_answers(self) -> None:
        """From a poor start, first minimise the mismatch of fugacities, which every point has."""
        objective = self.objective
        if objective.failed(self.best.survey).sum() > _POOR_START * np.count_nonzero(objective.weight):
            mismatch = Joined(Mismatch(objective, objective.parts, soft_l1), objective.variables.priors)
            self._move_to(minimise(mismatch, self.best.x, self._box(), 30, 0.1, self._watch).x)

    def _round(self) -> bool:
        """Whether the fit is over."""
        origin, objective = self.best, self.objective
        self.tracker = None
        tracker, x, before = Tracker(objective, origin), origin.x, self.iterations
        problem = Joined(tracker, objective.pull(origin.survey), objective.variables.priors)
        for corner in CORNERS if objective.losses.has_corner and not before else CORNERS[-1:]:
            if objective.losses.has_corner:
                tracker.objective = replace(objective, losses=replace(objective.losses, corner=corner))
            minimum = minimise(
                problem, x, self._box(), min(self.allowed - self.iterations, _LONGEST), self.tolerance, self._watch
            )
            x, self.iterations = minimum.x, self.iterations + minimum.iterations
        reached = self._move_to(minimum.x)
        if reached is not self.best:
            self._retreat(origin, reached, tracker.accepted.differences)
            return False
        if not tracker.agrees_with(reached):
            return False
        self.tracker, self.converged = tracker, minimum.converged
        return minimum.converged or not minimum.iterations

    def _move_to(self, x: Array, near: Position | None = None) -> Position:
        """Verify the position, and take it if the true objective is lower there."""
        if np.array_equal(x, self.best.x):
            return self.best
        position = self.objective.position(x, near or self.best)
        if self.objective.is_lower(position, self.best):
            self.best, self.tracker = position, None
        return position

    def _retreat(self, origin: Position, beyond: Position, tracked: Array) -> None:
        """The round gained less than the points that it lost cost. Go to that edge, and hold their variables.

        Where the other variables can keep their gain, each group of those to blame finds its own edge.
        """
        objective = self.objective
        culprits = objective.answered(origin.survey) & ~beyond.survey.ok
        if not culprits.any():  # an answer jumped to another branch
            jumps = np.abs(beyond.survey.differences - tracked) / objective.sigma * (objective.weight > 0)
            culprits = jumps >= 0.5 * np.nanmax(jumps, initial=0)
        links = self._links(culprits)
        blamed = links.any(0) & ~self.held
        apart = self._move_to(np.where(blamed, origin.x, beyond.x), beyond) is self.best
        groups = [group for group in linked(links) if blamed[group].any()] if apart else [np.arange(len(blamed))]
        edged = np.zeros_like(blamed)
        for group in groups:
            x = self.best.x.copy()
            x[group] = beyond.x[group]
            if len(groups) == 1 or self._move_to(x) is not self.best:
                self._bisect(x)
                edged[group] = blamed[group]
        # After good progress the edge may lie elsewhere, so the next round is left free to find out.
        if objective.value(self.best) > 0.9 * objective.value(origin):
            self.held |= edged
            self.edge |= culprits & self.best.survey.ok

    def _recover(self) -> bool:
        """Points lost in a long stride may cost more than a short step back to them. Whether any was won back."""
        objective, origin, tracker = self.objective, self.best, self.tracker
        lost = objective.answered(objective.start.survey) & ~origin.survey.ok
        if not (tracker and self.converged and lost.any()):
            return False
        charged = np.where(objective.failed(origin.survey), objective.charges(origin.survey), origin.survey.differences)
        costs = np.square(objective.weighted(charged)[0])
        curvature, links = Linearisation(objective, origin, tracker).curvature, self._links(lost)
        for group in (group for group in linked(links) if links[group].any()):
            reached, way = np.zeros_like(lost), np.zeros(len(links))
            way[group] = (objective.start.x - origin.x)[group]
            for part in objective.parts:
                reached[part.block.rows] = way[part.columns].any()
            cost = costs[reached & lost].sum()
            if costs[reached & lost].max(initial=0) > _WORTH * costs[reached].sum():
                share = np.sqrt(cost / max(np.square(curvature @ way).sum(), cost))  # beyond it, nothing can be gained
                self._approach(self.best.x + share * way, reached & lost)
        if self.best is not origin:
            self.held |= self._links(lost & self.best.survey.ok).any(0)
            self.edge |= lost & self.best.survey.ok
            self.converged = False
        return self.best is not origin

    def _approach(self, far: Array, lost: Array) -> None:
        """Find the nearest point on the way to `far` at which one of the lost rows has an answer."""
        near = self.best.x
        if (self._move_to(far).survey.ok & lost).any():
            for _ in range(_BISECTIONS):
                middle = self._move_to((near + far) / 2)
                near, far = (near, middle.x) if (middle.survey.ok & lost).any() else (middle.x, far)

    def _links(self, rows: Array) -> Array:
        """Which pairs of variables act together on a system that has one of these rows."""
        links = np.zeros((len(self.held),) * 2, bool)
        for part in self.objective.parts:
            links[np.ix_(part.columns, part.columns)] |= rows[part.block.rows].any()
        return links

    def _bisect(self, far: Array) -> None:
        for _ in range(_BISECTIONS):
            if (middle := self._move_to((self.best.x + far) / 2)) is not self.best:
                far = middle.x

    def _box(self) -> Box:
        return self.objective.variables.box.holding(self.held, self.best.x)

    def _watch(self, x: Array, objective: float, share: float) -> None:
        self._latest = x
        self.progress(f"objective {objective:.6g}", share)


def descend(objective: Objective, recipe: Recipe) -> Descent:
    """One of many descents, which Ctrl-C abandons."""
    descent = Descent(objective, recipe).run()
    if descent.interrupted:
        raise KeyboardInterrupt
    return descent
