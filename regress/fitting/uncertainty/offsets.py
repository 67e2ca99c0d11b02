"""How far each source lies from what the other data predict."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from regress.fitting.optimiser.descent import descend
from regress.fitting.optimiser.objective import Objective, Position
from regress.fitting.quantities import QUANTITIES
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.result import Offset
from regress.fitting.uncertainty.covariance import Groups, Linearisation

_SIGNIFICANT = 2.5  # standard errors
_HEAVY = 50.0  # a selector's weight, over which a plain fit is worth running again


def offsets_of(linear: Linearisation, objective: Objective, recipe: Recipe, origin: Position) -> list[Offset]:
    """A heavy source can drag the fit further than one step undoes, so its offsets come from a fit at weight 1."""
    sources, found = objective.plan.labels("source"), list(_stepped(linear))
    most = 1 if recipe.update else _HEAVY
    for at, data in enumerate(recipe.data):
        rows = objective.plan.selectors == at
        if data.weight <= most or len(names := set(sources[rows])) != 1 or not any(o.source in names for o in found):
            continue
        found = [one for one in found if one.source not in names]
        light = replace(objective, asked=objective.asked / np.where(rows, data.weight, 1))
        with suppress(KeyboardInterrupt):  # the fit itself is done, and must not be lost
            descent = descend(replace(light, start=min(origin, linear.position, key=light.value)), recipe)
            if descent.converged:
                again = Linearisation(descent.objective, descent.best, descent.tracker)
                found += [one for one in _stepped(again) if one.source in names]
    return sorted(found, key=lambda one: one.source)


def _stepped(linear: Linearisation) -> Iterator[Offset]:
    """The mean of measured less calculated, at the values that one Gauss–Newton step gives without the source.

    Its error has the scatter of the source's points about that mean, and the error of the calculated values.
    Rows whose offsets were fitted are passed over.
    """
    objective, sources, plan = linear.objective, Groups.of(linear.objective, "source"), linear.objective.plan
    answered = objective.answered(linear.position.survey)
    if objective.levelling:
        answered[objective.levelling.rows] = False
    if not len(rows := np.flatnonzero(answered)):
        return
    table = pd.DataFrame({"source": sources.of_row, "quantity": plan.labels("quantity"), "sigma": objective.sigma})
    table = table.assign(gap=-linear.position.survey.differences, measured=objective.measured).iloc[rows]
    grouped = table.groupby(["source", "quantity"])
    series = grouped.agg(count=("gap", "size"), gap=("gap", "mean"), sigma=("sigma", "mean"), at=("measured", "mean"))
    series = series.assign(squares=grouped["gap"].var(ddof=0) * series["count"], freedom=series["count"] - 1)
    # Each series borrows a degree of freedom from all of its quantity, and those one from the standard deviation.
    totals = series.groupby("quantity")[["squares", "freedom"]].transform("sum")
    usual = (totals["squares"] + series["sigma"] ** 2) / (totals["freedom"] + 1)
    series["variance"] = (series["squares"] + usual) / series["count"] ** 2

    of_row, slopes = np.zeros(len(linear.rows), int), np.zeros((len(series), len(linear.free)))
    of_row[rows] = grouped.ngroup()
    for own, columns, values in linear.slopes:
        np.add.at(slopes, (of_row[own, None], columns), values * answered[own, None])
    slopes /= series[["count"]].to_numpy(float)
    series, shares = series.reset_index(), list(linear.parted(sources))
    shifts, variances = np.zeros((2, len(series)))
    for at in series.groupby("source").indices.values():
        number = series["source"].iloc[at[0]]
        shifts[at], variances[at] = linear.forecast(shares[number], sources.of_row == number, slopes[at])
    series = series.assign(gap=series["gap"] - shifts, error=np.sqrt(series["variance"] + variances))
    for one in series.to_dict("records"):
        source = sources.names[one["source"]]
        yield shown_offset(source, one["quantity"], one["gap"], one["error"], one["at"], int(one["count"]))


def shown_offset(source: str, name: str, gap: float, error: float, at: float, count: int, *fitted: float) -> Offset:
    """From the quantity's scale to the unit of its deviations, near the measured value `at`."""
    quantity, significant = QUANTITIES[name], bool(abs(gap) > _SIGNIFICANT * error)
    if quantity.relative:
        offset, error = float(100 * np.expm1(min(gap, 50))), error * np.exp(min(gap, 50))
    else:
        offset = shown_size(name, gap, at)
    unit = quantity.deviation_unit
    return Offset(source, name, offset, shown_size(name, error, at), unit, count, significant, *fitted)


def shown_size(name: str, size: float, at: float) -> float:
    """The same, to first order."""
    return float(size * (100 if QUANTITIES[name].relative else 1 / QUANTITIES[name].slope(np.array(at))))
