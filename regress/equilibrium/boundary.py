"""Bubble and dew points, in P or in T."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from regress.equilibrium.calculation import Arrays, Calculation, State, stack
from regress.equilibrium.crossings import Crossings, find_crossings
from regress.equilibrium.newton import quiet
from regress.equilibrium.phases import TRACE, conditions, is_condensed, normalised, turning_point
from regress.equilibrium.stability import lowest_trial
from regress.equilibrium.status import Status
from regress.models.fluid import LIQUID, VAPOR, Fluid
from regress.models.model import Model
from regress.models.step import STEP, Array, derivative, dot, exp, log, value

HIGHEST_P = 1e9


class Boundary(Calculation):
    """Where a feed z is saturated with an incipient phase. The unknowns are ln K, and the ln P or ln T sought.

    At a bubble point the feed is the more closely packed phase, and the other is no liquid (unless `any_fluid`);
    at a dew point the feed is the looser one, and no liquid. Of several answers, that nearest `near` is taken.
    Without it, it is the ordinary one rather than the retrograde one: where the phase appears as a liquid is
    heated or decompressed, or a vapor cooled or compressed. The choices are the roots of the two phases.
    """

    def __init__(
        self,
        components: Sequence[str],
        point: Literal["bubble", "dew"],
        solve_for: str,
        fixed: Array,
        z: Array,
        near: Array | None = None,
        any_fluid: bool = False,
    ) -> None:
        self.components, self.solve_for, self.any_fluid = components, solve_for, any_fluid
        self.is_bubble, self.fixed = point == "bubble", "T" if solve_for == "P" else "P"
        near = np.full(fixed.shape, np.nan) if near is None else near
        super().__init__(**{self.fixed: fixed}, z=np.fmax(z, TRACE), near=near)

    @quiet
    def solve(self, model: Model) -> State:
        fluid = model.fluid(self.components)
        state = self.follow(model, self._estimate(fluid))
        wanted, ordinary = self._classify(fluid, state)
        # Newton's method from a measurement finds the nearest answer, unless it has had to go far.
        close = np.abs(state.unknowns[-1] - np.log(self.given["near"])) < (0.3 if self.solve_for == "P" else 0.03)
        found = self._is_stable(fluid, state, state.ok & wanted & (ordinary | close))
        if len(rest := np.flatnonzero(~found)):
            state.put(rest, self.take(rest)._search(model))
        return state

    def equations(self, model: Model, given: Arrays, unknowns: Array, choices: Array) -> Array:
        fluid, z, ln_K = model.fluid(self.components), given["z"], unknowns[:-1]
        T, P = conditions(self.solve_for, unknowns[-1], given[self.fixed])
        w = z * exp(ln_K)
        total = w.sum(0)
        gaps = ln_K + fluid.phase(T, P, w / total, choices[1]).ln_phi - fluid.phase(T, P, z, choices[0]).ln_phi
        return stack(*gaps, log(total))

    def outputs(self, model: Model, given: Arrays, unknowns: Array, choices: Array) -> Arrays:
        incipient = given["z"] * exp(unknowns[:-1])
        letter = "y" if self.is_bubble else "x"
        fractions = {f"{letter}{i}": fraction for i, fraction in enumerate(incipient, 1)}
        return {self.solve_for: exp(unknowns[-1]), **fractions}

    def mismatch(self, model: Model, measured: Arrays) -> Array:
        """ln Σ K z at the measured T and P, with K from a few substitutions."""
        fluid, T, P, z = model.fluid(self.components), measured["T"], measured["P"], self.conditions()["z"]
        own, other = (LIQUID, VAPOR) if self.is_bubble else (VAPOR, LIQUID)
        f = z * exp(fluid.phase(T, P, z, own).ln_phi)
        w = f if self.is_bubble else f / exp(_pure_liquids(fluid, T, P))
        for _ in range(2):
            w = f / exp(fluid.phase(T, P, w / w.sum(0), other).ln_phi)
        return log(w.sum(0))[None]

    def is_sound(self, model: Model, state: State) -> Array:
        sound: Array = np.abs(state.unknowns[:-1]).max(0) > 1e-3
        if len(alike := np.flatnonzero(~sound & state.ok)):  # an azeotrope, unless the densities are alike too
            fluid, subset = model.fluid(self.components), state.take(alike)
            T, P, z, w = self.take(alike)._unpack(subset)
            feed, other = fluid.phase(T, P, z, subset.choices[0]), fluid.phase(T, P, w, subset.choices[1])
            sound[alike] = np.abs(np.log(feed.packing / other.packing)) > 1e-3
        return sound

    def share_of_step(self, unknowns: Array, step: Array, rows: Array) -> Array:
        ln_K, change = unknowns[:-1], step[:-1]
        size = np.abs(step[-1]) / (0.5 if self.solve_for == "P" else 0.05)
        size = np.fmax(size, np.abs(change).max(0) / (1 + np.abs(ln_K).max(0) / 2))
        # K goes at most 60 % of the way to the trivial solution in one step.
        shrinking = -dot(ln_K, change) / (dot(ln_K, ln_K) + 1e-7) / 0.6
        share: Array = 1 / np.fmax(np.fmax(size, shrinking), 1)
        return share

    def _unpack(self, state: State) -> tuple[Array, Array, Array, Array]:
        z = self.given["z"]
        T, P = conditions(self.solve_for, state.unknowns[-1], self.given[self.fixed])
        return T, P, z, z * np.exp(state.unknowns[:-1])

    def _estimate(self, fluid: Fluid) -> State:
        """A few successive substitutions, from an ideal gas or an ideal solution."""
        fixed, z = self.given[self.fixed], self.given["z"]
        own, other = (LIQUID, VAPOR) if self.is_bubble else (VAPOR, LIQUID)
        if self.solve_for == "T":
            free = turning_point(fluid, "T", fixed, z, halvings=9)
        elif self.is_bubble:
            free = np.log(fluid.crossover(fixed, z))
        else:
            free = np.log([fluid.crossover(fixed, 0 * z + pure[:, None]) for pure in np.eye(len(z))]).min(0)
        if not self.is_bubble or self.solve_for == "T":  # where there can be two answers
            free = np.where(np.isnan(self.given["near"]), free, np.log(self.given["near"]))
        w = z
        for iteration in range(4 if self.solve_for == "P" else 7):
            T, P = conditions(self.solve_for, free[None] + (1j * STEP if self.solve_for == "T" else 0), fixed[None])
            ln_K = fluid.phase(T, P, z[:, None], own).ln_phi
            if iteration:
                ln_K = ln_K - fluid.phase(T, P, w[:, None], other).ln_phi
            elif not self.is_bubble:
                ln_K = ln_K - _pure_liquids(fluid, T, P)
            ln_total = log(dot(z[:, None], exp(ln_K)))[0]
            ln_K = value(ln_K) - ln_total.real
            w = z * np.exp(ln_K)
            if self.solve_for == "T":
                free = free - np.clip(ln_total.real / derivative(ln_total), -0.15, 0.15) * (iteration > 0)
            elif self.is_bubble:  # an ideal gas can only say that the pressure is higher
                free = np.fmin(free + (ln_total if iteration else np.fmax(ln_total, 0)), np.log(HIGHEST_P))
            else:
                free = free - ln_total
        roots = np.array([[own], [other]]) + np.zeros(len(self), int)
        return State(np.vstack([ln_K, free]), roots, np.full(len(self), Status.OK))

    def _classify(self, fluid: Fluid, state: State) -> tuple[Array, Array]:
        """Which roots are the kind of point that is wanted, and which are ordinary rather than retrograde."""
        T, P, z, w = self._unpack(state)
        stepped = conditions(self.solve_for, state.unknowns[-1:] + 1j * STEP, self.given[self.fixed][None])
        feed, other = (fluid.phase(*stepped, x[:, None], root) for x, root in zip((z, w), state.choices, strict=True))
        wanted = ((feed.packing > other.packing) == self.is_bubble) & (P <= HIGHEST_P)
        looser = other if self.is_bubble else feed
        if not self.any_fluid and len(rows := np.flatnonzero(wanted & looser.liquid)):
            wanted[rows] = ~is_condensed(fluid, T[rows], P[rows], (w if self.is_bubble else z)[:, rows], LIQUID)
        stable_above = dot(w, derivative(other.ln_phi - feed.ln_phi)[:, 0]) > 0
        return wanted, stable_above == (self.is_bubble == (self.solve_for == "P"))

    def _is_stable(self, fluid: Fluid, state: State, which: Array) -> Array:
        stable = which.copy()
        if len(rows := np.flatnonzero(which)):
            T, P, z, w = (array[..., rows] for array in self._unpack(state))
            ln_f = np.log(z) + fluid.phase(T, P, z, state.choices[0, rows]).ln_phi
            trial = lowest_trial(fluid, T, P, ln_f, np.log([z, w]))
            stable[rows] = trial.distance > -1e-9
        return stable

    def _search(self, model: Model) -> State:
        """The slow, sure way: find every edge of the feed's stable range, solve for each, and choose."""
        fluid = model.fluid(self.components)
        refusal = Status.NO_BUBBLE_POINT if self.is_bubble else Status.NO_DEW_POINT
        result = State.failed(len(self.components) + 1, 2, len(self), refusal)
        crossings = find_crossings(fluid, self.solve_for, self.given[self.fixed], self.given["z"])
        edges = self.take(crossings.owner)
        state = edges._solve_crossings(model, crossings)
        wanted, ordinary = edges._classify(fluid, state)
        result.status[crossings.owner[wanted & ~state.ok]] = Status.NOT_CONVERGED
        free = state.unknowns[-1]
        # Among ordinary answers, the first that a feed meets as it comes from its usual side.
        first = free if self.solve_for == "P" else -free
        rank = np.where(
            np.isnan(edges.given["near"]), first - 100 * ordinary, np.abs(free - np.log(edges.given["near"]))
        )
        order = np.flatnonzero(wanted & state.ok)
        order = order[np.argsort(rank[order], kind="stable")]
        owners, firsts = np.unique(crossings.owner[order], return_index=True)
        result.put(owners, state.take(order[firsts]))
        return result

    def _solve_crossings(self, model: Model, crossings: Crossings) -> State:
        """One state for each crossing. Where Newton's method fails, it is the last estimate."""
        fluid = model.fluid(self.components)
        state = State.failed(len(self.components) + 1, 2, len(self), Status.NOT_CONVERGED)
        rows = np.arange(len(self))
        for _ in range(6):
            if not len(rows):
                break
            subset = self.take(rows)
            ln_K = normalised(crossings.ln_x) - np.log(subset.given["z"])
            start = State(np.vstack([ln_K, crossings.inside]), crossings.roots, state.status[rows])
            solved = subset.follow(model, start, iterations=20)
            bracketed = (solved.unknowns[-1] - crossings.inside) * (solved.unknowns[-1] - crossings.outside) < 1e-5
            good = subset._is_stable(fluid, solved, solved.ok & bracketed)
            state.put(rows, start)
            state.put(rows[good], solved.take(good))
            rows = rows[~good]
            crossings = crossings.take(~good).narrowed(
                fluid, self.solve_for, self.given[self.fixed][rows], self.given["z"][:, rows]
            )
        return state


def _pure_liquids(fluid: Fluid, T: Array, P: Array) -> Array:
    """ln φ of each component as a pure liquid."""
    pure = np.eye(len(fluid.components))[:, :, None, None] + np.zeros(T.shape[-1])
    return stack(*(fluid.phase(T, P, x, LIQUID).ln_phi[i] for i, x in enumerate(pure)))
