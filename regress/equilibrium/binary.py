"""Every stable tie line of a binary at given T and P.

Along t = ln(x1/x2), ln(f1/f2) rises wherever one phase is stable. A scan finds each place where it falls or where
the fluid changes from gas-like to dense, closes in on it, and flashes that composition.
"""

from typing import NamedTuple

import numpy as np

from regress.equilibrium.flash import flash
from regress.equilibrium.phases import from_logit
from regress.equilibrium.status import Status
from regress.models.fluid import LIQUID, STABLE, VAPOR, Fluid, Phase
from regress.models.step import Array, dot

_HALF = np.array([0.2, 0.6, 1.0, 1.4, 1.8, 2.3, 2.8, 3.4, 4.1, 5.0, 6.2, 8.0, 11.0, 16.0, 25.0, 45.0])
_GRID = np.concatenate([-_HALF[::-1], _HALF])


class TieLines(NamedTuple):
    owner: Array  # the point that each belongs to
    ends: Array  # (2, tie line): ln(x1/x2) of the looser phase, then of the more closely packed one
    doubtful: Array  # the points at which a flash failed, so that a tie line may be missing


def find_tie_lines(fluid: Fluid, T: Array, P: Array) -> TieLines:
    grid = _GRID[:, None] + 0 * T
    grid = np.sort(np.vstack([grid, _azeotrope(fluid, T, P, grid)]), axis=0)
    slope, turns = _survey(fluid, T, P, grid)
    padded = np.pad(slope, ((1, 1), (0, 0)), constant_values=np.inf)
    dips = (slope < 0.99) & (slope <= padded[:-2]) & (slope < padded[2:])
    feeds, owners = [], []
    for cells, follow_turn in ((dips, False), (turns & (slope >= 0), True)):
        cell, owner = np.nonzero(cells)
        margin = 0 if follow_turn else 1
        low, high = (
            grid[np.fmax(cell - margin, 0), owner],
            grid[np.fmin(cell + 1 + margin, len(slope)), owner],
        )
        feed, suspect = _close_in(fluid, T[owner], P[owner], low, high, follow_turn)
        feeds.append(feed[suspect])
        owners.append(owner[suspect])
    owner = np.concatenate(owners)
    split = flash(fluid, T[owner], P[owner], np.exp(from_logit(np.concatenate(feeds))))
    ends = split.ln_x[:2, 0] - split.ln_x[:2, 1]
    found = np.flatnonzero((split.status == Status.OK) & (split.phases == 2))
    found = found[np.lexsort((ends.min(0)[found], owner[found]))]
    repeated = np.zeros(len(found), bool)
    repeated[1:] = (np.diff(owner[found]) == 0) & (np.abs(np.diff(ends[:, found])).max(0) < 1e-4)
    found = found[~repeated]
    return TieLines(owner[found], ends[:, found], owner[(split.status != Status.OK) | (split.phases > 2)])


def _scan(fluid: Fluid, T: Array, P: Array, grid: Array, root: int) -> tuple[Array, Phase]:
    x = np.exp(from_logit(grid.ravel()))
    return x, fluid.phase(np.tile(T, len(grid)), np.tile(P, len(grid)), x, root)


def _survey(fluid: Fluid, T: Array, P: Array, grid: Array) -> tuple[Array, Array]:
    """For each cell of the grid: the slope of ln(f1/f2) in t, and whether the fluid turns dense or back within it."""
    _, phase = _scan(fluid, T, P, grid, STABLE)
    excess = (phase.ln_phi[0] - phase.ln_phi[1]).reshape(grid.shape)
    dense = phase.dense.reshape(grid.shape)
    return np.nan_to_num(1 + np.diff(excess, axis=0) / np.diff(grid, axis=0), nan=1.0), dense[1:] != dense[:-1]


def _close_in(fluid: Fluid, T: Array, P: Array, low: Array, high: Array, follow_turn: bool) -> tuple[Array, Array]:
    """The t between low and high that is likeliest to be unstable, and whether it is worth a flash."""
    each, least = np.arange(len(T)), np.ones(len(T))
    margin = 0.0 if follow_turn else 0.5
    for _ in range(6):
        grid = np.linspace(low, high, 9)
        slope, turns = _survey(fluid, T, P, grid)
        cell = turns.argmax(0) if follow_turn else slope.argmin(0)
        width, least = (high - low) / 8, slope[cell, each]
        low, high = grid[cell, each] - margin * width, grid[cell + 1, each] + margin * width
    return (low + high) / 2, least < 0


def _azeotrope(fluid: Fluid, T: Array, P: Array, grid: Array) -> Array:
    """The t at which the liquid's Gibbs energy turns back from meeting the vapor's.

    Close to an azeotrope's pressure both tie lines lie within one cell, and this node parts them.
    """
    x, liquid = _scan(fluid, T, P, grid, LIQUID)
    _, vapor = _scan(fluid, T, P, grid, VAPOR)
    gaps = np.where(liquid.dense & ~vapor.dense, liquid.ln_phi - vapor.ln_phi, np.nan)
    ln_volatility, energy = (gaps[0] - gaps[1]).reshape(grid.shape), np.abs(dot(x, gaps)).reshape(grid.shape)
    before, after = ln_volatility[:-1], ln_volatility[1:]
    crossing = grid[:-1] + np.diff(grid, axis=0) * before / (before - after)
    cell = np.where(before * after < 0, energy[1:], np.inf).argmin(0)[None]
    exists = np.take_along_axis(before * after, cell, axis=0) < 0
    return np.where(exists, np.take_along_axis(crossing, cell, axis=0), 0.0)
