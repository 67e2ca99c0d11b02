"""Brackets on every T or P at which a feed passes from stable to unstable, by a scan with the stability test."""

from typing import NamedTuple

import numpy as np

from regress.equilibrium.phases import conditions, root_of, turning_point
from regress.equilibrium.stability import TOLERANCE, lowest_trial
from regress.models.fluid import Fluid
from regress.models.step import Array

_NODES = {
    "P": np.log(np.concatenate([np.geomspace(1e-6, 1e4, 6), [4e4], np.geomspace(1e5, 1e8, 19), [2e8, 4e8, 1e9]])),
    "T": np.log(np.geomspace(14.0, 1000.0, 54)),
}


class Crossings(NamedTuple):
    owner: Array  # the feed that each belongs to
    inside: Array  # ln T or ln P at the unstable end of the bracket
    outside: Array
    ln_x: Array  # the phase that would form at the unstable end
    roots: Array  # of the feed and of that phase

    def take(self, rows: Array) -> "Crossings":
        return Crossings(*(array[..., rows] for array in self))

    def narrowed(self, fluid: Fluid, solve_for: str, fixed: Array, z: Array) -> "Crossings":
        """The same crossings, each in a bracket an eighth as wide."""
        if not len(self.owner):
            return self
        nodes = np.linspace(self.inside, self.outside, 9)
        distance, ln_x, roots = _test(fluid, solve_for, fixed, z, nodes)
        last = np.clip(8 - (distance[::-1] < -TOLERANCE).argmax(0), 0, 7)
        each = np.arange(len(last))
        roots = np.stack([roots[0, last + 1, each], roots[1, last, each]])
        return Crossings(self.owner, nodes[last, each], nodes[last + 1, each], ln_x[:, last, each], roots)


def find_crossings(fluid: Fluid, solve_for: str, fixed: Array, z: Array) -> Crossings:
    turning = turning_point(fluid, solve_for, fixed, z, halvings=32)
    nodes = np.sort(np.vstack([_NODES[solve_for][:, None] + 0 * turning, turning]), axis=0)
    centre, width = turning, 0.4 if solve_for == "P" else 0.08
    owners, found = np.arange(len(fixed)), []
    for _ in range(3):
        distance, ln_x, roots = _test(fluid, solve_for, fixed[owners], z[:, owners], nodes)
        unstable = distance < -TOLERANCE
        cell, column = np.nonzero(unstable[1:] != unstable[:-1])
        inside, outside = cell + unstable[cell + 1, column], cell + unstable[cell, column]
        ends = nodes[inside, column], nodes[outside, column]
        both = np.stack([roots[0, outside, column], roots[1, inside, column]])
        found.append(Crossings(owners[column], *ends, ln_x[:, inside, column], both))
        # A narrow region may hide between nodes: look again where another phase came closest to forming.
        closest = np.take_along_axis(nodes, distance.argmin(0)[None], axis=0)[0]
        hidden = ~unstable.any(0)
        owners, centre = owners[hidden], np.where(np.isfinite(distance).any(0), closest, centre)[hidden]
        if not len(owners):
            break
        nodes, width = np.linspace(centre - width, centre + width, 12), width / 5
    return Crossings(*(np.concatenate(arrays, axis=-1) for arrays in zip(*found, strict=True)))


def _test(fluid: Fluid, solve_for: str, fixed: Array, z: Array, nodes: Array) -> tuple[Array, Array, Array]:
    """The lowest trial's distance and ln x, and both roots, each ending in the axes (node, feed)."""
    z = np.tile(z, len(nodes))
    T, P = conditions(solve_for, nodes.ravel(), np.tile(fixed, len(nodes)))
    feed = fluid.phase(T, P, z)
    trial = lowest_trial(fluid, T, P, np.log(z) + feed.ln_phi, np.log(z)[None])
    roots = np.stack([root_of(feed), root_of(fluid.phase(T, P, np.exp(trial.ln_x)))])
    return (
        trial.distance.reshape(nodes.shape),
        trial.ln_x.reshape(-1, *nodes.shape),
        roots.reshape(2, *nodes.shape),
    )
