"""Which phase diagrams an evaluation's points can be shown on, with the model's curves through them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.parameters import Name, ParameterSet, Support
from regress.core.units import ATMOSPHERE
from regress.data.point_table import PointTable
from regress.data.points import Point
from regress.evaluation import curves
from regress.evaluation.deviations import Evaluation
from regress.evaluation.groups import groups
from regress.kinds.parts.columns import PHASES
from regress.kinds.parts.group import Group
from regress.kinds.parts.plots import Chart, Curves
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set

MOST_BRANCHES = 5  # on one diagram
_AMBIENT = 10 * ATMOSPHERE  # below it, two liquids are shown against the curve at 1 atm or the three-phase pressure
REACH = 4.0  # times the highest measured pressure: how far an isotherm is followed
_LEAST_POINTS = 3  # that make an isotherm or an isobar
_SAME = {"T": 0.001, "P": 0.01, "x1": 0.001, "z": 0.001, "w": 0.005}  # what counts as one value: relative in T, P, x1


class Branch(NamedTuple):
    """Measurements that have `fixed` values in common (T, P, z_ and w_), or one component's."""

    fixed: Mapping[str, float]
    points: pd.DataFrame  # T, P, x1, y1, x1_second, failed; and y, the quantity of a kind's `Curves`
    component: str = ""


@dataclass(frozen=True, eq=False)
class Diagram:
    """The curves are solved on first use, so a diagram that is not shown costs nothing."""

    kind: Chart | Curves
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
    parameters, rank = evaluation.parameters, volatility(evaluation.parameters)
    points, results = PointTable.of(evaluation.points), evaluation.results
    failed = np.isin(np.arange(len(points)), results["point"][results["status"] != "ok"])
    results = results[results["status"] != "unsupported"]
    described = np.isin(np.arange(len(points)), results["point"])
    systems: dict[tuple[Chart | Curves, tuple[str, ...]], list[Group]] = defaultdict(list)
    for alike in (one for one in groups(points) if one.kind.is_wet or not one.inhibitors):
        # A kind's first chart brings its others.
        plots = [plot for at, plot in enumerate(alike.kind.plots) if not at or isinstance(plot, Curves)]
        for part in alike.kind.arranged(alike, parameters.catalogue):
            for plot in plots if len(part := part.take(described[part.places])) else ():
                order = part.components if isinstance(plot, Curves) else tuple(sorted(part.components, key=rank))
                systems[plot, order].append(part)
    found, pure = list[Diagram](), []
    for plot, components in sorted(systems, key=lambda one: (len(one[1]), *map(rank, one[1]), str(one[0]))):
        parts = systems[plot, components]
        if plot in (Chart.SOLUBILITY, Chart.LIQUIDS) and len(components) == 2:
            # The solute of a polar liquid comes first, and else the more volatile component.
            components = tuple(sorted(components, key=lambda name: parameters.catalogue.find(name).polarity))
        table = _table(parts, components, failed)
        if isinstance(plot, Curves):
            found += _declared(plot, parts, table, results) if len(components) <= 2 else ()
        elif plot is Chart.VAPOR_PRESSURE:
            pure += [Branch({}, known, components[0])] if len(known := table.dropna(subset=["T", "P"])) else []
        elif plot is Chart.HYDRATE:
            found += _hydrates(components, points, table)
        elif len(components) == 2:
            found += _liquids(components, table) if plot is Chart.LIQUIDS else _binaries(plot, components, table)
    # The earlier curves get no bands, so they need no covariance.
    models = [ModelSet(parameters), *([ModelSet(replace(before, support=Support()))] if before else [])]
    return [replace(diagram, models=models) for diagram in (*_vapor_pressures(pure), *found)]


def _table(parts: Sequence[Group], components: Sequence[str], failed: Array) -> pd.DataFrame:
    """By the points' places. The fractions are those of the first of `components`, in a binary."""

    def columns(part: Group) -> list[Array]:
        first, unknown = part.components.index(components[0]), np.full(len(part), np.nan)
        shares = [part.fractions(pattern)[first] if len(components) == 2 else unknown for pattern in PHASES]
        return [part.get("T"), part.get("P"), *shares]

    places = np.concatenate([part.places for part in parts])
    table = pd.DataFrame(np.hstack(list(map(columns, parts))).T, places, ["T", "P", "x1", "y1", "x1_second"])
    return table.assign(failed=failed[places]).sort_index()


