"""The comparisons that selectors ask for, arranged in blocks that are each solved at once."""

import gc
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from math import isnan
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.components import Catalogue
from regress.core.errors import InputError, located, suggestion
from regress.data.points import Point
from regress.data.selector import Holdings, without_repeats
from regress.equilibrium.calculation import Arrays, Calculation
from regress.evaluation.data_block import DataBlock
from regress.kinds import RESIDUALS
from regress.kinds.base import Observation
from regress.kinds.methods import Method, batches, column
from regress.kinds.quantities import QUANTITIES, Quantity

Selection = Sequence[tuple[DataBlock, Sequence[Point]]]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Planning makes many small objects and no cycle. Python would spend a quarter of a large fit searching them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Target(NamedTuple):
    """The rows that one output of a block fills."""

    output: str
    quantity: Quantity
    rows: Array
    at: Array  # each row's place among the block's points


@dataclass(frozen=True)
class Block:
    method: Method
    calculation: Calculation
    points: Array  # places in the plan
    measured: Arrays  # the state at which the calculation's mismatch is taken
    targets: tuple[Target, ...]

    @cached_property
    def rows(self) -> Array:
        return np.concatenate([target.rows for target in self.targets])

    def take(self, kept: Array) -> "Block":
        """The block of those points for which `kept` is true."""
        place = np.cumsum(kept) - 1
        targets = (t._replace(rows=t.rows[kept[t.at]], at=place[t.at[kept[t.at]]]) for t in self.targets)
        measured = {key: array[..., kept] for key, array in self.measured.items()}
        return Block(
            self.method, self.calculation.take(np.flatnonzero(kept)), self.points[kept], measured, tuple(targets)
        )


@dataclass(frozen=True)
class Plan:
    """`rows` has one line for each quantity compared at each point, with `sigma` on the quantity's scale."""

    points: tuple[Point, ...]
    arranged: tuple[Point, ...]  # the same, as the methods see them
    excluded: tuple[Point, ...]  # those that the selectors matched, but are excluded
    rows: pd.DataFrame  # point, quantity, component, role, measured, sigma, weight
    selectors: Array  # for each row, the place of the selector that asked for it
    blocks: tuple[Block, ...]
    warnings: tuple[str, ...]

    @classmethod
    @_collector_paused()
    def of(cls, selection: Selection, catalogue: Catalogue, checked: bool = False, numbered: bool = False) -> Self:
        """A quantity that two selectors ask for at one point is compared once, as the first says.

        A selector whose `match` suits none of its points is refused, unless it was `checked` before.
        """
        excluded = {id(point): point for _, points in selection for point in points if point.excluded}
        selection = [(data, [point for point in points if not point.excluded]) for data, points in selection]
        chosen = {id(point): point for _, points in selection for point in points}
        distinct = {id(point) for point in without_repeats(chosen.values())}
        places: dict[int, int] = {}
        rows: dict[tuple[int, str, str], tuple[str, float, float, float]] = {}
        selectors, arranged = [], {}
        work: dict[tuple[int, Method], tuple[Point, list[tuple[int, Observation]]]] = {}
        for number, (data, points) in enumerate(selection, 1):
            asked = list(_comparisons(data, points, catalogue))
            if not checked:
                with _located(number, numbered):
                    _check(data, points, bool(asked))
            for original, point, comparison in asked:
                if id(original) in distinct:
                    place = places.setdefault(id(original), len(places))
                    arranged[place] = point
                    if (key := (place, comparison.quantity, comparison.component)) not in rows:
                        work.setdefault((place, comparison.method), (point, []))[1].append((len(rows), comparison))
                        role = "fitted" if data.weight else "compared"
                        rows[key] = role, comparison.measured, _sigma(comparison, data.sigma), data.weight
                        selectors.append(number - 1)
        entries = ((method, point, (place, point, wanted)) for (place, method), (point, wanted) in work.items())
        columns = ["point", "quantity", "component", "role", "measured", "sigma", "weight"]
        left_out = {
            "Points that repeat one of another dataset count once": len(chosen) - len(distinct),
            "Points with nothing to compare under `match` are left out": len(distinct) - len(places),
        }
        return cls(
            tuple(chosen[key] for key in places),
            tuple(arranged.values()),
            tuple(excluded.values()),
            pd.DataFrame([(*key, *row) for key, row in rows.items()], columns=columns),
            np.array(selectors),
            tuple(_block(calculation, batch) for calculation, batch in batches(entries)),
            tuple(f"{why}: {count}." for why, count in left_out.items() if count),
        )

    @cached_property
    def quantities(self) -> Array:
        """For each row, a number that stands for its quantity."""
        return self.rows["quantity"].factorize()[0]

    @cached_property
    def series(self) -> Array:
        """For each row, a number that stands for its quantity and its system."""
        return pd.factorize(pd.factorize(self.labels("system"))[0] * len(QUANTITIES) + self.quantities)[0]

    def labels(self, key: str) -> Array:
        """Each row's quantity or point, or its point's source, dataset, system or kind."""
        if key in ("quantity", "point"):
            return self.rows[key].to_numpy()
        labels = [getattr(point, "paper" if key == "source" else key) for point in self.points]
        return np.array(labels, object)[self.rows["point"].to_numpy()]


