"""The temperature or pressure at which hydrate first forms."""

from collections.abc import Callable

import numpy as np

from regress.equilibrium.boundary import Boundary
from regress.equilibrium.calculation import Arrays, Calculation, State, stack
from regress.equilibrium.flash import Flash, distribute, flash
from regress.equilibrium.newton import quiet
from regress.equilibrium.phases import conditions, is_condensed, ln_fugacity, normalised, turning_point
from regress.equilibrium.stability import lowest_trial
from regress.equilibrium.status import Status
from regress.equilibrium.water import Aqueous, Depths
from regress.models.fluid import LIQUID, VAPOR
from regress.models.hydrate import STRUCTURES
from regress.models.model import Model
from regress.models.step import Array, exp, log, value

# In the order in which a fluid that is cooled, or compressed, meets them.
_NODES = {
    "T": np.log(np.concatenate([[400.0, 360.0], np.linspace(330.0, 240.0, 10), np.linspace(220.0, 100.0, 7)])),
    "P": np.log(np.concatenate([[1.0, 1e2, 1e3, 1e4], np.geomspace(5e4, 2e9, 31)])),
}


class HydratePoint(Calculation):
    """The highest T, or the lowest P, at which hydrate is stable beside a dry fluid z and water with inhibitors w.

    The unknowns are the ln T or ln P, the ln of each gas dissolved and, for a mixture, the ratios of a two-phase
    flash. The choice is whether the fluid is two phases.
    """

    def __init__(self, aqueous: Aqueous, solve_for: str, fixed: Array, z: Array, w: Array) -> None:
        self.aqueous, self.solve_for, self.fixed = aqueous, solve_for, "T" if solve_for == "P" else "P"
        super().__init__(**{self.fixed: fixed}, z=z, w=w)

    @quiet
    def solve(self, model: Model) -> State:
        """Newton's method on a single fluid phase; and a scan wherever that fails or its answer is in doubt."""
        fluid, z = model.fluid(self.aqueous.gases), self.given["z"]
        free = np.full(len(self), np.log(285.0 if self.solve_for == "T" else 1e6))
        state = self.follow(model, self._start(model, free, None, passes=1)[0], iterations=25)
        T, P = conditions(self.solve_for, state.unknowns[0], self.given[self.fixed])
        phase, (*_, lowest, highest) = fluid.phase(T, P, z), np.sort(_NODES[self.solve_for][[0, -1]])
        found = state.ok & (lowest < state.unknowns[0]) & (state.unknowns[0] < highest)
        # Compression can melt the hydrate of a dense fluid, and deep cooling that of a liquid.
        found &= ~phase.dense if self.solve_for == "P" else ~phase.liquid | (T > 240.0)
        if len(z) > 1:
            found &= ~lowest_trial(fluid, T, P, np.log(z) + phase.ln_phi, np.log(z)[None]).unstable
        if len(rest := np.flatnonzero(~found)):
            state.put(rest, self.take(rest)._search(model))
        if self.aqueous.mixture_constants(model):  # they are defined for a vapor alone
            state.status[state.ok & np.char.endswith(self.labels(model, state)["phases"], "Lhc")] = Status.UNSUPPORTED
        return state

    def equations(self, model: Model, given: Arrays, unknowns: Array, choices: Array) -> Array:
        depths, gaps = self._depths(model, given, unknowns, choices)
        return stack(depths.margin, *depths.gaps, *gaps)

    def outputs(self, model: Model, given: Arrays, unknowns: Array, choices: Array) -> Arrays:
        return {self.solve_for: exp(unknowns[0])}

    def mismatch(self, model: Model, measured: Arrays) -> Array:
        given = self.conditions()
        ln_f = ln_fugacity(model.fluid(self.aqueous.gases), measured["T"], measured["P"], log(given["z"]))
        return _mismatch(self.aqueous, model, measured, given["w"], ln_f, given["z"])

    def is_sound(self, model: Model, state: State) -> Array:
        ratios = state.unknowns[1 + len(self.aqueous.gases) :]
        parted = np.ptp(ratios, axis=0) > 1e-4 if len(ratios) else False
        sound: Array = (state.choices[0] == 0) | parted
        return sound

    def share_of_step(self, unknowns: Array, step: Array, rows: Array) -> Array:
        size = np.fmax(np.abs(step[0]) / (0.08 if self.solve_for == "T" else 1.0), np.abs(step).max(0) / 3)
        share: Array = 1 / np.fmax(size, 1)
        return share

    @quiet
    def labels(self, model: Model, state: State) -> Arrays:
        T, P = conditions(self.solve_for, state.unknowns[0], self.given[self.fixed])
        liquid = is_condensed(model.fluid(self.aqueous.gases), T, P, self.given["z"])
        depths, _ = self._depths(model, self.conditions(), state.unknowns[:, None], state.choices)
        return _labels(depths, np.where(state.choices[0], "Lhc-V", np.where(liquid, "Lhc", "V")))

    def _depths(self, model: Model, given: Arrays, unknowns: Array, choices: Array) -> tuple[Depths, Array]:
        fluid, count = model.fluid(self.aqueous.gases), len(self.aqueous.gases)
        T, P = conditions(self.solve_for, unknowns[0], given[self.fixed])
        ln_y, gaps = log(given["z"]), unknowns[1 + count :]
        if choices.any():
            # With ratios of zero, both phases are the feed.
            ln_y, ln_x = map(normalised, distribute(ln_y, gaps * choices[0]))
            ln_f = ln_fugacity(fluid, T, P, ln_y)
            gaps = np.where(choices[0], ln_fugacity(fluid, T, P, ln_x) - ln_f, gaps)
        else:
            ln_f = ln_fugacity(fluid, T, P, ln_y)
        return self.aqueous.depths(model, T, P, given["w"], ln_f + log(P), unknowns[1 : 1 + count], exp(ln_y)), gaps

    def _start(self, model: Model, free: Array, split: Flash | None, passes: int) -> tuple[State, Array]:
        """The state of the fluids at a trial ln T or ln P, and the margin by which hydrate is stable there."""
        z, w = self.given["z"], self.conditions()["w"]
        T, P = conditions(self.solve_for, free[None], self.given[self.fixed][None])
        ln_x = np.log(z) if split is None else split.ln_x[0]
        ln_f = ln_fugacity(model.fluid(self.aqueous.gases), T, P, ln_x[:, None]) + np.log(P)
        ln_dissolved = self.aqueous.saturated(model, T, P, w, ln_f, passes)
        ratios = 0 * z if split is None else np.nan_to_num(split.ln_moles[1] - split.ln_moles[0])
        unknowns = np.vstack([free, value(ln_dissolved), ratios[: len(z) * (len(z) > 1)]])
        state = State(unknowns, np.array([ratios.any(0)], int), np.full(len(free), Status.OK))
        return state, value(self.aqueous.depths(model, T, P, w, ln_f, ln_dissolved, np.exp(ln_x[:, None])).margin)

    def _search(self, model: Model) -> State:
        fluid = model.fluid(self.aqueous.gases)

        def settle(rows: Array, free: Array) -> tuple[State, Array]:
            subset = self.take(rows)
            z, (T, P) = subset.given["z"], conditions(self.solve_for, free, subset.given[self.fixed])
            return subset._start(model, free, flash(fluid, T, P, z) if len(z) > 1 else None, passes=8)

        # The margin can peak just where the fluid condenses.
        turning = turning_point(fluid, self.solve_for, self.given[self.fixed], self.given["z"], halvings=30)
        nodes = _NODES[self.solve_for]
        nodes = np.sort(np.vstack([nodes[:, None] + 0 * turning, np.clip(turning, nodes.min(), nodes.max())]), axis=0)
        return _first_root(self, model, settle, nodes[:: -1 if self.solve_for == "T" else 1])


