"""Errors in all variables: the uncertainty of each point's conditions, carried into what is calculated from them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from regress.core.arrays import Array
from regress.data.points import Point
from regress.derivatives.step import STEP
from regress.equilibrium.newton import quiet
from regress.evaluation.cold_solve import Solved
from regress.evaluation.data_block import Uncertainty
from regress.evaluation.plan import Block
from regress.fitting.optimiser.objective import Objective, Position
from regress.fitting.recipes.recipe import Recipe

_SHARE = 1e-4  # of an uncertainty: small enough that a change of fractions is linear


@quiet
def effective_sigma(objective: Objective, position: Position, recipe: Recipe) -> Array:
    """For each row, √(σ² + Σ (∂calculated/∂c)² u²) over its conditions c, which are taken to be independent."""
    plan = objective.plan
    variance = plan.rows["sigma"].to_numpy(float) ** 2
    defaults = {
        point: recipe.data[selector].uncertainty
        for point, selector in zip(plan.rows["point"].tolist()[::-1], plan.selectors[::-1], strict=True)
    }
    for part in objective.parts:
        block, solved = part.block, position.survey.solved[part.place]
        points = [plan.arranged[place] for place in block.points]
        spreads = [_spreads(point, defaults[place]) for point, place in zip(points, block.points, strict=True)]
        for rows, shifts in _shifts(block, solved, points, spreads):
            variance[rows] += np.nan_to_num(np.square(shifts).sum(0), posinf=0)
    return np.asarray(np.sqrt(variance))


def _spreads(point: Point, defaults: Uncertainty) -> dict[str, float]:
    """The standard uncertainty of each of the point's values, in SI."""
    spreads = {"T": defaults.T_K, "P": defaults.P_percent / 100 * point.get("P")}
    for key, value in point.values.items():
        if key[0] in "xyzw" and 0 < value < 1:
            spreads[key] = defaults.fraction
    return {key: u for key, u in (spreads | dict(point.uncertainties)).items() if key in point.values and u > 0}


def _shifts(
    block: Block, solved: Solved, points: Sequence[Point], spreads: Sequence[dict[str, float]]
) -> Iterator[tuple[Array, Array]]:
    """For each target, its rows, and how far an error of one standard uncertainty in each value would move them."""
    calculation = block.calculation

    def nudged(key: str) -> list[Point]:
        return [
            replace(point, values={**point.values, key: point.get(key) + _SHARE * spread[key]})
            if key in spread
            else point
            for point, spread in zip(points, spreads, strict=True)
        ]

    # The method itself says which of its conditions a value feeds. One that is only compared feeds none.
    others = [block.method(nudged(key)).given for key in sorted(set().union(*spreads))]
    if not others or not solved.state.ok.any():
        return
    given = calculation.conditions()
    for name, array in calculation.given.items():
        moves = np.nan_to_num(np.stack([other[name] - array for other in others], -2)) / _SHARE
        given[name] = given[name] + 1j * STEP * moves
    slopes = calculation.sensitivity(solved.model, solved.state, solved.model, given).outputs
    for output, quantity, rows, at in block.targets:
        yield rows, slopes[output][:, at] * quantity.slope(solved.outputs[output][at])
