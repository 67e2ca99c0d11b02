"""A table of parameters, beside the values that the set computes with."""

from collections.abc import Iterator

import pandas as pd

from regress.core.parameters import Name, ParameterSet
from regress.reproduction.methods import Answer, Computed, Context, NoData

_UNUSED = NoData("The set does not use this row.", lasting=True)


def groups(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    for group in rows["group"]:
        yield {key: _held(context.model.parameters, Name.of(key, group)) for key in ("b", "s", "E0", "E1", "E2")}


def interactions(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """A slope that the set lacks is 0, and an aqueous constant that it lacks is the other."""
    parameters = context.model.parameters
    for pair in rows[["first", "second"]].itertuples(index=False):
        if any(map(pd.isna, pair)):
            yield dict.fromkeys("abcd", _UNUSED)
            continue
        a, b, c, d = (Name.of(symbol, *pair) for symbol in ("kij", "kij_T", "kij_aq", "kij_aq_T"))
        names = {"a": a, "b": b, "c": c if c in parameters.values else a, "d": d}
        yield {key: _held(parameters, name) if name in parameters.values else 0.0 for key, name in names.items()}


def lattices(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """A property of ice and water stands in the first column. `sign` turns the set's difference into the printed."""
    parameters = context.model.parameters
    for symbol, sign, second in zip(rows["symbol"], rows["sign"], rows["sII"], strict=True):
        subjects = {"sI": ()} if pd.isna(second) else {"sI": ("sI",), "sII": ("sII",)}
        yield {key: _held(parameters, Name.of(symbol, *own), sign) for key, own in subjects.items()}


def _held(parameters: ParameterSet, name: Name, sign: int = 1) -> Computed:
    held = parameters.values[name]
    return Computed(sign * held.value, note=f"{held.note}." * bool(held.note))
