"""Why a liquid has no bubble point, where that is because it is not one liquid."""

import numpy as np

from regress.core.arrays import Array
from regress.derivatives.step import exp, log
from regress.equilibrium.boundary import HIGHEST_P, Boundary
from regress.equilibrium.flash import Flash, distribute, flash
from regress.equilibrium.freezing import is_frozen
from regress.equilibrium.newton import newton, quiet
from regress.equilibrium.phases import conditions, liquids, ln_fugacity, normalised
from regress.equilibrium.stability import lowest_trial
from regress.equilibrium.status import Status
from regress.models.fluid import LIQUID, VAPOR, Fluid
from regress.models.model_set import ModelSet

_ENDS = {"T": np.log([700.0, 50.0]), "P": np.log([100.0, HIGHEST_P])}  # where a feed is a gas, and where it is not
_NODES = 10


@quiet
def why_no_bubble_point(own: Boundary, model: ModelSet) -> Array:
    """A note for each feed, from flashes that close in on where its last vapor goes as it is cooled or compressed."""
    fluid, each, z = model.fluid(own.components), np.arange(len(own)), own.given["z"]
    gas, liquid = _ENDS[own.solve_for][:, None] + np.zeros(len(own))
    for _ in range(2):
        nodes = np.linspace(gas, liquid, _NODES + 1)
        T, P = conditions(own.solve_for, nodes[1:].ravel(), np.tile(own.given[own.fixed], _NODES))
        split = flash(fluid, T, P, np.tile(z, _NODES))
        phases = np.where(split.status == Status.NOT_CONVERGED, -1, split.phases).reshape(_NODES, -1)
        condensed = liquids(fluid, T, P, np.exp(split.ln_x)).sum(0).reshape(_NODES, -1) == phases
        node = np.where(condensed.any(0), condensed.argmax(0), _NODES - 1)
        gas, liquid = nodes[node, each], nodes[node + 1, each]
    at, parted = node * len(own) + each, phases[node, each] > 1
    frozen = is_frozen(fluid.components, T[at], z).any(0) & (own.solve_for == "T")
    splits = parted & condensed[node, each] & ~frozen
    notes = np.select(
        [splits, frozen & (parted | (phases[node - 1, each] > 1)), parted],
        [
            "the liquid splits in two",
            "the mixture would freeze before it became one liquid",
            "the liquid never holds all of the gas",
        ],
        "",
    ).astype(object)
    if len(rows := np.flatnonzero(splits & (phases[node, each] == 2))):
        boiling = _boiling(fluid, own.take(rows), Flash(*(field[..., at[rows]] for field in split)), liquid[rows])
        for row, free in zip(rows, boiling, strict=True):
            notes[row] += f", and the two boil together at {own.in_words(free)}" * bool(np.isfinite(free))
    return notes


def _boiling(fluid: Fluid, own: Boundary, split: Flash, free: Array) -> Array:
    """The ln T or ln P at which a vapor appears beside two liquids, from a flash near by; or NaN.

    The other unknowns are the liquids' ratios, as in a flash, and the vapor's ln amounts, as in the stability test.
    """
    count, ln_z, fixed = len(own.components), np.log(own.given["z"])[:, None], own.given[own.fixed][None]

    def phases(unknowns: Array, rows: Array | slice) -> tuple[Array, Array, Array, Array]:
        T, P = conditions(own.solve_for, unknowns[-1], fixed[:, rows])
        ln_x = [normalised(n) for n in (*distribute(ln_z[..., rows], unknowns[:count]), unknowns[count:-1])]
        ln_f = [ln_fugacity(fluid, T, P, x, root) for x, root in zip(ln_x, (LIQUID, LIQUID, VAPOR), strict=True)]
        return T, P, np.stack(ln_x), np.stack(ln_f)

    def equations(unknowns: Array, rows: Array) -> Array:
        *_, (first, second, vapor) = phases(unknowns, rows)
        ln_total = log(exp(unknowns[count:-1]).sum(0))
        return np.concatenate([second - first, vapor + ln_total - first, ln_total[None]])

    ideal = ln_fugacity(fluid, *conditions(own.solve_for, free, fixed[0]), split.ln_x[0])
    start = np.vstack([split.ln_moles[1] - split.ln_moles[0], ideal, free])
    unknowns, converged = newton(equations, start, own.share_of_step, iterations=20)
    T, P, ln_x, ln_f = (array[..., 0, :] for array in phases(unknowns[:, None], slice(None)))
    distinct = np.abs(ln_x - np.roll(ln_x, 1, axis=0)).max(1).min(0) > 1e-3
    stable = lowest_trial(fluid, T, P, ln_f[0], ln_x).distance > -1e-9
    is_vapor = ~liquids(fluid, T, P, np.exp(ln_x[::-1]))[0]
    return np.where(converged & distinct & stable & is_vapor, unknowns[-1], np.nan)
