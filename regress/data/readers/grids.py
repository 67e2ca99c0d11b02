"""The cells of a text file or a workbook, before anything is known of their meaning."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from regress.data.readers import limits
from regress.data.readers.cells import Typed, is_number
from regress.errors import InputError

WIDE, NARROW = "  ", " "  # aligned text, whose cells lie two spaces apart or one
DELIMITERS = ("\t", ";", ",", "|")
_TOKENS = {
    WIDE: re.compile(r"\S+(?: \S+)*"),
    # A unit, a power of ten or an uncertainty stays with what it follows.
    NARROW: re.compile(r'"[^"]*"|(?:10\^?\S (?=[xyw]))?\S+(?: (?:[/±×]|\+/-) ?\S+| [(\[][^)\]]*[)\]]| %)*'),
}
_COMMENT = re.compile(r"#(?!N/A|DIV/0!|(VALUE|REF|NUM|NULL)!|NAME\?|#{2,}$)|//|[%!] ")  # not a spreadsheet's errors
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    line: int
    cells: list[str]
    spans: tuple[tuple[int, int], ...] = ()  # of the cells of aligned text

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.filled))

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.filled[0]))


def decode(content: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte order mark, else Windows-1252."""
    start = content[:200]
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError("is not a table, a workbook or ThermoML. Unpack it, or save it as CSV or .xlsx.")
    limits.at_most(text.count("\n"), limits.ROWS, "rows")
    limits.at_most(max(map(len, text.split("\n"))), limits.LINE, "characters in a line")
    return text


def split(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything. Rules, such as ------, are left out."""
    rows = _aligned(text, delimiter) if delimiter in _TOKENS else _delimited(text, delimiter)
    return (row for row in rows if not is_rule(row.cells))


def is_rule(cells: list[str]) -> bool:
    return not any(cell.strip("-=_+:|─—– ") for cell in cells)


def _aligned(text: str, delimiter: str) -> Iterator[Row]:
    for line, characters in enumerate(text.expandtabs().split("\n"), 1):
        tokens = list(_TOKENS[delimiter].finditer(characters))
        yield Row(line, [token[0].strip('"') for token in tokens], tuple(token.span() for token in tokens))


def _delimited(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {line}: a quotation mark is not closed. Close or remove it.") from None


def refuse_open_quotes(text: str, delimiter: str, rows: Iterable[Row]) -> None:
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


def sheets(content: bytes) -> dict[str, Iterator[Row]]:
    """The sheets of a workbook, each read when it is asked for. Formulas give their saved values."""
    try:
        with warnings.catch_warnings(action="ignore"):
            raw = _xlsx(content) if content.startswith(_XLSX) else _xls(content)
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever a damaged file leads them to
        raise _unreadable(error) from None
    return {name: _sheet(rows) for name, rows in raw.items()}


_Cells = Iterator[Iterable[tuple[Any, str]]]  # each row's values, with their number formats


def _sheet(rows: _Cells) -> Iterator[Row]:
    try:
        for line, row in enumerate(rows, 1):
            cells = [_text(value, style) for value, style in row]
            while cells and not cells[-1]:
                cells.pop()
            if not is_rule(cells):
                limits.at_most(line, limits.ROWS, "rows")
                yield Row(line, cells)
    except InputError:
        raise
    except Exception as error:
        raise _unreadable(error) from None


def _unreadable(error: Exception) -> InputError:
    return InputError(
        f"cannot be read as a workbook ({error}). Save it as .xlsx or CSV, without a password, or unzip it."
    )


def _text(value: Any, style: str) -> str:
    if type(value) not in (int, float):
        return "" if value is None else str(value).strip()
    if "%" in re.sub(r'"[^"]*"|\\.', "", style):  # it shows as 25%, and holds 0.25
        return Typed(f"{100 * value:.15g}%")
    return Typed(repr(value).removesuffix(".0"))


def _xlsx(content: bytes) -> dict[str, _Cells]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.at_most(sum(part.file_size for part in archive.infolist()), limits.UNPACKED_WORKBOOK, "bytes unpacked")
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        uncomputed = any(re.search(rb"</f>(<v ?/>|<v></v>)?</c>", part) for part in parts)

    def rows(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs record a wrong size
        return iter(sheet.rows)

    def cells(sheet: Any) -> _Cells:
        twins = rows(load_workbook(io.BytesIO(content), read_only=True)[sheet.title]) if uncomputed else None
        for row in rows(sheet):
            # A formula that was never computed must not pass for an empty cell.
            pairs = zip(row, next(twins) if twins else row, strict=True)
            yield [
                (twin.value if cell.value is None and cell.data_type == "n" else cell.value, cell.number_format or "")
                for cell, twin in islice(pairs, limits.COLUMNS + 1)
            ]

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    return {sheet.title: cells(sheet) for sheet in book.worksheets}


def _xls(content: bytes) -> dict[str, _Cells]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def described(cell: Any) -> tuple[Any, str]:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        return value, style.format_str if style else ""

    return {sheet.name: (map(described, row) for row in sheet.get_rows()) for sheet in book.sheets()}
