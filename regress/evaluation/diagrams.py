"""Which phase diagrams an evaluation's points can be shown on, with the model's curves through them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import ceil
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.parameters import Name, ParameterSet, Support
from regress.core.units import ATMOSPHERE
from regress.data.points import Point
from regress.evaluation import curves
from regress.evaluation.deviations import Evaluation
from regress.kinds import RESIDUALS
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set

Kind = Literal["vapor-pressure", "pxy", "txy", "solubility", "liquids", "hydrate"]

MOST_BRANCHES = 5  # on one diagram
_AMBIENT = 10 * ATMOSPHERE  # below it, two liquids are shown against the curve at 1 atm or the three-phase pressure
REACH = 4.0  # times the highest measured pressure: how far an isotherm is followed
_LEAST_POINTS = 3  # that make an isotherm or an isobar
_SAME = {"T": 0.001, "P": 0.01, "z": 0.001, "w": 0.005}  # what counts as one value: relative in T and P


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
    solve: Callable[[ModelSet], Sequence[pd.DataFrame]]
    models: Sequence[ModelSet] = ()  # the set's, then that from which it was fitted, if it was

    @cached_property
    def curves(self) -> Sequence[pd.DataFrame]:
        """One for each branch, as in curves.py."""
        return self.solve(self.models[0])

    @cached_property
    def earlier_curves(self) -> Sequence[pd.DataFrame]:
        """The same before the fit, or none."""
        return self.solve(self.models[1]) if self.models[1:] else ()

    @property
    def substances(self) -> set[str]:
        """The components, and any inhibitors."""
        return {*self.components, *(key[2:] for one in self.branches for key in one.fixed if key.startswith("w_"))}

    @property
    def size(self) -> int:
        return sum(len(branch.points) for branch in self.branches)


def volatility(parameters: ParameterSet) -> Callable[[str], tuple[float, str]]:
    """A key that sorts components as the field writes them: by critical temperature, the set's or the usual one."""
    known = {**built_in_set("pr").numbers, **parameters.numbers}
    return lambda component: (known.get(Name.of("Tc", component), np.inf), component)


def diagrams(evaluation: Evaluation, before: ParameterSet | None = None) -> list[Diagram]:
    parameters, results, rank = evaluation.parameters, evaluation.results, volatility(evaluation.parameters)
    failed = set(results["point"][results["status"] != "ok"])
    described = set(results["point"][results["status"] != "unsupported"])
    systems: dict[tuple[str, tuple[str, ...]], list[tuple[Point, bool]]] = defaultdict(list)
    for place, point in enumerate(evaluation.points):
        if place in described and (point.kind == "hydrate" or not point.inhibitors):
            kind = "lle" if point.kind == "vlle" else point.kind
            arranged = RESIDUALS[point.kind].arranged(point, parameters.catalogue)
            systems[kind, tuple(sorted(point.components, key=rank))].append((arranged, place in failed))
    found, pure = list[Diagram](), []
    for kind, components in sorted(systems, key=lambda system: (len(system[1]), *map(rank, system[1]), system[0])):
        entries = systems[kind, components]
        if kind == "saturation":
            if len(table := _table(entries, components).dropna(subset=["T", "P"])):
                pure.append(Branch({}, table, components[0]))
        elif kind == "hydrate":
            found += _hydrates(components, entries)
        elif len(components) == 2 and kind in ("vle", "solubility", "lle"):
            # The more volatile component comes first, or the solute of a polar liquid.
            first, second = map(parameters.catalogue.find, components)
            swap = kind != "vle" and first.polarity > second.polarity
            pair = (second.name, first.name) if swap else (first.name, second.name)
            table = _table(entries, pair)
            found += _liquids(pair, table) if kind == "lle" else _binaries(kind, pair, table)
    # The earlier curves get no bands, so they need no covariance.
    models = [ModelSet(parameters), *([ModelSet(replace(before, support=Support()))] if before else [])]
    return [replace(diagram, models=models) for diagram in (*_vapor_pressures(pure), *found)]


def _table(entries: Sequence[tuple[Point, bool]], components: Sequence[str]) -> pd.DataFrame:
    """The fractions are those of the first of `components`."""

    def fractions(point: Point) -> Iterator[float]:
        for pattern in ("x{}", "y{}", "x{}_second"):
            yield point.fractions(pattern)[point.components.index(components[0])] if len(components) == 2 else np.nan

    rows = [(point.get("T"), point.get("P"), *fractions(point), failed) for point, failed in entries]
    return pd.DataFrame(rows, columns=["T", "P", "x1", "y1", "x1_second", "failed"])


