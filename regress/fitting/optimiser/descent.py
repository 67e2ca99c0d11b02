"""The way from the start to a minimum, in rounds that each end with a verified solve."""

from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np

from regress.fitting.optimiser.edges import Edge
from regress.fitting.optimiser.levenberg import Joined, Minimum, minimise
from regress.fitting.optimiser.losses import CORNERS, soft_l1
from regress.fitting.optimiser.objective import Mismatch, Objective, Position
from regress.fitting.optimiser.tracking import Tracker
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.uncertainty.covariance import Linearisation, linked
from regress.models.step import Array

Progress = Callable[[str, float], None]  # what is being done, and the share of it that is done

_ROUNDS = 20
_LONGEST = 25  # iterations in a round: points may have gained or lost their answers meanwhile
_BISECTIONS = 6
_SCOUTING = 5  # rounds that may be spent beyond a rise of the objective
_MOST_SCOUTED = 30  # variables of a fit that is always scouted; a larger one only where the round promised much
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
                if self._round() or self.iterations >= self.allowed:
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
            self._move_to(minimise(mismatch, self.best.x, objective.variables.box, 30, 0.1, self._watch).x)

    def _round(self) -> bool:
        """Whether the fit is over."""
        origin, self.tracker = self.best, None
        tracker, minimum = self._minimise(self.objective, origin, self.held)
        reached = self._move_to(minimum.x)
        if reached is not self.best:
            if len(origin.x) <= _MOST_SCOUTED or minimum.objective < 0.5 * self._smooth(origin):
                self._scout(reached)
            if self.best is origin:
                self._retreat(origin, reached, tracker.accepted.differences)
            return False
        if not tracker.agrees_with(reached):
            return False
        self.tracker, self.converged = tracker, minimum.converged
        if minimum.converged:
            self._win_back(reached, tracker)
            self.converged = self.best is reached
            return self.converged
        return not minimum.iterations

    def _minimise(self, objective: Objective, origin: Position, held: Array) -> tuple[Tracker, Minimum]:
        """Follow the answers that exist at `origin` to a minimum, which is not verified."""
        tracker, x, box = Tracker(objective, origin), origin.x, objective.variables.box.holding(held, origin.x)
        problem = Joined(tracker, objective.pull(origin.survey), objective.variables.priors)
        for corner in CORNERS if objective.losses.has_corner and not self.iterations else CORNERS[-1:]:
            if objective.losses.has_corner:
                tracker.objective = replace(objective, losses=replace(objective.losses, corner=corner))
            steps = min(self.allowed - self.iterations, _LONGEST)
            minimum = minimise(problem, x, box, steps, self.tolerance, self._watch)
            x, self.iterations = minimum.x, self.iterations + minimum.iterations
        return tracker, minimum

    def _smooth(self, position: Position) -> float:
        """The objective without its charges."""
        return self.objective.value(position, np.zeros(len(self.edge)))

    def _scout(self, position: Position) -> None:
        """Points that are lost on the way may come back further on. So go on, and keep only what is lower."""
        origin = self.best
        for _ in range(_SCOUTING):
            tracker, minimum = self._minimise(self.objective, position, self.held)
            position = self._move_to(minimum.x, position)
            if self.best is not origin:
                return
            if tracker.agrees_with(position):
                self._win_back(position, tracker)
                return

    def _win_back(self, minimum: Position, tracker: Tracker) -> None:
        """Points without an answer at a minimum may cost more than a step to where they have one."""
        objective, here, held = self.objective, minimum, self.held
        if not (links := self._links(objective.failed(here.survey))).any():
            return
        curvature = Linearisation(objective, here, tracker).curvature
        for group in (group for group in linked(links) if links[group].any()):
            edge, others = Edge(objective, here, curvature, group), ~np.isin(np.arange(len(held)), group)
            for step in edge.steps([self.best.x, objective.start.x]) if edge.is_worth_seeking else ():
                there, holding = objective.position(step.x, here), ~others
                if not (others | step.held).all():
                    local = replace(objective, asked=objective.asked * edge.rows)
                    settled = objective.position(self._minimise(local, there, others | step.held)[1].x, there)
                    there, holding = (settled, step.held) if objective.is_lower(settled, there) else (there, holding)
                if (there.survey.ok & (edge.charges > 0)).any() and objective.is_lower(there, here):
                    here, held = there, held & others | holding
                    break
        if here is not minimum and objective.is_lower(here, self.best):
            self.best, self.tracker, self.held = here, None, held
            self.edge |= objective.failed(minimum.survey) & here.survey.ok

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

    def _watch(self, x: Array, objective: float, share: float) -> None:
        self._latest = x
        self.progress(f"objective {objective:.6g}", share)


def descend(objective: Objective, recipe: Recipe) -> Descent:
    """One of many descents, which Ctrl-C abandons."""
    descent = Descent(objective, recipe).run()
    if descent.interrupted:
        raise KeyboardInterrupt
    return descent
