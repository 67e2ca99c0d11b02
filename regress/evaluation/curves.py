"""A model's curves, for phase diagrams.

A curve is a table of states in SI. Its `regime` names what is discrete about a state, and is empty where the model has
no answer. Its `mark` names a special state: "critical" or "quadruple". Every state is solved and verified afresh, so a
curve has a gap where the model has no stable answer. Each output has a column `u_`: its standard error from the set's
covariance, or NaN.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.data.points import Point
from regress.equilibrium.boundary import Boundary
from regress.equilibrium.calculation import Calculation
from regress.equilibrium.saturation import Saturation
from regress.equilibrium.status import Status
from regress.equilibrium.tie_line import TieLine, TwoLiquids
from regress.evaluation.cold_solve import Solved
from regress.evaluation.groups import batches, groups
from regress.evaluation.propagation import standard_errors
from regress.kinds import hydrate
from regress.kinds.parts.group import Group, Method, Observation
from regress.models.model_set import ModelSet

Solve = Callable[[Array, Array], pd.DataFrame]  # which curve each state is on, and its place along that curve

_ENDS = np.array([1e-9, 1e-5, 1e-4, 5e-4, 2e-3, 5e-3, 0.01, 0.02])


def vapor_pressure(model: ModelSet, component: str, T: Array) -> pd.DataFrame:
    """From just below the measured temperatures, up to the model's critical point if that is within reach."""

    def solve(_: Array, T: Array) -> pd.DataFrame:
        return _states(model, Saturation(component, T), "P").assign(T=T)

    [curve] = _traced(solve, [np.geomspace(0.97 * T.min(), 2.5 * T.max(), 36)], rounds=3)
    curve.loc[(curve["regime"] != "") & (curve["status"].shift(-1) == "supercritical"), "mark"] = "critical"
    return curve


def envelopes(
    model: ModelSet, components: Sequence[str], free: str, fixed: Array, x1: Array, highest: float
) -> list[pd.DataFrame]:
    """A binary's bubble points and their vapors, with P or T `free`, for each `fixed` value of the other.

    The grid is finer over the measured `x1`. Far above the `highest` P, a model may split again into dense fluids.
    """

    def solve(owner: Array, x: Array) -> pd.DataFrame:
        bubble = Boundary(components, "bubble", free, fixed[owner], np.stack([x, 1 - x]))
        states = _states(model, bubble, free, "y1").assign(x1=x, **{bubble.fixed: fixed[owner]})
        states.loc[states["P"] > highest, ["P", "y1", "regime"]] = np.nan, np.nan, ""
        return states

    close = np.linspace(x1.min(), x1.max(), 8) if len(x1) else x1
    grid = np.unique(np.concatenate([_ENDS, np.linspace(0.04, 0.96, 24), close, 1 - _ENDS]).clip(1e-9, 1 - 1e-9))
    return [_closed(curve) for curve in _traced(solve, [grid] * len(fixed), rounds=2)]


def solubilities(
    model: ModelSet, components: Sequence[str], free: str, fixed: Array, ranges: Sequence[Array]
) -> list[pd.DataFrame]:
    """The tie lines of a polar liquid and a fluid, over the range of each set of values of the `free` T or P."""

    def solve(owner: Array, along: Array) -> pd.DataFrame:
        T, P = (fixed[owner], along) if free == "P" else (along, fixed[owner])
        return _states(model, TieLine(components, T, P, "polar-fluid"), "x1", "y1").assign(T=T, P=P)

    return _traced(solve, [_over(values, 1.15 if free == "P" else 1.01) for values in ranges], rounds=2)


def two_liquids(model: ModelSet, components: Sequence[str], T: Array) -> pd.DataFrame:
    """At 1 atm, or on the three-phase line where that lies higher."""

    def solve(_: Array, T: Array) -> pd.DataFrame:
        unknown = np.full((2, len(T)), np.nan)
        return _states(model, TwoLiquids(components, T, unknown[0], unknown), "x1", "x1_second").assign(T=T)

    return _traced(solve, [_over(T, 1.02)], rounds=1)[0]


def hydrate_lines(
    model: ModelSet, gases: tuple[str, ...], mixtures: Sequence[Mapping[str, float]], P: Array
) -> list[pd.DataFrame]:
    """The hydrate temperature of each mixture of z_ and w_, over the range of P."""

    def solve(owner: Array, P: Array) -> pd.DataFrame:
        states = (Point(hydrate.KIND.name, gases, {**mixtures[at], "P": p}) for at, p in zip(owner, P, strict=True))
        work = batches((Method(hydrate.formation, ("T",)), group) for group in groups(states))
        parts = [_states(model, method(group), "T").set_axis(group.places) for method, group in work]
        return pd.concat(parts).sort_index().assign(P=P)

    curves = _traced(solve, [_over(P, 1.0)] * len(mixtures), rounds=2)
    for curve in curves:
        # Where one phase gives way to another, or one structure to the other, four phases coexist. But a mixture
        # that turns from vapor to liquid with no two-phase stretch has only passed above its critical point.
        regime = curve["regime"].str.replace("-Lhc ", "-V ") if len(gases) > 1 else curve["regime"]
        following = regime.shift(-1, fill_value="")
        curve.loc[(regime != following) & (regime != "") & (following != ""), "mark"] = "quadruple"
    return curves