def _declared(plot: Curves, parts: Sequence[Group], table: pd.DataFrame, results: pd.DataFrame) -> Iterator[Diagram]:
    """The longest few series of the points that measure the quantity."""
    rows = results[results["quantity"] == plot.quantity].drop_duplicates("point").set_index("point")
    series = [table.assign(y=rows["measured"]).dropna(subset=["y", plot.across])]
    for held in plot.held:
        series = [run for part in series for run in _runs(part.fillna({held: 0}), held)]
    longest = sorted((part for part in series if part[plot.across].nunique() > 1), key=len, reverse=True)
    fixed = [{key: value for key in plot.held if (value := float(part[key].median()))} for part in longest]
    branches = sorted(map(Branch, fixed[:MOST_BRANCHES], longest), key=lambda one: list(one.fixed.values()))

    def curve(branch: Branch, model: ModelSet) -> pd.DataFrame:
        own = [one for part in parts if len(one := part.take(np.isin(part.places, branch.points.index)))]
        asked = (one for name in own[0].kind.matches for one in own[0].kind.compare(own[0], [name]))
        points = Group.joined(own)
        points = replace(
            points, values={**points.values, **{k: np.full(len(points), x) for k, x in branch.fixed.items()}}
        )
        return curves.compared(
            model, points, next(one for one in asked if one.quantity.name == plot.quantity), plot.across
        )

    if branches:
        yield Diagram(plot, parts[0].components, branches, lambda model: [curve(one, model) for one in branches])


def _vapor_pressures(branches: Sequence[Branch]) -> Iterator[Diagram]:
    def solve(some: Sequence[Branch], model: ModelSet) -> list[pd.DataFrame]:
        return [curves.vapor_pressure(model, one.component, one.points["T"].to_numpy()) for one in some]

    count = ceil(len(branches) / MOST_BRANCHES)
    for some in (branches[first::count] for first in range(count)):  # neighbors would lie on top of each other
        yield Diagram(Chart.VAPOR_PRESSURE, tuple(one.component for one in some), some, partial(solve, some))


def _binaries(chart: Chart, pair: tuple[str, ...], table: pd.DataFrame) -> Iterator[Diagram]:
    """Isotherms, unless isobars hold far more of the points; then the others, of the points that are left."""
    if chart is Chart.SOLUBILITY:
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
            if chart is Chart.PXY:
                shown = pd.concat([branch.points for branch in branches])
                x1, highest = shown["x1"].dropna().to_numpy(), REACH * shown["P"].max()
                solve = partial(curves.envelopes, components=pair, free=free, fixed=fixed, x1=x1, highest=highest)
                yield Diagram(Chart.PXY if free == "P" else Chart.TXY, pair, branches, solve)
            else:
                ranges = [branch.points[free].to_numpy() for branch in branches]
                solve = partial(curves.solubilities, components=pair, free=free, fixed=fixed, ranges=ranges)
                yield Diagram(Chart.SOLUBILITY, pair, branches, solve)


def _runs(table: pd.DataFrame, held: str) -> Iterator[pd.DataFrame]:
    """Of points at one value of `held`, in rising order."""
    table = table.sort_values(held)
    values: Array = table[held].to_numpy()
    first = 0
    while first < len(table):
        end = int(np.searchsorted(values, values[first] * (1 + _SAME[held]), side="right"))
        yield table[first:end]
        first = end


def _series(table: pd.DataFrame, held: str, free: str) -> Iterator[pd.DataFrame]:
    """The runs along which `free` does change."""
    for part in _runs(table, held):
        if (np.diff(np.log(np.sort(part[free]))) > _SAME[free]).sum() + 1 >= _LEAST_POINTS:
            yield part


def _spread(series: Sequence[pd.DataFrame], held: str) -> list[pd.DataFrame]:
    """The longest few, of those that lie far enough apart to be told from each other."""
    places = np.log([part[held].median() for part in series])
    chosen: list[int] = []
    for at in sorted(range(len(series)), key=lambda at: -len(series[at])):
        if all(abs(places[at] - places[other]) > np.ptp(places) / (2 * MOST_BRANCHES) for other in chosen):
            chosen.append(at)
    return [series[at] for at in sorted(chosen[:MOST_BRANCHES])]


def _liquids(pair: tuple[str, ...], table: pd.DataFrame) -> Iterator[Diagram]:
    table = table[~(table["P"] > _AMBIENT)]
    if len(table) >= _LEAST_POINTS:
        T = table["T"].to_numpy()
        yield Diagram(Chart.LIQUIDS, pair, [Branch({}, table)], lambda model: [curves.two_liquids(model, pair, T)])


def _hydrates(gases: tuple[str, ...], stored: PointTable, table: pd.DataFrame) -> Iterator[Diagram]:
    """A diagram for each choice of inhibitors, with the mixtures that have the most points."""
    mixtures: dict[Hashable, list[int]] = defaultdict(list)
    for place in table.index:
        rounded = ((key, round(value / _SAME[key[0]])) for key, value in _mixture(stored[place]).items())
        mixtures[tuple(rounded)].append(place)
    by_inhibitors: dict[tuple[str, ...], list[Branch]] = defaultdict(list)
    for places in sorted(mixtures.values(), key=len, reverse=True):
        if len(places) > 1:
            by_inhibitors[stored[places[0]].inhibitors].append(Branch(_mixture(stored[places[0]]), table.loc[places]))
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
        yield Diagram(Chart.HYDRATE, gases, branches, solve)


def _mixture(point: Point) -> dict[str, float]:
    keys = [f"z_{name}" for name in sorted(point.components)] + [f"w_{name}" for name in point.inhibitors]
    return {key: point.get(key) for key in keys}
