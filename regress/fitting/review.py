"""What a fit did to the systems, and the kinds of data, that its start set covered and it did not."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from regress.core.arrays import Array
from regress.core.errors import InputError
from regress.core.jobs import phase, stoppable
from regress.core.parameters import FittedRange, Name, ParameterSet
from regress.data import seen
from regress.data.points import Point
from regress.data.selector import Holdings
from regress.evaluation.cold_solve import ColdSolve
from regress.evaluation.deviations import listing
from regress.evaluation.plan import Plan
from regress.evaluation.propagation import standard_errors
from regress.fitting import probes
from regress.fitting.moves import Move, significant
from regress.fitting.result import Fit
from regress.kinds import KINDS, record_of
from regress.kinds.quantities import QUANTITIES
from regress.sets.dependence import dependence
from regress.sets.ranges import System, conditions, spans_of, system_of

MOVED = "The fit moved predictions that its data do not cover."
UNCHECKED = (
    "The check of what the fit did to other systems was interrupted, so `elsewhere` is incomplete. "
    "The systems that it did not reach are marked in `outside_fit`."
)
BEYOND = ", beyond the fitted points"

_NEAR = 0.01  # how far past the fitted points a state still counts as among them: relative, or absolute in a fraction


class _Subject(NamedTuple):
    """One system and kind of data, with the states at which it is compared."""

    system: System
    points: Sequence[Point]
    ranged: bool = False  # whether it is one of the start set's fitted ranges
    measured: bool = False  # whether the points are stored ones


def reviewed(fit: Fit, holdings: Holdings) -> Fit:
    """The fit with its `elsewhere`, a warning of any significant move, and its set marked where it has moved.

    A cancel ends the search, and the fit comes back with what was found.
    """
    changed = changed_names(fit.start, fit.fitted)
    pending, found, warnings = _ranged(fit.start, changed), dict[System, list[Move]](), list[str]()
    covered = _Covered(fit)
    with phase("reviewing") as report, stoppable() as stop:
        pending += _unranged(fit.start, changed, holdings)
        count = len(pending)
        while pending:
            report(1 - len(pending) / count, done=count - len(pending), total=count)
            known = found.setdefault(pending[0].system, [])
            known += list(_moves(pending[0], fit, changed, covered, {move.quantity for move in known}))
            del pending[0]
    if stop.cancelled:
        warnings.append(UNCHECKED)
    moves = _merged([move for some in found.values() for move in some])
    fitted = _marked(fit, found, [subject.system for subject in pending], covered, _heard(fit, changed))
    outcome = replace(fit.outcome, elsewhere=moves, warnings=(*_warning(fit, moves), *warnings, *fit.warnings))
    return replace(fit, fitted=fitted, after=replace(fit.after, parameters=fitted), outcome=outcome)


def changed_names(old: ParameterSet, new: ParameterSet) -> set[Name]:
    return {name for name, value in new.numbers.items() if value != old.numbers.get(name)}


def _ranged(start: ParameterSet, changed: set[Name]) -> list[_Subject]:
    depends = dependence(start, changed)
    return [
        _Subject(system_of(one), probes.probes(one, start), ranged=True)
        for one in start.support.ranges
        if depends(seen.family_of(one))
    ]


def _unranged(start: ParameterSet, changed: set[Name], holdings: Holdings) -> list[_Subject]:
    """Where no fit of the start set stands behind a value, its ranges do not tell whom that value concerns."""
    backed = {name.subjects for name, one in start.values.items() if one.origin == "fitted" and start.support.ranges}
    if not (names := {name for name in changed if name.subjects not in backed}):
        return []
    depends = dependence(start, names)
    subjects = [_Subject(system_of(some[0]), some, measured=True) for some in probes.stored(holdings, depends)]
    # A pair of components for which the set has no value is one that it says nothing about.
    valued = {name.subjects for name in start.values}
    for one in probes.implied(start, {name for name in names if name.subjects in valued or start.groups}):
        if depends(seen.family_of(one)):
            subjects.append(_Subject(system_of(one), probes.probes(one, start)))
    ranged = set(map(system_of, start.support.ranges))
    return [subject for subject in subjects if subject.system not in ranged]


class _Covered:
    """What a fit's own points speak for."""

    def __init__(self, fit: Fit) -> None:
        rows = fit.after.results[fit.after.results["role"] == "fitted"]
        self.points: dict[System, list[Point]] = defaultdict(list)
        self._kinds: dict[tuple[System, str], System] = {}
        for place, quantity in dict.fromkeys(zip(rows["point"].tolist(), rows["quantity"].tolist(), strict=True)):
            self.points[system := system_of(fit.after.points[place])].append(fit.after.points[place])
            self._kinds[("", *system[1:]), QUANTITIES[quantity].like or quantity] = system

    def by(self, system: System, quantity: str) -> list[Point]:
        """The fitted points that measure this quantity of the system, if any do."""
        if record_of(system[0]).settles_pair and system in self.points:  # whichever way it is probed
            return self.points[system]
        fitted = self._kinds.get((("", *system[1:]), QUANTITIES[quantity].like or quantity))
        return self.points[fitted] if fitted else []


