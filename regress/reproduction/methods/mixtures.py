"""Majeed's tables of mixtures: K-values (IX to XVI, XVIII, XIX), solubilities (XVII) and flash densities (XXI)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.components import WATER
from regress.core.content import REPORTS
from regress.core.units import FT3_PER_LBMOL, PSI, UNITS
from regress.data.points import Point
from regress.equilibrium.flash import flash
from regress.equilibrium.status import Status
from regress.equilibrium.tie_line import Pair, TieLine, TwoLiquids
from regress.models.model_set import ModelSet
from regress.reproduction.methods import Answer, Computed, Context, NoData
from regress.reproduction.methods.ranges import averaged, spans, values, within

FEWEST_POINTS = 3
DOMINANT = 0.9  # a mole fraction so near 1 that the model's own may stand in for a measured one
ONE_PHASE = f"For an unmeasured phase the model's stands in, if the component is over {100 * DOMINANT:g} % of it."


class Ends(NamedTuple):
    """Mole fractions (phase, component, point) of the liquid and the other phase; NaN where there is none."""

    measured: Array
    calculated: Array
    two_liquids: Array


def k_values(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """K-values at the measured T and P, and the liquid fraction of a feed halfway between the measured phases."""
    for row, points, ends in _solved(rows, context, {"vle": "any", "solubility": "polar-fluid"}):
        # At a point without a tie line, the other points tell which component fills a phase.
        solved = np.isfinite(ends.calculated)
        typical = np.nansum(ends.calculated, axis=2, keepdims=True) / np.fmax(solved.sum(2, keepdims=True), 1)
        dominant = np.where(solved, ends.calculated, typical) > DOMINANT
        missing = np.isnan(ends.measured)
        usable = np.asarray(np.where(missing, dominant, ends.measured > 0).all(0))
        (x, y), (x_calc, y_calc) = np.where(missing, ends.calculated, ends.measured), ends.calculated
        note = ONE_PHASE if (missing.any(0) & usable).any() else ""
        with np.errstate(all="ignore"):
            errors = 100 * ((y_calc / x_calc) / (y / x) - 1)
            liquid = ((y_calc - (x + y) / 2) / (y_calc - x_calc))[0].clip(0, 1)
        yield {
            "K1": _average(row, points, errors[0], usable[0], note),
            "K2": _average(row, points, errors[1], usable[1], note),
            "liquid_fraction": _average(row, points, 100 * (liquid / 0.5 - 1), usable.any(0) & (x != y)[0], note),
        }


def solubilities(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """The error in the lesser component of each phase. Water is component 1."""
    kinds: dict[str, Pair] = {"solubility": "polar-fluid", "vle": "polar-fluid", "lle": "liquid-liquid"}
    for row, points, ends in _solved(rows, context, kinds):
        lesser = np.nan_to_num(ends.measured).argmin(1)[:, None]
        measured, calculated = (np.take_along_axis(x, lesser, axis=1)[:, 0] for x in (ends.measured, ends.calculated))
        with np.errstate(all="ignore"):
            aqueous, other = 100 * (calculated / measured - 1)
        yield {
            "vapor": _average(row, points, other, (measured[1] > 0) & ~ends.two_liquids),
            "hydrocarbon_liquid": _average(row, points, other, (measured[1] > 0) & ends.two_liquids),
            "aqueous": _average(row, points, aqueous, measured[0] > 0),
        }


def densities(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """The phases of a flashed mixture of Table XX, in lb/ft³."""
    amounts = pd.read_csv(REPORTS / "majeed-1983" / "mixture-iii.csv")
    fluid = context.model.fluid(list(amounts["component"]))
    T, P = UNITS["temperature"]["F"].to_si(rows["T_F"].to_numpy(float)), rows["P_psia"].to_numpy(float) * PSI
    split = flash(fluid, T, P, np.outer(amounts["moles"] / amounts["moles"].sum(), np.ones(len(T))))
    masses = np.array([component.molar_mass for component in fluid.components])
    vapor, liquid = (masses @ x / (fluid.phase(T, P, x).volume / FT3_PER_LBMOL) for x in np.exp(split.ln_x[:2]))
    for at, solved in enumerate((split.status == Status.OK) & (split.phases == 2)):
        yield {"liquid": liquid[at] if solved else np.nan, "vapor": vapor[at] if solved else np.nan}


def _solved(
    rows: pd.DataFrame, context: Context, pairs: dict[str, Pair]
) -> Iterator[tuple[pd.Series, list[Point], Ends]]:
    """Each row with its points and their tie lines. A system is solved once, for all of its rows."""
    stored = defaultdict(list)
    for point in context.points(*pairs, among={*rows["component_1"], *rows["component_2"]}):
        if point.kind == "lle" or {"T", "P"} <= point.values.keys():
            stored[frozenset(point.components)].append(point)
    listed = [row for _, row in rows.iterrows()]
    systems = [(row["component_1"], row["component_2"]) for row in listed]
    chosen = [within(stored[frozenset(system)], row, "TP") for system, row in zip(systems, listed, strict=True)]
    wanted: dict[tuple[tuple[str, str], str], dict[int, Point]] = defaultdict(dict)
    for system, points in zip(systems, chosen, strict=True):
        for point in points:
            wanted[system, point.kind][id(point)] = point
    lines: dict[tuple[tuple[str, str], int], list[Array]] = {}
    for (system, kind), batch in wanted.items():
        ends = _tie_lines(context.model, system, list(batch.values()), pairs[kind])
        lines |= {(system, key): [array[..., [at]] for array in ends] for at, key in enumerate(batch)}
    nothing = np.zeros((2, 2, 0)), np.zeros((2, 2, 0)), np.zeros(0, bool)
    for row, system, points in zip(listed, systems, chosen, strict=True):
        parts = zip(nothing, *(lines[system, id(point)] for point in points), strict=True)
        yield row, points, Ends(*(np.concatenate(part, axis=-1) for part in parts))


def _tie_lines(model: ModelSet, system: Sequence[str], points: Sequence[Point], pair: Pair) -> Ends:
    patterns = "x{}", "x{}_second" if pair == "liquid-liquid" else "y{}"
    measured = np.array(
        [[[p.fractions(pattern)[p.components.index(name)] for p in points] for name in system] for pattern in patterns]
    )
    if system[0] == WATER:  # the liquid of a VLE row may be the hydrocarbon
        measured = np.where(measured[0, 0] < 0.5, measured[::-1], measured)
    T, P, near = values(points, "T"), values(points, "P"), measured[:, 0]
    lines = TwoLiquids(system, T, P, near) if pair == "liquid-liquid" else TieLine(system, T, P, pair, near)
    state = lines.solve(model)
    results = lines.results(model, state)
    calculated = np.array([[results[f"{phase}{i}"] for i in (1, 2)] for phase in "xy"])
    other = lines.labels(model, state).get("other_phase", np.full(len(T), "liquid"))
    return Ends(measured, calculated, other == "liquid")


def _average(
    row: pd.Series, points: Sequence[Point], errors: Array, usable: Array, note: str = ""
) -> Computed | NoData:
    if usable.sum() < min(FEWEST_POINTS, row["points"]):
        return NoData("Too few of the stored points in this range measure what is compared." if points else "")
    return averaged(row, list(compress(points, usable)), errors[usable], spans(points, row), note)
