"""What a fit's data said of its parameters: enough to update them without those data."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import isclose
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from regress.core.errors import InputError
from regress.core.packing import pack_factor, unpack_factor

if TYPE_CHECKING:
    from regress.core.parameters import Name


class Member(NamedTuple):
    name: "Name"
    value: float
    low: float
    high: float


class Tie(NamedTuple):
    name: "Name"
    terms: tuple[tuple["Name", float], ...]
    offset: float

    def value(self, numbers: Mapping["Name", float]) -> float:
        return self.offset + sum(factor * numbers[name] for name, factor in self.terms)


@dataclass(frozen=True)
class Evidence:
    """A block of parameters that data or priors link, with the objective of their fit to second order.

    That is a constant plus ‖R (θ − values) + pull‖². The pull is zero at a free minimum. With other data of the same
    quality the vector in that norm would have differed by a noise of covariance SᵀS, which gives the standard errors.
    """

    members: tuple[Member, ...]
    ties: tuple[Tie, ...]
    curvature: str  # R, packed
    scatter: str  # S, packed
    pull: tuple[float, ...]
    link: int  # the place of its fit in the chain that made the set
    objective: float
    points: int
    papers: int
    variance: float  # the mean square of a row's pull, in standard deviations
    systems: tuple[str, ...]  # each a family of data and its substances, as "hydrate: methane + water"
    seen: str  # digests of its points, and of each paper with each system, packed
    weighting: str  # the recipe's losses, weights and standard deviations, as JSON

    @cached_property
    def names(self) -> tuple["Name", ...]:
        """The members, then what is tied to them."""
        return (*(member.name for member in self.members), *(tie.name for tie in self.ties))

    @cached_property
    def values(self) -> NDArray[Any]:
        return np.array([member.value for member in self.members])

    @cached_property
    def factors(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """R and S."""
        R, S, rows = unpack_factor(self.curvature), unpack_factor(self.scatter), len(self.pull)
        if R.shape != (rows, len(self.members)) or S.shape != (rows, rows):
            raise InputError(f"the evidence on {self.names[0]} does not match its names. Export the set again.")
        return R, S

    def residuals(self, numbers: Mapping["Name", float]) -> NDArray[Any]:
        values = np.array([numbers.get(member.name, member.value) for member in self.members])
        return np.asarray(self.factors[0] @ (values - self.values) + self.pull)

    def rise(self, numbers: Mapping["Name", float]) -> float:
        """Of the objective, if these take the place of the values."""
        return float(np.square(self.residuals(numbers)).sum() - np.square(self.pull).sum())

    def at(self, numbers: Mapping["Name", float]) -> Self | None:
        """The same about other values. None if they break a tie, or double the objective: it does not reach so far."""
        old = {member.name: member.value for member in self.members}
        old |= {tie.name: tie.value(old) for tie in self.ties}
        new = {name: numbers.get(name, number) for name, number in old.items()}
        if new == old:
            return self
        tied = all(isclose(new[tie.name], tie.value(new), rel_tol=1e-9, abs_tol=1e-15) for tie in self.ties)
        if not tied or (rise := self.rise(new)) > self.objective:
            return None
        members = tuple(member._replace(value=new[member.name]) for member in self.members)
        return replace(self, members=members, pull=tuple(self.residuals(new).tolist()), objective=self.objective + rise)

    def holding(self, held: Container["Name"]) -> Self | None:
        """What the data say of the rest, while these keep their values."""
        if not any(name in held for name in self.names):
            return self
        if not any(kept := [member.name not in held for member in self.members]):
            return None
        constants = {member.name: member.value if member.name in held else 0.0 for member in self.members}
        ties = (
            Tie(tie.name, tuple(term for term in tie.terms if term[0] not in held), tie.value(constants))
            for tie in self.ties
            if tie.name not in held
        )
        return replace(
            self,
            members=tuple(member for member in self.members if member.name not in held),
            ties=tuple(tie for tie in ties if tie.terms),
            curvature=pack_factor(self.factors[0][:, kept]),
        )
