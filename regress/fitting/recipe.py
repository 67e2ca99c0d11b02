"""A recipe: which data, which parameters, and from where."""

import re
from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, StrictFloat, field_validator

from regress.data.selector import Selector, Words
from regress.data.toml import Schema


class Data(Selector):
    """A selector, with what is compared at its points and how much that counts."""

    match: Words = ()
    weight: NonNegativeFloat = 1.0  # multiplies the squared residuals; with 0 the points are only compared
    sigma: dict[str, PositiveFloat] = Field(default_factory=dict)  # by quantity, where a point states none


class Vary(Schema):
    start: StrictFloat | None = None
    min: StrictFloat | None = None
    max: StrictFloat | None = None


class Recipe(Schema):
    format: Literal[1] = 1
    name: str
    description: str = ""
    start: str
    data: tuple[Data, ...] = Field(min_length=1)
    vary: dict[str, Vary] = Field(min_length=1)
    iterations: PositiveInt = 200

    @field_validator("name")
    @classmethod
    def _is_a_set_name(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w .,+()-]*", name) or name.lower().endswith(".toml") or name.isdigit():
            raise ValueError(f"{name!r} cannot name a set. Use letters, with digits and hyphens, as in co2-decane.")
        return name
