"""A binary's phase diagram by exhaustion, from fugacity coefficients alone. It shares no code with the solvers."""

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import expit, log_expit

GRID = np.sinh(np.linspace(-4.1, 4.1, 2400))  # ln(x1/x2), to ±30


def ln_fugacities(fluid, T, P, t, root=0):
    """ln(f/P) by component, and the phase, at ln(x1/x2) = t."""
    T, P, t = (np.ravel(array) for array in np.broadcast_arrays(T, P, t))
    with np.errstate(all="ignore"):
        phase = fluid.phase(1.0 * T, 1.0 * P, expit([t, -t]), root)
    return log_expit([t, -t]) + phase.ln_phi, phase


def minima(fluid, ln_f, plane, grid=GRID):
    """The indices and heights of the local minima of the Gibbs energy over a plane, less those at a jump."""
    height = (expit([grid, -grid]) * (ln_f - plane[:, None])).sum(0)
    slope = ln_f[0] - ln_f[1] - (plane[0] - plane[1])
    turning = (slope[:-1] < 0) & (slope[1:] >= 0)
    if fluid.has_aqueous_terms:
        turning &= np.diff(slope) < 20 * np.diff(grid)
        turning &= np.abs(np.diff(height)) < np.diff(grid) * np.diff(slope) + 1e-12
    (cells,) = np.nonzero(turning)
    return cells, np.fmin(height[cells], height[cells + 1])


def undercut(fluid, T, P, t):
    """How far any phase lies below the tangent at t."""
    plane = ln_fugacities(fluid, T, P, t)[0][:, 0]
    return -minima(fluid, ln_fugacities(fluid, T, P, GRID)[0], plane)[1].min(initial=0.0)


def tie_lines(fluid, T, P):
    """The ends in t of each gap in the convex hull of the Gibbs energy, of those that touch no jump."""
    ln_f, _ = ln_fugacities(fluid, T, P, GRID)
    x = expit([GRID, -GRID])
    gibbs, slope = (x * ln_f).sum(0), ln_f[0] - ln_f[1]
    # The hull is the isotonic regression of the slopes: a block that was pooled is a gap.
    width = x[0, 1:] * x[1, :-1] - x[0, :-1] * x[1, 1:]
    inner = np.abs(GRID[1:]) < 12
    chords = np.where(inner, np.diff(gibbs) / width, (slope[1:] + slope[:-1]) / 2)
    hull = isotonic_regression(chords, weights=width).blocks
    jumps = np.pad(np.abs(np.diff(gibbs) - width * (slope[1:] + slope[:-1]) / 2) > 1e-4, 1) & fluid.has_aqueous_terms
    gaps = np.flatnonzero(np.diff(hull) > 1)
    ends = zip(hull[gaps], hull[gaps + 1], strict=True)
    return [(GRID[i], GRID[j]) for i, j in ends if not jumps[[i, i + 1, j, j + 1]].any()]


def edges(fluid, T, P, t):
    """Along a path of T and P, where the feed t passes between stable and unstable.

    Yields the index of the stable end, that of the other, and the t of the phase that forms there.
    """
    grid = np.sort(np.append(GRID[::4], [t - 0.03, t - 0.01, t + 0.01, t + 0.03]))
    T, P = np.broadcast_arrays(T, P)
    planes, _ = ln_fugacities(fluid, T, P, t)
    ln_f = ln_fugacities(fluid, T[:, None], P[:, None], grid)[0].reshape(2, len(T), len(grid))
    forming = np.full(len(T), np.nan)
    for k in range(len(T)):
        cells, heights = minima(fluid, ln_f[:, k], planes[:, k], grid)
        if heights.min(initial=0.0) < -1e-9:
            forming[k] = grid[cells[heights.argmin()]]
    stable = np.isnan(forming)
    for k in np.flatnonzero(stable[1:] != stable[:-1]):
        outside, inside = (k, k + 1) if stable[k] else (k + 1, k)
        yield outside, inside, forming[inside]
