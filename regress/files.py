"""Writing a user's output files."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from regress.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)


def guarded(text: str) -> str:
    """Text for an exported cell, with an apostrophe before what a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(table: "pd.DataFrame", digits: int | None = None) -> str:
    """The table without its index, and with its text guarded."""

    def cell(entry: Any) -> Any:
        return guarded(entry) if isinstance(entry, str) else entry

    safe = table.rename(columns=cell).apply(lambda column: column if column.dtype.kind in "biuf" else column.map(cell))
    return str(safe.to_csv(index=False, lineterminator="\n", float_format=f"%.{digits}g" if digits else None))


def write_file(path: str | Path, content: str | bytes) -> Path:
    """Write the whole file or, on any failure, leave what was there."""
    path, data = Path(path), content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(data)
            return path
        if path.is_file() and _is_database(path):
            raise InputError(f"{path} is a database, and will not be overwritten. Name another file.")
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid4().hex}")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Name another file.") from None
    return path


def _is_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(15) == b"SQLite format 3"
