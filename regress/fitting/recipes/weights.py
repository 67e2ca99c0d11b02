"""How much each row of a plan counts in a fit."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from regress.errors import InputError, suggestion
from regress.fitting.plan import Plan
from regress.fitting.quantities import QUANTITIES
from regress.fitting.recipes.recipe import Recipe

HELD_OUT = "held_out"


def weighed(plan: Plan, recipe: Recipe, held_out: Collection[int]) -> Plan:
    """The plan with the recipe's weights. `held_out` are places among its points."""
    if unknown := recipe.weights.keys() - QUANTITIES.keys():
        hint = suggestion(min(unknown), QUANTITIES) or f" Choose from {', '.join(QUANTITIES)}."
        raise InputError(f"weights: {min(unknown)!r} is not a quantity.{hint}")
    rows = plan.rows
    weight = rows["weight"].to_numpy(float) * [recipe.weights.get(name, 1.0) for name in rows["quantity"].tolist()]
    withheld = np.isin(rows["point"].to_numpy(), list(held_out))
    weight[withheld] = 0
    if not weight.any():
        raise InputError("every selected point is held out, or has a weight of 0. Leave some to fit.")
    if recipe.balance:
        keys = [plan.labels(key) for key in recipe.balance]
        sizes = pd.Series(rows["point"].where(weight > 0)).groupby(keys).transform("nunique")
        weight *= np.fmax(sizes.to_numpy(float), 1) ** -recipe.balance_power
    role = np.select([withheld, weight > 0], [HELD_OUT, "fitted"], "compared")
    return replace(plan, rows=rows.assign(weight=weight, role=role))
