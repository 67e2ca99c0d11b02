"""A recipe: which data, which parameters, and from where."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    StrictBool,
    StrictFloat,
    ValidationInfo,
    field_validator,
    model_validator,
)

from regress.data.selector import Selector, Words
from regress.data.toml import Schema, as_list

LossName = Literal["linear", "soft_l1", "huber", "cauchy", "absolute"]
Grouping = Literal["source", "dataset", "system", "kind", "quantity"]


def _scatters(entry: Any) -> Any:
    sizes = entry.values() if isinstance(entry, Mapping) else [0]
    if not isinstance(entry, bool) and not all(x is True or (type(x) in (int, float) and 0 < x < 1e9) for x in sizes):
        raise ValueError("write true, or for each quantity true or a scatter above 0: { hydrate_temperature = 0.3 }.")
    return entry


# Whether each source has an offset; or the quantities in which it has, each with the offsets' scatter if that is known.
Offsets = Annotated[bool | dict[str, bool | float], BeforeValidator(_scatters)]


class Uncertainty(Schema):
    """Standard uncertainties of the conditions, where a point states none."""

    T_K: NonNegativeFloat = 0.0
    P_percent: NonNegativeFloat = 0.0
    fraction: float = Field(default=0.0, ge=0, lt=1)


class Data(Selector):
    """A selector, with what is compared at its points and how much that counts."""

    match: Words = ()
    weight: NonNegativeFloat = 1.0  # multiplies the loss; with 0 the points are only compared
    sigma: dict[str, PositiveFloat] = Field(default_factory=dict)  # by quantity, where a point states none
    uncertainty: Uncertainty = Uncertainty()
    loss: LossName | None = None  # else the recipe's
    loss_scale: PositiveFloat | None = None
    offsets: Offsets | None = None  # else the recipe's
    thin: PositiveInt | None = None  # the most points of one system from one source

    @field_validator("match")
    @classmethod
    def _take_names_of_columns(cls, match: tuple[str, ...]) -> tuple[str, ...]:
        columns = {"Psat": "P", "x1": "x", "y1": "y", "x1_second": "x_second", "y_water": "y"}
        return tuple(dict.fromkeys(columns.get(name, name) for name in match))


class Prior(Schema):
    mean: StrictFloat | None = None  # else the start
    sigma: PositiveFloat


class Trend(Schema):
    """The parameters of a pattern scatter about a polynomial in the logarithm of the molar mass."""

    degree: NonNegativeInt = 0
    sigma: PositiveFloat


class Vary(Schema):
    start: StrictFloat | None = None
    min: StrictFloat | None = None
    max: StrictFloat | None = None
    prior: Prior | None = None
    trend: Trend | None = None


class Stage(Selector):
    """A first fit of some of the recipe's parameters, to those of its points that the selector passes."""

    name: str = ""
    vary: Words = Field(min_length=1)


def _started(entry: Any) -> Any:
    if not isinstance(entry, Mapping | Vary) and type(entry) not in (int, float):
        raise ValueError("write {} to start from the set's value, or { start = ..., min = ..., max = ... }.")
    return {"start": entry} if isinstance(entry, int | float) else entry


def _terms(entry: Any) -> Any:
    return {entry: 1.0} if isinstance(entry, str) else entry


def _held(entry: Any) -> Any:
    if entry is not True and type(entry) not in (int, float):
        raise ValueError("give a number, or true to keep the value that the set has.")
    return entry


class Recipe(Schema):
    format: Literal[1] = 1
    name: str
    description: str = ""
    start: str
    update: StrictBool = False  # the start set's evidence stands for its data
    data: tuple[Data, ...] = Field(min_length=1)
    holdout: tuple[Selector, ...] = ()
    vary: dict[str, Annotated[Vary, BeforeValidator(_started)]] = Field(default_factory=dict, validate_default=True)
    fix: dict[str, Annotated[bool | float, BeforeValidator(_held)]] = Field(default_factory=dict)
    tie: dict[str, Annotated[dict[str, StrictFloat], BeforeValidator(_terms)]] = Field(default_factory=dict)
    stage: tuple[Stage, ...] = ()
    loss: LossName = "linear"
    loss_scale: PositiveFloat = 2.0  # in standard deviations
    weights: dict[str, NonNegativeFloat] = Field(default_factory=dict)  # by quantity
    balance: Annotated[tuple[Grouping, ...], BeforeValidator(as_list)] = ()
    balance_power: float = Field(0.5, gt=0, le=1)
    errors_in_variables: bool = False
    offsets: Offsets = False
    covariance: Literal["points", "sources"] = "points"  # what is taken to be independent
    starts: int = Field(1, ge=1, le=100_000)
    seed: NonNegativeInt = 0
    iterations: PositiveInt = 200
    tolerance: float = Field(1e-3, gt=0, le=1)  # in standard errors

    @property
    def offsets_by_data(self) -> list[Offsets]:
        return [self.offsets if data.offsets is None else data.offsets for data in self.data]

    @field_validator("name")
    @classmethod
    def _is_a_set_name(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w .,+()-]*", name) or name.lower().endswith(".toml") or name.isdigit():
            raise ValueError(f"{name!r} cannot name a set. Use letters, with digits and hyphens, as in co2-decane.")
        return name

    @field_validator("vary")
    @classmethod
    def _varies_something(cls, vary: dict[str, Vary], info: ValidationInfo) -> dict[str, Vary]:
        if not vary and not info.data.get("update"):
            raise ValueError("is missing. Add it, with at least 1 parameter, or write update = true.")
        return vary

    @model_validator(mode="after")
    def _heeds_uncertainties(self) -> Self:
        if not self.errors_in_variables and any(data.uncertainty != Uncertainty() for data in self.data):
            raise ValueError("`uncertainty` has no effect as it stands. Add errors_in_variables = true at the top.")
        return self
