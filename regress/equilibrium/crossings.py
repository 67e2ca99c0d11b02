"""Brackets on every T or P at which a feed passes from stable to unstable, by a scan with the stability test."""

from typing import NamedTuple

import numpy as np

from regress.core.arrays import Array
from regress.derivatives.step import exp, seed
from regress.equilibrium.newton import eigenvalue_floor, linearise
from regress.equilibrium.phases import conditions, normalised, root_of, turning_point
from regress.equilibrium.stability import lowest_trial
from regress.models.fluid import Fluid

_NODES = {
    "P": np.log(np.concatenate([np.geomspace(1e-6, 1e4, 6), [4e4], np.geomspace(1e5, 1e8, 19), [2e8, 4e8, 1e9]])),
    "T": np.log(np.geomspace(50.0, 1000.0, 56)),
}
_STEEPEST = {"P": 1.5, "T": 20.0}  # a bound on the slope of a trial's distance in ln P or ln T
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
    margin: Array  # by which the feed is stable
    ln_x: Array
    looser: Array  # whether that trial is less closely packed than the feed
    roots: Array

    def crossings(self, owners: Array, feed: Array, inside: Array, outside: Array) -> Crossings:
        ends = self.nodes[inside, feed], self.nodes[outside, feed]
        roots = np.stack([self.roots[0, outside, feed], self.roots[1, inside, feed]])
        return Crossings(owners[feed], *ends, self.margin[inside, feed], self.ln_x[:, inside, feed], roots)

    def hiding_places(self, steepest: float) -> tuple[Array, Array, Array]:
        """The feeds and the ends of intervals in which two crossings may lie between nodes."""
        size, widths = np.abs(self.margin), np.diff(self.nodes, axis=0)
        # The margin falls towards zero and turns back. Nodes a hair apart count as one.
        each, last = np.arange(len(size))[:, None], len(size) - 1
        hair = np.pad(widths < 3 * _HAIR, ((1, 1), (0, 0)))
        sides = np.stack([np.fmax(each - 1 - hair[:-1], 0), np.fmin(each + 1 + hair[1:], last)])
        beside = sides, np.arange(size.shape[1])
        deep_enough = size < np.where(self.unstable, 0.5, 0.98) * size[beside].max(0)
        before, after = np.where(self.unstable[beside] == self.unstable, sides, each)
        node, feed = np.nonzero((size < size[beside].min(0)) & deep_enough & ~hair[:-1] & (before < after))
        # Or a looser phase gives way to a denser one, and neither is far below the tangent plane.
        gives_way = self.unstable[1:] & self.unstable[:-1] & (self.looser[1:] != self.looser[:-1]) & ~hair[1:-1]
        cell, other = np.nonzero(gives_way & (size[1:] + size[:-1] < steepest * widths))
        feeds = np.concatenate([feed, other])
        low, high = np.concatenate([before[node, feed], cell]), np.concatenate([after[node, feed], cell + 1])
        return feeds, self.nodes[low, feeds], self.nodes[high, feeds]


def find_crossings(fluid: Fluid, solve_for: str, fixed: Array, z: Array, hint: Array) -> Crossings:
    """`hint` is a further ln T or ln P to test, or NaN."""
    turning = turning_point(fluid, solve_for, fixed, z, halvings=32)
    hint = np.where(np.isnan(hint), turning + 0.02, hint)
    nodes = np.sort(np.vstack([_NODES[solve_for][:, None] + 0 * hint, turning - _HAIR, turning + _HAIR, hint]), axis=0)
    owners, found = np.arange(len(fixed)), []
    for _ in range(7):
        survey = _survey(fluid, solve_for, fixed[owners], z[:, owners], nodes)
        cell, feed = np.nonzero(survey.unstable[1:] != survey.unstable[:-1])
        inside, outside = cell + survey.unstable[cell + 1, feed], cell + survey.unstable[cell, feed]
        found.append(survey.crossings(owners, feed, inside, outside))
        feed, low, high = survey.hiding_places(_STEEPEST[solve_for])
        if not len(feed):
            break
        owners, nodes = owners[feed], np.linspace(low, high, 9)
    return Crossings(*(np.concatenate(arrays, axis=-1) for arrays in zip(*found, strict=True)))


def _survey(fluid: Fluid, solve_for: str, fixed: Array, z: Array, nodes: Array) -> _Survey:
    z = np.tile(z, len(nodes))
    T, P = conditions(solve_for, nodes.ravel(), np.tile(fixed, len(nodes)))
    ln_moles = seed(np.log(z))
    feed = fluid.phase(T[None], P[None], exp(normalised(ln_moles)))
    ln_f, jacobian = linearise(ln_moles + feed.ln_phi)
    trial = lowest_trial(fluid, T, P, ln_f, np.log(z)[None])
    # Near a critical point there may be no other phase to measure by, but the feed grows soft.
    margin = np.where(trial.unstable, trial.distance, np.fmin(trial.distance, np.abs(eigenvalue_floor(jacobian))))
    other = fluid.phase(T, P, np.exp(trial.ln_x))
    roots = np.stack([root_of(feed), root_of(other)])

    # A feed that is pure, or nearly so, boils within a hair's breadth, and what forms is its own other root.
    boils = np.zeros(nodes.shape, bool)
    shrinkage = np.abs(np.diff(np.log(feed.packing).reshape(nodes.shape), axis=0))
    boils[1:] = (np.abs(np.diff(nodes, axis=0)) < 3 * _HAIR) & (shrinkage > 1e-3)
    boils[:-1] |= boils[1:]
    own = boils.ravel() & ~trial.unstable
    margin[own], trial.ln_x[:, own], roots[1, own] = 0, np.log(z[:, own]), -roots[0, own]
    fields = (trial.unstable | own, margin, trial.ln_x, other.packing < feed.packing, roots)
    return _Survey(nodes, *(field.reshape(field.shape[:-1] + nodes.shape) for field in fields))
