"""The isothermal flash: add the phase that the stability test finds, minimise the Gibbs energy, and test again."""

from typing import NamedTuple

import numpy as np

from regress.core.arrays import Array
from regress.derivatives.step import exp, log, value
from regress.equilibrium.newton import descend, quiet
from regress.equilibrium.phases import TRACE, ln_fugacity, normalised
from regress.equilibrium.stability import lowest_trial
from regress.equilibrium.status import Status
from regress.models.fluid import Fluid

MOST_PHASES = 3
_ROUNDS = 8
_VANISHED = np.log(1e-10)  # a phase is gone when it holds less than this share of every component


class Flash(NamedTuple):
    """Phases in order of packing, the most gas-like first; NaN beyond the last."""

    ln_moles: Array  # (phase, component, point), for a mole of feed
    phases: Array  # how many
    status: Array

    @property
    def amounts(self) -> Array:
        amounts: Array = np.exp(self.ln_moles).sum(1)
        return amounts

    @property
    def ln_x(self) -> Array:
        return _compositions(self.ln_moles)


@quiet
def flash(fluid: Fluid, T: Array, P: Array, z: Array) -> Flash:
    """The stable phases of the feeds z (component, point)."""
    ln_z = np.log(np.fmax(z, TRACE))
    # A fourth phase may be needed for a while, to displace one of three.
    ln_moles = np.full((MOST_PHASES + 1, *z.shape), np.nan)
    ln_moles[0] = ln_z
    count, status = np.ones(len(T), int), np.full(len(T), Status.NOT_CONVERGED)
    pending, blocked = np.ones(len(T), bool), np.zeros(len(T), int)
    for _ in range(_ROUNDS):
        for phases, rows in [(n, np.flatnonzero(pending & (count == n))) for n in np.unique(count[pending])]:
            now = ln_moles[:phases, :, rows]
            ln_x = _compositions(now)
            present = [fluid.phase(T[rows], P[rows], x) for x in exp(ln_x)]
            ln_f, dense = ln_x + [one.ln_phi for one in present], present[0].dense if phases == 1 else None
            balanced = np.abs(ln_f - ln_f[0]).max((0, 1)) < 1e-8
            # The plane lies under every phase that is present, so that none of them is found again.
            trial = lowest_trial(fluid, T[rows], P[rows], ln_f.min(0), ln_x, dense)
            settled = balanced & ~trial.unstable
            status[rows[settled]] = Status.OK if phases <= MOST_PHASES else Status.TOO_MANY_PHASES
            pending[rows] = ~settled & (phases <= MOST_PHASES) & np.isfinite(ln_f).all((0, 1))
            for chosen, grow in ((pending[rows] & balanced, True), (pending[rows] & ~balanced, False)):
                if len(at := rows[chosen]):
                    start = now[..., chosen]
                    if grow:
                        start = _with_phase(fluid, T[at], P[at], start, trial.ln_x[:, chosen])
                    leaps = 2 * (fluid.has_aqueous_terms and not grow)
                    result = _minimise(fluid, T[at], P[at], ln_z[:, at], start, leaps)
                    ln_moles[: len(start), :, at], count[at], stopped = result
                    blocked[at] += stopped & fluid.has_aqueous_terms
        status[pending & (blocked > 1)], pending[blocked > 1] = Status.AT_AQUEOUS_LIMIT, False
    packing = [fluid.phase(T, P, np.exp(phase)).packing for phase in _compositions(ln_moles[:MOST_PHASES])]
    return Flash(_reordered(ln_moles[:MOST_PHASES], np.argsort(packing, axis=0)), count, status)


def distribute(ln_z: Array, ratios: Array) -> Array:
    """ln moles (phase, component, ...), from ln(n_i in each later phase / n_i in the first), end to end."""
    later = ratios.reshape(len(ratios) // len(ln_z), len(ln_z), *ratios.shape[1:])
    ln_moles: Array = ln_z + normalised(np.concatenate([0 * later[:1], later]))
    return ln_moles


def _compositions(ln_moles: Array) -> Array:
    return normalised(ln_moles.swapaxes(0, 1)).swapaxes(0, 1)


def _gibbs(fluid: Fluid, T: Array, P: Array, ln_moles: Array) -> tuple[Array, Array]:
    """The Gibbs energy over RT, and ln(f/P) of each phase, for ln moles (phase, component, direction, point)."""
    ln_f = np.stack([ln_fugacity(fluid, T[None], P[None], phase) for phase in _compositions(ln_moles)])
    return (np.exp(value(ln_moles)) * value(ln_f)).sum((0, 1)), ln_f


def _with_phase(fluid: Fluid, T: Array, P: Array, ln_moles: Array, ln_new: Array) -> Array:
    """Draw the new phase from the others, in the amount that lowers the energy most."""
    ln_z = log(exp(ln_moles).sum(0))
    most = ln_new + (ln_z - ln_new).min(0)
    options = []
    for share in (0.9, 0.5, 0.1, 1e-2, 1e-4):
        drawn = most + np.log(share)
        options.append(np.concatenate([ln_moles + np.log1p(-np.exp(drawn - ln_z)), drawn[None]]))
    count = len(options)
    energy, _ = _gibbs(fluid, np.tile(T, count), np.tile(P, count), np.concatenate(options, axis=2)[:, :, None])
    best = np.nan_to_num(energy, nan=np.inf).reshape(count, -1).argmin(0)
    return np.take_along_axis(np.stack(options), best[None, None, None], axis=0)[0, ...]


def _minimise(fluid: Fluid, T: Array, P: Array, ln_z: Array, start: Array, leaps: int) -> tuple[Array, Array, Array]:
    """The ln moles at a minimum of the energy, less the phases that vanished or merged, and how many remain."""

    def energy(ratios: Array, rows: Array) -> tuple[Array, Array]:
        ln_moles = distribute(ln_z[:, None, rows], ratios)
        gibbs, ln_f = _gibbs(fluid, T[rows], P[rows], ln_moles)
        present = (value(ln_moles) - ln_z[:, rows]).max(1).min(0) > _VANISHED
        # Zero differences end the descent as soon as a phase has gone.
        gaps = (ln_f[1:] - ln_f[0]).reshape(ratios.shape)
        return gibbs, np.where(present, gaps, gaps - gaps.real)

    ratios, _, blocked = descend(energy, (start[1:] - start[0]).reshape(-1, len(T)), leaps=leaps)
    ln_moles = distribute(ln_z, ratios)
    ln_x = _compositions(ln_moles)
    gone = ~((ln_moles - ln_z).max(1) > _VANISHED)
    for a in range(len(start)):
        for b in range(a):
            twin = ~gone[a] & ~gone[b] & (np.abs(ln_x[a] - ln_x[b]).max(0) < 1e-6)
            ln_moles[b][:, twin] = np.logaddexp(ln_moles[a], ln_moles[b])[:, twin]
            gone[a] |= twin
    ln_moles = ln_z + normalised(np.where(gone[:, None], -np.inf, ln_moles))
    ln_moles = np.where(gone[:, None], np.nan, ln_moles)
    return _reordered(ln_moles, np.argsort(gone, axis=0, kind="stable")), np.fmax((~gone).sum(0), 1), blocked


def _reordered(ln_moles: Array, order: Array) -> Array:
    return np.take_along_axis(ln_moles, order[:, None], axis=0)
