"""The tangent-plane test (Michelsen 1982): would any other phase lower the Gibbs energy?"""

from typing import NamedTuple

import numpy as np

from regress.equilibrium.newton import descend, quiet
from regress.equilibrium.phases import normalised
from regress.models.fluid import LIQUID, VAPOR, Fluid
from regress.models.step import Array, dot, exp, value

TOLERANCE = 1e-10  # on the distance, over RT
_SUBSTITUTIONS = 4


class Trial(NamedTuple):
    """The phase that lies lowest against the tangent plane, other than those that the plane already touches."""

    distance: Array  # infinite if every trial fell back on one of those
    ln_x: Array
    root: Array

    @property
    def unstable(self) -> Array:
        below: Array = self.distance < -TOLERANCE
        return below


@quiet
def lowest_trial(fluid: Fluid, T: Array, P: Array, ln_f: Array, present: Array) -> Trial:
    """Test the plane through ln(f/P), which touches the phases whose ln x are in `present` (phase, component, point).

    The trials start from an ideal gas, from each pure liquid, and from a liquid beside each phase that is present.
    """
    components, points = ln_f.shape
    pure = np.where(np.eye(components, dtype=bool), 0.0, -40.0)[:, :, None] + np.zeros(points)
    starts = [ln_f, *pure, *present]
    count = len(starts)
    root = np.repeat([VAPOR] + [LIQUID] * (count - 1), points)
    T, P, ln_f, present = (np.tile(array, count) for array in (T, P, ln_f, present))

    ln_x, rows = normalised(np.concatenate(starts, axis=1)), np.arange(count * points)
    distance = np.full(count * points, np.inf)
    ln_w, fresh = ln_x, np.ones(count * points, bool)
    for _ in range(_SUBSTITUTIONS):
        x = np.exp(ln_x[:, rows])
        ln_w = ln_f[:, rows] - fluid.phase(T[rows], P[rows], x, root[rows]).ln_phi
        distance[rows] = dot(x, ln_x[:, rows] - ln_w)
        following = normalised(ln_w)
        moving = np.abs(following - ln_x[:, rows]).max(0) > 1e-6
        ln_x[:, rows] = following
        fresh[rows] = _is_new(following, distance[rows], present[..., rows])
        keep = moving & fresh[rows]
        rows, ln_w = rows[keep], ln_w[:, keep]

    def modified_distance(ln_w: Array, subset: Array) -> tuple[Array, Array]:
        at, w = rows[subset], exp(ln_w)
        gaps = ln_w + fluid.phase(T[None, at], P[None, at], w / w.sum(0), root[at]).ln_phi - ln_f[:, None, at]
        return 1 + dot(value(w), value(gaps) - 1), gaps

    if len(rows):
        # The modified distance has the sign of the true one, which is −ln(1 − modified) at a minimum.
        ln_w, modified, _ = descend(modified_distance, np.fmin(ln_w, 30.0), iterations=30)
        ln_x[:, rows], distance[rows] = normalised(ln_w), -np.log1p(-np.fmin(modified, 1 - 1e-15))
        fresh[rows] = _is_new(ln_x[:, rows], distance[rows], present[..., rows])

    distance = np.where(fresh & ~np.isnan(distance), distance, np.inf)
    best = distance.reshape(count, points).argmin(0) * points + np.arange(points)
    return Trial(distance[best], ln_x[:, best], root[best])


def _is_new(ln_x: Array, distance: Array, present: Array) -> Array:
    new: Array = (np.abs(ln_x - present).max(1).min(0) > 1e-3) | (distance < -TOLERANCE)
    return new
