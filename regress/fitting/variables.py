"""The parameters that a fit varies."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from regress.errors import InputError, located
from regress.fitting.recipe import Vary
from regress.models.names import check_value, current_value, resolve, symbols
from regress.models.step import Array
from regress.parameters import Name, ParameterSet


@dataclass(frozen=True)
class Variables:
    names: tuple[Name, ...]
    labels: tuple[str, ...]  # as the recipe writes them
    start: Array
    low: Array
    high: Array
    scale: Array  # the size of a large change

    @classmethod
    def of(cls, vary: Mapping[str, Vary], parameters: ParameterSet) -> Self:
        found: dict[Name, tuple[float, float, float, float]] = {}
        for text, entry in vary.items():
            with located("vary"):
                if (name := resolve(text, parameters)) in found:
                    raise InputError(f"{name} is given twice. Keep one.")
                found[name] = _numbers(name, entry, parameters)
        return cls(tuple(found), tuple(vary), *np.array(list(found.values())).T)

    def trial(self, x: Array) -> dict[Name, float]:
        """The values of the parameters, for values of the variables."""
        return dict(zip(self.names, x.tolist(), strict=True))

    def chain(self, used: Collection[Name]) -> tuple[tuple[Name, ...], Array]:
        """Those of the used parameters that vary, and their derivatives (parameter, variable)."""
        at = [i for i, name in enumerate(self.names) if name in used]
        return tuple(self.names[i] for i in at), np.eye(len(self.names))[at]


def _numbers(name: Name, entry: Vary, parameters: ParameterSet) -> tuple[float, float, float, float]:
    symbol = symbols(parameters)[name.symbol]
    start = current_value(name, parameters) if entry.start is None else entry.start
    if start is None:
        raise InputError(f"{parameters.name} has no value of {name} to start from. Write {{ start = ... }}.")
    check_value(name, start, parameters)
    low = symbol.low if entry.min is None else max(entry.min, symbol.low)
    high = symbol.high if entry.max is None else min(entry.max, symbol.high)
    if low >= high:
        raise InputError(f"{name} has no room between {low:g} and {high:g}. Put min below max.")
    if not low <= start <= high:
        raise InputError(f"{name} starts at {start:g}, outside {low:g} to {high:g}. Give a start within the bounds.")
    return start, low, high, symbol.scale
