"""Winning back points that have no answer at a minimum, by a short step to the edge at which they regain one."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regress.fitting.optimiser.objective import Objective, Position
from regress.fitting.survey import Solved
from regress.models.step import Array

_HALVINGS = 7
_WORTH = 0.01  # what a lost point must cost, as a share of the systems affected, to be sought
_HOPES = (4.0, 1.0)  # times its charge, which a point may be worth: charges rise with the misfit at the edge
_MOST_PROBED = 12  # variables of one group that are each tried in both directions
_GRID = np.array([1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1])


class Step(NamedTuple):
    x: Array
    held: Array  # the variables that must stay there, for the points to keep their answers


class Edge:
    """The lost points of the systems that one group of variables acts on. `curvature` is R of the Jacobian's QR."""

    def __init__(self, objective: Objective, position: Position, curvature: Array, group: Array) -> None:
        self.objective, self.x, self.curvature, self.group = objective, position.x, curvature, group
        survey, failed = position.survey, objective.failed(position.survey)
        parts = [part for part in objective.parts if np.isin(part.columns, group).any()]
        self.rows = np.zeros(len(failed), bool)
        for part in parts:
            self.rows[part.block.rows] = True
        costs = np.square(objective.weighted(np.where(failed, objective.charges(survey), survey.differences))[0])
        self.charges = costs * (failed & self.rows)
        self.budget = _HOPES[0] * self.charges.sum()
        self.is_worth_seeking = self.charges.max() > _WORTH * costs[self.rows].sum()
        self._lost = [part.take(part.by_point(failed) > 0).block for part in parts if failed[part.block.rows].any()]

    def steps(self, anchors: Sequence[Array]) -> Iterator[Step]:
        """The steps that promise most, boldest first. `anchors` are places where the points may have had answers."""
        found = [
            (way, before, share, self._saved(way * share))
            for way in self._ways(anchors)
            if self._saved(way) or self._saved(way / 4)
            for before, share in zip([0, *_GRID], _GRID, strict=False)
        ]
        gains = np.array([[hope * saved - self._cost(way * near) for way, near, _, saved in found] for hope in _HOPES])
        for best in dict.fromkeys(int(row.argmax()) for row in gains if row.max(initial=0) > 0):
            way, near, far, saved = found[best]
            if 1 < len(self.group) <= _MOST_PROBED and (normal := self._normal(saved)).any():
                cheapest = self._spread @ normal / (normal @ self._spread @ normal)
                if self._saved(2 * cheapest) >= saved:
                    yield Step(self._place(cheapest * self._crossing(cheapest, 0.0, 2.0, saved)), normal != 0)
            yield Step(self._place(way * self._crossing(way, near, far, saved)), way != 0)

    @cached_property
    def _spread(self) -> Array:
        """The inverse of the curvature within the group. Its columns move one variable, with the others following."""
        scale, spread = self.objective.variables.box.scale[self.group], np.zeros((len(self.x),) * 2)
        root = self.curvature[:, self.group] * scale
        spread[np.ix_(self.group, self.group)] = np.linalg.inv(root.T @ root + np.eye(len(scale))) * np.outer(
            scale, scale
        )
        return spread

    def _ways(self, anchors: Sequence[Array]) -> Iterator[Array]:
        """Each as long as could pay."""
        for at in self.group if len(self.group) <= _MOST_PROBED else ():
            way = self._spread[at] * np.sqrt(self.budget / self._spread[at, at])
            yield from (way, -way)
        for anchor in anchors if len(self.group) > 1 else ():
            if (way := np.where(np.isin(np.arange(len(self.x)), self.group), anchor - self.x, 0)).any():
                yield way * np.sqrt(self.budget / max(self._cost(way), self.budget))

    def _normal(self, saved: float) -> Array:
        """The edge as the plane normal · move = 1, from where each variable alone crosses it."""
        normal = np.zeros(len(self.x))
        for at in self.group:
            axis = np.eye(len(self.x))[at] * 2 * np.sqrt(self.budget * self._spread[at, at])
            for way in (way for way in (axis, -axis) if not normal[at] and self._saved(way) >= saved):
                normal[at] = 1 / (way[at] * self._crossing(way, 0.0, 1.0, saved))
        return normal

    def _crossing(self, way: Array, near: float, far: float, saved: float) -> float:
        """The least share of a move that saves this much, which `far` does."""
        for _ in range(_HALVINGS):
            middle = (near + far) / 2
            near, far = (near, middle) if self._saved(way * middle) >= saved else (middle, far)
        return far

    def _cost(self, way: Array) -> float:
        """What the points that have answers lose by a move."""
        return float(np.square(self.curvature @ way).sum())

    def _saved(self, way: Array) -> float:
        """The charges of the lost points that have an answer after a move."""
        model, saved = self.objective.model(self._place(way)), 0.0
        for block in self._lost:
            saved += self.charges[block.take(Solved.of(block.calculation, model).state.ok).rows].sum()
        return saved

    def _place(self, way: Array) -> Array:
        box = self.objective.variables.box
        place: Array = np.clip(self.x + way, box.low, box.high)
        return place
