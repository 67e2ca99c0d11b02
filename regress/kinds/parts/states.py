"""States within a range, at which two parameter sets can be compared without measurements."""

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import NamedTuple

Values = dict[str, float]


class Span(NamedTuple):
    """A few values of each condition, across what was fitted of one system."""

    T: Sequence[float]
    P: Sequence[float]
    has_P: bool  # whether the pressures are those of data, and not just the usual ones
    components: Sequence[str]  # the most volatile first
    polarity: Sequence[int]
    solutions: Sequence[Values]  # the weakest first
    gases: Callable[[float], Iterable[Values]]  # at a temperature: P and z_ of some gases that do not condense

    @property
    def isotherms(self) -> list[Values]:
        return [{"T": T} for T in self.T]

    @property
    def grid(self) -> list[Values]:
        return [{"T": T, "P": P} for T, P in product(self.T, self.P)]

    def liquids(self, *firsts: float) -> list[Values]:
        """With these fractions of the first component, and equal parts of the others."""
        rest = range(2, len(self.components) + 1)
        return [{"x1": x} | {f"x{i}": (1 - x) / len(rest) for i in rest} for x in firsts] if rest else [{}]

    def apart(self, polar: str, fluid: str) -> Values:
        """Two phases, by their patterns: one rich in the most polar component, and one in the least."""
        count, most = len(self.components), self.polarity.index(max(self.polarity))
        least = min((i for i in reversed(range(count)) if i != most), key=self.polarity.__getitem__)
        return {
            pattern.format(i + 1): 0.99 if i == rich else 0.01 / (count - 1)
            for pattern, rich in ((polar, most), (fluid, least))
            for i in range(count)
        }


def states(kind: str, *choices: Iterable[Values]) -> list[tuple[str, Values]]:
    """Points of a kind, with one of each of the choices."""
    merged = ({key: value for part in parts for key, value in part.items()} for parts in product(*choices))
    return list({str(values): (kind, values) for values in merged}.values())
