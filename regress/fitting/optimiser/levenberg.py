"""Levenberg–Marquardt with bounds. lmfit's MINPACK takes the steps; scaling, stopping and the verdict are here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

import lmfit
import numpy as np
from scipy.linalg import null_space

from regress.models.step import Array

Preview = Callable[[Array], tuple[float, Array]]

_REJECTIONS = 15  # trials in a row that gain nothing
_LEAST_REACH = 0.1  # of the first step after a fresh start, in large changes
_PREVIEWS = 3  # of one step, each correcting the last
_BRAKES, _FADING = 16, 0.99  # how many are kept, and the share of each that outlasts a step
_NEAR, _FLATTEST = 0.003, 0.02  # the share of the objective left to gain, and of a curvature, in a slide
_FAIR = 0.7  # the share of its promise that a step must keep to go uncorrected


class Patch(NamedTuple):
    """Some rows of a Jacobian, which are zero but in these columns."""

    rows: Array
    columns: Array
    values: Array

    @classmethod
    def whole(cls, matrix: Array) -> "Patch":
        return cls(np.arange(matrix.shape[0]), np.arange(matrix.shape[1]), matrix)


class LeastSquares(Protocol):
    def residuals(self, x: Array) -> Array:
        """Finite, and always of one length."""

    def jacobian(self, x: Array) -> Sequence[Patch]:
        """No row is in two patches. Asked for only at a point that is accepted, whose residuals may then change."""


class Joined:
    """Several problems in the same variables, as one."""

    def __init__(self, *problems: LeastSquares) -> None:
        self.problems = problems

    def residuals(self, x: Array) -> Array:
        return np.concatenate([problem.residuals(x) for problem in self.problems])

    def jacobian(self, x: Array) -> list[Patch]:
        firsts = accumulate((len(problem.residuals(x)) for problem in self.problems[:-1]), initial=0)
        pairs = zip(self.problems, firsts, strict=True)
        return [patch._replace(rows=patch.rows + first) for problem, first in pairs for patch in problem.jacobian(x)]


class Box(NamedTuple):
    low: Array
    high: Array
    scale: Array  # the size of a large change; the first step is no longer

    def holding(self, held: Array, x: Array) -> "Box":
        return Box(np.where(held, x, self.low), np.where(held, x, self.high), self.scale)


@dataclass(frozen=True)
class Minimum:
    x: Array
    objective: float  # the sum of squares
    converged: bool
    iterations: int


class Slide(NamedTuple):
    """A step along which the objective curved less than the Jacobian showed."""

    step: Array
    stiffness: float  # the curvature that it showed
    share: float  # of that, which was real


@dataclass
class Terrain:
    """What the steps have learnt of a problem, which a further search of it may start from."""

    reach: float = 1.0  # the length of a first step, in large changes
    curved: bool = False  # whether a step has needed a correction
    brakes: list[Array] = field(default_factory=list)  # rows of curvature that Gauss and Newton leave out
    slide: Slide | None = None

    def brake(self, swing: Array, turn: Array) -> None:
        """Two steps went to and fro by `swing`, over which the Jacobian's change turned the gradient by `turn`."""
        if (lack := swing @ turn - sum((row @ swing) ** 2 for row in self.brakes)) > 0:
            self.brakes = [*self.brakes[1 - _BRAKES :], swing * np.sqrt(lack) / (swing @ swing)]