class FourPhasePoint(Calculation):
    """Hydrate, water, a liquid x and its vapor: the T and P at which the hydrate line meets the bubble line.

    The unknowns are ln T, the ln of each gas dissolved, ln K and ln P.
    """

    def __init__(self, aqueous: Aqueous, x: Array, w: Array) -> None:
        super().__init__(z=x, w=w)
        self.aqueous = aqueous

    @quiet
    def solve(self, model: Model) -> State:
        def settle(rows: Array, ln_T: Array) -> tuple[State, Array]:
            subset = self.take(rows)
            bubble = subset._bubble(np.exp(ln_T)).solve(model)
            T, P, w = np.exp(ln_T)[None], np.exp(bubble.unknowns[-1:]), subset.conditions()["w"]
            ln_f = subset._liquid(model, subset.conditions(), T, P) + np.log(P)
            ln_dissolved = self.aqueous.saturated(model, T, P, w, ln_f, passes=8)
            unknowns = np.vstack([ln_T, value(ln_dissolved), bubble.unknowns])
            margin = value(subset._depths(model, subset.conditions(), unknowns[:, None]).margin)
            return State(unknowns, bubble.choices, bubble.status), np.where(bubble.ok, margin, -1.0)

        return _first_root(self, model, settle, np.log(np.linspace(320.0, 230.0, 7))[:, None] + np.zeros(len(self)))

    def equations(self, model: Model, given: Arrays, unknowns: Array, choices: Array) -> Array:
        T, rest = exp(unknowns[0]), unknowns[1 + len(self.aqueous.gases) :]
        boiling = self._bubble(T).equations(model, {**given, "T": T}, rest, np.array([LIQUID, VAPOR]))
        depths = self._depths(model, given, unknowns)
        return stack(depths.margin, *depths.gaps, *boiling)

    def outputs(self, model: Model, given: Arrays, unknowns: Array, choices: Array) -> Arrays:
        return {"T": exp(unknowns[0]), "P": exp(unknowns[-1])}

    def mismatch(self, model: Model, measured: Arrays) -> Array:
        given = self.conditions()
        ln_f = self._liquid(model, given, measured["T"], measured["P"])
        return _mismatch(self.aqueous, model, measured, given["w"], ln_f, exp(normalised(ln_f)))

    def is_sound(self, model: Model, state: State) -> Array:
        rest = state._replace(unknowns=state.unknowns[1 + len(self.aqueous.gases) :])
        return self._bubble(np.exp(state.unknowns[0])).is_sound(model, rest)

    @quiet
    def labels(self, model: Model, state: State) -> Arrays:
        return _labels(self._depths(model, self.conditions(), state.unknowns[:, None]), np.array("Lhc-V"))

    def _bubble(self, T: Array) -> Boundary:
        return Boundary(self.aqueous.gases, "bubble", "P", T, self.given["z"])

    def _liquid(self, model: Model, given: Arrays, T: Array, P: Array) -> Array:
        return ln_fugacity(model.fluid(self.aqueous.gases), T, P, log(given["z"]), LIQUID)

    def _depths(self, model: Model, given: Arrays, unknowns: Array) -> Depths:
        T, P = exp(unknowns[0]), exp(unknowns[-1])
        ln_f = self._liquid(model, given, T, P) + unknowns[-1]
        ln_dissolved, ln_K = np.split(unknowns[1:-1], 2)
        return self.aqueous.depths(model, T, P, given["w"], ln_f, ln_dissolved, given["z"] * exp(ln_K))


