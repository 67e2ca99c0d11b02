"""The `[code]` table of a parameter set, and what a user's own model takes from the set's base."""

from collections.abc import Mapping
from dataclasses import fields, replace
from math import inf
from typing import Any, Literal

from pydantic import Field, PositiveFloat

from regress.core.code import ModelCode
from regress.core.errors import InputError
from regress.core.parameters import Name, ParameterSet, Symbol, Value
from regress.core.toml import Schema
from regress.models.names import fluid_symbols

_DEFAULTS = {one.name: one.default for one in fields(Symbol)}


class _Symbol(Schema):
    meaning: str
    unit: str
    subjects: tuple[Literal["component", "group"], ...] = Field(max_length=2)
    low: float = -inf
    high: float = inf
    scale: PositiveFloat = 1.0
    default: float | None = None
    ordered: bool = False


class CodeTable(Schema):
    source: str
    imports: dict[str, str] = Field(default_factory=dict)
    symbols: dict[str, _Symbol]


def parse_code(table: CodeTable, model: str) -> ModelCode:
    """Nothing runs."""
    place, _, name = model.rpartition(":")
    if not (place and place.isprintable() and name.isidentifier()):
        raise InputError(f'[code] needs a model such as "my_eos.py:MyClass", not {model!r}. Remove it for that one.')
    symbols = {key: Symbol(**entry.model_dump()) for key, entry in table.symbols.items()}
    return ModelCode(place, name, table.source, table.imports, symbols)


def code_table(code: ModelCode) -> dict[str, Any]:
    symbols = {
        name: {key: entry for key, entry in vars(symbol).items() if entry != _DEFAULTS[key]}
        for name, symbol in code.symbols.items()
    }
    return {"source": code.source} | ({"imports": dict(code.imports)} if code.imports else {}) | {"symbols": symbols}


def taken_from(base: ParameterSet, symbols: Mapping[str, Symbol]) -> dict[Name, Value]:
    """The values of another model that a user's has symbols for, with a note of whose they are, and all of hydrates."""
    old, taken = fluid_symbols(base), {}
    for name, entry in base.values.items():
        if name.symbol not in old:
            taken[name] = entry
        elif name.symbol in symbols:
            was, now = (_form(name.symbol, known[name.symbol]) for known in (old, symbols))
            if was != now:
                raise InputError(f"the base has {was}, and the model has {now}. Declare it alike, or rename it.")
            taken[name] = replace(entry, note="; ".join(filter(None, (f"from {base.name}", entry.note))))
    return taken


def _form(name: str, symbol: Symbol) -> str:
    return f"{Name(name, symbol.subjects)}{' in order' * symbol.ordered} in {symbol.unit or 'no unit'}"
