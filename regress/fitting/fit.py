"""A recipe run on selected points."""

from dataclasses import replace
from datetime import UTC, datetime
from time import perf_counter

import numpy as np

from regress import __version__
from regress.data.points import data_hash
from regress.errors import InputError
from regress.fitting.covariance import covariance
from regress.fitting.descent import Descent, Progress, silent
from regress.fitting.evaluation import Evaluation, listing
from regress.fitting.objective import Objective
from regress.fitting.plan import Plan, Selection
from regress.fitting.recipe import Recipe
from regress.fitting.result import Estimate, Fit, Outcome, Verdict
from regress.fitting.tracking import Tracker
from regress.fitting.variables import Variables
from regress.models.names import symbols
from regress.models.step import Array
from regress.parameters import ParameterSet, Value

_BOUND, _EDGE, _UNUSED, _UNDETERMINED = "on a bound", "held at an edge", "not in the data", "not determined"
_NOTES = {
    _BOUND: "These ended on a bound, and have no standard error",
    _EDGE: "These are held short of their best values, because points would lose their answers beyond",
    _UNUSED: "No selected point depends on these, so they keep their starts",
    _UNDETERMINED: "The data cannot determine these, or only in combination",
}


def fit(recipe: Recipe, start: ParameterSet, selection: Selection, progress: Progress = silent) -> Fit:
    began = perf_counter()
    variables = Variables.of(recipe.vary, start)
    objective = Objective(Plan.of(selection, start.catalogue), start, variables)
    if not objective.parts:
        refusal = next((f" {one.refusal}." for one in objective.start.survey.solved if one.refusal), "")
        raise InputError(f"no selected point depends on {listing(variables.labels)}.{refusal} Select other data.")
    descent = Descent(objective, recipe.iterations, progress)
    descent.run()

    estimates, matrix = _estimates(descent)
    idle = (objective.weight == 0) & (objective.plan.rows["role"] == "fitted")
    plan = replace(objective.plan, rows=objective.plan.rows.assign(weight=objective.weight))
    plan.rows.loc[idle, "role"] = "compared"
    before = Evaluation.of(start.name, plan, objective.start.survey)
    after = Evaluation.of(recipe.name, plan, descent.best.survey)
    status, warnings = _verdict(descent)
    for note, meaning in _NOTES.items():
        if names := [estimate.name for estimate in estimates if estimate.note == note]:
            warnings.append(f"{meaning}: {listing(names)}.")
    if count := plan.rows["point"][idle & descent.best.survey.ok].nunique():
        warnings.append(f"{count} of the points depend on no varied parameter, and are only compared.")
    outcome = Outcome(
        status,
        estimates,
        tuple(tuple(None if np.isnan(entry) else entry for entry in row) for row in matrix.tolist()),
        objective.value(objective.start),
        objective.value(descent.best),
        descent.iterations,
        perf_counter() - began,
        (*warnings, *after.warnings),
    )
    values = {
        name: Value(estimate.value, "user" if estimate.note == _UNUSED else "fitted", estimate.note)
        for name, estimate in zip(variables.names, estimates, strict=True)
        if estimate.note != _UNUSED or recipe.vary[estimate.name].start is not None
    }
    fitted = replace(start.changed(recipe.name, values), description=recipe.description or f"Fitted from {start.name}")
    created = datetime.now(UTC).isoformat(timespec="seconds")
    return Fit(recipe, start, fitted, outcome, before, after, data_hash(plan.points), __version__, created)


def _estimates(descent: Descent) -> tuple[tuple[Estimate, ...], Array]:
    """The variables with their errors, and their covariance, from the points that have an answer."""
    objective, (x, survey), tracker = descent.objective, descent.best, descent.tracker
    variables = objective.variables
    if tracker is None:
        tracker = Tracker(objective, descent.best)
        tracker.jacobian(x)
    residuals, by_difference = objective.weighted(survey.differences)
    jacobian = (tracker.slopes * by_difference[:, None])[tracker.active]
    unused = ~np.any([part.chain.any(0) for part in objective.parts], axis=0)
    on_bound = (x <= variables.low) | (x >= variables.high)
    matrix, undetermined = covariance(jacobian * ~on_bound, residuals[tracker.active], variables.scale)
    notes = np.select([unused, on_bound, undetermined, descent.held], [_UNUSED, _BOUND, _UNDETERMINED, _EDGE], "")
    units = [symbols(objective.parameters)[name.symbol].unit for name in variables.names]
    errors = [None if np.isnan(error) else error for error in np.sqrt(np.diag(matrix)).tolist()]
    columns = variables.labels, units, variables.start.tolist(), x.tolist(), errors, notes.tolist()
    return tuple(map(Estimate, *columns)), matrix


def _verdict(descent: Descent) -> tuple[Verdict, list[str]]:
    if descent.interrupted:
        return "stopped", ["The fit was interrupted. These are the best values so far."]
    if not (descent.best.survey.ok & (descent.objective.weight > 0)).any():
        return "failed", ["No point has an answer at any values that were tried. Give other starts, or wider bounds."]
    if descent.converged:
        return "converged", []
    if descent.iterations >= descent.allowed:
        return "stopped", [f"The fit had not converged after {descent.iterations} iterations. Raise `iterations`."]
    return "stopped", ["No step lowers the objective, though its gradient is not zero. Try other starts."]
