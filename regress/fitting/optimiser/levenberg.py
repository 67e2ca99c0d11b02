"""Levenberg–Marquardt with bounds. lmfit's MINPACK takes the steps; scaling, stopping and the verdict are here."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from regress.core.arrays import Array
from regress.fitting.optimiser.quadratic import Quadratic
from regress.fitting.optimiser.squares import Box, LeastSquares
from regress.fitting.optimiser.terrain import Terrain

if TYPE_CHECKING:
    import lmfit

Watch = Callable[[Array, float, float, int], None]
Preview = Callable[[Array], tuple[float, Array]]

_REJECTIONS = 15  # trials in a row that gain nothing
_LEAST_REACH = 0.1  # of the first step after a fresh start, in large changes
_PREVIEWS = 3  # of one step, each correcting the last
_FAIR = 0.7  # the share of its promise that a step must keep to go uncorrected


@dataclass(frozen=True)
class Minimum:
    x: Array
    objective: float  # the sum of squares
    converged: bool
    iterations: int


def _values(variables: "lmfit.Parameters") -> Array:
    return np.array([variable.value for variable in variables.values()])


class _Stop(Exception):
    pass


def minimise(
    problem: LeastSquares,
    start: Array,
    box: Box,
    iterations: int,
    precision: float = 1e-3,
    watch: Watch = lambda x, objective, share, iteration: None,
    preview: Preview | None = None,
    terrain: Terrain | None = None,
) -> Minimum:
    """Go on until the step that remains is under `precision` standard errors, or progress ends.

    `watch` sees each accepted point, with its objective, the share of the way that has been gone, and its iteration.
    `preview` estimates the objective, and Jᵀ e, where e is what the residuals have beyond their linear forecast.
    """
    search = _Search(problem, box, iterations, precision, watch, preview, terrain or Terrain())
    search.accept(start)
    while not search.is_over():
        search.run()
    here = search.here
    enough = (
        max(here.variance, 1e-3 * here.objective) if search.stalled else max(1e-2, 4 * precision**2) * here.variance
    )
    # A direction in which a large change gains less than the noise is flat, however far its minimum lies.
    gain, length = here.outlook(here.variance)
    if search.stalled and gain > enough:
        gain, length = here.outlook(here.variance, *search.corner())
    return Minimum(here.x, here.objective, gain <= enough or length < 1e-7, len(search.history) - 1)


@dataclass
class _Search:
    """MINPACK is shown the residuals (‖r‖, 0, …) and the Jacobian R, which have the same steps as the full problem.

    lmfit's own bounds leave a variable stuck on one, so trials are clipped here instead, and the search begins
    anew whenever the set of variables that press on a bound changes. A step that leaves a curved valley is bent back
    into it, by a second-order correction.
    """

    problem: LeastSquares
    box: Box
    iterations: int
    precision: float
    watch: Watch
    preview: Preview | None
    terrain: Terrain
    here: Quadratic = field(init=False)
    guide: Quadratic = field(init=False)  # the same, over the terrain: it gives the steps, and never the verdict
    history: list[float] = field(default_factory=list)
    distances: list[float] = field(default_factory=list)  # the step that remains, in standard errors
    rejected: Array | None = None  # the last trial that gained nothing
    stalled: bool = False

    def accept(self, x: Array) -> None:
        here = Quadratic.of(self.problem, self.box, x)
        if self.history and self.terrain.curved:
            self.terrain.learn(self.here, here, self.box)
        self.here, self.guide = here, self.terrain.guide(here)
        gain, length = here.outlook(0.0)
        self.history.append(here.objective)
        self.distances.append(np.sqrt(gain / here.variance) if length > 1e-10 else 0.0)
        slight = self.precision * max(here.variance, 1e-2 * here.objective)
        self.stalled = len(self.history) > 5 and self.history[-6] - here.objective < slight
        first, now = (np.log1p(distance / self.precision) for distance in (self.distances[0], min(self.distances)))
        self.watch(x, here.objective, 1 - now / first if first else 1.0, len(self.history) - 1)

    def is_over(self) -> bool:
        return self.stalled or self.distances[-1] < self.precision or len(self.history) > self.iterations

    def run(self) -> None:
        import lmfit  # which takes as long as all other imports together

        free, known, origin = self.here.free, len(self.history), np.zeros(self.here.free.sum())
        tried, slight = list[tuple[Array, float]](), self.precision**2 * self.here.variance

        def step_to(variables: "lmfit.Parameters") -> Array:
            step = np.zeros(len(free))
            step[free] = _values(variables) - origin
            return step

        def norm(variables: "lmfit.Parameters") -> Array:
            step, objective = step_to(variables), self.here.objective
            if not np.array_equal(self._place(step), self.here.x):
                if len(tried) == _REJECTIONS or (tried and self.guide.promise(step) < slight):
                    raise _Stop
                tried.append(self._try(step))
                # However badly a step fails, MINPACK is to shorten it to a third, and not to a tenth.
                objective = min(tried[-1][1], objective + self.guide.promise(step))
            return np.pad([np.sqrt(objective)], (0, len(free)))

        def triangle(variables: "lmfit.Parameters") -> Array:
            if tried:
                x, objective = tried[-1]
                self.terrain.feel(self.here, self.guide, step_to(variables), self.here.objective - objective)
                self.accept(x)
                tried.clear()
                origin[:] = _values(variables)
                if self.is_over() or (self.here.free != free).any() or self.here.objective != objective:
                    raise _Stop
            return self.guide.triangle[:, 1:][:, free].copy()

        variables = lmfit.Parameters()
        variables.add_many(*((f"v{i}", 0.0) for i in range(free.sum())))
        options: dict[str, Any] = {
            "ftol": 0.0,
            "xtol": 0.0,
            "factor": max(self.terrain.reach, _LEAST_REACH),
            "diag": np.ones(free.sum()),
        }
        with suppress(_Stop):
            lmfit.minimize(norm, variables, method="leastsq", Dfun=triangle, **options)
        self.stalled |= len(self.history) == known

    def corner(self) -> list[Array]:
        """If the gradient turns round within the last step that failed, the normal of the corner that lies between.

        The objective has one where a hydrate changes structure, or a tie line shrinks to its critical point.
        """
        if self.rejected is None:
            return []
        here, beyond = self.here, Quadratic.of(self.problem, self.box, self.rejected)
        self.problem.jacobian(here.x)  # the problem is left as it was
        turns = beyond.gradient @ ((beyond.x - here.x) / self.box.scale) > 0
        return [beyond.gradient - here.gradient] * bool(turns)

    def _try(self, step: Array) -> tuple[Array, float]:
        """The place that the step leads to, and the objective there. A step that previews badly is not tried."""
        here, x = self.guide, self._place(step)
        fair = here.objective - _FAIR * here.promise(step)
        if not self.terrain.curved and self.preview and here.free.sum() > 1:
            self.terrain.curved = self._objective(x) > fair
        objective = -np.inf
        if self.terrain.curved and self.preview:
            objective, x = min(self._bends(step, fair, self.preview), key=lambda bend: bend[0])
        objective = self._objective(x) if objective < here.objective else objective
        if objective >= here.objective:
            self.rejected = x
        return x, objective

    def _bends(self, step: Array, fair: float, preview: Preview) -> Iterator[tuple[float, Array]]:
        """The step and its corrections, each with its preview, for as long as they promise something."""
        taken = step
        for _ in range(_PREVIEWS):
            objective, bend = preview(x := self._place(taken))
            yield objective, x
            bent = self.guide.corrected(step, bend * self.box.scale)
            gain = np.square(self.here.triangle[:, 1:] @ (bent - taken)).sum()
            if not 0 < objective - fair < 10 * gain or np.linalg.norm(bent - step) > np.linalg.norm(step):
                return
            taken = bent

    def _objective(self, x: Array) -> float:
        return float(np.square(self.problem.residuals(x)).sum())

    def _place(self, step: Array) -> Array:
        place: Array = np.clip(self.here.x + self.box.scale * step, self.box.low, self.box.high)
        return place
