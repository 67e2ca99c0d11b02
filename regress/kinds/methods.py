"""How the points of one system become a calculation."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, NoReturn, TypeVar

import numpy as np

from regress.core.arrays import Array
from regress.core.errors import Unsupported
from regress.core.units import ATMOSPHERE
from regress.data.points import Point
from regress.equilibrium.boundary import Boundary
from regress.equilibrium.calculation import Calculation
from regress.equilibrium.hydrate import FourPhasePoint, HydratePoint
from regress.equilibrium.saturation import BoilingPoint, Saturation
from regress.equilibrium.single_phase import SinglePhase
from regress.equilibrium.split import Split
from regress.equilibrium.tie_line import Pair, ThreePhase, TieLine, TwoLiquids
from regress.equilibrium.water import Aqueous, FreezingPoint, WaterContent

Points = Sequence[Point]
Entry = TypeVar("Entry")

_BATCH = 1000  # points in one calculation, which bounds its memory


class Method(NamedTuple):
    """A function of this module, with the arguments that follow the points."""

    build: Callable[..., Calculation]
    options: tuple[Hashable, ...] = ()

    def __call__(self, points: Points) -> Calculation:
        if points[0].inhibitors and self.build not in (hydrate, four_phase, water_content, freezing_point):
            return _Refusal(len(points), f"{points[0].kind} data with {points[0].inhibitors[0]} cannot be modelled")
        return self.build(points, *self.options)


class _Refusal(Calculation):
    """What no calculation takes into account must not be passed over."""

    def __init__(self, count: int, reason: str) -> None:
        super().__init__(T=np.zeros(count))
        self.reason = reason

    def solve(self, *arguments: Any, **named: Any) -> NoReturn:
        raise Unsupported(self.reason)

    equations = outputs = mismatch = solve


def batches(work: Iterable[tuple[Method, Point, Entry]]) -> Iterator[tuple[Calculation, list[Entry]]]:
    """One calculation for each method and system, with the entries of its points."""
    groups: dict[Hashable, list[tuple[Method, Point, Entry]]] = defaultdict(list)
    for item in work:
        groups[item[0], item[1].components, item[1].inhibitors].append(item)
    for group in groups.values():
        for first in range(0, len(group), _BATCH):
            methods, points, entries = zip(*group[first : first + _BATCH], strict=True)
            yield methods[0](points), list(entries)


def column(points: Points, key: str) -> Array:
    return np.array([point.get(key) for point in points])


def saturation(points: Points, *wanted: str) -> Calculation:
    return Saturation(points[0].components[0], column(points, "T"), wanted)


def boiling_point(points: Points, *wanted: str) -> Calculation:
    return BoilingPoint(points[0].components[0], column(points, "P"), wanted)


def single_phase(points: Points, *wanted: str) -> Calculation:
    return SinglePhase(points[0].components[0], column(points, "T"), column(points, "P"), wanted)


def boundary(points: Points, kind: Literal["bubble", "dew"], solve_for: str, any_fluid: bool) -> Calculation:
    z = _phase(points, "x{}" if kind == "bubble" else "y{}")
    fixed, near = column(points, _other(solve_for)), column(points, solve_for)
    return Boundary(points[0].components, kind, solve_for, fixed, z, near, any_fluid)


def tie_line(points: Points, pair: Pair) -> Calculation:
    components, T, P = points[0].components, column(points, "T"), column(points, "P")
    if len(components) > 2:
        return Split(components, T, P, _ends(points), two_liquids=False)
    return TieLine(components, T, P, pair, _ends(points)[:, 0])


def two_liquids(points: Points) -> Calculation:
    components, T, P = points[0].components, column(points, "T"), column(points, "P")
    ends = np.stack([_phase(points, "x{}"), _phase(points, "x{}_second")])
    if len(components) > 2:
        return Split(components, T, np.nan_to_num(P, nan=ATMOSPHERE), ends, two_liquids=True)
    return TwoLiquids(components, T, P, ends[:, 0])


def three_phase(points: Points) -> Calculation:
    near = np.stack([_phase(points, "x{}")[0], _phase(points, "x{}_second")[0]])
    return ThreePhase(points[0].components, column(points, "T"), near)


def hydrate(points: Points, solve_for: str) -> Calculation:
    return HydratePoint(_aqueous(points), solve_for, column(points, _other(solve_for)), _gas(points, "z"), _w(points))


def four_phase(points: Points) -> Calculation:
    return FourPhasePoint(_aqueous(points), _gas(points, "x"), _w(points))


def water_content(points: Points) -> Calculation:
    return WaterContent(_aqueous(points), column(points, "T"), column(points, "P"), _gas(points, "z"), _w(points))


def freezing_point(points: Points) -> Calculation:
    return FreezingPoint(points[0].inhibitors, np.nan_to_num(column(points, "P"), nan=ATMOSPHERE), _w(points))


def _other(solve_for: str) -> str:
    return "T" if solve_for == "P" else "P"


def _phase(points: Points, pattern: str) -> Array:
    return np.array([point.fractions(pattern) for point in points]).T


def _ends(points: Points) -> Array:
    """(2, component, point): the liquid, and the vapor or else the second liquid."""
    vapor = _phase(points, "y{}")
    return np.stack([_phase(points, "x{}"), np.where(np.isnan(vapor), _phase(points, "x{}_second"), vapor)])


def _aqueous(points: Points) -> Aqueous:
    return Aqueous(points[0].components, points[0].inhibitors)


def _gas(points: Points, letter: str) -> Array:
    amounts = np.array([column(points, f"{letter}_{name}") for name in points[0].components])
    fractions: Array = amounts / amounts.sum(0)
    return fractions


def _w(points: Points) -> Array:
    return np.array([column(points, f"w_{name}") for name in points[0].inhibitors]).reshape(-1, len(points))
