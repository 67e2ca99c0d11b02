"""A recipe run on its points."""

from dataclasses import replace
from datetime import UTC, datetime
from time import perf_counter

import numpy as np

from regress import __version__
from regress.data.points import data_hash
from regress.data.selector import Holdings
from regress.fitting.covariance import Linearisation
from regress.fitting.descent import Descent, Progress, silent
from regress.fitting.estimates import UNUSED, estimates
from regress.fitting.evaluation import Evaluation
from regress.fitting.objective import Objective, Position
from regress.fitting.problem import Problem
from regress.fitting.recipe import Recipe
from regress.fitting.result import Fit, Outcome, StageOutcome, Verdict
from regress.models.names import current_value
from regress.parameters import ParameterSet, Value

_DOWN_WEIGHTED = 0.5  # of the pull that a row would have in least squares


def fit(
    recipe: Recipe,
    start: ParameterSet,
    holdings: Holdings,
    progress: Progress = silent,
    earlier: ParameterSet | None = None,
) -> Fit:
    """With `earlier`, go on from that set's values, and pass over the stages."""
    began = perf_counter()
    problem = Problem.of(recipe, start, holdings, earlier.numbers if earlier else None)
    stages: list[StageOutcome] = []
    objective, interrupted = problem.objective, False
    for name, varied, rows in () if earlier else problem.stages:
        variables = objective.variables.holding(~varied, objective.start.x)
        part = replace(objective, variables=variables, asked=objective.asked * rows)
        descent = Descent(part, recipe, _under(name, progress)).run()
        values = part.value(part.start), part.value(descent.best)
        stages.append(StageOutcome(name, _verdict(descent)[0], int(varied.sum()), *values, descent.iterations))
        objective = replace(objective, start=part.complete(descent.best))
        if interrupted := descent.interrupted:
            break
    descent = Descent(objective, recipe, progress)
    descent.interrupted = interrupted
    return _result(problem, descent if interrupted else descent.run(), tuple(stages), began)


def _under(name: str, progress: Progress) -> Progress:
    return lambda message, share: progress(f"{name}: {message}", share)


def _result(problem: Problem, descent: Descent, stages: tuple[StageOutcome, ...], began: float) -> Fit:
    recipe, objective, origin = problem.recipe, descent.objective, problem.objective.start
    best = objective.complete(descent.best)
    linear = Linearisation(objective, best, descent.slopes)
    found, covariance, doubts = estimates(linear, descent.held)
    before, after = (_evaluation(objective, *pair) for pair in ((problem.start.name, origin), (recipe.name, best)))
    status, warnings = _verdict(descent)
    warnings += [*problem.warnings, *doubts]
    points = objective.plan.rows["point"].to_numpy()
    if count := len(set(points[(objective.weight == 0) & (objective.asked > 0) & best.survey.ok])):
        warnings.append(f"{count} of the points depend on no varied parameter, and are only compared.")
    shares = objective.losses.shares(linear.z)
    light = np.flatnonzero(shares < _DOWN_WEIGHTED)
    if len(light):
        warnings.append(f"The loss gives {len(set(points[light]))} of the points less than half their weight.")
    outcome = Outcome(
        status,
        found,
        tuple(tuple(None if entry != entry else entry for entry in row) for row in covariance.tolist()),
        objective.value(origin),
        objective.value(best),
        descent.iterations + sum(stage.iterations for stage in stages),
        perf_counter() - began,
        (*warnings, *after.warnings),
        linear.freedom,
        stages,
        tuple(zip(light.tolist(), shares[light].tolist(), strict=True)),
    )
    values = {
        name: Value(estimate.value, "user" if estimate.note == UNUSED else "fitted", estimate.note)
        for name, estimate in zip(objective.variables.names, found, strict=True)
        if estimate.note != UNUSED or estimate.value != current_value(name, objective.parameters)
    }
    description = recipe.description or f"Fitted from {problem.start.name}"
    fitted = replace(objective.parameters.changed(recipe.name, values), description=description)
    created = datetime.now(UTC).isoformat(timespec="seconds")
    return Fit(recipe, problem.start, fitted, outcome, before, after, data_hash(after.points), __version__, created)


def _evaluation(objective: Objective, name: str, position: Position) -> Evaluation:
    """With the weights and the standard deviations in force."""
    rows = objective.plan.rows
    role = np.where((objective.weight == 0) & (objective.asked > 0), "compared", rows["role"])
    plan = replace(objective.plan, rows=rows.assign(weight=objective.weight, sigma=objective.sigma, role=role))
    return Evaluation.of(name, plan, position.survey)


def _verdict(descent: Descent) -> tuple[Verdict, list[str]]:
    if descent.interrupted:
        return "stopped", ["The fit was interrupted. These are the best values so far."]
    if not descent.objective.answered(descent.best.survey).any():
        return "failed", ["No point has an answer at any values that were tried. Give other starts, or wider bounds."]
    if descent.converged:
        return "converged", []
    if descent.iterations >= descent.allowed:
        return "stopped", [f"The fit had not converged after {descent.iterations} iterations. Raise `iterations`."]
    return "stopped", ["No step lowers the objective, though its gradient is not zero. Try other starts."]
