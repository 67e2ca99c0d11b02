"""The density of any equation of state at a given pressure.

With η = b/v, the variables are y = η/(1 − η), t = ln y and p = Pb/RT. The isotherm is divided where its slope in η,
over η, is least. That is the critical density at the critical point, and lies within the loop wherever there is one.
The pressure there tells on which side a root is certain. The gas branch is concave and the liquid branch convex, so on
the other side Newton's method from the outer end either finds a second root or leaves that branch.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from regress.core.arrays import Array
from regress.core.kernel import kernel
from regress.derivatives.gradient import gradient
from regress.derivatives.tape import LANES, UNKNOWN, Tape, load, parts, rows_for, sweep
from regress.models.fluid import LIQUID, STABLE, VAPOR

DENSEST = 270.0  # t, beyond which the derivatives of a_res would underflow
_TARGET, _PRESSURE, _STEEPNESS, _HELMHOLTZ = range(4)  # the outputs of the tape
_WIDTH = 1e-3  # in t, of the differences that find the divide


class TracedPoint(NamedTuple):
    """Traced numbers at one point of an isotherm."""

    T: Any
    n: Any
    b: Any
    y: Any
    free: Any  # V − b
    target: Any  # the p that is sought
    pressure: Any  # p
    helmholtz: Any  # a_res/RT of a mole, before any translation

    def steepness(self) -> Any:
        V = self.b + self.free
        return -(gradient(self.pressure, [self.free])[0] * V) * (V / self.b) * (V / self.b)


class DensitySolver:
    """A model that has a quicker way to its roots overrides all three methods."""

    def trace(self, model: Any, point: TracedPoint) -> Sequence[Any]:
        """The outputs of the tape that the other methods get."""
        return point.target, point.pressure, point.steepness(), point.helmholtz

    def roots(self, tape: Tape, state: Array, fixed: Array, root: Array) -> tuple[Array, Array, Array]:
        """y or NaN, whether it is dense, and whether the isotherm has a loop."""
        return _roots(*tape, parts(state), parts(fixed), root)

    def divide(self, tape: Tape, state: Array, fixed: Array) -> Array:
        return _roots(*tape, parts(state), parts(fixed), np.empty(0, np.int64))[0]


@kernel
def _roots(
    code: Array, registers: Array, outputs: Array, settled: int, state: Array, fixed: Array, root: Array
) -> tuple[Array, Array, Array]:
    """With no root asked for, the divides. The points of a row take their steps together."""
    points, r, tail = state.shape[2], rows_for(registers, state, fixed), code[settled:]
    y, dense, looped = np.full(points, np.nan), np.zeros(points, np.bool_), np.zeros(points, np.bool_)
    for first in range(0, points, LANES):
        lanes = load(r, state, first)
        sweep(code[:settled], r, lanes)
        middle = _divide(tail, outputs, r, lanes, 0.0 if len(root) else -math.inf)
        above, wanted = np.empty(lanes, np.bool_), np.empty((2, lanes), np.bool_)
        for n in range(lanes):
            target, p = r[outputs[_TARGET], n], r[outputs[_PRESSURE], n]
            above[n], looped[first + n] = target > p, r[outputs[_STEEPNESS], n] < 0
            if not len(root):
                y[first + n] = math.exp(middle[n])
            for side in range(2):
                asked = len(root) > 0 and looped[first + n] and root[first + n] != (LIQUID, VAPOR)[side]
                wanted[side, n] = (
                    len(root) > 0 and target > 0 and math.isfinite(target + p) and (above[n] == side or asked)
                )
        lowest = np.full(lanes, math.inf)
        for side in range(2):
            found = _branch(tail, outputs, r, side == 1, wanted[side], above, middle)
            for n in range(lanes):
                if not math.isnan(found[n]):
                    Z = r[outputs[_TARGET], n] * (1 + 1 / found[n])
                    gibbs = r[outputs[_HELMHOLTZ], n] + Z - math.log(Z)
                    if not lowest[n] < math.inf or (
                        gibbs < lowest[n] if root[first + n] == STABLE else root[first + n] == LIQUID
                    ):
                        y[first + n], dense[first + n], lowest[n] = found[n], side == 1, gibbs
    return y, dense, looped


@kernel
def _divide(code: Array, outputs: Array, r: Array, lanes: int, enough: float) -> Array:
    """The t of least steepness, or the first that is found below `enough`. The registers are left at it."""
    t, going, steep = np.full(lanes, -1.3), np.ones(lanes, np.bool_), np.empty((3, lanes))
    for _ in range(30):
        for k in range(3):
            for n in range(lanes):
                r[UNKNOWN, n] = math.exp(t[n] + (0.0, -_WIDTH, _WIDTH)[k])
            sweep(code, r, lanes)
            for n in range(lanes):
                steep[k, n] = r[outputs[_STEEPNESS], n]
                going[n] &= steep[0, n] >= enough
            if k == 0 and not going.any():
                return t
        for n in range(lanes):
            if going[n]:
                slope, bend = (steep[2, n] - steep[1, n]) / 2, steep[1, n] + steep[2, n] - 2 * steep[0, n]
                step = slope / max(bend / _WIDTH, abs(slope))  # of at most 1
                t[n], going[n] = t[n] - step, abs(step) > 0.01
    return t


@kernel
def _branch(code: Array, outputs: Array, r: Array, dense: bool, wanted: Array, above: Array, middle: Array) -> Array:
    """The y at which the rising branch on one side meets the pressure, or NaN. The registers are left near it.

    A liquid is sought upward in short steps, since some models have a second loop at densities that no liquid has.
    """
    lanes = len(middle)
    found, going, sure = np.full(lanes, np.nan), wanted.copy(), above == dense
    t, low, high = np.empty(lanes), np.full(lanes, -math.inf), np.full(lanes, math.inf)
    for n in range(lanes):
        if dense:
            t[n], low[n] = max(middle[n] + 0.5, 0.0), middle[n]
        else:
            t[n], high[n] = min(math.log(r[outputs[_TARGET], n]), middle[n]), middle[n]
    for _ in range(200):
        if not going.any():
            break
        for n in range(lanes):
            if going[n]:
                r[UNKNOWN, n] = math.exp(t[n])
        sweep(code, r, lanes)
        for n in range(lanes):
            if not going[n]:
                continue
            y, gap = r[UNKNOWN, n], r[outputs[_PRESSURE], n] - r[outputs[_TARGET], n]
            slope = r[outputs[_STEEPNESS], n] * (y / (1 + y)) * (y / (1 + y)) / (1 + y)  # in t
            step = -gap / slope
            if slope > 0 and abs(step) < 1e-9:
                found[n], going[n] = y * (1 + step), False
                continue
            sure[n] |= (gap < 0) == dense
            # A liquid's start may lie within the loop, above the pressure.
            too_thin = gap < 0 or (dense and slope <= 0 and not sure[n] and high[n] == math.inf)
            low[n], high[n] = (t[n], high[n]) if too_thin else (low[n], t[n])
            ahead = t[n] + (step if dense else math.log1p(max(step, -0.9)))
            ceiling = high[n] if high[n] < math.inf else t[n] + max(0.5, t[n] / 2)
            if slope > 0 and low[n] < ahead < ceiling:
                t[n] = ahead
            elif high[n] == math.inf:
                t[n], going[n] = ceiling, ceiling < DENSEST
            elif sure[n]:
                t[n] = max((low[n] + high[n]) / 2, high[n] - 2)
            else:
                going[n] = False
    return found
