"""The cells of a text file or a workbook, before anything is known of their meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

from charset_normalizer import from_bytes

from regress.core.errors import InputError
from regress.data.readers import limits
from regress.data.readers.cells import Typed, has_number, is_number, unmarked

WIDE, NARROW = "  ", " "  # aligned text, whose cells lie two spaces apart or one
DELIMITERS = ("\t", ";", ",", "|")
_TOKENS = {
    WIDE: re.compile(r"\S+(?: \S+)*"),
    # A unit, a power of ten or an uncertainty stays with what it follows.
    NARROW: re.compile(r'"[^"]*"|(?:10\^?\S (?=[xyw]))?\S+(?: (?:[/±×]|\+/-) ?\S+| [(\[][^)\]]*[)\]]| %)*'),
}
_COMMENT = re.compile(r"#(?!N/A|DIV/0!|(VALUE|REF|NUM|NULL)!|NAME\?|#{2,}$)|//|[%!] ")  # not a spreadsheet's errors
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252"]
_CELL_TAGS = (b"<c ", b"<c>", b"<c/", b":c ", b":c/")
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class GridRow(NamedTuple):
    line: int
    cells: list[str]
    spans: tuple[tuple[int, int], ...] = ()  # of the cells of aligned text
    is_hidden: bool = False  # in a workbook

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return unmarked(" ".join(self.filled))

    @property
    def numbers(self) -> int:
        return sum(map(has_number, self.filled))

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.filled[0]))


def decode(content: bytes) -> str:
    # A table is mostly digits and signs, which the default threshold takes for the mess of a wrong encoding.
    fitting = from_bytes(content, cp_isolation=_ENCODINGS, threshold=1, preemptive_behaviour=False)
    best = min(fitting, key=lambda match: match.encoding != "utf_8", default=None)  # no text is UTF-8 by chance
    text = str(best).rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if best is None or "\0" in text or text.startswith("%PDF"):
        raise InputError("is not a table, a workbook or ThermoML. Save it as .xlsx, or as CSV in UTF-8.")
    limits.at_most(text.count("\n"), limits.ROWS, "rows")
    limits.at_most(max(map(len, text.split("\n"))), limits.LINE, "characters in a line")
    return text


def split(text: str, delimiter: str) -> Iterator[GridRow]:
    """The rows that hold anything. Rules, such as ------, are left out."""
    rows = _aligned(text, delimiter) if delimiter in _TOKENS else _delimited(text, delimiter)
    return (row for row in rows if not is_rule(row.cells))


def is_rule(cells: list[str]) -> bool:
    return not any(cell.strip("-=_+:|─—– ") for cell in cells)


def _aligned(text: str, delimiter: str) -> Iterator[GridRow]:
    for line, characters in enumerate(text.expandtabs().split("\n"), 1):
        tokens = list(_TOKENS[delimiter].finditer(characters))
        yield GridRow(line, [token[0].strip('"') for token in tokens], tuple(token.span() for token in tokens))


def _delimited(text: str, delimiter: str) -> Iterator[GridRow]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield GridRow(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {line}: a quotation mark is not closed. Close or remove it.") from None


def refuse_open_quotes(text: str, delimiter: str, rows: Iterable[GridRow]) -> None:
    """A stray quotation mark makes one cell of the rows after it."""
    for row in rows:
        inner = (line for cell in row.cells if "\n" in cell for line in cell.split("\n")[1:])
        if any(is_number(part) for line in inner for part in line.split(delimiter)):
            try:
                list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True))
            except csv.Error:
                raise InputError(f"row {row.line}: a quotation mark is not closed. Close or remove it.") from None
            return


def is_workbook(content: bytes) -> bool:
    return content.startswith((_XLSX, _XLS))


class _Sheet(NamedTuple):
    rows: Iterable[Iterable[tuple[Any, str]]]  # the values, with their number formats
    merged: Iterable[tuple[int, int, int]]  # of each range: its first column, from 0, and its first and last line
    hidden: set[int]


def sheets(content: bytes) -> dict[str, Iterator[GridRow]]:
    """The sheets of a workbook, each read when it is asked for. Formulas give their saved values."""
    with _as_workbook(), warnings.catch_warnings(action="ignore"):
        return {name: _rows(sheet) for name, sheet in (_xlsx if content.startswith(_XLSX) else _xls)(content)}


@contextmanager
def _as_workbook() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever a damaged file leads them to
        raise InputError(f"cannot be read as a workbook ({error}). Save it as .xlsx, without a password.") from None


def _rows(sheet: _Sheet) -> Iterator[GridRow]:
    """A merged cell stands in each row that it covers."""
    starts: dict[int, dict[int, int]] = {}
    for column, first, last in sheet.merged:
        starts.setdefault(first, {})[column] = last
    covered: dict[int, tuple[int, str]] = {}  # by column: up to which line, and with what
    with _as_workbook():
        for line, row in enumerate(sheet.rows, 1):
            cells = {n: text for n, cell in enumerate(islice(row, limits.COLUMNS + 1)) if (text := _text(*cell))}
            if not is_rule(list(cells.values())):
                limits.at_most(line, limits.ROWS, "rows")
                covered |= {n: (last, cells[n]) for n, last in starts.get(line, {}).items() if n in cells}
                cells = {n: text for n, (last, text) in covered.items() if line <= last} | cells
                yield GridRow(line, [cells.get(n, "") for n in range(max(cells) + 1)], is_hidden=line in sheet.hidden)


def _text(value: Any, style: str) -> str:
    if type(value) not in (int, float):
        return "" if value is None else str(value).strip()
    if "%" in re.sub(r'"[^"]*"|\\.', "", style):  # it shows as 25%, and holds 0.25
        return Typed(f"{100 * value:.15g}%")
    return Typed(repr(value).removesuffix(".0"))


def _xlsx(content: bytes) -> Iterator[tuple[str, _Sheet]]:
    """openpyxl streams the cells, but then tells nothing of merged ones, hidden rows or formulas with no value."""
    archive, count = zipfile.ZipFile(io.BytesIO(content)), 0
    limits.at_most(sum(part.file_size for part in archive.infolist()), limits.UNPACKED_WORKBOOK, "bytes unpacked")
    for part in (archive.open(name) for name in archive.namelist() if "worksheets/" in name):
        while chunk := part.read(limits.MEGABYTE):
            counts = [sum(map(row.count, _CELL_TAGS)) for row in chunk.split(b"row>")]
            limits.at_most(max(counts), limits.CELLS_IN_A_ROW, "cells in a row")
            limits.at_most(count := count + sum(counts), limits.CELLS, "cells")

    from openpyxl import load_workbook
    from openpyxl.utils import column_index_from_string

    def cells(sheet: Any, uncomputed: dict[str, str]) -> Iterator[Iterable[tuple[Any, str]]]:
        sheet.reset_dimensions()  # some programs record a wrong size
        for row in sheet.rows:
            names = (getattr(cell, "coordinate", "") if uncomputed and cell.data_type == "n" else "" for cell in row)
            yield ((uncomputed.get(at, one.value), one.number_format or "") for one, at in zip(row, names, strict=True))

    for sheet in load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False).worksheets:
        xml = archive.read(sheet._worksheet_path).decode(errors="replace")  # type: ignore[attr-defined]
        ranges = re.findall(r'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"', xml)
        merged = [(column_index_from_string(column) - 1, int(first), int(last)) for column, first, last in ranges]
        hidden = re.findall(r'row (?=[^<>]*hidden="(?:1|true)")[^<>]*\br="(\d+)"', xml)
        formulas = re.findall(r'<c (?:[^<>]* )?r="(\w+)"[^<>]*><f[^<>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>', xml)
        yield sheet.title, _Sheet(cells(sheet, {at: f"={f}" for at, f in formulas}), merged, set(map(int, hidden)))


def _xls(content: bytes) -> Iterator[tuple[str, _Sheet]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    readers: dict[int, Any] = {
        xlrd.XL_CELL_DATE: lambda value: xlrd.xldate_as_datetime(value, book.datemode),
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
        xlrd.XL_CELL_BOOLEAN: bool,
    }

    def described(cell: Any) -> tuple[Any, str]:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        value = readers[cell.ctype](cell.value) if cell.ctype in readers else cell.value
        return value, style.format_str if style else ""

    for sheet in book.sheets():
        merged = [(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]
        hidden = {n + 1 for n, row in sheet.rowinfo_map.items() if row.hidden}
        yield sheet.name, _Sheet((map(described, row) for row in sheet.get_rows()), merged, hidden)
