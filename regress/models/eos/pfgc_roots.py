"""The density roots of PFGC, in u = −ln(1 − η), because a liquid's η can lie within rounding of 1.

The slope of an isotherm, S = 1 + s η/(1 − η) − Σ w (1 − D⁻²), is convex in η when s > 0. So the isotherm has one
inflection and at most one loop, and each branch can be bracketed. With s ≤ 0 there is no liquid, and no answer.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from regress.core.arrays import Array
from regress.core.kernel import kernel
from regress.derivatives.tape import Tape
from regress.models.eos.density import DENSEST, DensitySolver, TracedPoint
from regress.models.fluid import LIQUID, VAPOR


class PFGCRoots(DensitySolver):
    def trace(self, model: Any, point: TracedPoint) -> Sequence[Any]:
        (s, w, c), N = model.terms(point.T, point.n), point.n.sum()
        return point.target, s / N, *(w / N), *c

    def roots(self, tape: Tape, state: Array, fixed: Array, root: Array) -> tuple[Array, Array, Array]:
        u, dense, looped = _roots(*_terms(tape, state, fixed), root)
        return np.expm1(np.where(u < DENSEST, u, np.nan)), dense, looped

    def divide(self, tape: Tape, state: Array, fixed: Array) -> Array:
        eta = _middles(*_terms(tape, state, fixed)[1:])
        return np.asarray(eta / (1 - eta))


def _terms(tape: Tape, state: Array, fixed: Array) -> tuple[Array, Array, Array, Array]:
    """Pb/RT and s as (point,), and w and c as (point, group)."""
    found = tape.run(state, fixed, stepped=False)[:, 0]
    w, c = found[2:].reshape(2, len(found) // 2 - 1, found.shape[1]).transpose(0, 2, 1).copy()
    return found[0], found[1], w, c


@kernel
def _derivatives(eta: float, s: float, w: Array, c: Array) -> tuple[float, float, float, float]:
    """The attractive part of Pb/RT; S; and the first two derivatives of S in η."""
    void = 1 / (1 - eta)
    attraction, S, S1, S2 = 0.0, 1 + s * eta * void, s * void * void, 2 * s * void**3
    for k in range(len(w)):
        per_D = 1 / (1 + eta * c[k])
        attraction += w[k] * c[k] * eta * eta * per_D
        S -= w[k] * (1 - per_D * per_D)
        S1 -= 2 * w[k] * c[k] * per_D**3
        S2 += 6 * w[k] * (c[k] * per_D * per_D) ** 2
    return attraction, S, S1, S2


@kernel
def _middle(s: float, w: Array, c: Array, enough: float) -> tuple[float, bool]:
    """The η that divides the gas-like branch from the dense one, and whether the isotherm has a loop.

    That is the inflection, or the first η found with S below `enough`. In a hot gas the inflection runs off to zero,
    so as the dip in S fades the division moves to 1/(1 + √s), where a weak attraction tells most.
    """
    eta, low, high, S = 0.0, 0.0, 1.0, 1.0
    if _derivatives(0.0, s, w, c)[2] < 0:
        eta = 0.3
        for _ in range(100):
            _, S, S1, S2 = _derivatives(eta, s, w, c)
            low, high = (low, eta) if S1 > 0 else (eta, high)
            step = S1 / S2
            if enough > S or not abs(step) > 1e-7 * eta * (1 - eta):
                break
            eta = eta - step if low < eta - step < high else (low + high) / 2
    return eta + max(S, 0.0) * (1 / (1 + math.sqrt(s)) - eta), S < 0


@kernel
def _middles(s: Array, w: Array, c: Array) -> Array:
    eta = np.empty(len(s))
    for n in range(len(s)):
        eta[n] = _middle(s[n], w[n], c[n], -math.inf)[0]
    return eta


@kernel
def _root(pressure: float, u: float, low: float, high: float, sure: bool, s: float, w: Array, c: Array) -> float:
    """The u between low and high where a rising branch meets the pressure, or NaN.

    Newton's method does not overshoot from the outer end of a branch. So unless a root is sure to lie in the
    bracket, a step into the loop shows that there is none.
    """
    for _ in range(200):
        eta = min(-math.expm1(-u), 1 - 1e-15)
        attraction, S, _, _ = _derivatives(eta, s, w, c)
        gap = eta + s * (u - eta) - attraction - pressure
        step = gap / (S * (1 - eta))
        if S > 0 and abs(step) < 1e-9 * u:
            return u - step
        low, high = (low, u) if gap > 0 else (u, high)
        if S > 0 and low < u - step < high:
            u -= step
        elif sure:
            u = (low + high) / 2
        else:
            return math.nan
    return u


@kernel
def _roots(pressure: Array, s: Array, w: Array, c: Array, root: Array) -> tuple[Array, Array, Array]:
    points = len(pressure)
    u, dense, looped = np.empty(points), np.empty(points, np.bool_), np.empty(points, np.bool_)
    for n in range(points):
        p, sn, wn, cn = pressure[n], s[n], w[n], c[n]
        u[n], dense[n], looped[n], most_attraction = math.nan, False, False, 0.0
        for k in range(len(wn)):
            most_attraction += wn[k] * abs(cn[k]) / (1 + abs(cn[k]))
        if not (sn > 0 and p > 0 and math.isfinite(p + most_attraction)):
            continue
        middle, looped[n] = _middle(sn, wn, cn, 0.0)
        u_middle, ceiling = -math.log1p(-middle), 1 + (p + most_attraction) / sn
        sure_side = middle + sn * (u_middle - middle) - _derivatives(middle, sn, wn, cn)[0] < p
        lowest = math.inf
        for is_dense in (root[n] == LIQUID, root[n] != LIQUID):
            if is_dense != sure_side and not looped[n]:
                continue
            if is_dense:
                found = _root(p, ceiling, u_middle, ceiling, sure_side, sn, wn, cn)
            else:
                found = _root(p, min(p, u_middle), 0.0, u_middle, not sure_side, sn, wn, cn)
            if math.isnan(found):
                continue
            if root[n] == LIQUID or root[n] == VAPOR:
                u[n], dense[n] = found, is_dense
                break
            eta = -math.expm1(-found)
            gibbs = sn * (1 + found - found / eta) + p / eta - math.log(p / eta)
            for k in range(len(wn)):
                gibbs -= wn[k] * math.log(1 + eta * cn[k])
            if gibbs < lowest:
                u[n], dense[n], lowest = found, is_dense, gibbs
    return u, dense, looped
