"""How much of each phase a feed forms, if the fugacity coefficients are held fixed."""

import numpy as np

from regress.core.arrays import Array


def phase_amounts(z: Array, capacity: Array, start: Array) -> Array:
    """The amounts β ≥ 0 that minimise Σ β_k − Σ z_i ln Σ β_k/φ_ki (Michelsen 1994); NaN if none are found.

    `capacity` is 1/φ or a multiple of it, as (phase, component). At the minimum, the fractions of a phase sum to 1 if
    it is present, and otherwise to less. Each Newton step is a least-squares problem in non-negative amounts.
    """
    amounts, weights = start * capacity.any(1), np.sqrt(z)[:, None]
    if not (amounts @ capacity).all():  # the phase that held some component has been ruled out
        amounts = capacity.any(1) / capacity.any(1).sum()
    from scipy.optimize import nnls  # slow to load

    target = np.append(np.zeros(len(z)), 1.0)
    for _ in range(100):
        shares = (capacity / (amounts @ capacity)).T
        if not np.isfinite(shares).all():
            break
        matrix = np.vstack([weights * (shares - 2), np.ones(len(amounts))])
        norms = np.linalg.norm(matrix, axis=0)
        ahead = nnls(matrix / norms, target, maxiter=1000)[0] / norms
        ahead /= ahead.sum()
        change = shares @ ahead - 1
        if np.abs(change).max() < 1e-7:
            return np.asarray(ahead)
        # No component may lose more than nine tenths of the room that it has.
        amounts = amounts + (ahead - amounts) * 0.9 / max(-change.min(), 0.9)
    return np.full(len(start), np.nan)
