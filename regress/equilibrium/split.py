"""A feed of any number of components that parts into two phases."""

from collections.abc import Sequence

import numpy as np

from regress.core.arrays import Array
from regress.derivatives.step import exp, log
from regress.equilibrium.calculation import Arrays, Calculation, State
from regress.equilibrium.flash import distribute, flash
from regress.equilibrium.newton import quiet
from regress.equilibrium.phases import TRACE, is_condensed, liquids, ln_fugacity, normalised
from regress.equilibrium.status import Status
from regress.models.fluid import LIQUID, VAPOR
from regress.models.model_set import ModelSet


class Split(Calculation):
    """The tie line through the middle of a measured one, `ends` (2, component, point): x, then the other phase.

    The unknowns are ln(n_i in the other phase / n_i in x).
    """

    def __init__(self, components: Sequence[str], T: Array, P: Array, ends: Array, two_liquids: bool) -> None:
        super().__init__(T=T, P=P, ends=np.fmax(ends, TRACE))
        self.components, self.two_liquids = components, two_liquids

    @quiet
    def solve(self, model: ModelSet) -> State:
        fluid, T, P, ends = model.fluid(self.components), self.given["T"], self.given["P"], self.given["ends"]
        split = flash(fluid, T, P, ends.mean(0))
        looser, closer = x = np.exp(split.ln_x[:2])
        both = liquids(fluid, T, P, x)[0] if self.two_liquids else is_condensed(fluid, T, P, np.nan_to_num(looser))
        swap = both & (((looser - closer) * (ends[0] - ends[1])).sum(0) > 0)
        ratios = (split.ln_moles[0] - split.ln_moles[1]) * np.where(swap, -1, 1)
        status = np.where((split.phases == 2) & (both | (not self.two_liquids)), Status.OK, Status.NO_TIE_LINE)
        status = np.where(split.phases > 2, Status.TOO_MANY_PHASES, status)
        return State(ratios, np.zeros((0, len(T)), int), np.where(split.status == Status.OK, status, split.status))

    def equations(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Array:
        fluid = model.fluid(self.components)
        first, second = (ln_fugacity(fluid, given["T"], given["P"], ln_x) for ln_x in parted(given, unknowns))
        gaps: Array = second - first
        return gaps

    def outputs(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Arrays:
        return named(*map(exp, parted(given, unknowns)))

    def mismatch(self, model: ModelSet, measured: Arrays) -> Array:
        fluid, T, P, ends = (
            model.fluid(self.components),
            measured["T"],
            measured["P"],
            self.conditions()["ends"],
        )
        root = LIQUID if self.two_liquids else VAPOR
        gaps = ln_fugacity(fluid, T, P, log(ends[0]), LIQUID) - ln_fugacity(fluid, T, P, log(ends[1]), root)
        return np.where(ends.min(0) > TRACE, gaps, 0)

    def is_sound(self, model: ModelSet, state: State) -> Array:
        distinct: Array = np.ptp(state.unknowns, axis=0) > 1e-4
        return distinct


def parted(given: Arrays, ratios: Array) -> tuple[Array, Array]:
    """ln x of both phases."""
    first, second = map(normalised, distribute(log(given["ends"].mean(0)), ratios))
    return first, second


def named(x: Array, other: Array) -> dict[str, Array]:
    """The outputs of a tie line."""
    patterns = {"x{}": x, "y{}": other, "x{}_second": other, "K{}": other / x}
    return {pattern.format(i): row for pattern, rows in patterns.items() for i, row in enumerate(rows, 1)}
