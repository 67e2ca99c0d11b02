"""Fit runs, each with all that is needed to report it and to repeat it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from pydantic import TypeAdapter
from sqlalchemy import Connection, insert, select, update

from regress.core.parameters import Name, ParameterSet, Value
from regress.data.points import Point
from regress.evaluation.deviations import Evaluation
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.recipes.weights import HELD_OUT
from regress.fitting.result import Fit, Outcome
from regress.fitting.statistics.analyses import Analyses, Bootstrap, Influence, Profile, Validation
from regress.sets.files import as_table, built_in_set, parse_set
from regress.store import schema
from regress.store.schema import fit_points, fit_results, fits, parameter_sets
from regress.store.sets import add_set, named

_OUTCOME, _POINTS = TypeAdapter(Outcome), TypeAdapter(tuple[Point, ...])
_VALUES = TypeAdapter(list[tuple[Name, Value]])
_ANALYSES: dict[str, TypeAdapter[Any]] = {
    kind.__name__.lower(): TypeAdapter(kind) for kind in (Bootstrap, Profile, Influence)
}
_PREDICTED = ["calculated", "status", "note"]
_RESULTS = ["point", "quantity", "component", "role", "measured", "sigma", "weight", "calculated", "status", "note"]
_NUMBERS = dict.fromkeys(["measured", "sigma", "weight", "calculated"], float)


def add_fit(connection: Connection, fit: Fit) -> Fit:
    """Returns the fit with its id, and its set with its version."""
    set_id, fitted = add_set(connection, fit.fitted, fit.created)
    moments = {"before": fit.before, "after": fit.after}
    outcome = _OUTCOME.dump_python(fit.outcome, mode="json")
    outcome["evaluations"] = {key: {"defaults": one.defaults, "warnings": one.warnings} for key, one in moments.items()}
    outcome["excluded"] = _POINTS.dump_python(fit.after.excluded, mode="json")
    starts = [item for item in fit.before.parameters.values.items() if item[1] != fit.start.values.get(item[0])]
    outcome["before"] = {"name": fit.before.parameter_set, "values": _VALUES.dump_python(starts, mode="json")}
    run = insert(fits).values(
        parent_id=fit.parent,
        parameter_set_id=set_id,
        status=fit.status,
        recipe=fit.recipe.model_dump(mode="json", exclude_unset=True),
        start=as_table(fit.start),
        outcome=outcome,
        data_hash=fit.data_hash,
        software=fit.software,
        created=fit.created,
    )
    fit_id: int = connection.execute(run.returning(fits.c.id)).scalar_one()
    # A dataset may have been removed while the fit ran.
    present = set(connection.execute(select(schema.points.c.id)).scalars())
    connection.execute(
        insert(fit_points).values(fit_id=fit_id),
        [
            {"position": position, "point_id": point["id"] if point["id"] in present else None, "content": point}
            for position, point in enumerate(_POINTS.dump_python(fit.after.points, mode="json"))
        ],
    )
    for moment, evaluation in moments.items():
        rows: Any = evaluation.results[_RESULTS].to_dict("records")
        connection.execute(insert(fit_results).values(fit_id=fit_id, moment=moment), rows)
    return replace(fit, id=fit_id, fitted=fitted, after=replace(fit.after, parameters=fitted))


def add_analysis(connection: Connection, fit: Fit, analysis: Bootstrap | Profile | Influence | Validation) -> None:
    """It takes the place of an earlier one of its kind. Nothing is kept of a fit that is not this database's."""
    kind, which = type(analysis).__name__.lower(), {"id": fit.id, "data_hash": fit.data_hash, "created": fit.created}
    if (outcome := connection.scalar(select(fits.c.outcome).filter_by(**which))) is None:
        return
    if isinstance(analysis, Validation):
        results = analysis.held_out.results[_PREDICTED].astype(object)
        predicted = results.where(results.notna(), None).to_dict("list")
        content = {"method": analysis.method, "warnings": analysis.warnings, "predicted": predicted}
    else:
        content = _ANALYSES[kind].dump_python(analysis, mode="json")
    connection.execute(update(fits).filter_by(id=fit.id).values(outcome={**outcome, kind: content}))


def find_fit(connection: Connection, reference: int | str) -> Fit | None:
    """By its id, or by the name of the set that it made."""
    is_id = str(reference).isdecimal() and len(str(reference)) < 19
    which = [fits.c.id == int(reference)] if is_id else named(str(reference))
    query = select(fits, parameter_sets.c.content).join(parameter_sets).where(*which).order_by(fits.c.id.desc())
    if (row := connection.execute(query.limit(1)).first()) is None:
        return None
    start, fitted = (parse_set(table, table["name"], built_in_set) for table in (row.start, row.content))
    contents = select(fit_points.c.content).filter_by(fit_id=row.id).order_by("position")
    points = _POINTS.validate_python(connection.execute(contents).scalars().all())

    def evaluation(moment: str, parameters: ParameterSet) -> Evaluation:
        lines = select(*fit_results.c[*_RESULTS]).filter_by(fit_id=row.id, moment=moment).order_by("id")
        results = pd.DataFrame(connection.execute(lines).all(), columns=_RESULTS).astype(_NUMBERS)
        rest = row.outcome["evaluations"][moment]
        return Evaluation(parameters, points, results, rest["defaults"], tuple(rest["warnings"]), excluded)

    excluded, before = _POINTS.validate_python(row.outcome["excluded"]), row.outcome["before"]
    after = evaluation("after", fitted)
    return Fit(
        Recipe.model_validate(row.recipe),
        start,
        fitted,
        _OUTCOME.validate_python(row.outcome),
        evaluation("before", start.changed(before["name"], dict(_VALUES.validate_python(before["values"])))),
        after,
        row.data_hash,
        row.software,
        row.created,
        row.id,
        row.parent_id,
        _analyses(row.outcome, after),
    )


def _analyses(outcome: Mapping[str, Any], after: Evaluation) -> Analyses:
    found = {kind: adapter.validate_python(outcome[kind]) for kind, adapter in _ANALYSES.items() if kind in outcome}
    if content := outcome.get("validation"):
        fitted = after.counted()
        held_out = replace(
            fitted, results=fitted.results.assign(role=HELD_OUT, **content["predicted"]).astype(_NUMBERS)
        )
        found["validation"] = Validation(content["method"], fitted, held_out, tuple(content["warnings"]))
    return Analyses(**found)


def list_fits(connection: Connection) -> pd.DataFrame:
    made = parameter_sets.c.content["name"].as_string()
    objective = (fits.c.outcome[f"objective_{end}"].as_float() for end in ("start", "end"))
    query = select(
        fits.c.id, made, fits.c.start["name"].as_string(), fits.c.parent_id, fits.c.status, *objective, fits.c.created
    )
    columns = ["id", "parameter_set", "start", "parent", "status", "objective_start", "objective_end", "created"]
    rows = connection.execute(query.join(parameter_sets).order_by(fits.c.id)).all()
    return pd.DataFrame(rows, columns=columns).assign(parent=pd.Series([row.parent_id for row in rows], dtype=object))
