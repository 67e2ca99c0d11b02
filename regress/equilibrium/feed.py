"""A whole feed of gas, water and inhibitors, shared among the phases that it can form.

As in Anderson and Prausnitz (1986), each phase gives fugacity coefficients at its present composition, a material
balance gives new amounts and compositions, and the two steps alternate. Water in ice, hydrate and the aqueous liquid
is described just as for a hydrate point, so any set with a hydrate model will do.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regress.core.arrays import Array
from regress.core.components import WATER
from regress.derivatives.step import dot, value
from regress.equilibrium.amounts import phase_amounts
from regress.equilibrium.flash import flash
from regress.equilibrium.newton import quiet
from regress.equilibrium.phases import TRACE, conditions, root_of
from regress.equilibrium.stability import lowest_trial
from regress.equilibrium.status import Status
from regress.equilibrium.water import Aqueous, ln_pure_water
from regress.models.fluid import LIQUID
from regress.models.model_set import ModelSet

# The places along the axis of phases. Either of the first two may be the gas or a liquid.
FLUIDS, AQUEOUS, ICE, HYDRATES = slice(0, 2), 2, 3, slice(4, None)
_TOLERANCE = 1e-10  # on ln φ
_FAR = 0.3  # a distance from the tangent plane, over RT

# In the order in which a feed that is cooled, or compressed, meets them.
_NODES = {"T": np.log(np.linspace(330.0, 180.0, 16)), "P": np.log(np.geomspace(1e3, 2e8, 38))}


class Shares(NamedTuple):
    """The phases of feeds. An absent phase has the composition with which it comes closest to forming."""

    T: Array
    P: Array
    amounts: Array  # (phase, point), for a mole of feed
    x: Array  # (phase, component, point)
    fugacity: Array  # (component, point), in Pa
    margins: Array  # (structure, point): (μ of the water − μ of water in hydrate)/RT, positive if that would form
    liquid: Array  # (fluid, point): which of the first two phases are liquids
    status: Array
    structures: tuple[str, ...]

    @property
    def margin(self) -> Array:
        return np.where(self.status == Status.OK, self.margins.max(0), np.nan)


class Feed:
    """Mole fractions are (component, point), in the order of `components`: water, the inhibitors, the gases."""

    def __init__(self, model: ModelSet, aqueous: Aqueous) -> None:
        self.model, self.aqueous = model, aqueous
        self.components = (WATER, *aqueous.inhibitors, *aqueous.gases)
        found = [model.parameters.catalogue.find(name) for name in self.components]
        self.molar_mass = np.array([component.molar_mass for component in found])
        self.solvent, self.gases = slice(0, 1 + len(aqueous.inhibitors)), slice(1 + len(aqueous.inhibitors), None)
        self.volatile = np.array([component.family != "salt" for component in found])
        self.hydrate = model.hydrate(aqueous.gases)
        model.solution(aqueous.gases, aqueous.inhibitors)  # its refusal of an inhibitor is the clearer one
        self.fluid = model.fluid([component.name for component in found if component.family != "salt"])

    @quiet
    def share(self, T: Array, P: Array, z: Array, hydrates: bool) -> Shares:
        """The equilibrium at T and P. Without `hydrates`, that of the other phases, be it stable or not."""
        T, P = T.astype(float), P.astype(float)
        x, fugacity, roots, status = self._start(T, P, z)
        capacity, ln_water = self._capacities(T, P, x, fugacity, roots)
        # Water and inhibitor cannot bring about a second fluid from which the dry one is far.
        distance = dot(x[1, self.gases], np.log(x[1] / (capacity[1] * fugacity))[self.gases])
        capacity[1][:, distance > _FAR] = 0
        capacity[HYDRATES] *= hydrates
        amounts = capacity.any(1) / capacity.any(1).sum(0)
        relaxation, last = np.ones((len(x), 1, len(T))), np.zeros(capacity.shape)
        rows = np.flatnonzero(status == Status.OK)
        status[rows] = Status.NOT_CONVERGED
        for _ in range(400):
            if not len(rows):
                break
            for row in rows:
                amounts[:, row] = phase_amounts(z[:, row], capacity[..., row], amounts[:, row])
            old, present = capacity[..., rows], amounts[:, None, rows] > 0
            fugacity[:, rows] = z[:, rows] / dot(amounts[:, None, rows], old)
            total = (old * fugacity[:, rows]).sum(1, keepdims=True)
            x[..., rows] = np.where(total > 0, old * fugacity[:, rows] / total, x[..., rows])
            new, ln_water[:, rows] = self._capacities(*(array[..., rows] for array in (T, P, x, fugacity, roots)))
            step, aqueous = np.where(old > 0, np.log(new / old), 0), self._is_aqueous(x[..., rows])
            # An aqueous liquid that is turning into something else is held where it was.
            step[AQUEOUS] *= aqueous[AQUEOUS]
            # An absent phase need only be settled enough to stay absent.
            size = (np.abs(step) - np.where(present, 0, 0.01 * np.abs(np.log(total + TRACE)))).max((0, 1))
            status[rows[size < _TOLERANCE]] = Status.OK
            # In a brine, water's activity falls far faster than its fraction. Beside a solid, full steps overshoot.
            salt = x[AQUEOUS, ~self.volatile].sum(0)[rows]
            step[AQUEOUS, 0] /= 1 + 200 * salt * present[ICE:, 0].any(0)
            relaxation[..., rows] = _relaxed(relaxation[..., rows], last[..., rows], step, present)
            new = old * np.exp(relaxation[..., rows] * step)
            # A liquid that is turning aqueous is no phase of its own.
            new[FLUIDS] *= ~(aqueous[FLUIDS] & (roots[:, rows] == LIQUID))[:, None]
            capacity[..., rows], last[..., rows], rows = new, step, rows[size >= _TOLERANCE]
        x[HYDRATES] = self._hydrate_fractions(T, P, fugacity)
        first, second = (self.fluid.phase(T, P, x[k, self.volatile], roots[k]) for k in range(2))
        twins = np.abs(np.log([*(x[0] / x[1])[self.volatile], first.packing / second.packing])).max(0) < 1e-6
        amounts[FLUIDS, twins] = amounts[FLUIDS, twins].sum(0) * np.array([[1], [0]])
        # Of two fluids, the closer packed is a liquid however much gas it holds.
        closer = np.array([first.packing > second.packing, second.packing > first.packing])
        liquid = np.where((amounts[FLUIDS] > 0).all(0), closer, False) | np.array([first.liquid, second.liquid])
        aqueous = self._is_aqueous(x)
        mistaken = np.vstack([aqueous[FLUIDS] & liquid, ~aqueous[AQUEOUS]]) & (amounts[:ICE] > 0)
        status[mistaken.any(0)] = Status.NOT_CONVERGED
        return Shares(
            T, P, amounts, x, fugacity, np.log(fugacity[0]) - ln_water, liquid, status, self.hydrate.structures
        )

    def hydrate_point(self, solve_for: str, fixed: float, z: Array) -> Shares | Status:
        """One feed at the highest T, or the lowest P, at which it forms hydrate."""

        def shares(free: Array) -> Shares:
            T, P = conditions(solve_for, free, fixed + 0 * free)
            return self.share(T, P, z[:, None] + 0 * free, hydrates=False)

        root = first_root(lambda free: shares(free).margin, _NODES[solve_for])
        return root if isinstance(root, Status) else shares(np.array([root]))

    def occupancies(self, T: Array, P: Array, fugacity: Array) -> dict[str, Array]:
        """For each cage, the fraction that each component fills, as (component, point)."""
        filled = {cage: np.zeros(fugacity.shape) for cage in self.hydrate.cells_of}
        for cage, rows in filled.items():
            for i, share in self.hydrate.occupancies(cage, T[None], fugacity[self.gases, None], P[None]).items():
                rows[self.gases.start + i] = value(share)
        return filled

    def mass_fractions(self, x: Array) -> Array:
        """Of water and the inhibitors, in the gas-free part of a phase (component, point)."""
        masses = (x * self.molar_mass[:, None])[self.solvent]
        fractions: Array = masses / masses.sum(0)
        return fractions

    def _start(self, T: Array, P: Array, z: Array) -> tuple[Array, Array, Array, Array]:
        """Compositions, fugacities, roots and status, from a flash of the dry fluid beside the gas-free solution."""
        fluid, dry = self.model.fluid(self.aqueous.gases), z[self.gases] / z[self.gases].sum(0)
        split = flash(fluid, T, P, dry)
        first, second = split.ln_x[:2]
        phase = fluid.phase(T, P, np.exp(first))
        # Beside a lone phase stands the one that is closest to forming, or else its own other root.
        trial = lowest_trial(fluid, T, P, first + phase.ln_phi, first[None])
        found, own = np.isfinite(trial.distance), root_of(phase)
        other = np.where(
            split.phases > 1, root_of(fluid.phase(T, P, np.exp(second))), np.where(found, trial.root, -own)
        )
        second = np.where(split.phases > 1, second, np.where(found, trial.ln_x, first))
        x, fugacity = np.full((HYDRATES.start + len(self.hydrate.lattices), *z.shape), TRACE), np.ones(z.shape)
        x[FLUIDS, self.gases] = np.exp([first, second])
        x[AQUEOUS, self.solvent] = z[self.solvent] / z[self.solvent].sum(0)
        fugacity[self.gases] = P * np.exp(first + phase.ln_phi)
        return x, fugacity, np.stack([own, other]), np.where(split.phases > 2, Status.TOO_MANY_PHASES, split.status)

    def _capacities(self, T: Array, P: Array, x: Array, fugacity: Array, roots: Array) -> tuple[Array, Array]:
        """x/f of each component in each phase, and ln f of water in each hydrate."""
        capacity = np.zeros(x.shape)
        for k, root in enumerate((*roots, LIQUID)):
            salt_free = x[k, self.volatile].sum(0)
            ln_phi = self.fluid.phase(T, P, x[k, self.volatile] / salt_free, root).ln_phi
            capacity[k, self.volatile] = salt_free * np.exp(-ln_phi) / P
        # The set's own solution has the last word on water and the gases. Salts are found nowhere else.
        solution, dry = x[AQUEOUS], x[0, self.gases] / x[0, self.gases].sum(0)
        ln_f, ln_dissolved = np.log(fugacity[self.gases]), np.log(solution[self.gases] / solution[self.solvent].sum(0))
        arrays = (T, P, self.mass_fractions(solution)[1:], ln_f, ln_dissolved, dry)
        depths = self.aqueous.depths(self.model, *(array[..., None, :] for array in arrays))
        ln_pure = value(ln_pure_water(self.model, T[None], P[None])) + np.log(P)
        capacity[AQUEOUS, 0] = solution[0] * np.exp(value(depths.solution) - ln_pure)
        capacity[AQUEOUS, self.gases] = solution[self.gases] * np.exp(-value(depths.gaps) - ln_f)
        capacity[AQUEOUS, ~self.volatile] = 1.0
        capacity[ICE, 0] = np.exp(value(depths.ice) - ln_pure)
        ln_water, hydrates = ln_pure - value(depths.hydrates), self._hydrate_fractions(T, P, fugacity)
        capacity[HYDRATES] = hydrates / fugacity
        capacity[HYDRATES, 0] = hydrates[:, 0] * np.exp(-ln_water)
        return capacity, ln_water

    def _hydrate_fractions(self, T: Array, P: Array, fugacity: Array) -> Array:
        moles = np.zeros((len(self.hydrate.lattices), *fugacity.shape))
        moles[:, 0] = 1
        filled = self.occupancies(T, P, fugacity)
        for own, lattice in zip(moles, self.hydrate.lattices, strict=True):
            for cage, per_water in lattice.per_water.items():
                own += per_water * filled[cage]
        fractions: Array = moles / moles.sum(1, keepdims=True)
        return fractions

    def _is_aqueous(self, x: Array) -> Array:
        aqueous: Array = x[:, self.solvent].sum(1) > 0.5
        return aqueous


def first_root(margin: Callable[[Array], Array], nodes: Array) -> float | Status:
    """The zero of a margin within the first cell of `nodes` in which it turns positive. NaN stands for a failure."""
    from scipy.optimize import brentq

    margins = margin(nodes)
    cell = int((margins > 0).argmax())
    if not margins[cell] > 0:
        return Status.NOT_CONVERGED if np.isnan(margins).any() else Status.NO_HYDRATE
    if cell == 0 or np.isnan(margins[cell - 1]):
        return Status.NOT_CONVERGED
    try:
        root = brentq(lambda free: margin(np.array([free]))[0], nodes[cell - 1], nodes[cell], xtol=1e-9)
    except ValueError:  # a failure within the cell
        return Status.NOT_CONVERGED
    return float(root)


def _relaxed(relaxation: Array, last: Array, step: Array, present: Array) -> Array:
    """Aitken's share of a step: it damps a swing, and hastens a creep near a critical point."""

    def product(a: Array, b: Array) -> Array:
        own = (a * b).sum(1, keepdims=True)
        shared: Array = np.where(present, (own * present).sum(0), own)  # the phases that are present move as one
        return shared

    ratio = product(last, last - step) / product(last - step, last - step)
    return np.where(ratio > 0, np.clip(relaxation * ratio, 0.02, 2.0), np.fmin(relaxation, 1))
