"""The tangent-plane test (Michelsen 1982): would any other phase lower the Gibbs energy?"""

from typing import NamedTuple

import numpy as np

from regress.core.arrays import Array
from regress.derivatives.step import dot, exp, value
from regress.equilibrium.newton import descend, quiet
from regress.equilibrium.phases import normalised
from regress.models.fluid import LIQUID, VAPOR, Fluid, Phase

TOLERANCE = 1e-10  # on the distance, over RT
_SAME = 2e-3  # the difference in ln x within which a trial has found a phase that is present
_WAY = np.array([0.02, 0.06, 0.12, 0.2, 0.3, 0.42, 0.56, 0.72, 0.88, 1.0])


class Trial(NamedTuple):
    """The phase that lies lowest against the tangent plane, other than those that the plane already touches."""

    distance: Array  # infinite if every trial fell back on one of those
    ln_x: Array
    root: Array

    @property
    def unstable(self) -> Array:
        below: Array = self.distance < -TOLERANCE
        return below


class _Plane(NamedTuple):
    T: Array
    P: Array
    ln_f: Array
    present: Array
    dense: Array  # 1 or 0 for a lone phase that is present, or NaN

    def take(self, rows: Array) -> "_Plane":
        return _Plane(*(array[..., rows] for array in self))

    def is_new(self, ln_x: Array, distance: Array) -> Array:
        new: Array = (np.abs(ln_x - self.present).max(1).min(0) > _SAME) | (distance < -TOLERANCE)
        return new

    def is_other_root(self, ln_x: Array, phase: Phase) -> Array:
        """Beside an azeotrope, a new phase differs from a lone one that is present in little but its density."""
        other: Array = (self.dense == ~phase.dense) & (np.abs(ln_x - self.present[0]).max(0) < 25 * _SAME)
        return other


@quiet
def lowest_trial(fluid: Fluid, T: Array, P: Array, ln_f: Array, present: Array, dense: Array | None = None) -> Trial:
    """Test the plane through ln(f/P), which touches the phases whose ln x are in `present` (phase, component, point).

    The trials start from an ideal gas, from each pure liquid, and from a liquid beside each phase that is present.
    `dense` says whether a lone one is dense. Without it, composition alone tells that phase from a trial.
    """
    components, points = ln_f.shape
    plane = _Plane(T, P, ln_f, present, np.full(points, np.nan) if dense is None else dense)
    pure = np.where(np.eye(components, dtype=bool), 0.0, -40.0)[:, :, None] + np.zeros(points)
    starts = [ln_f, *pure, *present]
    owner, root = np.tile(np.arange(points), len(starts)), np.repeat([VAPOR] + [LIQUID] * (len(starts) - 1), points)
    trials = _settle(fluid, plane.take(owner), normalised(np.concatenate(starts, axis=1)), root)
    best = trials.distance.reshape(len(starts), points).argmin(0) * points + np.arange(points)
    lowest = Trial(*(array[..., best] for array in trials))

    owner, ln_x = _hollows(fluid, plane, trials.ln_x.reshape(components, len(starts), points), ~lowest.unstable)
    if len(owner):
        trials = _settle(fluid, plane.take(owner), ln_x, np.full(len(owner), LIQUID))
        np.minimum.at(lowest.distance, owner, trials.distance)
        lower = trials.distance == lowest.distance[owner]
        lowest.ln_x[:, owner[lower]], lowest.root[owner[lower]] = trials.ln_x[:, lower], LIQUID
    return lowest


