"""The linear estimate of how well the data determine the variables."""

from typing import NamedTuple

import numpy as np

from regress.fitting.levenberg import triangle_of
from regress.models.step import Array


class Covariance(NamedTuple):
    matrix: Array  # NaN in the row and the column of a variable that is not determined
    undetermined: Array


def covariance(jacobian: Array, residuals: Array, scale: Array) -> Covariance:
    """s² (JᵀJ)⁻¹ by the singular value decomposition, with s² from the scatter of the residuals."""
    _, singular, right = np.linalg.svd(triangle_of(jacobian * scale))
    kept = singular > 1e-9 * singular[0]
    undetermined = np.linalg.norm(right[~kept], axis=0) > 1e-4
    freedom = len(residuals) - kept.sum()
    variance = residuals @ residuals / freedom if freedom > 0 else np.nan
    factor = right[kept] * scale / singular[kept, None]
    return Covariance(
        np.where(undetermined | undetermined[:, None], np.nan, variance * factor.T @ factor), undetermined
    )
