"""Runs the methods that the definitions name, and judges their answers."""

from collections.abc import Collection, Iterator, Mapping
from importlib import import_module
from math import isnan

from regress.core.errors import InputError
from regress.core.jobs import counting
from regress.data.selector import Holdings
from regress.models.model_set import ModelSet
from regress.reproduction import methods
from regress.reproduction.definitions import ColumnDefinition, Definition, citations, definitions, find_publication
from regress.reproduction.methods import Answer, Computed, Context, NoData
from regress.reproduction.result import Cell, Line, PublishedTable, Reproduction
from regress.sets.files import built_in_set

UNEXPLAINED = "No cause is recorded for this difference."


def reproduce(holdings: Holdings, publication: str | None = None, tables: Collection[str] = ()) -> Reproduction:
    publications = [find_publication(publication)] if publication else list(citations())
    known = [name for one in publications for definition in definitions(one) for name in definition.tables]
    wanted = {name.casefold() for name in tables or known}
    if unknown := [name for name in tables if name.casefold() not in map(str.casefold, known)]:
        raise InputError(f"there is no table {unknown[0]!r}. The tables are {', '.join(dict.fromkeys(known))}.")
    chosen = [
        (one, definition)
        for one in publications
        for definition in definitions(one)
        if wanted.intersection(map(str.casefold, definition.tables))
    ]
    with counting("reproducing", chosen) as each:
        found = [table for one, definition in each for table in _tables(one, definition, holdings)]
    return Reproduction(tuple(table for table in found if table.name.casefold() in wanted))


def _tables(publication: str, definition: Definition, holdings: Holdings) -> Iterator[PublishedTable]:
    """A row belongs to the tables that its `table` names, parted by semicolons; without that column, to all."""
    module, function = definition.method.split(".")
    method: methods.Method = getattr(import_module(f"{methods.__name__}.{module}"), function)
    printed = definition.rows(publication, as_printed=True)
    homes = [set(names.split(";")) for names in printed.get("table", [";".join(definition.tables)] * len(printed))]
    own = [at for at, names in enumerate(homes) if names & definition.tables.keys()]
    rows = definition.rows(publication).iloc[own].reset_index(drop=True)
    answers = method(rows, Context(ModelSet(built_in_set(definition.params)), holdings))
    lines = {at: _line(definition, dict(printed.iloc[at]), answer) for at, answer in zip(own, answers, strict=True)}
    for name in definition.tables:
        yield PublishedTable(
            publication, name, definition, tuple(line for at, line in lines.items() if name in homes[at])
        )


def _line(definition: Definition, printed: Mapping[str, str], answer: Answer) -> Line:
    cells = {
        key: _cell(column, printed[key], answer.get(key, NoData()), printed.get(f"{key}_cause") or printed.get("cause"))
        for key, column in definition.compare.items()
        if printed[key]
    }
    shown = {heading: pattern.format_map(printed) for heading, pattern in definition.show.items()}
    return Line(definition.system.format_map(printed), shown, cells, printed.get("note", ""))


def _cell(column: ColumnDefinition, printed: str, answer: Computed | NoData | float, cause: str | None) -> Cell:
    if isinstance(answer, NoData):
        return Cell(printed, None, "no-data", (answer.note,))
    computed = answer._replace(value=float(answer.value)) if isinstance(answer, Computed) else Computed(float(answer))
    if column.accepts(printed, computed.value):
        return Cell(printed, computed, "reproduced", (computed.note,))
    reason = cause or ("The model has no answer here." if isnan(computed.value) else column.cause or UNEXPLAINED)
    return Cell(printed, computed, "differs", (reason, computed.note))
