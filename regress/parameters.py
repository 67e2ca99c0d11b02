"""Parameters are data: named, immutable sets of values, each value with its origin."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Literal, NamedTuple, Self

from regress.components import Catalogue, Component
from regress.errors import InputError

Origin = Literal["published", "repaired", "fitted", "default", "user"]


class Name(NamedTuple):
    """`symbol[subject,...]`. Build it with `of`, so that a symmetric pair has one spelling."""

    symbol: str
    subjects: tuple[str, ...]

    @classmethod
    def of(cls, symbol: str, *subjects: str) -> Self:
        return cls(symbol, tuple(sorted(subjects)))

    def __str__(self) -> str:
        return f"{self.symbol}[{','.join(self.subjects)}]" if self.subjects else self.symbol


def split_name(text: str) -> tuple[str, list[str]]:
    """The symbol and the subjects, as written. A comma between two digits belongs to a name."""
    match = re.fullmatch(r"\s*([\w*]+)\s*(?:\[(.+)\])?\s*", text)
    if not match:
        raise InputError(f"{text!r} is not a parameter name. Write symbol[subject], as in kij[methane,butane].")
    subjects = re.split(r"(?<!\d),|,(?!\d)", match[2]) if match[2] else []
    return match[1], [subject.strip() for subject in subjects]


@dataclass(frozen=True)
class Symbol:
    """What a model means by a symbol."""

    meaning: str
    unit: str
    subjects: tuple[str, ...]  # each "component", "group", "structure" or "cage"
    low: float = -inf  # values outside low..high are taken for a slip of units
    high: float = inf
    scale: float = 1.0  # the size of a large change
    default: float | None = None
    ordered: bool = False  # a pair whose value depends on which subject comes first


@dataclass(frozen=True)
class Value:
    value: float
    origin: Origin
    note: str = ""


@dataclass(frozen=True)
class HydrateRules:
    water: str  # the source of the activity of water
    cages: Mapping[str, tuple[str, ...]]  # guest → the cages that it enters


@dataclass(frozen=True)
class ParameterSet:
    name: str
    model: str
    values: Mapping[Name, Value]
    description: str = ""
    groups: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # component → group → count
    hydrate: HydrateRules | None = None
    components: tuple[Component, ...] = ()  # those that are not built in

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.components)

    @cached_property
    def numbers(self) -> Mapping[Name, float]:
        return {name: entry.value for name, entry in self.values.items()}

    def changed(self, name: str, values: Mapping[Name, Value]) -> Self:
        return replace(self, name=name, values={**self.values, **values})
