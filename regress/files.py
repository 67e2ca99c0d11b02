"""Writing a user's output files."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from regress.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def csv_text(table: "pd.DataFrame", digits: int | None = None) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    guarded = table.rename(columns=_as_text).apply(lambda c: c if c.dtype.kind in "biuf" else c.map(_as_text))
    return str(guarded.to_csv(index=False, lineterminator="\n", float_format=f"%.{digits}g" if digits else None))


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


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*(?:[=@]|[+-](?![\d.,eE+-]*\s*$))", cell) else cell
