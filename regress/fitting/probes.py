"""States at which two parameter sets can be compared without measurements.

A probe is a point whose "measured" values only say which quantities to calculate, and near which answer.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from regress.core.components import WATER
from regress.core.parameters import FittedRange, Name, ParameterSet
from regress.core.units import ATMOSPHERE, ICE_POINT
from regress.data.points import Point
from regress.data.selector import Holdings
from regress.evaluation.diagrams import volatility
from regress.models.model_set import fluids
from regress.models.names import symbols
from regress.sets.files import built_in_set

_SHARES = (0.1, 0.5, 0.9)  # of a span
_MOST_STORED = 12  # points of one system and kind
_MOST_HOLDERS = 3  # components that stand for one group
_USUAL = {"T_K": (275.0, 375.0), "P_MPa": (0.1, 20.0)}  # where a range says nothing
_ETHANE = {"Tc": 305.0, "Pc": 4.9, "omega": 0.1}  # stands for a gas whose constants are not known


def dependence(parameters: ParameterSet, names: Collection[Name]) -> Callable[[Point], bool]:
    """A test that passes every point that may depend on one of the names. It solves nothing."""
    known, of_fluid = symbols(parameters), fluids()[parameters.model].symbols
    needs = set()
    for name in names:
        kinds = zip(name.subjects, known[name.symbol].subjects, strict=True)
        needs.add((name.symbol in of_fluid, frozenset(one for one, kind in kinds if kind in ("component", "group"))))

    def test(point: Point) -> bool:
        present = point.substances
        wet = WATER in present and WATER not in point.components
        present = present.union(*(parameters.groups.get(name, ()) for name in present))
        return any((fluid or wet) and subjects <= present for fluid, subjects in needs)

    return test


def stored(holdings: Holdings, depends: Callable[[Point], bool]) -> Iterator[list[Point]]:
    """Of each system and kind that passes the test, some points that are spread over its T and P."""
    series = defaultdict(list)
    for point in (point for dataset in holdings.datasets for point in dataset.points if not point.excluded):
        series[point.kind, frozenset(point.components), point.inhibitors].append(point)
    for points in series.values():
        if depends(points[0]):
            points.sort(key=lambda point: (point.values.get("T", 0), point.values.get("P", 0)))
            count = min(_MOST_STORED, len(points))
            yield [points[int((at + 0.5) * len(points) / count)] for at in range(count)]


def implied(parameters: ParameterSet, names: Collection[Name]) -> Iterator[FittedRange]:
    """What a set claims by having these parameters: its guests' hydrates, and the fluids that hold its groups."""
    rank, find, of_fluid = volatility(parameters), parameters.catalogue.find, fluids()[parameters.model].symbols
    guests = [guest for guest, cages in parameters.hydrate.cages.items() if cages] if parameters.hydrate else []
    known = symbols(parameters)

    def holders(subject: str, kind: str) -> list[str]:
        """The lightest components that have a group, the heaviest, and some between."""
        if kind != "group":
            return [subject] * (kind == "component")
        every = sorted((name for name, counts in parameters.groups.items() if subject in counts), key=rank)
        return [every[round(at)] for at in np.linspace(0, len(every) - 1, min(_MOST_HOLDERS, len(every)))]

    systems: dict[tuple[str, tuple[str, ...], tuple[str, ...]], None] = {}
    for guest in guests:  # some form hydrates only with a help gas
        systems |= dict.fromkeys(("hydrate", tuple(sorted({guest, other})), ()) for other in (guest, guests[0]))
    for name in sorted(names):
        choices = filter(None, map(holders, name.subjects, known[name.symbol].subjects))
        for members in (tuple(sorted(set(one))) for one in product(*choices) if one):
            if name.symbol in of_fluid:
                systems["saturation" if len(members) == 1 else "vle", members, ()] = None
            for inhibitor in (one for one in members if guests and find(one).is_dissolved):
                systems["hydrate", (guests[0],), (inhibitor,)] = systems["freezing_point", (), (inhibitor,)] = None
    for kind, components, inhibitors in systems:
        critical = max((rank(name)[0] for name in components), default=np.inf)
        spans = {"T_K": (0.55 * critical, 0.85 * critical)} if np.isfinite(critical) else {}
        yield FittedRange(kind, components, inhibitors, spans)


