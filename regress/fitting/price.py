"""What an update costs the old data, and what more weight on the new ones would give and cost."""

from dataclasses import replace

import numpy as np

from regress.core.arrays import number_or_none
from regress.core.jobs import phase, stoppable
from regress.core.parameters import ParameterSet
from regress.evaluation.deviations import Evaluation, listing
from regress.fitting.informed import blocks_of
from regress.fitting.optimiser.descent import Descent
from regress.fitting.optimiser.objective import Objective, Position
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.result import Closeness, Trade, Update

_MORE = 10  # times the weight
_FAR = 3.0  # standard errors
_ROUGHLY = {"tolerance": 0.05, "iterations": 30}


def update_of(objective: Objective, recipe: Recipe, converged: bool) -> Update:
    """`objective` starts at the update's result."""
    blocks, weight = blocks_of(objective.variables), max(data.weight for data in recipe.data)
    offer = None
    if converged and blocks:
        with phase("weighing") as report, stoppable():
            report()
            heavier = Descent(
                replace(objective, asked=objective.asked * _MORE), recipe.model_copy(update=_ROUGHLY)
            ).run()
            offer = _trade(objective, heavier.best, weight * _MORE) if heavier.converged else None
    sizes = sum(len(block.names) for block in blocks), sum(block.points for block in blocks)
    return Update(*sizes, sum(block.objective for block in blocks), _trade(objective, objective.start, weight), offer)


def strain(objective: Objective, start: ParameterSet) -> list[str]:
    """The warning that an update went beyond where the evidence is sure to hold."""
    values, members = objective.variables.trial(objective.start.x), blocks_of(objective.variables)
    errors = {name: e for block in start.support.covariances for name, e in zip(block.names, block.stderr, strict=True)}
    far = [
        str(name)
        for block in members
        for name, value, _, _ in block.members
        if abs(values.get(name, value) - value) > _FAR * errors.get(name, float("inf"))
    ]
    return [
        f"These moved by more than {_FAR:g} of their old standard errors, so the new data disagree with the old: "
        f"{listing(far)}. So far out the evidence only approximates the old data. If you have those, fit all together."
    ] * bool(far)


def _trade(objective: Objective, position: Position, weight: float) -> Trade:
    blocks, residuals = blocks_of(objective.variables), objective.variables.priors.residuals(position.x)
    pulls = np.array([pull for block in blocks for pull in block.pull])
    rise = float(np.square(residuals[len(residuals) - len(pulls) :]).sum() - pulls @ pulls)
    old = sum(block.objective for block in blocks)
    plan = replace(objective.plan, rows=objective.plan.rows.assign(weight=objective.weight))
    table = Evaluation.of(objective.parameters, plan, position.survey).counted().table([])
    closeness = (
        Closeness(one["quantity"], one["points"], one["failures"], number_or_none(one["mean_absolute"]), one["unit"])
        for one in table.to_dict("records")
    )
    return Trade(weight, rise, 100 * rise / old if old > 0 else None, tuple(closeness))
