"""A stored recipe run again on today's data, and what that changed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from regress.core.jobs import checkpoint, phase, stoppable
from regress.core.parameters import ParameterSet
from regress.core.workers import Workers
from regress.data.point_table import PointTable
from regress.data.points import Point, data_hash
from regress.data.seen import family_of
from regress.data.selector import Holdings
from regress.evaluation.cold_solve import Solved
from regress.evaluation.comparison import system_changes
from regress.evaluation.deviations import Evaluation, listing
from regress.evaluation.plan import Plan, thinned
from regress.fitting.fit import Resume, fit_sample
from regress.fitting.problem import Sample
from regress.fitting.result import Change, Fit, Membership, Shift
from regress.fitting.review import changed_names
from regress.models.model_set import ModelSet
from regress.sets.dependence import dependence

_MOST_OTHERS = 30  # points of one system from one source, among those that the fit does not select
_FAR = 3.0  # standard errors


def refit(earlier: Fit, holdings: Holdings, workers: Workers) -> Fit:
    """If the earlier fit converged and nothing is new, it comes back with its id and a warning that says so."""
    recipe, outcome = earlier.recipe, earlier.outcome
    sample = Sample.chosen(recipe, earlier.start, holdings)
    same = data_hash(sample.plan.points) == earlier.data_hash
    same = same and _roles(sample.plan.points, sample.membership) == _roles(earlier.after.points, outcome.membership)
    if same and earlier.status == "converged":
        warning = f"Nothing is new: the selectors match the same points as in fit {earlier.id}, which stands."
        return replace(earlier, outcome=replace(outcome, change=Change((), 0, (), ()), warnings=(warning,)))
    resume = Resume(earlier.fitted.numbers, (outcome.resumed_after or 0) + len(outcome.stages))
    new = fit_sample(recipe, earlier.start, sample, workers, resume)
    before = replace(new.before, parameters=replace(new.before.parameters, name=earlier.fitted.name))
    new = replace(new, before=before, parent=earlier.id)

    systems = list(system_changes(new.before, new.after, in_fit=True))
    with phase("reviewing") as report, stoppable() as stop:
        if new.status != "stopped" and (plan := _others(new, earlier.fitted, holdings)):
            report()
            systems += system_changes(
                Evaluation.of(earlier.fitted, plan), Evaluation.of(new.fitted, plan), in_fit=False
            )
    change = Change(*_arrivals(earlier.after.points, new.after.points), tuple(_shifts(earlier, new)), tuple(systems))
    warnings = [
        "The systems outside the fit were not compared with their points, as that was interrupted."
    ] * stop.cancelled
    if far := [shift.name for shift in change.moves if abs(shift.in_errors or 0) > _FAR and not same]:
        warnings.append(f"These moved by more than {_FAR:g} standard errors: {listing(far)}.")
    if worse := list(dict.fromkeys(system.system for system in systems if system.worse and not same)):
        warnings.append(f"These systems got worse: {listing(worse)}.")
    return replace(new, outcome=replace(new.outcome, change=change, warnings=(*warnings, *new.warnings)))


def _roles(points: Sequence[Point], membership: Membership) -> list[list[tuple[str, str]]]:
    selected = (*membership.data, *membership.holdout)
    return [sorted((points[at].identity, points[at].source) for at in places) for places in selected]


def _arrivals(old: Sequence[Point], new: Sequence[Point]) -> tuple[tuple[int, ...], int]:
    """The places of the points that are new, and how many have gone."""
    remaining, places = Counter(point.identity for point in old), []
    for place, point in enumerate(new):
        remaining[point.identity] -= 1
        if remaining[point.identity] < 0:
            places.append(place)
    return tuple(places), (+remaining).total()


def _shifts(earlier: Fit, new: Fit) -> Iterator[Shift]:
    errors = {estimate.name: estimate.stderr for estimate in earlier.outcome.estimates}
    for estimate in new.outcome.estimates:
        error = errors.get(estimate.name)
        moved = (estimate.value - estimate.start) / error if error else None
        yield Shift(estimate.name, estimate.start, estimate.value, error, moved)


def _others(new: Fit, old: ParameterSet, holdings: Holdings) -> Plan | None:
    """The stored points outside the fit that depend on a parameter that moved."""
    depends = dependence(new.fitted, moved := changed_names(old, new.fitted))
    stored, seen = (
        holdings.of_forms(lambda form: depends(family_of(form))),
        PointTable.of(new.after.points).fingerprints,
    )
    rest = stored.take(~stored.is_excluded & ~np.isin(stored.fingerprints, seen))
    plan = Plan.usual(thinned(rest, _MOST_OTHERS), holdings.catalogue)
    reached = []
    for block in plan.blocks:  # of those that may depend on it, the ones that read it
        checkpoint()
        probe = Solved.of(block.calculation.take(np.zeros(1, int)), ModelSet(new.fitted))
        if not probe.refusal and moved & probe.model.values.used:
            reached += block.points.tolist()
    return Plan.usual(plan.points.take(sorted(set(reached))), holdings.catalogue) if reached else None
