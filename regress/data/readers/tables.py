"""Finding the table in a grid of cells: its header, its units, its rows, and what is written around it."""

import re
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from regress.data.readers import grids, limits
from regress.data.readers.cells import is_missing, is_number, plain
from regress.data.readers.grids import Row
from regress.data.readers.headers import Column, Role, unit_named
from regress.errors import InputError

Meaning = Callable[[str], Column]

SEARCHED = 200  # rows in which the header is looked for
_NUMBER = r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?"
_CONDITION = re.compile(
    rf"(?:at )?(?P<name>[^=:]+?) ?(?P<sign>[=:]) ?\(?(?P<cell>{_NUMBER}(?: ?± ?{_NUMBER})?)\)? ?(?P<unit>[^\d=]*)"
)
_SUMMARY = re.compile(r"(total|sum|mean|average|avg|count|min|max|aad)\b[ .:%]*", re.I)


@dataclass
class Table:
    headers: list[str]  # with their units; numbers from 1 if the file has no header
    names: list[str]  # as they stand in the header row
    rows: list[Row] = field(default_factory=list)  # each as wide as the header
    conditions: list[dict[str, str]] = field(default_factory=list)  # for each row, from lines such as T = 300 K
    preamble: list[Row] = field(default_factory=list)
    ignored: list[Row] = field(default_factory=list)  # rows that could be taken for data
    asides: list[Row] = field(default_factory=list)  # titles, comments and footnotes that state no condition
    short: list[int] = field(default_factory=list)  # lines with fewer cells than most
    delimiter: str = ""  # none in a workbook

    @property
    def is_headless(self) -> bool:
        return self.names == [str(n) for n in range(1, len(self.names) + 1)]

    def aliases(self, n: int) -> tuple[str, str, str]:
        """What --map may call a column."""
        return self.headers[n], self.names[n], str(n + 1)

    def without(self, positions: Container[int]) -> "Table":
        """The table with some columns blank."""

        def blanked(cells: list[str]) -> list[str]:
            return ["" if n in positions else cell for n, cell in enumerate(cells)]

        rows = [Row(row.line, blanked(row.cells)) for row in self.rows]
        return replace(self, headers=blanked(self.headers), names=blanked(self.names), rows=rows)


def text_table(text: str, meaning: Meaning) -> Table:
    """The delimiter is the one that makes most sense of the header, and then of the numbers."""
    text = re.sub(r'\A"?sep=.?"?[,;\t]*$', "", text, flags=re.M | re.I)  # Excel's hint
    sample = "\n".join(text.split("\n", 2 * SEARCHED)[: 2 * SEARCHED])

    def merit(delimiter: str) -> tuple[tuple[int, int], int]:
        try:
            rows = list(islice(grids.split(sample, delimiter), SEARCHED))
        except InputError:
            return (-1, 0), 0
        start, score = _header(rows, meaning)
        data = [row for row in rows[start:][:20] if not row.is_comment]
        return score, sum(2 * row.numbers - len(row.filled) for row in data if row.numbers) or -limits.LINE

    merits = {delimiter: merit(delimiter) for delimiter in grids.DELIMITERS if delimiter in sample}
    if not any(score[0] and score[1] > 1 and numbers > -limits.LINE for score, numbers in merits.values()):
        merits |= {spacing: merit(spacing) for spacing in (grids.WIDE, grids.NARROW)}
    delimiter = max(merits, key=merits.__getitem__)
    rows = list(grids.split(text, delimiter))
    grids.refuse_open_quotes(text, delimiter, rows)
    return find_table(rows, meaning, delimiter)


def has_table(rows: Sequence[Row], meaning: Meaning) -> bool:
    return min(_header(rows, meaning)[1]) > 0 and any(row.numbers for row in rows)