def _moves(subject: _Subject, fit: Fit, changed: set[Name], covered: _Covered, done: set[str]) -> Iterator[Move]:
    """`done` are the quantities that stored measurements have judged already."""
    plan = Plan.usual(subject.points, fit.fitted.catalogue)
    quantities, places = plan.rows["quantity"].to_numpy(), plan.rows["point"].to_numpy()
    names, asked = {}, np.array([name not in done for name in quantities], bool)
    for quantity in dict.fromkeys(quantities):
        names[quantity] = subject.points[0].system
        if fitted := covered.by(subject.system, quantity):
            spans, names[quantity] = spans_of(fitted, gas=True), names[quantity] + BEYOND
            beyond = np.array([subject.ranged and not _among(point, spans) for point in plan.points])
            asked &= (quantities != quantity) | beyond[places]
    if not asked.any():
        return
    try:
        before = ColdSolve.of(plan, fit.start)
    except InputError:  # a user's model that fails on this system has no prediction for it to move
        return
    if not (asked := asked & before.ok).any():
        return
    after = ColdSolve.of(plan, fit.fitted)
    if all(changed.isdisjoint(one.model.values.used) for one in after.solved):
        return
    least = plan.rows["quantity"].map(lambda name: QUANTITIES[name].sigma).to_numpy(float)
    # In an update the old data have had their say, and what they left open it may rightly settle.
    if fit.recipe.update and (np.abs(after.differences - before.differences) > least)[asked].any():
        least = np.fmax(least, _errors(plan, before))
    for quantity, name in names.items():
        if (rows := asked & (quantities == quantity)).any():
            yield _move(name, quantity, before, after, rows, least, subject.measured)


def _errors(plan: Plan, survey: ColdSolve) -> Array:
    """The standard error of each row's answer on its quantity's scale, or NaN."""
    errors = np.full(len(survey.status), np.nan)
    for block, solved in zip(plan.blocks, survey.solved, strict=True):
        found = standard_errors(block.calculation, solved)
        for output, quantity, rows, at in block.targets if found else ():
            errors[rows] = found[output][at] * quantity.slope(survey.calculated[rows])
    return errors


def _among(point: Point, spans: Mapping[str, tuple[float, float]]) -> bool:
    for key, value in conditions(point, gas=True).items():
        if key in spans and key != KINDS[point.kind].answer:
            slack = _NEAR * (1 if key[0] in "wz" else value)
            if not spans[key][0] - slack <= value <= spans[key][1] + slack:
                return False
    return True


