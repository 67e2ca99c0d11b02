"""How far each source lies from what the other data predict."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from regress.core.jobs import phase, stoppable
from regress.fitting.optimiser.descent import Descent
from regress.fitting.optimiser.objective import Objective, Position
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.result import Offset
from regress.fitting.statistics.covariance import Groups, Linearisation
from regress.kinds.quantities import QUANTITIES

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
        with phase("levelling") as report, stoppable():
            report()
            descent = Descent(replace(light, start=min(origin, linear.position, key=light.value)), recipe).run()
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
    names, quantity = np.unique(plan.labels("quantity")[rows], return_inverse=True)
    keys, series, counts = np.unique(
        sources.of_row[rows] * len(names) + quantity, return_inverse=True, return_counts=True
    )
    (source, quantity), own = np.divmod(keys, len(names)), -linear.position.survey.differences[rows]
    gap, sigma, at = (
        np.bincount(series, one) / counts for one in (own, objective.sigma[rows], objective.measured[rows])
    )
    squares = np.bincount(series, (own - gap[series]) ** 2)
    # Each series borrows a degree of freedom from all of its quantity, and those one from the standard deviation.
    usual = (np.bincount(quantity, squares)[quantity] + sigma**2) / (np.bincount(quantity, counts - 1)[quantity] + 1)
    variance = (squares + usual) / counts**2

    of_row, slopes = np.zeros(len(answered), int), np.zeros((len(keys), len(linear.free)))
    of_row[rows] = series
    for some, columns, values in linear.slopes:
        np.add.at(slopes, (of_row[some, None], columns), values * (answered / counts[of_row])[some, None])
    for number, share in enumerate(linear.parted(sources)):
        if len(its := np.flatnonzero(source == number)):
            shifts, variances = linear.forecast(share, sources.of_row == number, slopes[its])
            for one, shift, error in zip(its, shifts, np.sqrt(variance[its] + variances), strict=True):
                name = names[quantity[one]]
                yield shown_offset(sources.names[number], name, gap[one] - shift, error, at[one], int(counts[one]))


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
