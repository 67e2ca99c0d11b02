"""Tables as a workbook, in which text stays text and numbers are numbers."""

import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from io import BytesIO
from itertools import chain, count
from math import isfinite
from numbers import Real
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

from regress.core.errors import InputError

_MOST_ROWS, _MOST_LETTERS = 1_048_575, 32_767  # that a sheet and a cell can hold
_NUMBER = re.compile(
    r"[+-]?(?=\.?\d)\d*(?:\.(?P<decimals>\d*))?(?P<power>[eE][+-]?\d{1,2})?(?P<percent> ?%)?", re.ASCII
)
_CODE = re.compile(r"\+?0\d.*|\+?\d{16,}|\d{2,}[eE]\d+")  # as 007 or 12E3, which a number would not give back


def workbook(tables: Mapping[str, pd.DataFrame], as_typed: Collection[str] = ()) -> bytes:
    """A sheet for each table. The columns `as_typed` hold the text of a user's file, numbers too."""
    for table in tables.values():
        if len(table) > _MOST_ROWS:
            raise InputError(f"a sheet cannot hold {len(table):,} rows. End the name in .csv.")
        texts = (entry for _, column in table.items() for entry in column if isinstance(entry, str))
        if max(map(len, texts), default=0) > _MOST_LETTERS:
            raise InputError(f"a cell cannot hold more than {_MOST_LETTERS:,} letters. End the name in .csv.")
    book = Workbook(write_only=True)
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for place, (name, column) in enumerate(table.items(), 1):
            letters = max([len(str(name)), *(len(entry) for entry in column[:1000] if isinstance(entry, str))])
            sheet.column_dimensions[get_column_letter(place)].width = min(max(letters, 10), 60) + 2
        numeric = [name in as_typed and _holds_numbers(column) for name, column in table.items()]
        sheet.append([_cell(sheet, str(name), False) for name in table.columns])
        for row in table.itertuples(index=False, name=None):
            sheet.append([_cell(sheet, *pair) for pair in zip(row, numeric, strict=True)])
    book.save(file := BytesIO())
    return file.getvalue()


def sheet_title(name: str, taken: Iterable[str]) -> str:
    """One that a workbook allows: up to 31 letters, and unlike the others in any case."""
    stem, others = re.sub(r"[^\w .-]", "-", name), {title.casefold() for title in taken}
    titles = chain([stem[:31]], (f"{stem[:26]}~{number}" for number in count(2)))
    return next(title for title in titles if title.casefold() not in others)


def _holds_numbers(column: Iterable[Any]) -> bool:
    """Half or more of the cells that say anything read as numbers, and none as a code."""
    cells = [cell for cell in column if isinstance(cell, str) and any(map(str.isalnum, cell))]
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells) and not any(
        map(_CODE.fullmatch, cells)
    )


def _cell(sheet: Any, entry: Any, numeric: bool) -> Any:
    if pd.isna(entry) is True or entry == "":
        return None
    if isinstance(entry, Real) and isfinite(entry):
        return entry
    if numeric and (number := _NUMBER.fullmatch(entry)):
        cell = WriteOnlyCell(sheet, float(Decimal(entry.rstrip(" %")) / (100 if number["percent"] else 1)))
        if number["percent"] or (number["decimals"] and not number["power"]):  # it shows as it was typed
            cell.number_format = f"0.{'0' * len(number['decimals'] or '')}"[:17].rstrip(".") + "%" * bool(
                number["percent"]
            )
        return cell
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(lambda sign: f"_x{ord(sign[0]):04X}_", str(entry)))
    cell.data_type, cell.number_format = "s", "@"  # never a formula or an error, even once it is edited
    return cell