def find_table(rows: Sequence[Row], meaning: Meaning, delimiter: str = "") -> Table:
    limits.at_most(max((len(row.cells) for row in rows), default=0), limits.COLUMNS, "columns")
    if not rows:
        raise InputError("is empty. Give a file with a header and rows of measurements.")
    start, _ = _header(rows, meaning)
    head, body = _uncommented(rows[start]), list(rows[start + 1 :])
    if head.numbers:
        width = max(len(row.cells) for row in rows[start:][:20] if row.numbers and not row.is_comment)
        head, body = Row(0, [str(n) for n in range(1, width + 1)]), list(rows[start:])
    table = Table(list(head.cells), list(head.cells), preamble=list(rows[:start]), delimiter=delimiter)
    table.ignored = [row for row in table.preamble if row.numbers > 1 and not row.is_comment]
    layout = _Layout(head, body, meaning, delimiter)
    repeated = [head.filled]
    if body and _is_units(units := _uncommented(body[0])):
        table.headers = list(map(_with_unit, head.cells, layout.fitted(units).cells))
        repeated.append(body.pop(0).filled)
    conditions: dict[str, dict[str, str]] = {}
    for row in table.preamble:
        conditions |= (stated := _conditions(row, meaning))
        table.asides += [] if stated else [row]
    last = max((n for n, row in enumerate(body) if _is_data(row, head)), default=-1)
    for n, row in enumerate(body):
        if stated := _conditions(row, meaning):
            conditions |= stated
        elif row.filled in repeated:
            continue
        elif n > last or row.is_comment or _SUMMARY.fullmatch(row.filled[0]):
            table.asides += [row] if row.numbers < 2 else []
            table.ignored += [row] if row.numbers or not row.is_comment else []
        elif (len(row.filled) == 1 or row.spans) and not row.numbers:
            raise InputError(
                f"row {row.line}: {' '.join(row.filled)!r} interrupts the table, and may change what the rows below "
                "mean. Put a # before it if it does not; else give that fact a column."
            )
        else:
            table.rows.append(layout.fitted(row))
            table.conditions.append({key: cell for one in conditions.values() for key, cell in one.items()})
    table.short = layout.short if delimiter and 2 * len(layout.short) < len(table.rows) else []
    return table


def _header(rows: Sequence[Row], meaning: Meaning) -> tuple[int, tuple[int, int]]:
    """Where the table starts, with the count of the header's T and P columns and of all that are understood."""
    best, score, budget = -1, (0, 0), 5 * limits.COLUMNS
    for n, row in enumerate(rows[:SEARCHED]):
        if row.numbers:
            if score[0] and score[1] > 1 and not row.is_comment:
                break
        elif (budget := budget - len(row.cells)) >= 0 and not (best == n - 1 >= 0 and _is_units(_uncommented(row))):
            columns = [meaning(cell) for cell in _uncommented(row).filled]
            known = sum(column.role is not Role.NOTE for column in columns)
            this = (
                len({column.key[0] for column in columns if column.key in ("T", "P", "Psat") and column.unit}),
                known,
            )
            this = (this[0] or int(any(column.key in ("T", "P") for column in columns)), known)
            # A sentence, cut at its spaces, has a few words that could be headers.
            prose = (row.is_comment or row.spans) and 2 * known <= len(columns)
            if known and this >= score and not prose and not any("=" in cell for cell in row.cells):
                best, score = n, this
    first = next((n for n, row in enumerate(rows) if row.numbers > 1 and not row.is_comment), None)
    if best >= 0 and (first is None or 2 * len(rows[best].filled) > rows[first].numbers or score[1] > 1):
        return best, score
    if first is None:
        return next((n for n, row in enumerate(rows) if not row.is_comment), 0), (0, 0)
    above = rows[first - 1]
    named = first and not above.is_comment and not above.numbers and len(above.filled) >= rows[first].numbers
    return (first - 1 if named else first), (0, 0)


def _uncommented(row: Row) -> Row:
    if not row.is_comment or (row.cells[0] == "#" and not row.spans):  # a column of row numbers is often called #
        return row
    first = row.cells[0].lstrip("#/%! ")
    skip = 1 if row.spans and not first else 0
    return Row(row.line, [first, *row.cells[1:]][skip:], row.spans[skip:])


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row.filled if not is_missing(cell.strip("()[]")) and cell != "1"]
    return not any(map(is_number, cells)) and 2 * sum(bool(unit_named(cell)) for cell in cells) >= len(cells) > 0


def _with_unit(name: str, unit: str) -> str:
    unit = re.sub(r"^[(\[/ ]+|[)\]]$", "", unit) if unit[:1] in "([/" else unit
    if (
        is_missing(unit)
        or unit == "1"
        or re.search(rf"{'[^a-z]' * unit[0].isalpha()}{re.escape(unit)}\W*$", name, re.I)
    ):
        return name
    return f"{name} ({unit})" if name else unit


