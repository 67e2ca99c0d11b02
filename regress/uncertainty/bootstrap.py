"""Refits to resampled data. Whole sources are drawn, since the errors within one are correlated."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from regress.core.arrays import Array
from regress.core.errors import InputError
from regress.core.workers import Workers
from regress.evaluation.deviations import listing
from regress.fitting.bent import shifted
from regress.fitting.informed import blocks_of, prior_noise
from regress.fitting.optimiser.descent import Descent
from regress.fitting.optimiser.objective import Objective
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.statistics.analyses import Bootstrap, Spread, matrix_of
from regress.fitting.statistics.covariance import Groups, Linearisation

_UNITS = ("source", "dataset", "point")
_FEWEST = 1.5  # effective groups
_TOLERANCE = 0.02  # standard errors: far below the scatter of the refits


def bootstrap(
    objective: Objective, recipe: Recipe, samples: int, seed: int, by: str | None, workers: Workers
) -> Bootstrap:
    """The interval is Student's, on the spread of the refits: percentiles are too narrow where sources are few."""
    if by not in (None, *_UNITS):
        raise InputError(f"cannot resample by {by!r}. Choose from {', '.join(_UNITS)}.")
    if samples < 2 or seed < 0:
        raise InputError("a bootstrap needs two samples or more, and a seed that is not negative.")
    linear, variables, warnings = Linearisation(objective, objective.start), objective.variables, []
    if len((groups := Groups.of(objective, by or "source")).names) < 2:
        if by:
            raise InputError(f"the fit has only one {by}, so there is nothing to resample. Resample by point.")
        by, groups = "point", Groups.of(objective, "point")
        warnings.append("The fit has only one source, so its points are resampled. That misses any error they share.")
    if by == "dataset" and objective.levelling and any(map(objective.levelling.is_split_by, groups.masks)):
        raise InputError("some datasets share the offset of one source. Resample by source.")
    recipe = recipe.model_copy(update={"tolerance": max(recipe.tolerance, _TOLERANCE)})
    refits = workers.map(
        "resampling", _refit, (objective, recipe, groups), [(seed, number) for number in range(samples)]
    )
    if stopped := sum(not converged for _, converged in refits):
        warnings.append(f"{stopped} of the {samples} refits did not converge. Their best values are counted.")
    values = np.array([values for values, _ in refits])

    counts = _effective_counts(linear, groups)
    fitted, unknown = variables.values(objective.start.x), (variables.matrix != 0) @ (linear.undetermined & linear.free)
    low, high = variables.limits.copy()
    low[: len(linear.free)], high[: len(linear.free)] = variables.box[:2]
    spreads = []
    for at, (name, value, count) in enumerate(zip(variables.labels, fitted.tolist(), counts.tolist(), strict=True)):
        drawn = values[~np.isnan(values[:, at]), at]
        if unknown[at] or len(drawn) < 2 or count < _FEWEST:
            note = "not determined" if unknown[at] or len(drawn) < 2 else f"rests on one {by or 'source'}"
            spreads.append(Spread(name, value, None, None, note))
            continue
        error = float(np.std(drawn, ddof=1) / np.sqrt(1 - 1 / max(count, 2)))
        reach = float(stdtrit(min(max(count, 2), len(drawn)) - 1, 0.975)) * error
        ends = float(max(value - reach, low[at])), float(min(value + reach, high[at]))
        spreads.append(Spread(name, value, *ends, "", error, count))
    if lone := [spread.name for spread in spreads if spread.note.startswith("rests")]:
        warnings.append(f"Each of these rests on one {by or 'source'}, and so has no interval: {listing(lone)}.")
    return Bootstrap(by or "source", seed, tuple(spreads), matrix_of(values), tuple(warnings))


def _refit(shared: tuple[Objective, Recipe, Groups], seed: tuple[int, int]) -> tuple[Array, bool]:
    """A prior is one more measurement, so its centre is drawn too; and so is that of the evidence, with its scatter."""
    objective, recipe, groups = shared
    random, count, priors = np.random.default_rng(seed), len(groups.names), objective.variables.priors
    draws = np.bincount(random.integers(count, size=count), minlength=count)
    noise = prior_noise(objective.variables) * priors.matrix.any(1)
    priors = shifted(priors, random.standard_normal(len(priors.target)) @ noise)
    sample = replace(
        objective, asked=objective.weight * draws[groups.of_row], variables=replace(objective.variables, priors=priors)
    )
    descent, variables = Descent(sample, recipe).run(), sample.variables
    unseen = (variables.matrix != 0) @ ~(sample.in_data | priors.matrix.any(0))
    return np.where(unseen, np.nan, variables.values(descent.best.x)), descent.converged


def _effective_counts(linear: Linearisation, groups: Groups) -> Array:
    """(Σh)²/Σh², where h is what each group adds to a parameter's variance. What the priors add has no scatter."""
    variables = linear.objective.variables
    directions = linear.root.T @ linear.root @ variables.matrix.T
    shares = np.array([np.square(part.factor @ directions[part.columns]).sum(0) for part in linear.parted(groups)])
    total = shares.sum(0) + np.square(variables.priors.matrix @ directions).sum(0)
    squares = np.square(shares).sum(0)
    counts = np.divide(total**2, squares, out=np.full(len(total), np.inf), where=squares > 1e-12 * total**2)
    return np.asarray(np.fmin(counts, len(groups.names) + sum(block.papers for block in blocks_of(variables))))
