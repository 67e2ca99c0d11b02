"""Hydrates and ice."""

from collections.abc import Iterator, Sequence

from regress.data.points import Point
from regress.kinds import methods
from regress.kinds.base import Observation, Residuals, direct, has
from regress.kinds.methods import Method

_NAMES = {"T": "temperature", "P": "pressure"}


class HydrateResiduals(Residuals):
    kind = "hydrate"
    matches = ("T", "P")
    default = ("T",)

    def compare(self, point: Point, match: Sequence[str]) -> Iterator[Observation]:
        for free in match if has(point, "T", "P") else ():
            yield direct(point, Method(methods.hydrate, (free,)), free, f"hydrate_{_NAMES[free]}")

    def predict(self, point: Point, solve_for: str) -> Sequence[Method]:
        possible = solve_for in _NAMES and has(point, "T" if solve_for == "P" else "P") and bool(point.components)
        return [Method(methods.hydrate, (solve_for,))] * possible


class FourPhaseResiduals(Residuals):
    kind = "four_phase"
    matches = ("T", "P")
    default = ("T",)

    def compare(self, point: Point, match: Sequence[str]) -> Iterator[Observation]:
        for free in match:
            yield direct(point, Method(methods.four_phase), free, f"four_phase_{_NAMES[free]}")

    def predict(self, point: Point, solve_for: str) -> Sequence[Method]:
        return [Method(methods.four_phase)] * (solve_for in _NAMES and bool(point.components))


class WaterContentResiduals(Residuals):
    kind = "water_content"
    matches = default = ("y",)

    def compare(self, point: Point, match: Sequence[str]) -> Iterator[Observation]:
        if has(point, "T", "P"):
            yield direct(point, Method(methods.water_content), "y_water", "water_content")

    def predict(self, point: Point, solve_for: str) -> Sequence[Method]:
        possible = solve_for == "composition" and has(point, "T", "P") and bool(point.components)
        return [Method(methods.water_content)] * possible


class FreezingResiduals(Residuals):
    kind = "freezing_point"
    matches = default = ("T",)

    def compare(self, point: Point, match: Sequence[str]) -> Iterator[Observation]:
        yield direct(point, Method(methods.freezing_point), "T", "freezing_point")

    def predict(self, point: Point, solve_for: str) -> Sequence[Method]:
        return [Method(methods.freezing_point)] * (solve_for == "T")
