"""Descents from seeded starts, and the distinct minima that they reach."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from regress.fitting.optimiser.descent import descend
from regress.fitting.optimiser.objective import Objective
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.result import LocalMinimum
from regress.fitting.uncertainty.workers import Workers
from regress.models.step import Array

_REACH = 2.0  # how far a start may lie from the recipe's where it gives no bound, in large changes


class _End(NamedTuple):
    objective: float
    x: Array
    converged: bool
    iterations: int
    residuals: Array  # NaN where a point failed


def multistart(objective: Objective, recipe: Recipe, workers: Workers) -> tuple[LocalMinimum, ...]:
    """The lowest first. The first start is the recipe's own. After Ctrl-C, those that were reached by then."""
    ends: dict[int, _End] = {}
    with suppress(KeyboardInterrupt):
        ends.update(workers.each(_descend, (objective, recipe), list(_starts(objective, recipe))))
    groups: list[list[_End]] = []
    for place in sorted(ends, key=lambda place: (ends[place].objective, place)):
        if group := next((group for group in groups if _alike(group[0], ends[place])), None):
            group.append(ends[place])
        else:
            groups.append([ends[place]])
    points = objective.plan.rows["point"].to_numpy()
    return tuple(
        LocalMinimum(
            group[0].objective,
            len(group),
            any(end.converged for end in group),
            len(set(points[np.isnan(group[0].residuals)])),
            tuple(group[0].x.tolist()),
            group[0].iterations,
        )
        for group in groups
    )


def _starts(objective: Objective, recipe: Recipe) -> Array:
    """A Latin hypercube, over the recipe's bounds where it gives them."""
    box, x, count = objective.variables.box, objective.start.x, recipe.starts - 1
    least, most = objective.variables.limits[:, : len(x)]
    low = np.where(box.low > least, box.low, np.fmax(x - _REACH * box.scale, box.low))
    high = np.where(box.high < most, box.high, np.fmin(x + _REACH * box.scale, box.high))
    random = np.random.default_rng(recipe.seed)
    cells = random.permuted(np.tile(np.arange(count)[:, None], len(x)), axis=0)
    drawn = low + (high - low) * (cells + random.random(cells.shape)) / count
    return np.vstack([x, np.where(objective.in_data, drawn, x)])


def _descend(shared: tuple[Objective, Recipe], start: Array) -> _End:
    objective, recipe = shared
    descent = descend(objective.moved(start), recipe)
    x, survey = descent.best
    residuals = np.where(objective.failed(survey), np.nan, objective.weighted(survey.differences)[0])
    return _End(objective.value(descent.best), x, descent.converged, descent.iterations, residuals)


def _alike(one: _End, other: _End) -> bool:
    """Whether the same points fail, and the others' residuals differ by less than a step of one standard error."""
    variance = np.nansum(one.residuals**2) / max(np.count_nonzero(np.nan_to_num(one.residuals)), 1)
    same = np.array_equal(np.isnan(one.residuals), np.isnan(other.residuals))
    return same and bool(np.nansum((one.residuals - other.residuals) ** 2) <= max(variance, 1e-6))