class _Linearised(NamedTuple):
    """The problem at an accepted point, in scaled variables."""

    x: Array
    objective: float
    variance: float  # the mean square of the residuals
    triangle: Array  # R of the QR factorisation of [residuals, Jacobian]
    free: Array  # not pressed against a bound
    patches: Sequence[Patch]
    residuals: Array

    def over(self, terrain: "Terrain") -> "_Linearised":
        """With the curvature that was found on the way: more where it brakes, and less along its slide."""
        if not terrain.brakes and terrain.slide is None:
            return self
        matrix = np.vstack([self.triangle, *(np.append(0, row) for row in terrain.brakes)])
        if terrain.slide is not None:
            # The valley has turned since, so what now leads out of it is taken from that step.
            (step, stiffness, share), root = terrain.slide, matrix[:, 1:]
            way = root @ np.linalg.solve(root.T @ root + 3 * stiffness * np.eye(len(step)), step)
            way /= np.linalg.norm(way)
            matrix += np.outer(way, way @ matrix * (np.append(share**-0.5, np.full(len(step), share**0.5)) - 1))
        triangle = _triangle(matrix)
        triangle[0] *= np.copysign(1, triangle[0, 0])
        return self._replace(triangle=triangle)

    def outlook(self, damping: float, *ridges: Array) -> tuple[float, float]:
        """What a Gauss–Newton step would gain, and its length, if it kept at right angles to the `ridges`."""
        matrix = self.triangle[:, 1:][:, self.free]
        if ridges:
            matrix = matrix @ null_space(np.array(ridges)[:, self.free])
        left, singular, _ = np.linalg.svd(matrix, full_matrices=False)
        kept = singular > 1e-13 * singular.max(initial=0)
        slopes = (singular * left[0] * self.triangle[0, 0])[kept]
        steps = slopes / (singular[kept] ** 2 + damping)
        return float(slopes @ steps), float(np.linalg.norm(steps))

    @property
    def gradient(self) -> Array:
        """Of half the objective."""
        gradient: Array = self.triangle[0, 0] * self.triangle[0, 1:]
        return gradient

    def promise(self, step: Array) -> float:
        return float(self.triangle[0, 0] ** 2 - np.square(self.triangle @ np.append(1, step)).sum())

    def corrected(self, step: Array, bend: Array) -> Array:
        """The step, had the gradient been greater by `bend`. The damping is that which gave the step."""
        root, free = self.triangle[:, 1:][:, self.free], self.free
        damping = -(step @ self.gradient + np.square(root @ step[free]).sum()) / (step @ step)
        curvature, corrected = root.T @ root + max(damping, 1e-9) * np.eye(free.sum()), step.copy()
        corrected[free] -= np.linalg.lstsq(curvature, bend[free])[0]
        return corrected


def triangle_of(blocks: Iterable[tuple[Array, Array]], size: int) -> Array:
    """The square R of the QR factorisation of blocks of rows, each given as its columns and its values in those.

    The whole matrix is never formed: each block is first reduced to a triangle of its own.
    """
    stack, height = [np.zeros((size, size))], 0
    for columns, values in blocks:
        if values.size > 500 and len(values) > 2 * len(columns):
            values = _triangle(values)
        stack.append(np.zeros((len(values), size)))
        stack[-1][:, columns] = values
        if (height := height + len(values)) > 10 * size + 1000:
            stack, height = [_triangle(np.concatenate(stack))], 0
    return _triangle(np.concatenate(stack))


def _triangle(matrix: Array) -> Array:
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def _values(variables: lmfit.Parameters) -> Array:
    return np.array([variable.value for variable in variables.values()])


class _Stop(Exception):
    pass