def _settle(fluid: Fluid, plane: _Plane, ln_x: Array, root: Array) -> Trial:
    """Take each trial to a minimum of the distance: by substitution, then by Newton's method."""
    distance, rows, ln_w = np.full(len(root), np.inf), np.arange(len(root)), ln_x
    other = np.zeros(len(root), bool)
    for _ in range(2 + len(ln_x)):  # the more components, the dearer is Newton's method
        at, before = plane.take(rows), ln_x[:, rows]
        x = np.exp(before)
        phase = fluid.phase(at.T, at.P, x, root[rows])
        ln_w = at.ln_f - phase.ln_phi
        ln_x[:, rows], distance[rows] = (after := normalised(ln_w)), (height := dot(x, before - ln_w))
        other[rows] = at.is_other_root(after, phase)
        going = (np.abs(after - before).max(0) > 1e-6) & (at.is_new(after, height) | other[rows])
        rows, ln_w = rows[going], ln_w[:, going]
        if not len(rows):
            break

    # In a binary there is one way to a phase that is present, and from most of those that remain it is all downhill.
    if len(rows) and len(ln_x) == 2:
        at = plane.take(rows)
        nearest = np.abs(ln_x[:, rows] - at.present).max(1).argmin(0)
        home = at.present[nearest, :, np.arange(len(rows))].T
        _, heights, rising = _profile(fluid, at, home, ln_x[:, rows], root[rows])
        downhill = rising.all(0) & (np.diff(heights, axis=0) > 0).all(0) & (heights[0] > -TOLERANCE) & ~other[rows]
        ln_x[:, rows[downhill]], distance[rows[downhill]] = home[:, downhill], np.inf
        rows, ln_w = rows[~downhill], ln_w[:, ~downhill]

    def modified_distance(ln_w: Array, subset: Array) -> tuple[Array, Array]:
        at, w = plane.take(rows[subset]), exp(ln_w)
        total = w.sum(0)
        phase = fluid.phase(at.T[None], at.P[None], w / total, root[rows[subset]])
        gaps = ln_w + phase.ln_phi - at.ln_f[:, None]
        modified = 1 + dot(value(w), value(gaps) - 1)
        # Zero differences end the descent as soon as it has reached a phase that is present.
        reached = value(ln_w) - np.log(value(total))
        new = at.is_new(reached, modified) | at.is_other_root(reached, phase)
        return modified, gaps - gaps.real * ~new

    if len(rows):
        # The modified distance has the sign of the true one, which is −ln(1 − modified) at a minimum.
        ln_w, modified, blocked = descend(modified_distance, np.fmin(ln_w, 30.0), iterations=40, tolerance=1e-8)
        ln_x[:, rows], distance[rows] = normalised(ln_w), -np.log1p(-np.fmin(modified, 1 - 1e-15))
        if fluid.has_aqueous_terms:  # a composition that is held against the jump is no phase
            distance[rows[blocked]] = np.inf
    return Trial(np.where(plane.is_new(ln_x, distance) & ~np.isnan(distance), distance, np.inf), ln_x, root)


def _hollows(fluid: Fluid, plane: _Plane, minima: Array, wanted: Array) -> tuple[Array, Array]:
    """The points and ln x of any dip on the way from the first of `minima` (component, trial, point) to each other.

    A second liquid, such as carbon dioxide between its vapor and an oil, can lie where no trial from outside goes.
    """
    fresh = [(np.abs(minima[:, :k] - minima[:, k, None]).max(0) > 0.05).all(0) for k in range(1, minima.shape[1])]
    # Where every trial ended at one phase, look from it towards the heavy components and towards the light ones.
    alone, ln_phi = ~np.any(fresh, axis=0), plane.ln_f - minima[:, 0]
    outward = [normalised(minima[:, 0] + reach * ln_phi / np.ptp(ln_phi, axis=0)) for reach in (-6, 6)]
    line, owner = np.nonzero(np.array([*fresh, alone, alone]) & wanted)
    ends = np.concatenate([minima[:, 1:], np.stack(outward, axis=1)], axis=1)[:, line, owner]
    x, _, rising = _profile(fluid, plane.take(owner), minima[:, 0, owner], ends, np.full(len(owner), LIQUID))
    node, line = np.nonzero(rising[1:-1] & ~rising[:-2])
    return owner[line], np.log((x[:, node, line] + x[:, node + 1, line]) / 2)


def _profile(fluid: Fluid, plane: _Plane, start: Array, end: Array, root: Array) -> tuple[Array, Array, Array]:
    """At nodes on the way from one ln x to another: x, the distance from the plane, and whether that is rising."""
    start, end = np.exp(start / 3)[:, None], np.exp(end / 3)[:, None]
    path = start + _WAY[:, None] * (end - start)  # straight in the cube root, which gives traces their due
    x = path * path * path
    x /= x.sum(0)
    T, P, root = (np.tile(array, len(_WAY)) for array in (plane.T, plane.P, root))
    gaps = np.log(x) + fluid.phase(T, P, x.reshape(len(x), len(T)), root).ln_phi.reshape(x.shape) - plane.ln_f[:, None]
    heights = dot(x, gaps)
    return x, heights, dot(path * path * (end - start), gaps - heights) > 0
