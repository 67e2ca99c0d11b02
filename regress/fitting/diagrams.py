"""Which phase diagrams an evaluation's points can be shown on, with the model's curves through them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from regress.data.points import Point
from regress.fitting import curves
from regress.fitting.evaluation import Evaluation
from regress.fitting.residuals import RESIDUALS
from regress.models.model import Model
from regress.models.step import Array

Kind = Literal["vapor-pressure", "pxy", "txy", "solubility", "liquids", "hydrate"]

MOST_BRANCHES = 6  # on one diagram
AMBIENT = 1e6  # Pa: below it, two liquids are shown against the curve at 1 atm or the three-phase pressure
_LEAST_POINTS = 3  # that make an isotherm or an isobar
_SAME = {"T": 0.001, "P": 0.01}  # the relative width of an isotherm and of an isobar


class Branch(NamedTuple):
    """Measurements that have `fixed` values in common (T, P, z_ and w_), or one component's."""

    fixed: Mapping[str, float]
    points: pd.DataFrame  # T, P, x1, y1, x1_second, failed
    component: str = ""


@dataclass(frozen=True, eq=False)
class Diagram:
    """The curves are solved on first use, so a diagram that is not shown costs nothing."""

    kind: Kind
    components: tuple[str, ...]
    branches: Sequence[Branch]
    solve: Callable[[], Sequence[pd.DataFrame]]

    @cached_property
    def curves(self) -> Sequence[pd.DataFrame]:
        """One for each branch, as in curves.py."""
        return self.solve()

    @property
    def substances(self) -> set[str]:
        """The components, and any inhibitors."""
        return {*self.components, *(key[2:] for one in self.branches for key in one.fixed if key.startswith("w_"))}

    @property
    def size(self) -> int:
        return sum(len(branch.points) for branch in self.branches)


def diagrams(evaluation: Evaluation) -> list[Diagram]:
    parameters = evaluation.parameters
    results = evaluation.results
    failed = set(results["point"][results["status"] != "ok"])
    described = set(results["point"][results["status"] != "unsupported"])
    systems: dict[tuple[str, tuple[str, ...]], list[tuple[Point, bool]]] = defaultdict(list)
    for place, point in enumerate(evaluation.points):
        if place in described and (point.kind == "hydrate" or not point.inhibitors):
            kind = "lle" if point.kind == "vlle" else point.kind
            arranged = RESIDUALS[point.kind].arranged(point, parameters.catalogue)
            systems[kind, tuple(sorted(point.components))].append((arranged, place in failed))
    model, found, pure = Model(parameters), list[Diagram](), []

    def mass(name: str) -> float:
        return parameters.catalogue.find(name).molar_mass

    for (kind, components), entries in sorted(
        systems.items(), key=lambda item: (len(item[0][1]), *sorted(map(mass, item[0][1])))
    ):
        if kind == "saturation":
            if len(table := _table(entries, components).dropna(subset=["T", "P"])):
                pure.append(Branch({}, table, components[0]))
        elif kind == "hydrate":
            found += _hydrates(model, tuple(sorted(components, key=mass)), entries)
        elif len(components) == 2 and kind in ("vle", "solubility", "lle"):
            # The lighter component comes first, or the solute of a polar liquid.
            first, second = map(parameters.catalogue.find, sorted(components, key=mass))
            swap = kind != "vle" and first.polarity > second.polarity
            pair = (second.name, first.name) if swap else (first.name, second.name)
            table = _table(entries, pair)
            found += _liquids(model, pair, table) if kind == "lle" else _binaries(model, kind, pair, table)
    return [*_vapor_pressures(model, pure), *found]


def _table(entries: Sequence[tuple[Point, bool]], components: Sequence[str]) -> pd.DataFrame:
    """The fractions are those of the first of `components`."""

    def fractions(point: Point) -> Iterator[float]:
        for pattern in ("x{}", "y{}", "x{}_second"):
            yield point.fractions(pattern)[point.components.index(components[0])] if len(components) == 2 else np.nan

    rows = [(point.get("T"), point.get("P"), *fractions(point), failed) for point, failed in entries]
    return pd.DataFrame(rows, columns=["T", "P", "x1", "y1", "x1_second", "failed"])


