"""A recomputed table as text, in its published layout. The terminal and the PDF show the same."""

from collections import defaultdict
from math import isfinite
from typing import NamedTuple

from regress.reproduction.definitions import like
from regress.reproduction.result import Cell, Line, Table

DIFFERS = "≠"
LEGEND = (
    f"Each published value is followed by the recomputed one, with {DIFFERS} where it lies outside the tolerance. "
    "An average has its count of points in brackets, and after a slash how many of them the model failed at. "
    '"Same" rows use the author\'s own points or conditions; "stand-in" rows use other points of the printed range.'
)


class Layout(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    tolerances: str
    notes: list[str]  # numbered from 1, as the rows cite them


def lay_out(table: Table) -> Layout:
    columns = {
        key: column for key, column in table.definition.compare.items() if any(key in one.cells for one in table.lines)
    }
    numbers: dict[str, int] = {}
    rows = []
    for line in table.lines:
        notes = dict.fromkeys(filter(None, (*(note for cell in line.cells.values() for note in cell.notes), line.note)))
        cited = sorted(numbers.setdefault(note, len(numbers) + 1) for note in notes)
        pairs = [text for key in columns for text in _pair(line.cells.get(key))]
        rows.append(
            [line.system, *line.shown.values(), *pairs, _points(line), _verdict(line), ", ".join(map(str, cited))]
        )
    compared = [heading for column in columns.values() for heading in (column.heading, "here")]
    by_margin = defaultdict(list)
    for column in columns.values():
        by_margin[column.margin].append(column.label)
    tolerances = "; ".join(f"{margin} ({', '.join(labels)})" for margin, labels in by_margin.items())
    headings = ["System", *table.definition.show, *compared, "Points", "Verdict", "Notes"]
    return Layout(headings, rows, f"Tolerance: {tolerances}.", list(numbers))


def _pair(cell: Cell | None) -> tuple[str, str]:
    if cell is None or (computed := cell.computed) is None:
        return (cell.printed, "–") if cell else ("", "")
    text = like(cell.printed, computed.value) if isfinite(computed.value) else "none"
    if computed.points is not None:
        text += f" ({computed.points}/{computed.failures})" if computed.failures else f" ({computed.points})"
    return cell.printed, f"{DIFFERS} {text}" if cell.verdict == "differs" else text


def _points(line: Line) -> str:
    same = [cell.computed.same_points for cell in line.cells.values() if cell.computed]
    return "" if not same else "same" if all(same) else "stand-in"


def _verdict(line: Line) -> str:
    """Of the values that have data."""
    verdicts = {cell.verdict for cell in line.cells.values()}
    return next((verdict for verdict in ("differs", "reproduced") if verdict in verdicts), "no-data")
