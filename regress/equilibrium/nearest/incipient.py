"""The phase that a stable feed comes closest to forming."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from regress.core.arrays import Array
from regress.derivatives.step import dot, exp, log, value
from regress.equilibrium.calculation import Arrays, State, stack
from regress.equilibrium.nearest.closest import Closest
from regress.equilibrium.phases import normalised
from regress.models.fluid import STABLE
from regress.models.model_set import ModelSet

_TETHER = 0.3  # holds the phase near the feed where the shortfall is flat
_REACHES = np.array([-9.0, -6.0, -4.0, -2.7, -1.7, -1.0, -0.5, -0.15, 0.15, 0.5, 1.2, 2.5, 5.0])


class Incipient(Closest):
    """The shortfall is its height over the feed's tangent plane, as a share of that in an ideal mixture.

    Unlike the height itself, that has no trivial minimum at the feed: there it is the curvature of the Gibbs energy.
    The unknowns begin with ln K of each component but the first, less that of the first.
    """

    unit = 0.03

    def __init__(self, components: Sequence[str], **given: Array) -> None:
        super().__init__(**given)
        self.components = components

    @abstractmethod
    def place(self, given: Arrays, rest: Array) -> tuple[Array, Array]:
        """T and P, from the unknowns that follow."""

    def shortfall(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Array:
        z, ln_K = given["z"], self.ln_K(given, unknowns)
        w, (T, P) = z * exp(ln_K), self.place(given, unknowns[len(z) - 1 :])
        feed, other = model.fluid(self.components).pair(T, P, (z, w), (STABLE, STABLE))
        ideal = dot(w, ln_K)
        share: Array = (1 + dot(w, other.ln_phi - feed.ln_phi) / ideal) * (1 + _TETHER * ideal)
        return share

    def ln_K(self, given: Arrays, unknowns: Array) -> Array:
        ln_z = log(given["z"])
        ln_K: Array = normalised(ln_z + stack(0 * unknowns[0], *unknowns[: len(ln_z) - 1])) - ln_z
        return ln_K

    def scan(self, model: ModelSet, places: Array) -> State:
        """At each of `places` (unknown, place, point), look toward the feed's heavy components and its light ones."""
        given, nodes = self.conditions(), []
        for rest in places.swapaxes(0, 1):
            ln_phi = value(model.fluid(self.components).phase(*self.place(given, rest[:, None]), given["z"]).ln_phi)
            way = (ln_phi[1:] - ln_phi[0]) / np.ptp(ln_phi, axis=0)
            nodes += [np.vstack([reach * way, rest]) for reach in _REACHES]
        return self.search(model, np.stack(nodes, axis=1))
