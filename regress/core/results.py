"""What the workbench returns: a dataclass, a DataFrame, a text or a path, each of which also has `as_json()`."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

Json = dict[str, Any]


def json_of(**parts: Any) -> Json:
    """In the types of JSON alone. A DataFrame becomes a list of records, and a number that is not finite None."""
    return {key: _plain(part) for key, part in parts.items()}


class Result:
    """A dataclass whose fields are its JSON."""

    def as_json(self) -> Json:
        return dict(_plain(self))


class Records(pd.DataFrame):
    """Its JSON has its `attrs`, and its rows under one key. What is made from it is an ordinary DataFrame."""

    _metadata = ["_key"]  # noqa: RUF012, as pandas has it
    _key: str

    @classmethod
    def of(cls, key: str, table: pd.DataFrame, /, **attrs: Any) -> Self:
        records = cls(table)
        records._key, records.attrs = key, dict(attrs.items())
        return records

    def as_json(self) -> Json:
        """An index that has a name is one more column."""
        indexed = self.index.name is not None and self.index.name not in self.columns
        return json_of(
            **{str(key): entry for key, entry in self.attrs.items()}, **{self._key: self.reset_index(drop=not indexed)}
        )


class Exported(str):
    """The text of a file. Its JSON, which is made when it is asked for, has the same content."""

    as_json: Callable[[], Json]

    @classmethod
    def of(cls, text: str, as_json: Callable[[], Json]) -> Self:
        exported = cls(text)
        exported.as_json = as_json
        return exported

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


class WrittenFiles(list[Path]):
    def as_json(self) -> Json:
        return json_of(files=self)


if TYPE_CHECKING:
    _Path = Path
else:
    _Path = type(Path())  # before Python 3.12, Path itself can have no subclass


class WrittenFile(_Path):
    def as_json(self) -> Json:
        return json_of(files=[self])


def _plain(entry: Any) -> Any:
    if isinstance(entry, pd.DataFrame):
        entry = entry.to_dict("records")
    elif isinstance(entry, np.ndarray | np.number | np.bool_):
        entry = entry.tolist()
    elif is_dataclass(entry):
        entry = {field.name: getattr(entry, field.name) for field in fields(entry)}
    if isinstance(entry, Mapping):
        return {str(key): _plain(item) for key, item in entry.items()}
    if isinstance(entry, tuple | list):
        return [_plain(item) for item in entry]
    if isinstance(entry, float):
        return entry if isfinite(entry) else None
    if entry is None or entry is pd.NA or entry is pd.NaT:
        return None
    return entry if isinstance(entry, int) else str(entry)