def _is_data(row: Row, head: Row) -> bool:
    """A footnote may hold a number too, but it starts with a sentence, or with a label and a colon."""
    if not row.numbers or row.is_comment or _SUMMARY.fullmatch(first := row.filled[0]):
        return False
    if row.spans:
        return 2 * row.numbers >= len(row.cells) or len(row.cells) == len(head.cells)
    return is_number(first) or not (re.match(r"[A-Za-z ]+:( |$)|\*", first) and row.numbers < 2)


def _conditions(row: Row, meaning: Meaning) -> dict[str, dict[str, str]]:
    """What a line such as `T = 298.15 K` states, as headers and cells for each quantity or phase."""
    if len(row.filled) > 8 or not any("=" in cell or ":" in cell for cell in row.cells):
        return {}
    stated: dict[str, dict[str, str]] = {}
    for part in re.split("[,;] ", plain(" ".join(row.filled)).lstrip("# ")):
        match = _CONDITION.fullmatch(part)
        if not match or (column := meaning(header := f"{match['name']} {match['unit']}".strip())).spread:
            return {}
        # `methane = 99.9 %` and `methanol: 99.8 wt%` are purities.
        amount = column.role is Role.AMOUNT and match["sign"] == "=" and (column.key == "w" or header[0] in "xyz")
        if not amount and not (column.key in ("T", "P") and column.unit):
            return {}
        stated.setdefault(column.key, {})[header] = match["cell"]
    return stated


class _Layout:
    """Puts each cell of a row under its header."""

    def __init__(self, head: Row, body: Iterable[Row], meaning: Meaning, delimiter: str) -> None:
        self.short: list[int] = []
        self._head, self._delimiter, self._width = head, delimiter, len(head.cells)
        self._named = max(n for n, cell in enumerate(head.cells, 1) if cell or n == 1)
        texts = [not is_number(cell) and meaning(cell).role in (Role.NOTE, Role.LABEL) for cell in head.cells]
        # The first of the text columns that end the header.
        self._tail = next(n for n in range(self._named + 1) if all(texts[n : self._named]))
        self._spans = list(head.spans)
        for row in body:  # a column of aligned text reaches as far as any of its cells
            if row.spans and len(row.spans) == self._width and row.numbers and not row.is_comment:
                pairs = zip(self._spans or row.spans, row.spans, strict=True)
                self._spans = [(min(a[0], b[0]), max(a[1], b[1])) for a, b in pairs]

    def fitted(self, row: Row) -> Row:
        cells = row.cells
        if row.spans and len(cells) != self._width:
            cells = self._by_position(row)
        elif any(cells[self._named :]):
            cells = self._rejoined(row)
        elif len(cells) < self._tail:
            self.short.append(row.line)
        return Row(row.line, cells[: self._width] + [""] * (self._width - len(cells)))

    def _by_position(self, row: Row) -> list[str]:
        cells = [""] * self._width
        apart = all(left[1] < right[0] for left, right in zip(self._spans, self._spans[1:], strict=False))
        for cell, (start, end) in zip(row.cells, row.spans, strict=True):
            under = [n for n, (left, right) in enumerate(self._spans) if start < right and left < end]
            if not apart or len(under) != 1 or cells[under[0]]:
                raise self._misfit(row, "Line the columns up, and write a dash for a missing value.")
            cells[under[0]] = cell
        return cells

    def _rejoined(self, row: Row) -> list[str]:
        """Text in the last column may hold the delimiter. A number there means that the row has slipped."""
        last = self._named - 1
        if self._delimiter and self._tail <= last and not is_number(row.cells[self._tail]) and row.cells[last]:
            return [*row.cells[:last], f"{self._delimiter} ".join(filter(None, row.cells[last:]))]
        if not self._delimiter or (self._head.cells[-1] == "" and len(row.cells) == self._width):
            return row.cells  # scratch work beside the table
        raise self._misfit(row, f"Put quotation marks around any cell that holds a {self._delimiter!r}.")

    def _misfit(self, row: Row, remedy: str) -> InputError:
        return InputError(f"row {row.line} has {len(row.cells)} cells, but the header has {self._named}. {remedy}")
