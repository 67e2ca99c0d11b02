"""The density roots of CPA, with the free sites carried from each step to the next."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from regress.core.arrays import Array
from regress.core.kernel import kernel
from regress.derivatives.sites import free_sites
from regress.derivatives.tape import Tape
from regress.models.eos.cubic_roots import attraction, critical_point
from regress.models.eos.density import DensitySolver, TracedPoint
from regress.models.fluid import LIQUID, VAPOR

CONTACT = 1.9 / 4
# SRK's critical packing divides gas from liquid. Association moves the true one by a few hundredths.
_DIVIDE = critical_point(1.0, 0.0)[0]


class CPARoots(DensitySolver):
    """In the kernels D and A are the sites per molecule of the mixture, and K is Δ/(g b)."""

    def trace(self, model: Any, point: TracedPoint) -> Sequence[Any]:
        (D, A, K), N = model.bonds(point.T, point.n), point.n.sum()
        bonds = (*(D / N), *(A / N), *(K * (N / point.b)).flat) if K.size else ()
        return point.target, attraction(model, point), *(K.shape if K.size else (0, 0)), *bonds

    def roots(self, tape: Tape, state: Array, fixed: Array, root: Array) -> tuple[Array, Array, Array]:
        eta, looped = _roots(tape.run(state, fixed, stepped=False)[:, 0].T.copy(), root)
        return eta / (1 - eta), eta > _DIVIDE, looped

    def divide(self, tape: Tape, state: Array, fixed: Array) -> Array:
        return np.full(state.shape[2], _DIVIDE / (1 - _DIVIDE))


@kernel
def _isotherm(eta: float, q: float, D: Array, A: Array, K: Array, X: Array, work: Array) -> tuple[float, float]:
    """Pb/RT and its slope."""
    g = 1 / (1 - CONTACT * eta)
    count, growth = free_sites(eta * g, D, A, K, X, work) if len(D) else (0.0, 0.0)
    pressure = eta / (1 - eta) - q * eta * eta / (1 + eta) - eta * g * count
    return pressure, 1 / (1 - eta) ** 2 - q * eta * (2 + eta) / (1 + eta) ** 2 - g * g * growth


@kernel
def _roots(terms: Array, root: Array) -> tuple[Array, Array]:
    """η, and whether the isotherm has a loop. The search is that of any other model."""
    points = len(terms)
    n, m = (int(terms[0, 2]), int(terms[0, 3])) if points else (0, 0)
    roots, looped = np.full(points, np.nan), np.zeros(points, np.bool_)
    X, work = np.empty(n), np.empty((n + 2, n))
    for p in range(points):
        target, q, sites = terms[p, 0], terms[p, 1], terms[p, 4:]
        D, A, K = sites[:n], sites[n : n + m], sites[n + m :].reshape(n, m)
        X[:] = 0.0
        middle, slope = _isotherm(_DIVIDE, q, D, A, K, X, work)
        looped[p], certain, lowest = slope < 0, target > middle, math.inf
        if not (target > 0 and math.isfinite(target + middle)):
            continue
        for dense in (root[p] == LIQUID, root[p] != LIQUID):
            if dense != certain and not looped[p]:
                continue
            low, high = (_DIVIDE, 1.0) if dense else (0.0, _DIVIDE)
            ceiling = target + max(q, 0.0) / 2 + 2 * D.sum()
            eta, found = max(ceiling / (1 + ceiling), _DIVIDE) if dense else min(target / (1 + target), _DIVIDE), False
            X[:] = 0.0
            for _ in range(200):
                reached, slope = _isotherm(eta, q, D, A, K, X, work)
                low, high = (low, eta) if reached > target else (eta, high)
                step = (reached - target) / slope
                if found := slope > 0 and abs(step) < 1e-10 * eta * (1 - eta):
                    eta -= step
                    break
                if slope > 0 and low < eta - step < high:
                    eta -= step
                elif dense == certain:
                    eta = (low + high) / 2
                else:
                    break
            if not found:
                continue
            if root[p] == LIQUID or root[p] == VAPOR or not looped[p]:
                roots[p] = eta
                break
            gibbs = _gibbs(eta, target, q, D, A, K, X)
            if gibbs < lowest:
                roots[p], lowest = eta, gibbs
    return roots, looped


@kernel
def _gibbs(eta: float, pressure: float, q: float, D: Array, A: Array, K: Array, X: Array) -> float:
    """g_res/RT, but for a constant."""
    gibbs = pressure / eta - math.log(pressure / eta * (1 - eta)) - q * math.log1p(eta)
    for i in range(len(D)):
        gibbs += D[i] * (math.log(X[i]) + 1 - X[i])
    for j in range(len(A)):
        crowd = 0.0
        for i in range(len(D)):
            crowd += K[i, j] * D[i] * X[i]
        gibbs -= A[j] * math.log1p(crowd * eta / (1 - CONTACT * eta))
    return float(gibbs)
