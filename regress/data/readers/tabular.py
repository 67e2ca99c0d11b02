"""From a text file, a workbook or a DataFrame to points."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from regress.data.points import Point
from regress.data.readers import grids
from regress.data.readers.asides import refuse_lost_facts
from regress.data.readers.columns import Options, columns_of
from regress.data.readers.compositions import SumError
from regress.data.readers.frames import Frame
from regress.data.readers.headers import Column, Role
from regress.data.readers.measurements import (
    Measurement,
    check_sums,
    inferred_kinds,
    lacking,
    point,
    with_liquids_in_order,
)
from regress.data.readers.nist_hydrates import Export
from regress.data.readers.results import NoMeasurements, Reading, Skipped, listing
from regress.data.readers.rows import RowReader
from regress.data.readers.tables import Table, find_table, has_table, text_table
from regress.errors import InputError, located, suggestion

MISPRINTS = 0.05  # the share of rows whose fractions may fail to add up, before the file counts as misread
_REMEDIES = {
    "T": "Name its column with --map HEADER=T_K, or add --set T_K=VALUE.",
    "P": "Name its column with --map HEADER=P_MPa, or add --set P_MPa=VALUE.",
    "composition": "Name its column with --map HEADER=x1, or =y1.",
}


@dataclass
class Tabulated:
    """One point for each row of a table, whole or not."""

    table: Table
    reading: Reading
    unbalanced: dict[int, str]  # rows whose fractions do not add up, by position

    def refuse_unbalanced(self, allowed: float = 0.0) -> None:
        if len(self.unbalanced) > allowed * len(self.table.rows):
            n, reason = next(iter(self.unbalanced.items()))
            raise InputError(
                f"row {self.table.rows[n].line}: {reason}. Correct them, and see with `regress data import --dry-run` "
                "that every component's column is understood."
            )

    def measurements(self) -> Reading:
        """The reading without the rows that measure nothing."""
        self.refuse_unbalanced(MISPRINTS)
        reading, kept, lacks = self.reading, [], defaultdict(list)
        for n, (row, one) in enumerate(zip(self.table.rows, reading.points, strict=True)):
            if missing := lacking(one):
                lacks[missing].append(row.line)
            elif n in self.unbalanced:
                kept.append(replace(one, excluded=self.unbalanced[n]))
                reading.remarks.append(f"row {row.line} is stored, but excluded: {self.unbalanced[n]}.")
            else:
                kept.append(one)
        for missing, lines in lacks.items():
            if not kept:
                remedy = _REMEDIES.get(missing, "Name its column with --map HEADER=COLUMN.")
                raise InputError(f"the rows have no {missing}. {remedy} The headers are {_shown(self.table.headers)}.")
            if missing == "T":
                raise InputError(f"{listing(lines)}: T is missing. Give it in every row, or remove the row.")
            reading.skipped.append(Skipped(f"{reading.place}, {listing(lines)}", f"no {missing} is given"))
        return replace(reading, points=kept)


def tabulate(path: Path, content: bytes, options: Options) -> Tabulated:
    reading = Reading(path.stem, str(path))
    if grids.is_workbook(content):
        table = _sheet_table(content, options, reading)
    else:
        table = text_table(grids.decode(content), options.meaning)
    return _tabulated(table, options, reading)


def tabulate_frame(frame: Frame, options: Options) -> Tabulated:
    return _tabulated(find_table(frame.rows(), options.meaning), options, Reading(frame.name, frame.place))


def _tabulated(table: Table, options: Options, reading: Reading) -> Tabulated:
    export = Export(table, options.catalogue)
    own = export.own_columns if export.is_recognized else {}
    general = table.without(own) if own else table
    columns = columns_of(general, options, reading.remarks)
    _refuse_without_numbers(table, columns)
    reading.columns = [(table.headers[n], own.get(n) or column.meaning) for n, column in enumerate(columns)]
    reader = RowReader(general, columns, options)
    rows = [reader.measurement(n) for n in range(len(table.rows))]
    for n, row in enumerate(rows if export.is_recognized else ()):
        with located(f"row {table.rows[n].line}"):
            export.complete(n, row)
    unbalanced = _add_points(table, rows, options, reading)
    stated = reader.supplied - {column for column, _ in options.constants}
    if not export.is_recognized:  # whose title is the paper's, and not the table's
        refuse_lost_facts(table, columns, reading.points, options, {column.key for column in stated})
    reading.remarks += sorted({f"{one.name} is taken from the line that gives it above each row." for one in stated})
    _add_remarks(table, columns, reader, options, reading)
    return Tabulated(table, reading, unbalanced)


def _sheet_table(content: bytes, options: Options, reading: Reading) -> Table:
    """The sheet that is asked for, by name or number, else the first that holds a table."""
    sheets = grids.sheets(content)
    names = list(sheets)
    if (wanted := options.sheet) is None:
        read = {}
        for name in names:
            read[name] = list(sheets[name])
            if has_table(read[name], options.meaning):
                break
        else:
            name = next((name for name in names if read[name]), "")
        rows = read.get(name, [])
        for other in (other for other in names if other != name and (read.get(other) or any(sheets[other]))):
            reading.skipped.append(
                Skipped(f"{reading.place}, sheet {other!r}", "one sheet is read; add --sheet for it")
            )
    else:
        spellings = {str(n): name for n, name in enumerate(names, 1)} | {name.casefold(): name for name in names}
        if not (name := spellings.get(str(wanted).casefold(), "")):
            raise InputError(f"there is no sheet {wanted!r}.{suggestion(str(wanted), names)} It has {_shown(names)}.")
        rows = list(sheets[name])
    if name and name != names[0]:
        reading.name, reading.place = f"{reading.name}-{name}", f"{reading.place}, sheet {name!r}"
    return find_table(rows, options.meaning)


def _refuse_without_numbers(table: Table, columns: list[Column]) -> None:
    if not table.rows:
        raise NoMeasurements("has no rows of numbers. Give a table with a header and one measurement a row.")
    if not any(column.is_numeric for column in columns):
        numeric = sum(2 * row.numbers - len(row.filled) for row in table.rows[:20]) >= 0
        raise (InputError if numeric else NoMeasurements)(
            f"no header names a measurement: {_shown(table.headers)}. Name them as in --map HEADER=T_K."
        )


def _add_points(table: Table, rows: list[Measurement], options: Options, reading: Reading) -> dict[int, str]:
    kinds, choices = inferred_kinds(rows, bool(options.sought))
    reading.remarks += [f"{choice}." for choice in sorted(choices)]
    points: list[Point] = []
    unbalanced: dict[int, str] = {}
    for n, (row, kind) in enumerate(zip(rows, kinds, strict=True)):
        with located(f"row {table.rows[n].line}"):
            points.append(point(row, kind, options.catalogue))
        try:
            check_sums(points[-1])
        except SumError as error:
            unbalanced |= {} if row.excluded else {n: str(error)}
    reading.points = with_liquids_in_order(points, options.catalogue)
    if swapped := [row.line for row, a, b in zip(table.rows, points, reading.points, strict=True) if a is not b]:
        reading.remarks.append(
            f"{listing(swapped)}: the liquids were exchanged, as x1 is in the polar one, else in the one poorer in "
            "component 1."
        )
    return unbalanced


def _add_remarks(table: Table, columns: list[Column], reader: RowReader, options: Options, reading: Reading) -> None:
    constants = [column for column, _ in options.constants]
    reading.columns += [(f"--set {column.header}", column.meaning) for column in constants if column in reader.supplied]
    for column in (column for column in constants if column not in reader.supplied and column.role is not Role.NOTE):
        reading.remarks.append(f"--set {column.header} is not used, as the file gives that in every row.")
    solutions = [n for n, column in enumerate(columns) if column.key == "w" and not column.spread]
    rows = zip(table.rows[1:], pairwise(reading.points), strict=True)
    bare = [
        row.line
        for row, (above, one) in rows
        if above.inhibitors and not one.inhibitors and solutions and not any(row.cells[n] for n in solutions)
    ]
    if bare:
        reading.remarks.append(
            f"{listing(bare)}: an empty cell is read as no inhibitor. If it means the same as above, fill it in."
        )
    if table.short:
        reading.remarks.append(f"{listing(table.short)}: the last cells are missing, and are taken as empty.")
    for row in table.ignored:
        text = re.sub(r"(?<=.{60}).+", "...", " ".join(" ".join(row.filled).split()))
        reading.skipped.append(Skipped(f"{reading.place}, row {row.line}", f"{text!r} is no row of the table"))


def _shown(names: list[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:20] if name)
