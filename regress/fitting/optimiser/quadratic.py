"""The Gauss–Newton model of an objective."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import null_space

from regress.core.arrays import Array
from regress.fitting.optimiser.squares import Box, LeastSquares, Patch, triangle, triangle_of


class Quadratic(NamedTuple):
    """The problem at an accepted point, in scaled variables."""

    x: Array
    objective: float
    variance: float  # the mean square of the residuals
    triangle: Array  # R of the QR factorisation of [residuals, Jacobian]
    free: Array  # not pressed against a bound
    patches: Sequence[Patch]
    residuals: Array

    @classmethod
    def of(cls, problem: LeastSquares, box: Box, x: Array) -> Self:
        patches, residuals = problem.jacobian(x), problem.residuals(x)
        blocks, rest = [], residuals.copy()
        for rows, columns, values in patches:
            blocks.append((np.append(0, columns + 1), np.column_stack([rest[rows], values * box.scale[columns]])))
            rest[rows] = 0
        triangle = _upright(triangle_of([*blocks, (np.zeros(1, int), rest[:, None])], len(x) + 1))
        slope, objective = triangle[0, 1:], float(np.square(residuals).sum())
        free = ~(((x <= box.low) & (slope >= 0)) | ((x >= box.high) & (slope <= 0)))
        return cls(
            x, objective, objective / max(int(np.count_nonzero(residuals)), 1), triangle, free, patches, residuals
        )

    def remade(self, matrix: Array) -> Self:
        """With other rows of [residuals, Jacobian]."""
        return self._replace(triangle=_upright(triangle(matrix)))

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


def _upright(triangle: Array) -> Array:
    triangle[0] *= np.copysign(1, triangle[0, 0])
    return triangle