def _vapor_pressures(branches: Sequence[Branch]) -> Iterator[Diagram]:
    def solve(some: Sequence[Branch], model: ModelSet) -> list[pd.DataFrame]:
        return [curves.vapor_pressure(model, one.component, one.points["T"].to_numpy()) for one in some]

    count = ceil(len(branches) / MOST_BRANCHES)
    for some in (branches[first::count] for first in range(count)):  # neighbors would lie on top of each other
        yield Diagram("vapor-pressure", tuple(one.component for one in some), some, partial(solve, some))


def _binaries(kind: str, pair: tuple[str, str], table: pd.DataFrame) -> Iterator[Diagram]:
    """Isotherms, unless isobars hold far more of the points; then the others, of the points that are left."""
    if kind == "solubility":
        table = table.assign(y1=table["y1"].fillna(table["x1_second"]))
    count = len(table := table.dropna(subset=["T", "P"]))
    ways = [("T", "P"), ("P", "T")]
    on_isotherms, on_isobars = (sum(map(len, _series(table, *way))) for way in ways)
    for held, free in ways[:: -1 if on_isobars > 1.5 * on_isotherms else 1]:
        series = list(_series(table, held, free))
        if sum(map(len, series)) < 0.2 * count:  # a few points that line up by chance
            continue
        table = table.drop(index=[row for part in series for row in part.index])
        if branches := [Branch({held: float(part[held].median())}, part) for part in _spread(series, held)]:
            fixed = np.array([branch.fixed[held] for branch in branches])
            if kind == "vle":
                shown = pd.concat([branch.points for branch in branches])
                x1, highest = shown["x1"].dropna().to_numpy(), REACH * shown["P"].max()
                solve = partial(curves.envelopes, components=pair, free=free, fixed=fixed, x1=x1, highest=highest)
                yield Diagram("pxy" if free == "P" else "txy", pair, branches, solve)
            else:
                ranges = [branch.points[free].to_numpy() for branch in branches]
                solve = partial(curves.solubilities, components=pair, free=free, fixed=fixed, ranges=ranges)
                yield Diagram("solubility", pair, branches, solve)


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


def _spread(series: Sequence[pd.DataFrame], held: str) -> list[pd.DataFrame]:
    """The longest few, of those that lie far enough apart to be told from each other."""
    places = np.log([part[held].median() for part in series])
    chosen: list[int] = []
    for at in sorted(range(len(series)), key=lambda at: -len(series[at])):
        if all(abs(places[at] - places[other]) > np.ptp(places) / (2 * MOST_BRANCHES) for other in chosen):
            chosen.append(at)
    return [series[at] for at in sorted(chosen[:MOST_BRANCHES])]


def _liquids(pair: tuple[str, str], table: pd.DataFrame) -> Iterator[Diagram]:
    table = table[~(table["P"] > _AMBIENT)]
    if len(table) >= _LEAST_POINTS:
        T = table["T"].to_numpy()
        yield Diagram("liquids", pair, [Branch({}, table)], lambda model: [curves.two_liquids(model, pair, T)])


def _hydrates(gases: tuple[str, ...], entries: Iterable[tuple[Point, bool]]) -> Iterator[Diagram]:
    """A diagram for each choice of inhibitors, with the mixtures that have the most points."""
    mixtures: dict[Hashable, list[tuple[Point, bool]]] = defaultdict(list)
    for point, failed in entries:
        rounded = ((key, round(value / _SAME[key[0]])) for key, value in _mixture(point).items())
        mixtures[tuple(rounded)].append((point, failed))
    by_inhibitors: dict[tuple[str, ...], list[Branch]] = defaultdict(list)
    for group in sorted(mixtures.values(), key=len, reverse=True):
        if len(group) > 1:
            by_inhibitors[group[0][0].inhibitors].append(Branch(_mixture(group[0][0]), _table(group, ())))
    for inhibitors, commonest in sorted(by_inhibitors.items()):
        branches = sorted(commonest[:MOST_BRANCHES], key=lambda branch: list(branch.fixed.values()))
        P = np.concatenate([branch.points["P"] for branch in branches])
        P = np.array([P.min() / 1.5, P.max() * 1.5])
        if inhibitors:  # the same gas over pure water shows the depression
            gas = {key: value for key, value in commonest[0].fixed.items() if key[0] == "z"}
            known = (one.points for one in by_inhibitors.get((), ()) if one.fixed == gas)
            points = next(known, commonest[0].points[:0])
            branches.insert(0, Branch(gas, points[points["P"].between(*P)]))
        solve = partial(curves.hydrate_lines, gases=gases, mixtures=[branch.fixed for branch in branches], P=P)
        yield Diagram("hydrate", gases, branches, solve)


def _mixture(point: Point) -> dict[str, float]:
    keys = [f"z_{name}" for name in sorted(point.components)] + [f"w_{name}" for name in point.inhibitors]
    return {key: point.get(key) for key in keys}