def _vapor_pressures(model: Model, branches: Sequence[Branch]) -> Iterator[Diagram]:
    def solve(some: Sequence[Branch]) -> list[pd.DataFrame]:
        return [curves.vapor_pressure(model, one.component, one.points["T"].to_numpy()) for one in some]

    for places in np.array_split(np.arange(len(branches)), -(-len(branches) // MOST_BRANCHES)) if branches else ():
        some = [branches[place] for place in places]
        yield Diagram("vapor-pressure", tuple(one.component for one in some), some, partial(solve, some))


def _binaries(model: Model, kind: str, pair: tuple[str, str], table: pd.DataFrame) -> Iterator[Diagram]:
    """Isotherms or isobars, whichever hold more of the points; then the others, of the points that are left."""
    if kind == "solubility":
        table = table.assign(y1=table["y1"].fillna(table["x1_second"]))
    table = table.dropna(subset=["T", "P"])
    for held, free in sorted([("T", "P"), ("P", "T")], key=lambda way: -sum(map(len, _series(table, *way)))):
        series = list(_series(table, held, free))
        table = table.drop(index=[row for part in series for row in part.index])
        if branches := [Branch({held: float(part[held].median())}, part) for part in _spread(series)]:
            fixed = np.array([branch.fixed[held] for branch in branches])
            if kind == "vle":
                x1 = np.concatenate([branch.points["x1"] for branch in branches])
                solve = partial(curves.envelopes, model, pair, free, fixed, x1)
                yield Diagram("pxy" if free == "P" else "txy", pair, branches, solve)
            else:
                ranges = [branch.points[free].to_numpy() for branch in branches]
                yield Diagram(
                    "solubility", pair, branches, partial(curves.solubilities, model, pair, free, fixed, ranges)
                )


def _series(table: pd.DataFrame, held: str, free: str) -> Iterator[pd.DataFrame]:
    """Runs of points at one value of `held`, in rising order, along which `free` does change."""
    table = table.sort_values(held)
    values: Array = table[held].to_numpy()
    first = 0
    while first < len(table):
        end = int(np.searchsorted(values, values[first] * (1 + _SAME[held]), side="right"))
        part = table[first:end]
        if (np.diff(np.log(np.sort(part[free]))) > _SAME[free]).sum() + 1 >= _LEAST_POINTS:
            yield part
        first = end


def _spread(series: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """If there are too many, the longest from each stretch of the range."""
    stretches = np.array_split(np.arange(len(series)), MOST_BRANCHES - 1)
    return [max((series[place] for place in places), key=len) for places in stretches if len(places)]


def _liquids(model: Model, pair: tuple[str, str], table: pd.DataFrame) -> Iterator[Diagram]:
    table = table[~(table["P"] > AMBIENT)]
    if len(table) >= _LEAST_POINTS:
        T = table["T"].to_numpy()
        yield Diagram("liquids", pair, [Branch({}, table)], lambda: [curves.two_liquids(model, pair, T)])


def _hydrates(model: Model, gases: tuple[str, ...], entries: Iterable[tuple[Point, bool]]) -> Iterator[Diagram]:
    """A diagram for each choice of inhibitors, with the commonest mixtures. Pure water goes on each, to compare."""
    mixtures: dict[Hashable, list[tuple[Point, bool]]] = defaultdict(list)
    for point, failed in entries:
        mixtures[
            tuple((key, round(value * (1000 if key[0] == "z" else 200))) for key, value in _mixture(point).items())
        ].append((point, failed))
    commonest = sorted((group for group in mixtures.values() if len(group) > 1), key=len, reverse=True)
    for inhibitors in sorted({group[0][0].inhibitors for group in commonest} - {()}) or [()] * bool(commonest):
        chosen = [group for group in commonest if group[0][0].inhibitors == inhibitors][: MOST_BRANCHES - 1]
        chosen += [group for group in commonest if inhibitors and not group[0][0].inhibitors][:1]
        chosen.sort(key=lambda group: (len(group[0][0].inhibitors), *_mixture(group[0][0]).values()))
        likes = [group[0][0] for group in chosen]
        branches = [Branch(_mixture(group[0][0]), _table(group, ())) for group in chosen]
        P = np.concatenate([branch.points["P"] for branch in branches])
        yield Diagram("hydrate", gases, branches, partial(curves.hydrate_lines, model, likes, P))


def _mixture(point: Point) -> dict[str, float]:
    keys = [f"z_{name}" for name in sorted(point.components)] + [f"w_{name}" for name in point.inhibitors]
    return {key: point.get(key) for key in keys}
