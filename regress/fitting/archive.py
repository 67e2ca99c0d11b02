"""One file from which a fit can be repeated anywhere."""

import json
from dataclasses import astuple, replace
from math import nan
from typing import Any, Literal, get_args

from pydantic import NonNegativeInt

from regress.core.errors import InputError, located
from regress.core.parameters import ParameterSet
from regress.core.toml import Schema, validate
from regress.core.workers import Workers
from regress.data.points import Point, data_hash
from regress.evaluation.deviations import listing
from regress.fitting.fit import Resume, fit_sample
from regress.fitting.problem import Sample
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.result import Estimate, Fit, Membership, Verdict
from regress.kinds import KINDS
from regress.models.names import resolve
from regress.sets.files import as_table, built_in_set, parse_set

_SAME = 0.01  # standard errors


class Archive(Schema):
    format: Literal["regress fit 1", "regress fit 2"]  # by the version of the objective
    software: str
    recipe: Recipe
    start: dict[str, Any]
    data_hash: str
    points: tuple[Point, ...]
    membership: Membership
    resumed_after: NonNegativeInt | None
    status: Verdict
    parameters: tuple[Estimate, ...]
    from_frame: bool = False


def archive(fit: Fit) -> str:
    content = Archive(
        format="regress fit 1" if fit.outcome.objective_version == 1 else "regress fit 2",
        software=fit.software,
        recipe=fit.recipe,
        start=as_table(fit.start),
        data_hash=fit.data_hash,
        points=tuple(replace(point, id=None) for point in fit.after.points),
        membership=fit.outcome.membership,
        resumed_after=fit.outcome.resumed_after,
        status=fit.status,
        parameters=fit.outcome.estimates,
        from_frame=fit.outcome.from_frame,
    )
    return content.model_dump_json(exclude_unset=True, exclude=None if content.from_frame else {"from_frame"}) + "\n"


def start_of(file: Archive) -> ParameterSet:
    with located("start"):
        return parse_set(file.start, file.recipe.start, built_in_set)


def repeat(file: Archive, start: ParameterSet, workers: Workers) -> Fit:
    """The fit run again on the file's own points. Its `repeats` says whether the numbers are the file's."""
    resume = None
    if file.resumed_after is not None:
        resume = Resume({resolve(one.name, start): one.start for one in file.parameters}, file.resumed_after)
    new = fit_sample(file.recipe, start, Sample.kept(file.recipe, start, file.points, file.membership), workers, resume)
    values = {one.name: one.value for one in new.outcome.estimates}
    differing = [
        one.name
        for one in file.parameters
        if not abs(values.get(one.name, nan) - one.value) <= max(_SAME * (one.stderr or 0), 1e-6 * abs(one.value))
    ]
    made = f"a {file.status} fit by regress {file.software}"
    warnings = [f"These differ from the file's, which are of {made}: {listing(differing)}."] * bool(differing)
    if differing and file.format == "regress fit 1":
        held = any(one.note == "held at an edge" for one in file.parameters)
        lost = held or new.before.failed_points or new.after.failed_points
        warnings.append(
            "The objective was corrected since: a point that loses its answer counts by its distance from having one, "
            "and holds no fit at an edge. "
            + ("This fit has such points, so trust the new values." if lost else "That may be the cause.")
        )
    outcome = replace(new.outcome, repeats=not differing, from_frame=file.from_frame)
    return replace(new, outcome=replace(outcome, warnings=(*warnings, *new.warnings)))


def is_archive(content: bytes) -> bool:
    return _table(content) is not None


def read_archive(content: bytes) -> Archive:
    if (table := _table(content)) is None:
        raise InputError("is not an exported fit. Make one with `regress fits export`.")
    if table["format"] not in get_args(Archive.model_fields["format"].annotation):
        raise InputError(f"is of the format {table['format']!r}, which this regress does not know. Upgrade regress.")
    file = validate(Archive, table)
    recipe, (data, holdout, stages) = file.recipe, astuple(file.membership)
    whole = list(map(len, (data, holdout, stages))) == list(map(len, (recipe.data, recipe.holdout, recipe.stage)))
    places = {place for places in (*data, *holdout, *stages) for place in places}
    sound = whole and places == set(range(len(file.points))) and all(point.kind in KINDS for point in file.points)
    if not sound or data_hash(file.points) != file.data_hash:
        raise InputError("its points are not those that were exported. Export the fit again.")
    return file


def _table(content: bytes) -> dict[str, Any] | None:
    try:
        table = json.loads(content)
    except (ValueError, RecursionError):
        return None
    return table if isinstance(table, dict) and str(table.get("format")).startswith("regress fit") else None
