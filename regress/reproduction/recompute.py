"""Runs the methods that the definitions name, and judges their answers."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from importlib import import_module

from regress.core.errors import InputError, located
from regress.core.jobs import counting
from regress.data.points import data_hash
from regress.data.selector import Holdings
from regress.models.model_set import ModelSet
from regress.reproduction import methods
from regress.reproduction.definitions import Definition, citations, definitions, find_publication
from regress.reproduction.figures.definitions import shipped_figures
from regress.reproduction.figures.recompute import recompute_figures
from regress.reproduction.methods import Answer, Computed, Context, NoData
from regress.reproduction.paper_tables import Desk, recompute_table
from regress.reproduction.result import Line, PublishedTable, Reproduction
from regress.reproduction.verdicts import judge
from regress.sets.files import built_in_set

ALL = "all"
OTHER_POINTS = "No cause is recorded for a difference on these points."


def reproduce(
    holdings: Holdings, publication: str | None = None, tables: Collection[str] = (), figures: Collection[str] = ()
) -> Reproduction:
    """`tables` and `figures` are names, or ALL. With neither, every table."""
    publications = [find_publication(publication)] if publication else list(citations())
    known = [name for one in publications for definition in definitions(one) for name in definition.tables]
    wanted = _chosen("table", tables or [ALL] * (not figures), known)
    drawings = {one: shipped_figures(one) for one in publications if figures}
    numbers = _chosen("figure", figures, [number for own in drawings.values() for number in own.numbers])
    chosen = [
        (one, definition)
        for one in publications
        for definition in definitions(one)
        if wanted.intersection(definition.tables)
    ]

    def context_of(params: str) -> Context:
        return Context(ModelSet(built_in_set(params)), holdings)

    with counting("reproducing", chosen) as each:
        found = [table for one, entry in each for table in _tables(one, entry, context_of(entry.params))]
    drawn = [figure for one, own in drawings.items() for figure in recompute_figures(one, own, context_of, numbers)]
    return Reproduction(tuple(table for table in found if table.name in wanted), tuple(drawn), citations())


def reproduce_paper(desk: Desk, tables: Collection[str] = (), figures: Collection[str] = ()) -> Reproduction:
    """With neither `tables` nor `figures`, all of both."""
    paper, name, whole = desk.paper, desk.path.name, [ALL] * (not tables and not figures)
    wanted, found = _chosen("table", tables or whole, [table.name for table in paper.table]), []
    numbers = _chosen("figure", figures or whole, paper.numbers)
    for table in paper.table:
        if table.name in wanted:
            with located(f"table {table.name}"):
                found.append(recompute_table(desk, table))

    def context_of(params: str) -> Context:
        parameters = desk.parameters(params)
        return Context(ModelSet(parameters), desk.holdings(paper.data, parameters.catalogue))

    drawn = recompute_figures(name, paper, context_of, numbers) if numbers else []
    return Reproduction(tuple(found), tuple(drawn), {name: paper.citation}, tuple(dict.fromkeys(desk.warnings)))


def _chosen(noun: str, asked: Collection[str], known: Sequence[str]) -> set[str]:
    """Of the known names, those that are asked for in any case of letters."""
    folded = set(map(str.casefold, asked))
    if unknown := [name for name in asked if name.casefold() not in (ALL, *map(str.casefold, known))]:
        choices = f"The {noun}s are {', '.join(dict.fromkeys(known))}." if known else "None is defined."
        raise InputError(f"there is no {noun} {unknown[0]!r}. {choices}")
    return {name for name in known if folded & {name.casefold(), ALL}}


def _tables(publication: str, definition: Definition, context: Context) -> Iterator[PublishedTable]:
    """A row belongs to the tables that its `table` names, parted by semicolons; without that column, to all."""
    module, function = definition.method.split(".")
    method: methods.Method = getattr(import_module(f"{methods.__name__}.{module}"), function)
    printed = definition.rows(publication, as_printed=True)
    homes = [set(names.split(";")) for names in printed.get("table", [";".join(definition.tables)] * len(printed))]
    own = [at for at, names in enumerate(homes) if names & definition.tables.keys()]
    rows = definition.rows(publication).iloc[own].reset_index(drop=True)
    answers = method(rows, context)
    lines = {at: _line(definition, dict(printed.iloc[at]), answer) for at, answer in zip(own, answers, strict=True)}
    for name in definition.tables:
        yield PublishedTable(
            publication, name, definition, tuple(line for at, line in lines.items() if name in homes[at])
        )


def _line(definition: Definition, printed: Mapping[str, str], answer: Answer) -> Line:
    cells = {}
    for key, column in definition.compare.items():
        if printed[key]:
            found = answer.get(key, NoData())
            cause = printed.get(f"{key}_cause") or printed.get("cause", "")
            if isinstance(found, Computed) and found.used and digest(found) not in printed.get("found_on", "").split():
                cause = OTHER_POINTS
            cells[key] = judge(column, printed[key], found, cause)
    shown = {heading: pattern.format_map(printed) for heading, pattern in definition.show.items()}
    return Line(definition.system.format_map(printed), shown, cells, printed.get("note", ""))


def digest(computed: Computed) -> str:
    """Of the points that a value rests on. A row's `found_on` lists those on which its causes were found."""
    return data_hash(computed.used)[:8]