def select(selectors: Sequence[DataBlock], holdings: Holdings, numbered: bool = False) -> Selection:
    selection = []
    for number, data in enumerate(selectors, 1):
        with _located(number, numbered):
            matched = data.select(holdings, with_excluded=True)
            excluded = [point for point in matched if point.excluded]
            points = data.select(holdings) if excluded else matched
            selection.append((data, [*(thinned(points, data.thin) if data.thin else points), *excluded]))
    return selection


def _located(number: int, numbered: bool) -> AbstractContextManager[None]:
    """A recipe's selectors are `numbered` in messages. A command's one selector is not."""
    return located(f"data #{number}") if numbered else nullcontext()


def thinned(points: Sequence[Point], most: int) -> list[Point]:
    """Of each system from each source, points spread evenly in the order of T and then P."""
    series = defaultdict(list)
    for point in points:
        series[point.kind, point.system, point.paper].append(point)
    kept = set()
    for members in series.values():
        members.sort(key=lambda point: (point.values.get("T", 0), point.values.get("P", 0), point.identity))
        kept |= {id(members[round(at)]) for at in np.linspace(0, len(members) - 1, min(most, len(members)))}
    return [point for point in points if id(point) in kept]


def _comparisons(
    data: DataBlock, points: Sequence[Point], catalogue: Catalogue
) -> Iterator[tuple[Point, Point, Observation]]:
    """Each comparison, after its point as stored and as arranged for the methods."""
    for original in points:
        residuals = RESIDUALS[original.kind]
        point = residuals.arranged(original, catalogue)
        match = [name for name in data.match if name in residuals.matches] if data.match else residuals.usual(point)
        for comparison in residuals.compare(point, match) if match else ():
            if QUANTITIES[comparison.quantity].accepts(comparison.measured):
                yield original, point, comparison


def _check(data: DataBlock, points: Sequence[Point], compared: bool) -> None:
    possible = list(dict.fromkeys(name for kind in {p.kind: 0 for p in points} for name in RESIDUALS[kind].matches))
    for key, given, known in (("match", data.match, possible), ("sigma", data.sigma, list(QUANTITIES))):
        if unknown := [name for name in given if name not in known]:
            hint = suggestion(unknown[0], known) or f" Choose from {', '.join(known)}."
            raise InputError(f"{key}: {unknown[0]!r} cannot be compared at these points.{hint}")
    if points and not compared:
        asked = " or ".join(data.match) or "what is usually compared"
        raise InputError(
            f"none of the {len(points)} points measures {asked}. Set match to some of {', '.join(possible)}."
        )


def _sigma(comparison: Observation, defaults: Mapping[str, float]) -> float:
    quantity = QUANTITIES[comparison.quantity]
    if isnan(comparison.uncertainty) or comparison.uncertainty <= 0:
        return defaults.get(comparison.quantity, quantity.sigma)
    return comparison.uncertainty * float(quantity.slope(np.array(comparison.measured)))


def _block(calculation: Calculation, batch: Sequence[tuple[int, Point, list[tuple[int, Observation]]]]) -> Block:
    places, points, wanted = zip(*batch, strict=True)
    pairs = defaultdict(list)
    for at, comparisons in enumerate(wanted):
        for row, comparison in comparisons:
            pairs[comparison.output, comparison.quantity].append((row, at))
    targets = tuple(Target(output, QUANTITIES[name], *np.array(pair).T) for (output, name), pair in pairs.items())
    measured = {key: column(points, key)[None] for key in ("T", "P", "y_water")}
    calculation = calculation.only({target.output for target in targets})
    return Block(wanted[0][0][1].method, calculation, np.array(places), measured, targets)
