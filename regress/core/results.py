"""What the workbench returns: a dataclass, a DataFrame, a text or a path, each of which also has `as_json()`."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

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
    """The type of an ordinary DataFrame that was given `as_json`. No subclass is made, as programs would notice it."""

    as_json: Callable[[], Json]

    @staticmethod
    def of(key: str, table: pd.DataFrame, /, **attrs: Any) -> "Records":
        """Its JSON has its `attrs`, and its rows under the key. An index that has a name is one more column."""

        def as_json() -> Json:
            indexed = records.index.name is not None and records.index.name not in records.columns
            about = {str(name): entry for name, entry in records.attrs.items()}
            return json_of(**about, **{key: records.reset_index(drop=not indexed)})

        records = pd.DataFrame(table)
        records.attrs, vars(records)["as_json"] = dict(attrs.items()), as_json
        return cast(Records, records)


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
