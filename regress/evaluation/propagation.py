"""The covariance of a set's parameters, carried into what is calculated with them."""

import numpy as np

from regress.core.arrays import Array
from regress.core.parameters import UNDETERMINED
from regress.equilibrium.calculation import Calculation
from regress.evaluation.cold_solve import Solved
from regress.models.model_set import ModelSet


def standard_errors(calculation: Calculation, solved: Solved) -> dict[str, Array]:
    """Of each output, to first order, in SI. The error of the model itself is no part of them.

    They are NaN where the calculation reads no parameter that has a covariance, or one that its fit did not determine,
    or one that was changed by hand since.
    """
    model, state, outputs, refusal = solved
    parameters, used = model.parameters, model.values.used
    blocks = [block for whole in parameters.support.covariances if (block := whole.among(used)).names]
    undetermined = any(parameters.values[name].note == UNDETERMINED for name in used & parameters.values.keys())
    if refusal or undetermined or not blocks or not used.isdisjoint(parameters.support.stale):
        return {name: np.full(len(calculation), np.nan) for name in outputs}
    names = [name for block in blocks for name in block.names]
    slopes = calculation.sensitivity(model, state, ModelSet(parameters, None, names)).outputs
    ends = np.cumsum([len(block.names) for block in blocks])
    errors = {}
    for name in outputs:
        variance = np.zeros(len(calculation))
        every = np.where(state.ok, slopes[name], np.nan) + np.zeros((len(names), 1))
        for block, part in zip(blocks, np.split(every, ends[:-1]), strict=True):
            scaled = part * np.array(block.stderr)[:, None]
            variance += (scaled * (np.array(block.correlation) @ scaled)).sum(0)
        errors[name] = np.sqrt(np.maximum(variance, 0))
    return errors
