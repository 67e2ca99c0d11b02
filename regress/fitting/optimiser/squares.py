"""Least-squares problems, with Jacobians that are kept in patches."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple, Protocol

import numpy as np

from regress.core.arrays import Array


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


def triangle_of(blocks: Iterable[tuple[Array, Array]], size: int) -> Array:
    """The square R of the QR factorisation of blocks of rows, each given as its columns and its values in those.

    The whole matrix is never formed: each block is first reduced to a triangle of its own.
    """
    stack, height = [np.zeros((size, size))], 0
    for columns, values in blocks:
        if values.size > 500 and len(values) > 2 * len(columns):
            values = triangle(values)
        stack.append(np.zeros((len(values), size)))
        stack[-1][:, columns] = values
        if (height := height + len(values)) > 10 * size + 1000:
            stack, height = [triangle(np.concatenate(stack))], 0
    return triangle(np.concatenate(stack))


def triangle(matrix: Array) -> Array:
    return np.asarray(np.linalg.qr(matrix, mode="r"))
