"""Reading TOML files into validated schemas, with messages that name the key."""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from regress.errors import InputError, suggestion


class Schema(BaseModel):
    """A table of a TOML file, in which an unknown key is an error."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, populate_by_name=True)

    # Validators of subclasses run before this one, so they may rename keys.
    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, Mapping) else ():
            if key not in known and key not in cls.model_fields:
                hint = suggestion(str(key), known) or f" The keys here are {', '.join(known)}."
                raise ValueError(f"unknown key {key!r}.{hint}")
        return table


Table = TypeVar("Table", bound=Schema)


def as_list(entry: Any) -> Any:
    """A lone text may stand for a list of one."""
    return [entry] if isinstance(entry, str) else entry


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_bytes(path).decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f'is not valid TOML: {error}. A name with brackets needs quotes: "kij[a,b]".') from None


def read_json(path: Path) -> dict[str, Any]:
    content = read_bytes(path)
    try:
        table = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}. Export it again.") from None
    if not isinstance(table, dict):
        raise InputError("holds no JSON object. Export it again.")
    return table


def validate(schema: type[Table], table: Mapping[str, Any]) -> Table:
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        place = " ".join(f"#{part + 1}" if isinstance(part, int) else part for part in first["loc"])
        message = "is missing. Add it." if first["type"] == "missing" else first["msg"].removeprefix("Value error, ")
        raise InputError(f"{place}: {message}" if place else message) from None
