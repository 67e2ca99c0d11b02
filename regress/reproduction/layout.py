"""A recomputed table as text, in its published layout. The terminal and the PDF show the same."""

from collections import defaultdict
from math import isfinite
from typing import NamedTuple

from regress.reproduction.definitions import like
from regress.reproduction.methods import Reach
from regress.reproduction.result import Cell, Line, PublishedTable

DIFFERS, UNJUDGED = "≠", "?"
LEGEND = (
    f"Each published value is followed by the recomputed one, with {DIFFERS} where that lies outside the tolerance and "
    "does not round to it. An average has its count of points in brackets and, after a slash, how many of them the "
    "model failed at. A row marked “same” uses the author's own points or conditions; one marked “stand-in” uses "
    "other points of the printed range, and gives the range that they cover. If they span less than a third of the "
    f"printed range of T or of P, the value has {UNJUDGED} and no verdict. A row without data comes alive when "
    "data of its system and range are imported."
)


class Row(NamedTuple):
    printed: list[str]  # the system and the conditions
    values: list[tuple[str, str]]  # published and recomputed
    points: str
    covered: list[Reach]  # the ranges of T and P of its stand-ins
    verdict: str
    notes: str
    line: Line


class Layout(NamedTuple):
    printed: list[str]  # headings
    compared: dict[str, str]  # headings, by the keys of the cells
    rows: list[Row]
    terms: str  # the set and the tolerances
    notes: list[str]  # numbered from 1, as the rows cite them


def lay_out(table: PublishedTable) -> Layout:
    """Columns that are empty in this table are left out, and so is a system that all of its rows share."""
    definition, lines = table.definition, table.lines
    columns = {key: column for key, column in definition.compare.items() if any(key in line.cells for line in lines)}
    several = len({line.system for line in lines}) > 1 or len(lines) == 1 or not definition.show
    shown = [heading for heading in definition.show if any(line.shown[heading] for line in lines)]
    numbers: dict[str, int] = {}
    rows = []
    for line in lines:
        covered = _covered(line)
        own = (note for key, cell in line.cells.items() for note in _notes(columns[key].label, cell, covered))
        notes = dict.fromkeys(filter(None, (*own, line.note)))
        cited = ", ".join(map(str, sorted(numbers.setdefault(note, len(numbers) + 1) for note in notes)))
        values = [_pair(line.cells.get(key)) for key in columns]
        printed = [line.system] * several + [line.shown[heading] for heading in shown]
        rows.append(Row(printed, values, _points(line), covered, _verdict(line), cited, line))
    by_margin = defaultdict(list)
    for column in columns.values():
        by_margin[column.margin].append(column.label)
    tolerances = "; ".join(f"{margin} ({', '.join(labels)})" for margin, labels in by_margin.items())
    system = "" if several else f"{definition.subject}: {lines[0].system}. "
    return Layout(
        [definition.subject] * several + shown,
        {key: column.heading for key, column in columns.items()},
        rows,
        f"{system}Set: {definition.params}. Tolerance: {tolerances}.",
        list(numbers),
    )


def _pair(cell: Cell | None) -> tuple[str, str]:
    if cell is None or (computed := cell.computed) is None:
        return (cell.printed, "–") if cell else ("", "")
    text = like(cell.printed, computed.value) if isfinite(computed.value) else "none"
    if computed.points is not None:
        text += f" ({computed.points}/{computed.failures})" if computed.failures else f" ({computed.points})"
    return cell.printed, {"differs": f"{DIFFERS} {text}", "no-verdict": f"{UNJUDGED} {text}"}.get(cell.verdict, text)


def _covered(line: Line) -> list[Reach]:
    """By all of the row's stand-ins together."""
    whole: dict[str, Reach] = {}
    for computed in (cell.computed for cell in line.cells.values()):
        for cover in computed.covered if computed and not computed.same_points else ():
            known = whole.get(cover.letter, cover)
            whole[cover.letter] = cover._replace(low=min(known.low, cover.low), high=max(known.high, cover.high))
    return list(whole.values())


def _notes(label: str, cell: Cell, covered: list[Reach]) -> tuple[str, ...]:
    """With the range of a value that has no verdict, where the row's does not show why."""
    own = [str(cover) for cover in cell.computed.narrow] if cell.computed else []
    hidden = set(own) - set(map(str, covered))
    return *cell.notes, f"The points of {label} cover only {' and '.join(own)}." * bool(hidden)


def _points(line: Line) -> str:
    same = [cell.computed.same_points for cell in line.cells.values() if cell.computed]
    return "" if not same else "same" if all(same) else "stand-in"


def _verdict(line: Line) -> str:
    """Of the values that have data."""
    verdicts = {cell.verdict for cell in line.cells.values()}
    return next((verdict for verdict in ("differs", "reproduced", "no-verdict") if verdict in verdicts), "no-data")
