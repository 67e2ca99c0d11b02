"""The one inner solve that a traced function may hold: the fractions of free sites in Wertheim's theory of bonds.

With D donors and A acceptors of each kind, and K the strength of a bond between them over the volume,

    X_i (1 + Σ_j K_ij A_j Y_j) = 1,    Y_j (1 + Σ_i K_ij D_i X_i) = 1
"""

import math
from functools import cache, partial
from typing import Any

import numpy as np

from regress.core.arrays import Array
from regress.core.errors import InputError
from regress.core.kernel import kernel
from regress.derivatives.gradient import gradient
from regress.derivatives.tracer import CONSTANT, PICK, SITES, Node, defined


def association(donors: Any, acceptors: Any, strengths: Any) -> Any:
    """A/RT of the bonds, Σ sites (ln X − X/2 + 1/2), from amounts of sites in mol and Δ/V as (donor, acceptor)."""
    donors, acceptors, strengths = (np.array(one, object) for one in (donors, acceptors, strengths))
    if not donors.size * acceptors.size:
        return 0.0
    if strengths.shape != (*donors.shape, *acceptors.shape) or strengths.ndim != 2:
        raise InputError("association takes a vector of donors, one of acceptors, and a matrix (donor, acceptor).")
    graph = next(one.graph for one in (*donors, *acceptors, *strengths.flat) if isinstance(one, Node))
    D, A, K = (
        np.frompyfunc(lambda one: _apart(graph.node(one)), 1, 1)(each) for each in (donors, acceptors, strengths)
    )
    given = [*D, *A, *K.flat]

    def free_acceptors(X: Array) -> Any:
        return 1 / (1 + (D * X) @ K)

    def gaps(X: Array) -> Any:
        return X * (1 + K @ (A * free_acceptors(X))) - 1

    @cache
    def slopes() -> Array:
        """Of X, by the implicit function theorem."""
        return -_eliminated(np.array([gradient(gap, [*X, *given]) for gap in gaps(X)]))

    # The kernel works in floats. One Newton step from its answer carries a complex step through it.
    solve, n = Node(graph, SITES, tuple(given), K.shape), len(D)
    found = np.array([Node(graph, PICK, (solve,), place) for place in range(n + n * n)])
    stepped = found[:n] - found[n:].reshape(n, n) @ gaps(found[:n])
    X = np.array([defined(one, given, partial(lambda i: slopes()[i], i)) for i, one in enumerate(stepped)])
    Y = free_acceptors(X)
    # The energy is stationary in X (Michelsen and Hendriks, 2001), so its first derivatives need none of X.
    first = [*np.log(X), *np.log(Y), *-np.outer(D * X, A * Y).ravel()]
    return defined(D @ (np.log(X) + 1 - X) + A @ np.log(Y), given, lambda: first)


def _apart(node: Node) -> Node:
    """A copy that can vary on its own."""
    return node if node.op == CONSTANT else defined(node, [node], lambda: [1])


def _eliminated(rows: Array) -> Array:
    """J⁻¹ B, from the rows of [J B]. The Jacobian of the sites is an M-matrix, which needs no pivoting."""
    for i in range(len(rows)):
        pivot = rows[i] / rows[i, i]
        rows = rows - np.outer(rows[:, i], pivot)
        rows[i] = pivot
    return rows[:, len(rows) :]


@kernel
def free_sites(h: float, D: Array, A: Array, K: Array, X: Array, work: Array) -> tuple[float, float]:
    """Newton's method on X, in place, for the strengths h K. Gives the bonds B and d(h B)/dh.

    An X of zero takes a first guess. `work` has two rows more than columns, and is left with the inverse Jacobian.
    """
    n = len(D)
    gap, drift = work[n], work[n + 1]
    for i in range(n):
        if not X[i] > 0:
            partners = 0.0
            for j in range(len(A)):
                partners += h * K[i, j] * A[j]
            X[i] = 2 / (1 + math.sqrt(1 + 4 * partners))
    count = growth = 0.0
    for _ in range(100):
        for i in range(n):
            gap[i], drift[i] = X[i] - 1, 0.0
            for k in range(n):
                work[i, k] = 1.0 if i == k else 0.0
        for j in range(len(A)):
            crowd = 1.0
            for k in range(n):
                crowd += h * K[k, j] * D[k] * X[k]
            free = 1 / crowd
            for i in range(n):
                pull = h * K[i, j] * A[j] * free
                gap[i] += X[i] * pull
                drift[i] += X[i] * pull * free
                work[i, i] += pull
                for k in range(n):
                    work[i, k] -= X[i] * pull * free * h * K[k, j] * D[k]
        _invert(work, n)
        count = growth = largest = 0.0
        for i in range(n):
            step = 0.0
            for k in range(n):
                step += work[i, k] * gap[k]
                growth += D[i] * work[i, k] * drift[k]
            largest = max(largest, abs(step) / X[i])
            X[i] = min(max(X[i] - step, X[i] / 10), 1.0)
            count += D[i] * (1 - X[i])
        if not largest > 1e-9:
            break
    return count, count + growth


@kernel
def _invert(matrix: Array, n: int) -> None:
    """Gauss-Jordan in place."""
    for i in range(n):
        pivot, matrix[i, i] = 1 / matrix[i, i], 1.0
        for k in range(n):
            matrix[i, k] *= pivot
        for row in range(n):
            if row != i:
                factor, matrix[row, i] = matrix[row, i], 0.0
                for k in range(n):
                    matrix[row, k] -= factor * matrix[i, k]
