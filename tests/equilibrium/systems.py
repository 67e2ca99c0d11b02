"""Binaries that are hard on solvers, with the ranges of T and P in which they are."""

from typing import NamedTuple
from zlib import crc32

import numpy as np

from regress.core.parameters import Name
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set


def peng_robinson(*pairs):
    """From (component, component, k_ij)."""
    return ModelSet(built_in_set("pr"), {Name.of("kij", a, b): k for a, b, k in pairs})


def pfgc():
    return ModelSet(built_in_set("majeed-1983"))


class System(NamedTuple):
    components: tuple[str, str]
    kij: float | None  # of Peng-Robinson; None stands for PFGC
    T: tuple[float, float]
    P: tuple[float, float]

    @property
    def model(self):
        return pfgc() if self.kij is None else peng_robinson((*self.components, self.kij))

    def sample(self, count):
        random = np.random.default_rng(crc32(str(self).encode()))
        return random.uniform(*self.T, count), np.exp(random.uniform(*np.log(self.P), count))


SYSTEMS = {
    "wide": System(("methane", "decane"), 0.04, (300, 600), (1e5, 4e7)),
    "close-boiling": System(("propylene", "propane"), 0.01, (350, 368), (3.3e6, 4.5e6)),
    "critical azeotrope": System(("carbon dioxide", "ethane"), 0.13, (280, 293), (4.5e6, 6.3e6)),
    "second liquid": System(("carbon dioxide", "hexadecane"), 0.09, (298, 315), (6e6, 9e6)),
    "heteroazeotrope": System(("hexane", "water"), 0.45, (400, 490), (5e5, 6e6)),
    "PFGC critical": System(("nitrogen", "methane"), None, (130, 185), (2.5e6, 5.1e6)),
    "PFGC second liquid": System(("ethane", "methanol"), None, (285, 320), (3e6, 6e6)),
    "PFGC aqueous": System(("carbon dioxide", "water"), None, (290, 310), (5e6, 12e6)),
}
