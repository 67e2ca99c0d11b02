"""Results go to standard output; progress and warnings go to standard error."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from regress.core.files import is_standard_output

if TYPE_CHECKING:
    import pandas as pd


def print_json(result: Mapping[str, Any]) -> None:
    """A DataFrame within becomes a list of records, and NaN becomes null."""
    print(json.dumps(_plain(result), allow_nan=False))


def print_table(table: "pd.DataFrame", digits: int = 6) -> None:
    """Aligned text that is never cut or wrapped, so that it can be piped. Columns that are empty are left out."""
    columns = []
    for name, column in table.items():
        if any(cells := [_cell(entry, digits) for entry in column]):
            width = max(map(len, [str(name), *cells]))
            align = str.rjust if column.dtype.kind in "iuf" else str.ljust
            columns.append([align(text, width) for text in (str(name), *cells)])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def print_written(file: Path, message: str = "") -> None:
    """Say so, unless the words would become part of the file."""
    print(message or f"Wrote {file}.", file=sys.stderr if is_standard_output(file) else sys.stdout)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[str, float], None]]:
    """Yields a function that takes a message and the share done. The bar shows only on a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    texts = [TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[message]}")]
    columns = texts[0], BarColumn(), TimeElapsedColumn(), texts[1]
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1.0, message="")
        yield lambda message, share: bar.update(task, completed=min(share, 0.999), message=message)


def _cell(entry: Any, digits: int) -> str:
    if isinstance(entry, float):
        return "" if math.isnan(entry) else f"{entry:.{digits}g}"
    if isinstance(entry, tuple | list):
        return ", ".join(map(str, entry))
    return "" if entry is None else " ".join(str(entry).split())


def _plain(entry: Any) -> Any:
    if hasattr(entry, "columns"):
        entry = entry.to_dict("records")
    elif hasattr(entry, "tolist"):
        entry = entry.tolist()
    if isinstance(entry, Mapping):
        return {str(key): _plain(item) for key, item in entry.items()}
    if isinstance(entry, tuple | list):
        return [_plain(item) for item in entry]
    return None if isinstance(entry, float) and not math.isfinite(entry) else entry
