"""What each kind of measurement says: how its points are compared with a model, and how they are predicted."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from math import isnan, nan
from typing import ClassVar, NamedTuple

from regress.core.components import Catalogue
from regress.data.points import Point
from regress.kinds.methods import Method


class Observation(NamedTuple):
    """A measured value, and the output of a method that stands against it. One that is NaN is passed over."""

    method: Method
    output: str
    quantity: str
    measured: float
    uncertainty: float = nan
    component: str = ""


class Residuals(ABC):
    kind: ClassVar[str]
    matches: ClassVar[Sequence[str]]  # what a recipe's `match` may name
    default: ClassVar[Sequence[str]]

    @abstractmethod
    def compare(self, point: Point, match: Sequence[str]) -> Iterator[Observation]:
        """The comparisons that `match` asks for and the point allows."""

    @abstractmethod
    def predict(self, point: Point, solve_for: str) -> Sequence[Method]:
        """The methods to try in turn for T, P or composition; none if the point lacks what they need."""

    def usual(self, point: Point) -> Sequence[str]:
        """What is compared where a recipe does not say."""
        return self.default

    def arranged(self, point: Point, catalogue: Catalogue) -> Point:
        """The point, with its phases in the columns that the methods expect."""
        return point


def has(point: Point, *keys: str) -> bool:
    """Whether the point has these values. A pattern such as `x{}` asks for a phase's whole composition."""
    return not any(isnan(sum(point.fractions(key)) if "{" in key else point.get(key)) for key in keys)


def direct(point: Point, method: Method, key: str, quantity: str) -> Observation:
    """A value against the output of the same name."""
    return Observation(method, key, quantity, point.get(key), point.uncertainties.get(key, nan))
