"""Which points have a liquid that would freeze."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from regress.core.arrays import Array
from regress.core.components import Catalogue
from regress.data.kinds import MIXTURE_KINDS
from regress.data.points import Point
from regress.equilibrium.freezing import is_frozen, solids
from regress.kinds.methods import column

FROZEN = "far below its triple point"
_THINNEST_LIQUID = 1000.0  # mol/m³; below a triple point any vapor is far thinner


def frozen_notes(points: Sequence[Point], catalogue: Catalogue) -> list[str]:
    """A note for each point, or an empty text. The kinds that know ice and hydrate get none, nor does a brine."""
    systems, notes = defaultdict(list), [""] * len(points)
    for at, point in enumerate(points):
        if point.kind in ("saturation", "single_phase", *MIXTURE_KINDS) and not point.inhibitors:
            systems[point.components].append(at)
    for names, places in systems.items():
        components, T = [catalogue.find(name) for name in names], column([points[at] for at in places], "T")
        cold = np.any([is_frozen([one], T, np.ones((1, 1)))[0] for one in components], axis=0)
        for at in np.array(places)[cold]:
            x = _liquids(points[at])
            if found := " and ".join(dict.fromkeys(filter(None, solids(components, column([points[at]], "T"), x)))):
                notes[at] = f"the liquid would freeze: it holds {found}, {FROZEN}"
    return notes


def _liquids(point: Point) -> Array:
    """(component, liquid), with NaN for one that is absent."""
    if point.kind in MIXTURE_KINDS:
        return np.array([point.fractions("x{}"), point.fractions("x{}_second")]).T
    is_gas = point.kind == "single_phase" and not point.get("rho") > _THINNEST_LIQUID
    return np.full((1, 1), np.nan if is_gas else 1.0)
