"""Deviation tables of pure fluids: Majeed's II to VI and Moshfeghian's III."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from math import inf, nan

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.parameters import Name
from regress.core.units import R
from regress.data.points import Point
from regress.equilibrium.saturation import Saturation
from regress.equilibrium.single_phase import SinglePhase
from regress.models.model_set import ModelSet
from regress.reproduction.deviations import BTU_PER_LB
from regress.reproduction.methods import Answer, Context
from regress.reproduction.methods.ranges import averaged, values, within
from regress.sets.files import built_in_set

_CRITICAL_Z = 0.3  # or a little less. Below the critical T and P, it parts liquids from vapors

Deviations = Iterator[tuple[str, Array, Array]]  # a column, which points measure it, and their deviations


def deviations(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """Averages over the saturated and single-phase states that lie in each row's range."""
    stored: dict[tuple[str, str], list[Point]] = defaultdict(list)
    for point in context.points("saturation", "single_phase", among=set(rows["component"])):
        stored[point.system, point.kind].append(point)
    for _, row in rows.iterrows():
        used, found = defaultdict[str, list[Point]](list), defaultdict(list)
        # A range of temperature fixes that of the vapor pressure, and is misprinted less often.
        for compare, points in (
            (_saturated, within(stored[row["component"], "saturation"], row, "T")),
            (_single_phase, within(stored[row["component"], "single_phase"], row, "TP")),
        ):
            for column, measured, deviation in compare(context.model, points) if points else ():
                used[column] += compress(points, measured)
                found[column].append(deviation[measured])
        yield {
            column: averaged(row, used[column], np.concatenate(parts), ends=_ends(row["component"], column))
            for column, parts in found.items()
        }


def _critical(symbol: str, component: str) -> float:
    return built_in_set("pr").numbers.get(Name.of(symbol, component), nan)


def _ends(component: str, column: str) -> dict[str, float]:
    """A row's range is that of all its columns, and a liquid ends at the critical point."""
    critical = float(np.nan_to_num(_critical("Tc", component), nan=inf))
    if column == "vapor_pressure":
        return {"T": critical}
    return {"T": critical if column.startswith("liquid") else inf, "P": inf}


def _saturated(model: ModelSet, points: Sequence[Point]) -> Deviations:
    saturation = Saturation(points[0].components[0], values(points, "T"), ("P", "v_liquid", "h_liquid"))
    calculated = saturation.results(model, saturation.solve(model))
    P = values(points, "P")
    yield "vapor_pressure", P > 0, 100 * (calculated["P"] / P - 1)
    for phase in ("liquid", "vapor"):
        yield from _phase(model, points, calculated, phase, f"_{phase}")


def _single_phase(model: ModelSet, points: Sequence[Point]) -> Deviations:
    """A state counts as liquid if it is dense and below the model's critical temperature, else as vapor.

    Where the measured density is that of the other phase, it counts as that, and as a failure of the model.
    """
    component, T, P = points[0].components[0], values(points, "T"), values(points, "P")
    states = SinglePhase(component, T, P, ("v", "h"))
    calculated = states.results(model, states.solve(model))
    liquid = model.fluid([component]).phase(T, P, np.ones((1, len(T)))).liquid
    Z = P / (values(points, "rho") * R * T)
    has_two_phases = (_critical("Tc", component) > T) & (1e6 * _critical("Pc", component) > P)
    mistaken = has_two_phases & np.where(liquid, Z > _CRITICAL_Z, Z < _CRITICAL_Z)
    for phase, chosen in (("liquid", liquid ^ mistaken), ("vapor", ~liquid ^ mistaken)):
        for column, measured, deviation in _phase(model, points, calculated, phase, ""):
            yield column, measured & chosen, np.where(mistaken, np.nan, deviation)


def _phase(
    model: ModelSet, points: Sequence[Point], calculated: Mapping[str, Array], phase: str, suffix: str
) -> Deviations:
    density, enthalpy = values(points, "rho" + suffix), values(points, "h" + suffix)
    molar_mass = model.parameters.catalogue.find(points[0].components[0]).molar_mass
    yield f"{phase}_volume", density > 0, 100 * (calculated["v" + suffix] * density - 1)
    yield f"{phase}_enthalpy", np.isfinite(enthalpy), (calculated["h" + suffix] - enthalpy) / (molar_mass * BTU_PER_LB)
