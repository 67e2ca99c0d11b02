"""The reports: which sections each has, in which order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from regress import __version__
from regress.evaluation.diagrams import MOST_BRANCHES
from regress.fitting.result import Fit
from regress.reporting import (
    changes,
    checks,
    deviations,
    elsewhere,
    equations,
    estimates,
    figures,
    listings,
    method,
    references,
    summary,
    updates,
)
from regress.reporting.document import (
    Block,
    Contents,
    Document,
    Facts,
    Heading,
    PageBreak,
    Paragraph,
    Table,
)
from regress.reporting.study import Study
from regress.reporting.text import Text, code, counted, marked, series
from regress.sets.papers import publications

_MOST_POINTS = 40  # in a table: ten thousand rows would take a gigabyte, and nobody would read them
_MOST_SLIGHT = 10  # moves elsewhere that are not significant
_MOST_SOURCES = 25  # for each quantity
_MOST_ISOTHERMS = 60  # for each quantity
_MOST_SYSTEMS = 600  # lines of a table, shared among its quantities


def report(study: Study) -> Document:
    """Of a fit, or of parameter sets against data."""
    if fit := study.fit:
        title, subtitle, opening = f"Fit of {fit.parameter_set}", _about(fit), _fit_opening(study, fit)
    else:
        title = f"{'Comparison' if study.comparison else 'Evaluation'} of {series(list(study.sides))}"
        subtitle, opening = f"regress {__version__}", _opening(study)
    # After a table of moves the contents may spill over, and would then have a page to themselves.
    spills = bool(fit and any(move.significant for move in fit.outcome.elsewhere))
    return Document(title, subtitle, [*opening, Contents(1), *[PageBreak()] * (not spills), *_body(study)])


def collection(title: str, studies: Sequence[Study]) -> Document:
    """Several fits: the answers for all on the first page, then a chapter for each."""
    opening: list[Block] = []
    chapters: list[Block] = []
    for study, fit in ((study, study.fit) for study in studies if study.fit):
        verdicts = [("Converged?", summary.convergence(fit)), ("Better?", summary.improvement(study, fit))]
        opening += [Heading(fit.recipe.description or fit.parameter_set, 3, False), Facts(verdicts)]
        opening += [replace(deviations.summary(study), caption="", note="")]
        chapters += [PageBreak(), Heading(f"Fit of {fit.parameter_set}"), Paragraph(_about(fit))]
        chapters += [*_fit_opening(study, fit), *map(_demoted, _body(study, f"{fit.recipe.name}.bib"))]
    return Document(
        title, f"regress {__version__}", [*opening, Paragraph(deviations.meaning(*studies)), Contents(1), *chapters]
    )


def tables(study: Study) -> dict[str, Table]:
    """By the names of their files, with no row left out."""
    found = {"summary": deviations.summary(study)}
    if study.fit:
        found |= {"parameters": estimates.fitted(study.fit), "weights": method.weights(study)}
        found |= {"stages": method.stages(study.fit), **checks.tables(study, study.fit)}
        found |= {"elsewhere": elsewhere.moved(study, study.fit.outcome.elsewhere), **updates.tables(study, study.fit)}
        if change := study.fit.change:
            found |= {"shifts": changes.shifts(change), "changes": changes.systems(study, change)}
            found["new-points"] = changes.new_points(study, change)
    if study.comparison:
        found["ranking"] = deviations.ranking(study.comparison)
    for role in study.roles or [""]:
        suffix = f"-{role.replace('_', '-')}" if role not in ("", "fitted") else ""
        found |= {f"systems{suffix}": deviations.breakdown(study, "system", role)}
        found |= {f"isotherms{suffix}": deviations.isotherms(study, role)}
        found |= {f"sources{suffix}": deviations.breakdown(study, "source", role)}
    for number, side in enumerate(study.subjects, 1):
        suffix = f"-{number}" * bool(study.comparison)
        found |= {f"failed{suffix}": listings.failed(study, side), f"points{suffix}": listings.points(study, side)}
        model = equations.tables(equations.ModelInUse(side.parameters, side.points, study.units))
        found |= {f"{name}{suffix}": table for name, table in model.items()}
    if not study.comparison:
        found["disputed"] = listings.disputed(study)
    found |= {
        "defaults": estimates.defaults(study),
        "excluded": listings.excluded(study),
        "down-weighted": listings.down_weighted(study),
        "references": references.table(study.papers),
    }
    return {name: table for name, table in found.items() if table.rows}


def _about(fit: Fit) -> str:
    start = f"fit {fit.parent}" if fit.parent else fit.start.name
    return f"{fit.recipe.description}\nFit {fit.id}, from {start}, {fit.created[:10]}".strip()


def _fit_opening(study: Study, fit: Fit) -> list[Block]:
    distrust = Heading("What should I distrust?", 2, False), summary.doubts(study)
    table = deviations.summary(study)
    changed = changes.opening(fit, fit.change) if fit.change else []
    moved = elsewhere.opening(study, fit) if fit.outcome.elsewhere else []
    # A long table must not push the last answer off the first page.
    crowded = changed or any(isinstance(block, Table) for block in moved) or len(table.rows) > 12
    rest = (*moved, *distrust, table) if crowded else (table, *moved, *distrust)
    return [*changed, *summary.answers(study, fit), *updates.opening(study, fit), *rest]


def _opening(study: Study) -> list[Block]:
    size = f"{counted(len(study.last.points), 'point')} of {counted(study.rows['system'].nunique(), 'system')}"
    sets: list[tuple[Text, Text]] = [
        (side.parameter_set, side.parameters.description or f"model {side.parameters.model}")
        for side in study.sides.values()
    ]
    facts = Facts([*sets, ("Data", (f"{size}, over ", summary.extent(study, study.rows)))])
    doubts = summary.doubts(study)
    distrust: list[Block] = [Heading("What should I distrust?", 2, False), doubts] if doubts.items else []
    if comparison := study.comparison:
        answer: list[Block] = [Heading("Which is best?", 2, False), Paragraph(summary.closest(comparison))]
        return [facts, *answer, deviations.summary(study), deviations.ranking(comparison), *distrust]
    return [facts, Heading("How close is it?", 2, False), deviations.summary(study), *distrust]


def _body(study: Study, bibliography: str = references.BIBTEX_FILE) -> Iterator[Block]:
    fit, updating = study.fit, bool(study.fit and study.fit.outcome.update)
    curves = figures.phase_diagrams(study) if study.last.parameters.is_runnable else ()
    diagrams = _section("Phase diagrams", [*_left_out(study), *curves])
    if fit and (change := fit.change):
        effects = [changes.new_points(study, change), changes.systems(study, change, _MOST_POINTS)]
        yield from _section("The changes in detail", effects)
    if fit:
        yield from updates.section(study, fit)
        yield from diagrams * updating  # they are what the owner of the new points looks for
        yield from () if updating else _models(study)  # its parameters need their equations first
        yield from _section("Objective and weights", [method.objective(fit), method.weights(study), method.stages(fit)])
        # An update varies all that its evidence covers, and its own section has those that moved most.
        if updating and len(fit.outcome.estimates) > _MOST_POINTS:
            yield from _section("Parameters that take defaults", [estimates.defaults(study)])
        else:
            values = [estimates.fitted(fit), estimates.defaults(study), *estimates.correlation_blocks(fit)]
            yield from _section("Parameters", values)
        profiles = checks.profiles(fit, fit.analyses.profile) if fit.analyses.profile else ()
        yield from _section("Checks of the fit", [*checks.tables(study, fit, _MOST_SOURCES).values(), *profiles])
    else:
        yield from _section("Parameters that take defaults", [estimates.defaults(study)])
    roles, systems = study.roles or [""], max(_MOST_SOURCES, _MOST_SYSTEMS // len(study.quantities))
    yield from _section("Deviations by system", (deviations.breakdown(study, "system", r, systems) for r in roles))
    yield from _section("Deviations by isotherm", (deviations.isotherms(study, r, _MOST_ISOTHERMS) for r in roles))
    yield from _section(
        "Deviations by source", (deviations.breakdown(study, "source", r, _MOST_SOURCES) for r in roles)
    )
    yield from _section("Parity and residuals", [*figures.parity_plots(study), *figures.residual_plots(study)])
    yield from diagrams * (not updating)
    if fit:
        most = min(sum(move.significant for move in fit.outcome.elsewhere) + _MOST_SLIGHT, _MOST_POINTS)
        yield from _section("Moves elsewhere", [elsewhere.moved(study, fit.outcome.elsewhere, most)])
    yield from _section("Points to look at", _points(study))
    yield from _models(study) if updating or not fit else ()
    yield from _section("References", references.blocks(study.papers, bibliography))
    if fit:
        yield from _section("Repeating the fit", method.repetition(fit))


def _models(study: Study) -> Iterator[Block]:
    for number, side in enumerate(study.subjects, 1):
        parameters = side.parameters
        yield Heading(f"The model of {side.parameter_set}" if study.comparison else "The model")
        if cited := [study.named(one.key) for one in publications(parameters)]:
            parts = "".join(f" Its {role} is {name}." for role, name in parameters.parts.items())
            words = (f"The set {side.parameter_set} has the model ", code(parameters.model), f". See {series(cited)}.")
            yield Paragraph((words, parts), leads=True)
        if others := len(set(parameters.support.papers) - {point.paper for point in side.points}):
            rests = f"Its fitted values rest on {counted(others, 'source')} beside those of these points. "
            yield Paragraph((rests, code("regress references"), " lists them."), leads=True)
        file = f"{study.fit.recipe.name}-model.txt" if study.fit else f"model-{number}.txt"
        blocks = equations.section(equations.ModelInUse(parameters, side.points, study.units), file)
        yield from (block for block in blocks if not isinstance(block, Table) or block.rows)


def _section(title: str, blocks: Iterable[Block]) -> list[Block]:
    """Nothing, if it would be empty."""
    kept = [block for block in blocks if not isinstance(block, Table) or block.rows]
    return [Heading(title), *kept] if kept else []


def _left_out(study: Study) -> Iterator[Block]:
    if study.diagrams and not study.last.parameters.is_runnable:
        left = f"The model’s code was not run, so this report leaves out the curves of {series(_drawn(study))}. "
        yield Paragraph((left, marked("Its other plots and its numbers are the stored ones. `--run-code` adds them.")))
    elif study.diagrams:
        words: list[Text] = [f"A diagram shows up to {MOST_BRANCHES} components, isotherms, isobars or mixtures. "]
        words.append("Points that lie on none of those are in the other plots and the tables.")
        if (shown := len(figures.shown_diagrams(study))) < len(study.diagrams):
            words.append(f" Of {len(study.diagrams)} diagrams, these {shown} have the most points of their kinds; ")
            words.append((code("regress plot"), " draws any other."))
        yield Paragraph(tuple(words), leads=True)


def _drawn(study: Study) -> list[str]:
    """The diagrams, as in "pxy of methane + butane"."""
    return [f"{' + '.join(one.components)} ({one.kind})" for one in study.diagrams]


def _points(study: Study) -> Iterator[Block]:
    found = {
        "failed": [listings.failed(study, side, _MOST_POINTS) for side in study.subjects],
        "excluded": [listings.excluded(study, _MOST_POINTS)],
    }
    if study.fit:
        found["down-weighted"] = [listings.down_weighted(study, _MOST_POINTS)]
    if absent := [name for name, some in found.items() if not any(table.rows for table in some)]:
        yield Paragraph(f"There are no {series(absent, 'or')} points.", leads=True)
    yield from (table for some in found.values() for table in some)
    if not study.comparison:
        yield from (listings.disputed(study, _MOST_POINTS), listings.largest(study))


def _demoted(block: Block) -> Block:
    return replace(block, level=block.level + 1) if isinstance(block, Heading) else block