def minimise(
    problem: LeastSquares,
    start: Array,
    box: Box,
    iterations: int,
    precision: float = 1e-3,
    watch: Callable[[Array, float, float], None] = lambda x, objective, share: None,
    preview: Preview | None = None,
    terrain: Terrain | None = None,
) -> Minimum:
    """Go on until the step that remains is under `precision` standard errors, or progress ends.

    `watch` sees each accepted point, with its objective and the share of the way that has been gone. `preview` gives
    an estimate of the objective, and Jᵀ e, where e is what the residuals have beyond their linear forecast.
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
    into it, by a second-order correction. Where steps go to and fro, large residuals curve the objective more than the
    Jacobian shows, and that one direction is braked so that it does not hold back the others.
    """

    problem: LeastSquares
    box: Box
    iterations: int
    precision: float
    watch: Callable[[Array, float, float], None]
    preview: Preview | None
    terrain: Terrain
    here: _Linearised = field(init=False)
    guide: _Linearised = field(init=False)  # the same, with the brakes: it gives the steps, and never the verdict
    secant: tuple[Array, Array] | None = None  # the last step, and how the change of the Jacobian turned the gradient
    history: list[float] = field(default_factory=list)
    distances: list[float] = field(default_factory=list)  # the step that remains, in standard errors
    rejected: Array | None = None  # the last trial that gained nothing
    stalled: bool = False

    def accept(self, x: Array) -> None:
        here = self._linearised(x)
        if self.history and self.terrain.curved:
            self._learn(here)
        self.here, self.guide = here, here.over(self.terrain)
        gain, length = here.outlook(0.0)
        self.history.append(here.objective)
        self.distances.append(np.sqrt(gain / here.variance) if length > 1e-10 else 0.0)
        slight = self.precision * max(here.variance, 1e-2 * here.objective)
        self.stalled = len(self.history) > 5 and self.history[-6] - here.objective < slight
        first, now = (np.log1p(distance / self.precision) for distance in (self.distances[0], min(self.distances)))
        self.watch(x, here.objective, 1 - now / first if first else 1.0)

    def is_over(self) -> bool:
        return self.stalled or self.distances[-1] < self.precision or len(self.history) > self.iterations

    def run(self) -> None:
        free, known, origin = self.here.free, len(self.history), np.zeros(self.here.free.sum())
        tried, slight = list[tuple[Array, float]](), self.precision**2 * self.here.variance

        def step_to(variables: lmfit.Parameters) -> Array:
            step = np.zeros(len(free))
            step[free] = _values(variables) - origin
            return step

        def norm(variables: lmfit.Parameters) -> Array:
            step, objective = step_to(variables), self.here.objective
            if not np.array_equal(self._place(step), self.here.x):
                if len(tried) == _REJECTIONS or (tried and self.guide.promise(step) < slight):
                    raise _Stop
                tried.append(self._try(step))
                # However badly a step fails, MINPACK is to shorten it to a third, and not to a tenth.
                objective = min(tried[-1][1], objective + self.guide.promise(step))
            return np.pad([np.sqrt(objective)], (0, len(free)))

        def triangle(variables: lmfit.Parameters) -> Array:
            if tried:
                x, objective = tried[-1]
                self._feel(step_to(variables), self.here.objective - objective)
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
        here, beyond = self.here, self._linearised(self.rejected)
        self._linearised(here.x)  # the problem is left as it was
        turns = beyond.gradient @ ((beyond.x - here.x) / self.box.scale) > 0
        return [beyond.gradient - here.gradient] * bool(turns)

    def _feel(self, step: Array, gain: float) -> None:
        """Near the end, a step that gains more than it promised was too short, as under a robust loss."""
        promise, terrain = self.guide.promise(step), self.terrain
        own, guided = (np.square(one.triangle[:, 1:] @ step).sum() for one in (self.here, self.guide))
        share = max((guided + promise - gain) / own, (terrain.slide.share if terrain.slide else 1) / 4, _FLATTEST)
        slides = terrain.curved and share < 0.8 and promise < _NEAR * self.here.objective
        terrain.slide = Slide(step, own / (step @ step), share) if slides else None
        terrain.reach = 2 * float(np.linalg.norm(step))

    def _learn(self, new: _Linearised) -> None:
        step, turn = (new.x - self.here.x) / self.box.scale, new.gradient
        for rows, columns, values in self.here.patches:
            turn[columns] -= new.residuals[rows] @ values * self.box.scale[columns]
        self.terrain.brakes = [_FADING * row for row in self.terrain.brakes]
        if self.secant and step @ self.secant[0] < 0:
            self.terrain.brake(step - self.secant[0], turn - self.secant[1])
        self.secant = step, turn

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

    def _linearised(self, x: Array) -> _Linearised:
        patches, residuals = self.problem.jacobian(x), self.problem.residuals(x)
        blocks, rest = [], residuals.copy()
        for rows, columns, values in patches:
            blocks.append((np.append(0, columns + 1), np.column_stack([rest[rows], values * self.box.scale[columns]])))
            rest[rows] = 0
        triangle = triangle_of([*blocks, (np.zeros(1, int), rest[:, None])], len(x) + 1)
        triangle[0] *= np.copysign(1, triangle[0, 0])
        slope, objective = triangle[0, 1:], float(np.square(residuals).sum())
        free = ~(((x <= self.box.low) & (slope >= 0)) | ((x >= self.box.high) & (slope <= 0)))
        return _Linearised(
            x, objective, objective / max(int(np.count_nonzero(residuals)), 1), triangle, free, patches, residuals
        )
