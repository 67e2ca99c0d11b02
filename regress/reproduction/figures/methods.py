"""The general kinds of curve. Each solves a batch of states afresh, and gives a table of them in SI."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.components import WATER
from regress.core.units import ATMOSPHERE
from regress.equilibrium.boundary import Boundary
from regress.equilibrium.calculation import Calculation
from regress.equilibrium.flash import flash
from regress.equilibrium.hydrate import HydratePoint
from regress.equilibrium.phases import is_condensed
from regress.equilibrium.saturation import Saturation
from regress.equilibrium.status import Status
from regress.equilibrium.tie_line import ThreePhase, TieLine
from regress.equilibrium.water import Aqueous, FreezingPoint, WaterContent
from regress.models.model_set import ModelSet


class CurveStates(NamedTuple):
    """Of one system. What is not given is NaN."""

    components: tuple[str, ...]
    inhibitors: tuple[str, ...]
    T: Array
    P: Array
    z: Array  # (component, point)
    w: Array  # (inhibitor, point)

    @property
    def free(self) -> tuple[str, Array]:
        """Which of T and P is sought, and the other's values."""
        return ("T", self.P) if np.isnan(self.T).all() else ("P", self.T)


class CurveMethod(NamedTuple):
    solve: Callable[[ModelSet, CurveStates], pd.DataFrame]
    given: tuple[str, ...]  # the choices of what it takes of T and P
    kinds: tuple[str, ...]  # of the stored points that it draws
    size: int | None = None  # how many components it takes; None for any mixture, with its amounts
    over_water: bool = False  # the components are a dry gas, and the water may hold an inhibitor
    nodes: int = 31  # of the first grid, whose cells are then halved


def _vapor_pressure(model: ModelSet, states: CurveStates) -> pd.DataFrame:
    return _solved(model, Saturation(states.components[0], states.T))


def _bubble_point(model: ModelSet, states: CurveStates) -> pd.DataFrame:
    table = _solved(model, Boundary(states.components, "bubble", *states.free, states.z), labelled=False)
    for i, x in enumerate(states.z, 1):
        table[f"x{i}"], table[f"K{i}"] = x, table[f"y{i}"] / x
    return table


def _solubility(model: ModelSet, states: CurveStates) -> pd.DataFrame:
    return _solved(model, TieLine(states.components, states.T, states.P, "polar-fluid"))


def _three_phase(model: ModelSet, states: CurveStates) -> pd.DataFrame:
    return _solved(model, ThreePhase(states.components, states.T))


def _flash(model: ModelSet, states: CurveStates) -> pd.DataFrame:
    """A vapor with one liquid. Beside two liquids it has no K-values, but the rest holds."""
    fluid, T, P = model.fluid(states.components), states.T, states.P
    split = flash(fluid, T, P, states.z)
    phases = np.where(np.isnan(split.ln_x), states.z, np.exp(split.ln_x))
    volumes = np.nan_to_num(split.amounts) * [fluid.phase(T, P, x).volume for x in phases]
    has_vapor = (split.phases > 1) & ~is_condensed(fluid, T, P, phases[0])
    status = np.where((split.status == Status.OK) & ~has_vapor, Status.NO_TIE_LINE, split.status)
    vapor, liquid = phases[0], np.where(split.phases == 2, phases[1], np.nan)
    columns = {"liquid": 1 - volumes[0] / volumes.sum(0)}
    for i, (name, x, y) in enumerate(zip(states.components, liquid, vapor, strict=True), 1):
        columns |= {f"x{i}": x, f"y{i}": y, f"K{i}": y / x} | ({"y_water": y} if name == WATER else {})
    table = pd.DataFrame({key: np.where(status == Status.OK, column, np.nan) for key, column in columns.items()})
    return _with_status(table, status, np.where(split.phases == 2, "L-V", "L-L-V"))


def _first_vapor(model: ModelSet, states: CurveStates) -> pd.DataFrame:
    """The bubble pressure of a liquid that may have split in two by then, by bisection between flashes."""
    fluid, T, z = model.fluid(states.components), states.T, states.z
    low, high = np.full(len(T), 1e-3), np.full(len(T), 1e8)
    vapor, liquids, failed = np.ones(len(T)), np.zeros(len(T), int), np.zeros(len(T), bool)
    for _ in range(18):
        P = np.sqrt(low * high)
        split = flash(fluid, T, P, z)
        boils = ~is_condensed(fluid, T, P, np.where(split.phases > 1, np.exp(split.ln_x[0]), z))
        low, high = np.where(boils, P, low), np.where(boils, high, P)
        vapor, liquids = np.where(boils, split.amounts[0], vapor), np.where(boils, split.phases - 1, liquids)
        failed |= split.status != Status.OK
    # Near a critical point a large phase merely changes its name.
    status = np.where(failed, Status.NOT_CONVERGED, np.where(vapor < 0.01, Status.OK, Status.NO_BUBBLE_POINT))
    table = pd.DataFrame({"P": np.where(status == Status.OK, low, np.nan)})
    return _with_status(table, status, np.where(liquids == 1, "L-V", "L-L-V"))


def _hydrate(model: ModelSet, states: CurveStates) -> pd.DataFrame:
    return _solved(model, HydratePoint(Aqueous(*states[:2]), *states.free, states.z, states.w))


def _water_content(model: ModelSet, states: CurveStates) -> pd.DataFrame:
    return _solved(model, WaterContent(Aqueous(*states[:2]), states.T, states.P, states.z, states.w))


def _freezing_point(model: ModelSet, states: CurveStates) -> pd.DataFrame:
    return _solved(model, FreezingPoint(states.inhibitors, np.nan_to_num(states.P, nan=ATMOSPHERE), states.w))


def _solved(model: ModelSet, calculation: Calculation, labelled: bool = True) -> pd.DataFrame:
    state = calculation.solve(model)
    labels = calculation.labels(model, state) if labelled else {}
    words = [labels[key] for key in ("other_phase", "phases", "structure") if key in labels]
    regimes = [" ".join(filter(None, one)) for one in zip(*words, strict=True)] or ["ok"]
    return _with_status(pd.DataFrame(calculation.results(model, state)), state.status, np.array(regimes))


def _with_status(table: pd.DataFrame, status: Array, regimes: Array) -> pd.DataFrame:
    labels = [Status(one).label for one in status]
    return table.assign(status=labels, regime=np.where(status == Status.OK, regimes, ""))


_FLUIDS = ("vle", "solubility")
METHODS = {
    "vapor-pressure": CurveMethod(_vapor_pressure, ("T",), ("saturation",), size=1),
    "bubble-point": CurveMethod(_bubble_point, ("T", "P"), _FLUIDS),
    "first-vapor": CurveMethod(_first_vapor, ("T",), _FLUIDS, nodes=9),
    "solubility": CurveMethod(_solubility, ("TP",), _FLUIDS, size=2),
    "three-phase": CurveMethod(_three_phase, ("T",), ("vlle",), size=2),
    "flash": CurveMethod(_flash, ("TP",), _FLUIDS),
    "hydrate": CurveMethod(_hydrate, ("T", "P"), ("hydrate",), over_water=True, nodes=15),
    "water-content": CurveMethod(_water_content, ("TP",), ("water_content", *_FLUIDS), over_water=True),
    "freezing-point": CurveMethod(_freezing_point, ("", "P"), ("freezing_point",), size=0, over_water=True),
}
