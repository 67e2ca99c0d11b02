"""How far a fit moved predictions that it did not fit."""

from collections.abc import Iterable
from dataclasses import dataclass

from regress.kinds.quantities import QUANTITIES


@dataclass(frozen=True)
class Move:
    """Of one quantity of one system, from the start set to the fitted one."""

    system: str
    quantity: str
    change: float | None  # the largest among the states, with its sign; None if no state keeps its answer
    unit: str
    significant: bool
    states: int = 0  # at which the start set has an answer
    lost: int = 0  # of those, how many have none with the fitted set
    closer: bool | None = None  # to the stored measurements, where those are the states

    @property
    def effect(self) -> str:
        """As in `hydrate temperature +1.2 K`."""
        label = QUANTITIES[self.quantity].label
        if self.change is None:
            return f"no {label} is found"
        lost = f", with no answer at {self.lost} of {self.states} states" * bool(self.lost)
        return f"{label} {float(f'{self.change:.2g}'):+g} {self.unit}{lost}"


def significant(moves: Iterable[Move]) -> list[Move]:
    """The first significant move of each system. A fit lists the gravest first."""
    first: dict[str, Move] = {}
    for move in moves:
        if move.significant:
            first.setdefault(move.system, move)
    return list(first.values())
