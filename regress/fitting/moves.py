"""How far a fit moved predictions that it did not fit."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Move:
    system: str
    quantity: str
    change: float | None
    unit: str
    significant: bool