def _move(
    system: str, name: str, before: ColdSolve, after: ColdSolve, rows: Array, least: Array, measured: bool
) -> Move:
    """Significant if an answer is lost, or moves by more than `least`, the usual uncertainty of a measurement.

    A move toward stored measurements is no loss, however large.
    """
    quantity, kept, lost = QUANTITIES[name], rows & after.ok, int((rows & ~after.ok).sum())
    if not kept.any():
        return Move(system, name, None, quantity.deviation_unit, True, lost, lost)
    was, now = before.differences[kept], after.differences[kept]
    at = np.abs(now - was).argmax()
    change = float(quantity.deviation(after.calculated[kept], before.calculated[kept])[at])
    closer = bool(np.abs(now).mean() < np.abs(was).mean()) if measured else None
    grave = bool(lost or ((np.abs(now - was) > least[kept]).any() and not closer))
    return Move(system, name, change, quantity.deviation_unit, grave, int(rows.sum()), lost, closer)


def _gravity(move: Move) -> tuple[bool, bool, float]:
    """A key that sorts the gravest first."""
    quantity = QUANTITIES[move.quantity]
    size = np.inf if move.change is None else abs(move.change) / (100 if quantity.relative else 1) / quantity.sigma
    return not move.significant, move.change is not None, -size


def _merged(moves: Sequence[Move]) -> tuple[Move, ...]:
    """Two kinds of data may probe one quantity of a system. The graver move stands for both."""
    gravest: dict[tuple[str, str], Move] = {}
    for move in sorted(moves, key=_gravity):
        gravest.setdefault((move.system, move.quantity), move)
    return tuple(gravest.values())


def _heard(fit: Fit, changed: set[Name]) -> set[str]:
    """The systems whose old data an update took in, as evidence names them."""
    blocks = fit.start.support.evidence if fit.recipe.update else ()
    return {system for block in blocks if not changed.isdisjoint(block.names) for system in block.systems}


def _marked(
    fit: Fit, found: Mapping[System, Sequence[Move]], unchecked: Sequence[System], covered: _Covered, heard: set[str]
) -> ParameterSet:
    name = fit.fitted.name
    marks = {system: f"the fit of {name} may have moved it" for system in unchecked if system not in covered.points}
    shaken = set(unchecked)
    for system, moves in found.items():
        for move in sorted((move for move in moves if move.significant), key=_gravity):
            shaken.add(system)
            if not (move.system.endswith(BEYOND) and system in covered.points):
                marks.setdefault(system, f"the fit of {name} moved it ({move.effect})")
    if not shaken:
        return fit.fitted
    ranges = {system_of(one): one for one in fit.fitted.support.ranges}
    kinds = {kind for kind, _, _ in shaken}
    for system, points in covered.points.items():
        # What the start set knew of the system is gone, or, for a mixture of gases, may be. The fit's own points hold.
        is_doubtful = system[0] in kinds and KINDS[system[0]].has_hydrate and len(system[1]) > 1
        if system in ranges and (system in shaken or is_doubtful):
            spans = spans_of(points, gas=True)
            if seen.family_of(points[0]) in heard:  # so do the old ones, which were fitted with them
                spans |= {key: span for key, span in ranges[system].spans.items() if key[0] != "z"}
            ranges[system] = replace(ranges[system], spans=spans)
    for system, mark in marks.items():
        ranges[system] = replace(ranges.get(system) or FittedRange(*system, {}), moved=mark)
    return replace(fit.fitted, support=replace(fit.fitted.support, ranges=tuple(ranges.values())))


def _warning(fit: Fit, moves: Sequence[Move]) -> list[str]:
    named = listing([f"{move.system}: {move.effect}" for move in significant(moves)], 4)
    return [f"{MOVED} {named[0].upper()}{named[1:]}. {remedy(fit)}"] if named else []


def remedy(fit: Fit) -> str:
    """For a fit that moved something significantly."""
    start = fit.start.name
    if fit.recipe.update:
        return "Give the new points less weight, or add data on those systems, or do not use the set for them."
    if fit.start.support.evidence:
        return (
            f"To keep what {start} knows, update it with `regress refit {start} --tag TAG --name NAME`, or put "
            "`update = true` in the recipe. Otherwise do not use the set for those systems."
        )
    return "Add data on those systems, or vary fewer parameters, or give them priors, or do not use the set there."
