"""Brackets on every T or P at which a feed passes from stable to unstable, by a scan with the stability test."""

from typing import NamedTuple

import numpy as np

from regress.equilibrium.phases import conditions, root_of, turning_point
from regress.equilibrium.stability import lowest_trial
from regress.models.fluid import Fluid
from regress.models.step import Array

_NODES = {
    "P": np.log(np.concatenate([np.geomspace(1e-6, 1e4, 6), [4e4], np.geomspace(1e5, 1e8, 19), [2e8, 4e8, 1e9]])),
    "T": np.log(np.geomspace(14.0, 1000.0, 54)),
}
_HAIR = 1e-8


class Crossings(NamedTuple):
    owner: Array  # the feed that each belongs to
    inside: Array  # ln T or ln P at the unstable end of the bracket
    outside: Array
    distance: Array  # of the phase that would form at the unstable end, from the tangent plane
    ln_x: Array  # of that phase
    roots: Array  # of the feed and of that phase

    def take(self, rows: Array) -> "Crossings":
        return Crossings(*(array[..., rows] for array in self))

    @property
    def is_jump(self) -> Array:
        """Whether the distance is too great for any smooth model to reach zero within the bracket."""
        jump: Array = self.distance < -100 * np.abs(self.outside - self.inside)
        return jump

    def narrowed(self, fluid: Fluid, solve_for: str, fixed: Array, z: Array) -> "Crossings":
        """The same crossings, each in a bracket an eighth as wide."""
        if not len(self.owner):
            return self
        survey = _survey(fluid, solve_for, fixed, z, np.linspace(self.inside, self.outside, 9))
        last = (survey.unstable[:-1] * np.arange(8)[:, None]).max(0)
        return survey.crossings(self.owner, np.arange(len(last)), last, last + 1)


class _Survey(NamedTuple):
    """The stability test at some nodes. Each field ends in the axes (node, feed)."""

    nodes: Array
    unstable: Array
    distance: Array
    ln_x: Array
    roots: Array

    def crossings(self, owners: Array, feed: Array, inside: Array, outside: Array) -> Crossings:
        ends = self.nodes[inside, feed], self.nodes[outside, feed]
        roots = np.stack([self.roots[0, outside, feed], self.roots[1, inside, feed]])
        return Crossings(owners[feed], *ends, self.distance[inside, feed], self.ln_x[:, inside, feed], roots)


def find_crossings(fluid: Fluid, solve_for: str, fixed: Array, z: Array) -> Crossings:
    turning = turning_point(fluid, solve_for, fixed, z, halvings=32)
    nodes = np.sort(np.vstack([_NODES[solve_for][:, None] + 0 * turning, turning - _HAIR, turning + _HAIR]), axis=0)
    centre, width = turning, 0.4 if solve_for == "P" else 0.08
    owners, found = np.arange(len(fixed)), []
    for _ in range(3):
        survey = _survey(fluid, solve_for, fixed[owners], z[:, owners], nodes)
        cell, feed = np.nonzero(survey.unstable[1:] != survey.unstable[:-1])
        inside, outside = cell + survey.unstable[cell + 1, feed], cell + survey.unstable[cell, feed]
        found.append(survey.crossings(owners, feed, inside, outside))
        # A narrow region may hide between nodes: look again where another phase came closest to forming.
        closest = np.take_along_axis(nodes, survey.distance.argmin(0)[None], axis=0)[0]
        hidden = ~survey.unstable.any(0)
        owners, centre = owners[hidden], np.where(np.isfinite(survey.distance).any(0), closest, centre)[hidden]
        if not len(owners):
            break
        nodes, width = np.linspace(centre - width, centre + width, 12), width / 5
    return Crossings(*(np.concatenate(arrays, axis=-1) for arrays in zip(*found, strict=True)))


def _survey(fluid: Fluid, solve_for: str, fixed: Array, z: Array, nodes: Array) -> _Survey:
    z = np.tile(z, len(nodes))
    T, P = conditions(solve_for, nodes.ravel(), np.tile(fixed, len(nodes)))
    feed = fluid.phase(T, P, z)
    trial = lowest_trial(fluid, T, P, np.log(z) + feed.ln_phi, np.log(z)[None])
    roots = np.stack([root_of(feed), root_of(fluid.phase(T, P, np.exp(trial.ln_x)))])

    # A feed that is pure, or nearly so, boils within a hair's breadth, and what forms is its own other root.
    boils = np.zeros(nodes.shape, bool)
    shrinkage = np.abs(np.diff(np.log(feed.packing).reshape(nodes.shape), axis=0))
    boils[1:] = (np.abs(np.diff(nodes, axis=0)) < 3 * _HAIR) & (shrinkage > 1e-3)
    boils[:-1] |= boils[1:]
    own = boils.ravel() & ~trial.unstable
    trial.distance[own], trial.ln_x[:, own], roots[1, own] = 0, np.log(z[:, own]), -roots[0, own]
    fields = (trial.unstable | own, trial.distance, trial.ln_x, roots)
    return _Survey(nodes, *(field.reshape(field.shape[:-1] + nodes.shape) for field in fields))
