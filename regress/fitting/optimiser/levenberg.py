"""Levenberg–Marquardt with bounds. lmfit's MINPACK takes the steps; scaling, stopping and the verdict are here."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

import lmfit
import numpy as np

from regress.models.step import Array

_REJECTIONS = 15  # trials in a row that gain nothing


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
        """No row is in two patches. Asked for only at a point that is accepted, just after its residuals."""


class Joined:
    """Several problems in the same variables, as one."""

    def __init__(self, *problems: LeastSquares) -> None:
        self.problems = problems
        self._firsts = [0] * len(problems)

    def residuals(self, x: Array) -> Array:
        residuals = [problem.residuals(x) for problem in self.problems]
        self._firsts = list(accumulate(map(len, residuals[:-1]), initial=0))
        return np.concatenate(residuals)

    def jacobian(self, x: Array) -> list[Patch]:
        pairs = zip(self.problems, self._firsts, strict=True)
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


class _Linearised(NamedTuple):
    """The problem at an accepted point, in scaled variables."""

    x: Array
    objective: float
    variance: float  # the mean square of the residuals
    triangle: Array  # R of the QR factorisation of [residuals, Jacobian]
    free: Array  # not pressed against a bound

    def outlook(self, damping: float) -> tuple[float, float]:
        """What a Gauss–Newton step would gain, and its length."""
        left, singular, _ = np.linalg.svd(self.triangle[:, 1:][:, self.free], full_matrices=False)
        kept = singular > 1e-13 * singular.max(initial=0)
        slopes = (singular * left[0] * self.triangle[0, 0])[kept]
        steps = slopes / (singular[kept] ** 2 + damping)
        return float(slopes @ steps), float(np.linalg.norm(steps))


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


class _Stop(Exception):
    pass


def minimise(
    problem: LeastSquares,
    start: Array,
    box: Box,
    iterations: int,
    precision: float = 1e-3,
    watch: Callable[[Array, float, float], None] = lambda x, objective, share: None,
) -> Minimum:
    """Go on until the step that remains is under `precision` standard errors, or progress ends.

    `watch` sees each accepted point, with its objective and the share of the way that has been gone.
    """
    search = _Search(problem, box, iterations, precision, watch)
    search.accept(start, problem.residuals(start))
    while not search.is_over():
        search.run()
    here = search.here
    # A direction in which a large change gains less than the noise is flat, however far its minimum lies.
    gain, length = here.outlook(here.variance)
    enough = (
        max(here.variance, 1e-3 * here.objective) if search.stalled else max(1e-2, 4 * precision**2) * here.variance
    )
    return Minimum(here.x, here.objective, gain <= enough or length < 1e-7, len(search.history) - 1)


class _Search:
    """MINPACK is shown the residuals (‖r‖, 0, …) and the Jacobian R, which have the same steps as the full problem.

    lmfit's own bounds leave a variable stuck on one, so trials are clipped here instead, and the search begins
    anew whenever the set of variables that press on a bound changes.
    """

    here: _Linearised

    def __init__(
        self,
        problem: LeastSquares,
        box: Box,
        iterations: int,
        precision: float,
        watch: Callable[[Array, float, float], None],
    ) -> None:
        self.problem, self.box, self.iterations, self.precision, self.watch = problem, box, iterations, precision, watch
        self.history: list[float] = []
        self.distances: list[float] = []  # the step that remains, in standard errors
        self.stalled = False

    def accept(self, x: Array, residuals: Array) -> None:
        blocks, rest = [], residuals.copy()
        for rows, columns, values in self.problem.jacobian(x):
            blocks.append((np.append(0, columns + 1), np.column_stack([rest[rows], values * self.box.scale[columns]])))
            rest[rows] = 0
        triangle = triangle_of([*blocks, (np.zeros(1, int), rest[:, None])], len(x) + 1)
        triangle[0] *= np.copysign(1, triangle[0, 0])
        slope, objective = triangle[0, 1:], float(residuals @ residuals)
        free = ~(((x <= self.box.low) & (slope >= 0)) | ((x >= self.box.high) & (slope <= 0)))
        variance = objective / max(int(np.count_nonzero(residuals)), 1)
        self.here = _Linearised(x, objective, variance, triangle, free)
        gain, length = self.here.outlook(0.0)
        self.history.append(objective)
        self.distances.append(np.sqrt(gain / variance) if length > 1e-10 else 0.0)
        self.stalled = len(self.history) > 5 and self.history[-6] - objective < self.precision * max(
            variance, 1e-2 * objective
        )
        first, now = (np.log1p(distance / self.precision) for distance in (self.distances[0], min(self.distances)))
        self.watch(x, objective, 1 - now / first if first else 1.0)

    def is_over(self) -> bool:
        return self.stalled or self.distances[-1] < self.precision or len(self.history) > self.iterations

    def run(self) -> None:
        origin, free, known = self.here.x, self.here.free, len(self.history)
        tried: list[tuple[Array, Array]] = []

        def place(variables: lmfit.Parameters) -> Array:
            x = origin.copy()
            x[free] += self.box.scale[free] * [variable.value for variable in variables.values()]
            return x

        def norm(variables: lmfit.Parameters) -> Array:
            x, objective = np.clip(place(variables), self.box.low, self.box.high), self.here.objective
            if not np.array_equal(x, self.here.x):
                if len(tried) == _REJECTIONS:
                    raise _Stop
                tried.append((x, residuals := self.problem.residuals(x)))
                objective = float(residuals @ residuals)
            return np.pad([np.sqrt(objective)], (0, len(x)))

        def triangle(variables: lmfit.Parameters) -> Array:
            if tried:
                self.accept(*tried[-1])
                tried.clear()
                clipped = not np.array_equal(place(variables), self.here.x)
                if self.is_over() or clipped or (self.here.free != free).any():
                    raise _Stop
            return self.here.triangle[:, 1:][:, free].copy()

        variables = lmfit.Parameters()
        variables.add_many(*((f"v{i}", 0.0) for i in range(free.sum())))
        options: dict[str, Any] = {"ftol": 0.0, "xtol": 0.0, "factor": 1.0, "diag": np.ones(free.sum())}
        with suppress(_Stop):
            lmfit.minimize(norm, variables, method="leastsq", Dfun=triangle, **options)
        self.stalled |= len(self.history) == known
