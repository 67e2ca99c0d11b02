"""Errors in all variables: the uncertainty of each point's conditions, carried into what is calculated from them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from regress.core.arrays import Array
from regress.derivatives.step import STEP
from regress.equilibrium.newton import quiet
from regress.evaluation.cold_solve import Solved
from regress.evaluation.plan import Block
from regress.fitting.optimiser.objective import Objective, Position
from regress.fitting.recipes.recipe import Recipe
from regress.kinds.parts.group import Group

_SHARE = 1e-4  # of an uncertainty: small enough that a change of fractions is linear


@quiet
def effective_sigma(objective: Objective, position: Position, recipe: Recipe) -> Array:
    """For each row, √(σ² + Σ (∂calculated/∂c)² u²) over its conditions c, which are taken to be independent."""
    plan = objective.plan
    variance = plan.rows["sigma"].to_numpy(float) ** 2
    # Where a point states none, the first selector that took it does.
    stated = np.array([(one.T_K, one.P_percent / 100, one.fraction) for one in (d.uncertainty for d in recipe.data)])
    defaults = stated[plan.selectors[np.unique(plan.rows["point"], return_index=True)[1]]].T
    for part in objective.parts:
        spreads = _spreads(part.block.group, *defaults[:, part.block.points])
        for rows, shifts in _shifts(part.block, position.survey.solved[part.place], spreads):
            variance[rows] += np.nan_to_num(np.square(shifts).sum(0), posinf=0)
    return np.asarray(np.sqrt(variance))


def _spreads(points: Group, kelvin: Array, share_of_P: Array, fraction: Array) -> dict[str, Array]:
    """The standard uncertainty of each of the points' values, in SI."""
    spreads = {}
    for key, values in sorted(points.values.items()):
        usual = {"T": kelvin, "P": share_of_P * values}.get(
            key, fraction * (key[0] in "xyzw") * (values > 0) * (values < 1)
        )
        spread = np.where(np.isnan(points.uncertainty(key)), usual, points.uncertainty(key))
        if (known := (spread > 0) & ~np.isnan(values)).any():
            spreads[key] = np.where(known, spread, 0.0)
    return spreads


def _shifts(block: Block, solved: Solved, spreads: Mapping[str, Array]) -> Iterator[tuple[Array, Array]]:
    """For each target, its rows, and how far an error of one standard uncertainty in each value would move them."""
    calculation, points = block.calculation, block.group
    nudged = ({**points.values, key: points.get(key) + _SHARE * spread} for key, spread in spreads.items())
    # The method itself says which of its conditions a value feeds. One that is only compared feeds none.
    others = [block.method(replace(points, values=values)).given for values in nudged]
    if not others or not solved.state.ok.any():
        return
    given = calculation.conditions()
    for name, array in calculation.given.items():
        moves = np.nan_to_num(np.stack([other[name] - array for other in others], -2)) / _SHARE
        given[name] = given[name] + 1j * STEP * moves
    slopes = calculation.sensitivity(solved.model, solved.state, solved.model, given).outputs
    for output, quantity, rows, at in block.targets:
        yield rows, slopes[output][:, at] * quantity.slope(solved.outputs[output][at])
