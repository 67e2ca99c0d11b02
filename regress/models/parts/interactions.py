"""Binary interaction coefficients: quadratic in a measure of temperature, with their own aqueous values."""

from collections.abc import Sequence
from itertools import product

from regress.core.arrays import Array
from regress.core.parameters import Name, Symbol
from regress.models.reader import ParameterReader

TERMS = ("kij", "kij_T", "kij_T2")
AQUEOUS_TERMS = ("kij_aq", "kij_aq_T", "kij_aq_T2")


def interaction_symbols(subject: str, default: float, units: Sequence[str], span: float) -> dict[str, Symbol]:
    """`span` is a large change of the model's measure of temperature."""
    meanings = (
        "interaction coefficient",
        "slope of the interaction in T",
        "curvature of the interaction in T",
    )
    return {
        terms[power]: Symbol(
            meanings[power] + where,
            units[power],
            (subject, subject),
            low=-100 / span**power,
            high=100 / span**power,
            scale=0.1 / span**power,
            default=0.0 if power else default,
        )
        for terms, where in ((TERMS, ""), (AQUEOUS_TERMS, ", in the aqueous liquid"))
        for power in range(3)
    }


def has_aqueous_terms(values: ParameterReader, subjects: Sequence[str]) -> bool:
    return any(_is_aqueous(values, a, b) for a, b in product(subjects, repeat=2) if a < b)


class Interaction:
    """k = k0 + k1 θ + k2 θ², for every pair of subjects.

    In the aqueous liquid, a pair that has any aqueous term takes its slopes from the aqueous terms alone, and
    its constant too if that is given. Other pairs keep their ordinary values.
    """

    def __init__(self, values: ParameterReader, subjects: Sequence[str], default: float, aqueous: bool) -> None:
        def term(power: int, a: str, b: str) -> Name | None:
            if a == b:
                return None
            name = Name.of(TERMS[power], a, b)
            if aqueous and _is_aqueous(values, a, b):
                own = Name.of(AQUEOUS_TERMS[power], a, b)
                name = own if power or own in values else name
            return None if power and name not in values else name

        def matrix(power: int) -> Array | None:
            names = [term(power, a, b) for a, b in product(subjects, repeat=2)]
            if power and not any(names):
                return None
            column = values.gather(names, 0.0 if power else default)
            return column.reshape(len(subjects), len(subjects), -1, 1)

        self._terms = {power: k for power in range(3) if (k := matrix(power)) is not None}

    def at(self, theta: Array) -> Array:
        return sum((k * theta**power for power, k in self._terms.items() if power), self._terms[0])

    def slope(self, theta: Array) -> Array:
        """dk/dθ."""
        slopes = (power * k * theta ** (power - 1) for power, k in self._terms.items() if power)
        return sum(slopes, 0 * self._terms[0])


def _is_aqueous(values: ParameterReader, a: str, b: str) -> bool:
    return any(Name.of(symbol, a, b) in values for symbol in AQUEOUS_TERMS)