def probes(covered: FittedRange, parameters: ParameterSet) -> list[Point]:
    """A few states within a range. It keeps no compositions, so a mixture is taken at two or three."""
    kind, spans = covered.kind, {**_USUAL, **covered.spans}
    names = tuple(sorted(covered.components, key=volatility(parameters)))
    polarity = [parameters.catalogue.find(name).polarity for name in names]
    Ts, Ps = _across(spans["T_K"]), [1e6 * P for P in _across(spans["P_MPa"])]
    amounts = [
        {f"w_{name}": share * spans.get(f"w_{name}", (0, 0.25))[1] for name in covered.inhibitors} for share in _SHARES
    ]
    grid = [{"T": T, "P": P} for T, P in product(Ts, Ps)]

    def points(kind: str, *choices: Iterable[dict[str, float]]) -> list[Point]:
        states = ({key: value for part in parts for key, value in part.items()} for parts in product(*choices))
        return list({str(state): Point(kind, names, state) for state in states}.values())

    if kind == "saturation":
        return points(kind, ({"T": T, "P": ATMOSPHERE, "rho_liquid": 1.0} for T in Ts))
    if kind == "single_phase":
        return points(kind, grid, [{"rho": 1.0, "h": 0.0}])
    if kind == "freezing_point":
        return points(kind, amounts, [{"T": ICE_POINT}])
    if kind == "water_content":
        return points(
            kind, ({"T": T, **gas} for T in Ts for gas in _gases(names, T, Ps)), amounts[-1:], [{"y_water": 1e-4}]
        )
    if kind in ("hydrate", "four_phase"):
        return points("hydrate", _gases(names, min(Ts[0], ICE_POINT), Ps), amounts[1:], [{"T": ICE_POINT}])

    def phases(pattern: str, rich: int) -> dict[str, float]:
        return {pattern.format(i + 1): 0.99 if i == rich else 0.01 / (len(names) - 1) for i in range(len(names))}

    polar = polarity.index(max(polarity))
    other = min((i for i in reversed(range(len(names))) if i != polar), key=polarity.__getitem__)
    if kind in ("lle", "vlle"):
        conditions = grid if "P_MPa" in covered.spans and kind == "lle" else [{"T": T} for T in Ts]
        return points("lle", conditions, [phases("x{}", polar) | phases("x{}_second", other)])
    found = []
    if len(names) == 2 and (kind == "solubility" or min(polarity) == 0 < max(polarity)):
        found += points("solubility", grid, [phases("x{}", polar) | phases("y{}", other)])
    if not found or (kind == "vle" and WATER not in names):
        rest = range(2, len(names) + 1)
        liquids = [{"x1": x} | {f"x{i}": (1 - x) / len(rest) for i in rest} for x in (0.002, 0.1, 0.5)]
        found += points("vle", ({"T": T, "P": Ps[len(Ps) // 2]} for T in Ts), liquids)
    return found


def _across(span: tuple[float, float]) -> list[float]:
    low, high = span
    return list(dict.fromkeys(low * (high / low) ** share if low > 0 else high * share for share in _SHARES))


def _gases(names: Sequence[str], T: float, Ps: Sequence[float]) -> Iterator[dict[str, float]]:
    """A lean and a rich gas, at each P or else below its dew point: a mixture that condenses takes ten times as long.

    The lean one is the vapor over a liquid of equal parts, by Raoult's law and Wilson's vapor pressures.
    """
    known = built_in_set("pr").numbers
    constants = [[known.get(Name.of(symbol, name), usual) for symbol, usual in _ETHANE.items()] for name in names]
    Tc, Pc, omega = np.array(constants).T
    boiling = 1e6 * Pc * np.exp(5.373 * (1 + omega) * (1 - Tc / T))
    for amounts, P in product((boiling, np.sqrt(boiling)), Ps):
        z = amounts / amounts.sum()
        highest = 0.8 / (z / boiling).sum() if len(names) > 1 else np.inf
        yield {"P": min(P, highest)} | {f"z_{name}": share for name, share in zip(names, z.tolist(), strict=True)}