def compared(model: ModelSet, points: Group, observation: Observation, across: str) -> pd.DataFrame:
    """What stands against an observation, as `y`, along one condition. The other values are interpolated."""
    points = points.take(np.argsort(points.get(across)))
    known = points.get(across)

    def solve(_: Array, along: Array) -> pd.DataFrame:
        values = {key: np.interp(along, known, column) for key, column in points.values.items() if key != "x2"}
        values[across] = along
        states = replace(points, places=np.arange(len(along)), values=values, uncertainties={})
        names = {observation.output: "y", f"u_{observation.output}": "u_y"}
        return _states(model, observation.method(states), observation.output).rename(columns=names).assign(x=along)

    return _traced(solve, [_over(known, 1.01) if across in ("T", "P") else np.linspace(1e-6, 1 - 1e-6, 21)], rounds=2)[
        0
    ]


def _over(values: Array, factor: float) -> Array:
    return np.geomspace(values.min() / factor, values.max() * factor, 21)


def _states(model: ModelSet, calculation: Calculation, *outputs: str) -> pd.DataFrame:
    solved = Solved.of(calculation, model)
    labels = solved.labels(calculation)
    table = pd.DataFrame({name: solved.outputs.get(name, np.nan) for name in outputs}, index=range(len(calculation)))
    errors = standard_errors(calculation, solved)
    table = table.assign(**{f"u_{name}": errors.get(name, np.nan) for name in outputs})
    table["status"] = [Status(status).label for status in solved.state.status]
    table["regime"] = "ok"
    for name in ("other_phase", "phases", "structure"):
        table[name] = labels.get(name, "")
        table["regime"] += " " + table[name]
    return table.assign(regime=table["regime"].where(solved.state.ok, ""), mark="")


def _traced(solve: Solve, grids: Sequence[Array], rounds: int) -> list[pd.DataFrame]:
    """Solve on each grid, then close in on every change of regime, sixfold in each round.

    The first round also halves each cell that has answers, as only the states that have none are slow.
    """
    owner, along = np.repeat(np.arange(len(grids)), list(map(len, grids))), np.concatenate(grids)
    parts = []
    for done in range(1 + rounds):
        parts.append(solve(owner, along).assign(owner=owner, along=along))
        table = pd.concat(parts).sort_values(["owner", "along"], ignore_index=True)
        owner, along, regime = (table[name].to_numpy() for name in ("owner", "along", "regime"))
        within, changes = owner[1:] == owner[:-1], regime[1:] != regime[:-1]
        edges = np.flatnonzero(within & changes)
        halved = np.flatnonzero(within & ~changes & (regime[1:] != "") & (done == 0))
        cells = np.concatenate([np.tile(edges, 5), halved])
        shares = np.concatenate([np.repeat(np.arange(1, 6) / 6, len(edges)), np.full(len(halved), 0.5)])
        if not len(cells):
            break
        owner, along = owner[cells], along[cells] + shares * np.diff(along)[cells]
    return [curve.reset_index(drop=True) for _, curve in table.groupby("owner")]


def _closed(curve: pd.DataFrame) -> pd.DataFrame:
    """Where the bubble line ends with its vapor all but the same as the liquid, join the two at a critical point.

    The envelope is flat there in T and P, and symmetric in composition, so the point lies midway between the phases.
    """
    x, y, ok = curve["x1"], curve["y1"], curve["regime"] != ""
    alike = ok & ((y * (1 - x) / (x * (1 - y))).between(0.8, 1.25)) & ((x - y).abs() < 0.02)
    ends = []
    for side in (1, -1):
        # A lone state that did not converge, as beside an azeotrope, is no end of the line.
        beyond = [ok.shift(-side * step, fill_value=False) for step in (1, 2, 3)]
        at_end = alike & ~(beyond[0] | beyond[1] | beyond[2]) & x.shift(-side).notna()
        end = curve[at_end].assign(x1=(x + y) / 2, y1=(x + y) / 2, mark="critical")
        ends.append(end.set_axis(end.index + side / 2) if at_end.any() else curve[:0])
    return pd.concat([curve, *ends]).sort_index(ignore_index=True)
