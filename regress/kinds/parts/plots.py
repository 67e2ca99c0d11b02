"""The plots that a kind of data may ask for."""

from enum import StrEnum
from typing import NamedTuple


class Chart(StrEnum):
    """The phase diagrams, each of which is traced and drawn in a way of its own."""

    VAPOR_PRESSURE = "vapor-pressure"
    PXY = "pxy"
    K = "k"
    TXY = "txy"
    SOLUBILITY = "solubility"
    LIQUIDS = "liquids"
    HYDRATE = "hydrate"


class Curves(NamedTuple):
    """A quantity of a pure fluid or a binary against one condition, with a curve for each value of the others."""

    name: str  # for `regress plot`
    quantity: str
    across: str  # T, P or x1
    held: tuple[str, ...] = ()  # any of those three
    log: bool = False

    def __str__(self) -> str:
        return self.name