def _first_root(
    calculation: Calculation,
    model: Model,
    settle: Callable[[Array, Array], tuple[State, Array]],
    nodes: Array,
) -> State:
    """Solve within the first cell of `nodes` (node, point) in which the margin turns positive.

    `settle(rows, free)` gives the other unknowns, and the margin, at trial values of the first unknown.
    """
    rows = np.arange(len(calculation))
    result, margins = settle(np.tile(rows, len(nodes)), nodes.ravel())
    result, margins = result.take(rows), margins.reshape(nodes.shape)
    result.status[:] = np.where((margins <= 0).all(0), Status.NO_HYDRATE, Status.NOT_CONVERGED)
    for _ in range(6):
        cell = (margins > 0).argmax(0)
        keep = np.flatnonzero(cell > 0)
        if not len(rows := rows[keep]):
            break
        (before, after), (below, above) = (array[[cell[keep] - 1, cell[keep]], keep] for array in (nodes, margins))
        guess = before + (after - before) * np.nan_to_num(below / (below - above), nan=0.5)
        subset = calculation.take(rows)
        solved = subset.follow(model, settle(rows, guess)[0], iterations=15)
        # The fluid's phases may have changed on the way, so settle them afresh at the answer.
        check, margin = settle(rows, np.where(solved.ok, solved.unknowns[0], guess))
        inside = (solved.unknowns[0] - before) * (solved.unknowns[0] - after) < 1e-8
        good = solved.ok & check.ok & inside & (np.abs(margin) < 1e-4) & (check.choices == solved.choices).all(0)
        result.put(rows[good], solved.take(good))
        rows, nodes = rows[~good], np.linspace(before[~good], after[~good], 9)
        margins = settle(np.tile(rows, len(nodes)), nodes.ravel())[1].reshape(nodes.shape) if len(rows) else nodes
    return result


def _mismatch(aqueous: Aqueous, model: Model, measured: Arrays, w: Array, ln_f_over_P: Array, y: Array) -> Array:
    T, P = measured["T"], measured["P"]
    ln_f = ln_f_over_P + log(P)
    return aqueous.depths(model, T, P, w, ln_f, aqueous.saturated(model, T, P, w, ln_f, passes=2), y).margin[None]


def _labels(depths: Depths, fluid: Array) -> Arrays:
    water = np.where(value(depths.solution) > value(depths.ice), "Lw-H-", "I-H-")
    return {
        "structure": np.array(STRUCTURES)[value(depths.hydrates).argmax(0)],
        "phases": np.char.add(water, fluid),
    }
