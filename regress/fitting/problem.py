"""From a recipe and its points to an objective."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from regress.components import WATER
from regress.data.selector import Holdings, Selector
from regress.errors import InputError, located
from regress.fitting.choices import Choices
from regress.fitting.evaluation import listing
from regress.fitting.losses import Losses
from regress.fitting.objective import Objective, Position
from regress.fitting.patterns import Patterns
from regress.fitting.plan import Plan, select
from regress.fitting.recipe import Recipe
from regress.fitting.survey import Survey
from regress.fitting.weights import weighed
from regress.models.step import Array
from regress.parameters import Name, ParameterSet, Value


class Stage(NamedTuple):
    name: str
    varied: Array  # by variable
    rows: Array


@dataclass(frozen=True)
class Problem:
    recipe: Recipe
    start: ParameterSet
    objective: Objective
    stages: Sequence[Stage]
    warnings: Sequence[str]

    @classmethod
    def of(
        cls, recipe: Recipe, start: ParameterSet, holdings: Holdings, at: Mapping[Name, float] | None = None
    ) -> Self:
        """`at` are values to go on from. They leave the recipe's starts as the centres of its priors."""
        plan = Plan.of(select(recipe.data, holdings), start.catalogue)
        held_out: set[int] = set()
        for number, selector in enumerate(recipe.holdout, 1):
            with located(f"holdout #{number}"):
                held_out.update(_places(selector, plan, holdings))
        plan = weighed(plan, recipe, held_out)
        measured, sigma, weight = (plan.rows[name].to_numpy(float) for name in ("measured", "sigma", "weight"))

        substances = {WATER}.union(*(point.components + point.inhibitors for point in plan.points))
        choices = Choices(recipe, Patterns(start, substances))
        parameters = start.changed(start.name, {name: Value(x, "user", "fixed") for name, x in choices.fixed.items()})
        survey = Survey.of(plan, parameters, choices.trial())
        counted = [one for block, one in zip(plan.blocks, survey.solved, strict=True) if weight[block.rows].any()]
        variables = choices.variables(set().union(*(one.model.values.used for one in counted if not one.refusal)))
        origin = Position(variables.start, survey)
        objective = Objective(plan, parameters, variables, Losses.of(recipe, plan), measured, sigma, weight, origin)
        if not objective.parts:
            refusal = next((f" {one.refusal}." for one in counted if one.refusal), "")
            raise InputError(f"no selected point depends on {listing(list(recipe.vary))}.{refusal} Select other data.")
        # What a pattern reached and the fit leaves out is no part of the fitted set, so nothing may rest on it.
        left_out = choices.trial().keys() - set(variables.names)
        stale = [i for i, one in enumerate(survey.solved) if not left_out.isdisjoint(one.model.values.used)]
        objective = replace(objective, start=objective.solved_at(origin.x, origin, stale))
        if at is not None:
            objective = objective.moved(variables.vector(at))

        stages = []
        for number, stage in enumerate(recipe.stage, 1):
            with located(f"stage #{number}"):
                names = {name for text in stage.vary for name in choices.patterns.names(text)}
                varied = np.array([name in names for name in variables.names[: len(origin.x)]])
                rows = np.isin(plan.rows["point"], _places(stage, plan, holdings)) & (weight > 0)
                if not varied.any():
                    raise InputError(f"the recipe does not vary {listing(stage.vary)}. Put it under vary as well.")
                if not any(varied[part.columns].any() and rows[part.block.rows].any() for part in objective.parts):
                    raise InputError(f"none of its points depends on {listing(stage.vary)}. Select other points.")
            stages.append(Stage(stage.name or f"stage {number}", varied, rows))
        idle = choices.idle_patterns(variables)
        warnings = [f"These patterns add no parameter that the data use: {listing(idle)}."] * bool(idle)
        return cls(recipe, start, objective, stages, warnings)


def _places(selector: Selector, plan: Plan, holdings: Holdings) -> list[int]:
    """Those of the plan's points that a selector passes, under whichever dataset it finds them."""
    points = selector.select(holdings)
    same, repeats = set(map(id, points)), {point.identity: point.dataset for point in points}
    places = [
        place
        for place, point in enumerate(plan.points)
        if id(point) in same or repeats.get(point.identity, point.dataset) != point.dataset
    ]
    if not places:
        raise InputError(f"none of the points under data matches {selector}. Select them there too.")
    return places
