"""Mole fractions from whatever was measured: mass fractions, molalities or ratios."""

from collections.abc import Sequence
from typing import NamedTuple

from regress.core.components import Component
from regress.core.errors import InputError
from regress.data.readers.cells import Number

SUM_TOLERANCE = 0.02


class Amount(NamedTuple):
    """How much of a component a phase holds, for each mole or kilogram of all its components or of some."""

    phase: str  # x, y, second; z, the dry fluid; w, the aqueous solution
    component: Component
    number: Number
    measure: str = "mol/mol"  # or kg/kg, or mol/kg
    among: tuple[Component, ...] = ()  # what it is counted against; by default the whole phase, or a molality's solvent

    @property
    def is_fraction(self) -> bool:
        return self.measure != "mol/kg" and not self.among


class SumError(InputError):
    """Fractions that do not add up."""


def tidy(value: float) -> float:
    """Without the noise that a change of units leaves in the last digits."""
    return float(f"{value:.14g}")


def check_sum(fractions: Sequence[float], complete: bool) -> None:
    total = sum(fractions)
    if total > 1 + SUM_TOLERANCE + 1e-9 or (complete and total < 1 - SUM_TOLERANCE - 1e-9):
        raise SumError(f"the fractions sum to {total:.4g}, not 1")


def mole_fractions(amounts: Sequence[Amount], components: Sequence[Component]) -> dict[Component, Number]:
    return _converted(amounts, components, "mol")


def mass_fractions(amounts: Sequence[Amount], components: Sequence[Component]) -> dict[Component, Number]:
    return _converted(amounts, components, "kg")


def _converted(amounts: Sequence[Amount], components: Sequence[Component], unit: str) -> dict[Component, Number]:
    """Fractions in the unit stay as they are. Else each amount is one linear equation in the moles of the phase."""
    if all(amount.is_fraction and amount.measure == f"{unit}/{unit}" for amount in amounts):
        return {amount.component: amount.number for amount in amounts}
    import numpy as np

    if len(amounts) >= len(components):  # the largest is the balance
        if all(amount.is_fraction and amount.measure == amounts[0].measure for amount in amounts):
            check_sum([amount.number.value for amount in amounts], complete=True)
        amounts = sorted(amounts, key=lambda amount: amount.number.value)[: len(components) - 1]
    size = {"mol": np.ones(len(components)), "kg": np.array([one.molar_mass / 1e3 for one in components])}
    own, whole = np.zeros((2, len(amounts), len(components)))
    for n, amount in enumerate(amounts):
        top, bottom = amount.measure.split("/")
        among = amount.among or (components if amount.is_fraction else _solvent(amounts, components))
        own[n] = size[top] * [one == amount.component for one in components]
        whole[n] = size[bottom] * [one in among for one in components]
    values = np.array([amount.number.value for amount in amounts])
    weights = size[unit]
    try:
        inverse = np.linalg.inv(np.vstack([own - values[:, None] * whole, weights]))
    except np.linalg.LinAlgError:
        names = ", ".join(one.name for one in components)
        raise InputError(f"to convert to mole fractions, give the amounts of all but one of {names}.") from None
    moles = inverse[:, -1]
    if moles.min() < -SUM_TOLERANCE * moles.sum():
        raise SumError("the fractions sum to more than 1")
    spreads = np.linalg.norm(inverse[:, :-1] * (whole @ moles) * [amount.number.u for amount in amounts], axis=1)
    zero = {amount.component for amount in amounts if not amount.number.value}
    return {
        one: Number(0.0 if one in zero else tidy(max(n * weight, 0.0)), tidy(u * weight))
        for one, n, u, weight in zip(components, moles, spreads, weights, strict=True)
    }


def _solvent(amounts: Sequence[Amount], components: Sequence[Component]) -> list[Component]:
    solutes = {amount.component for amount in amounts if amount.measure == "mol/kg"}
    return [one for one in components if one not in solutes and one.family != "salt"]
