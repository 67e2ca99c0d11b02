"""Pipkin's tables. Each is computed at his own compositions, as Appendix A prints them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from regress.core.arrays import Array
from regress.core.content import REPORTS
from regress.core.parameters import Name
from regress.core.units import PSI, UNITS
from regress.derivatives.step import value
from regress.models.activity.regular_solution import RegularSolution, watson_factor
from regress.models.fluid import VAPOR
from regress.models.model_set import ModelSet
from regress.models.reader import ParameterReader
from regress.reproduction.methods import Answer, Context, mean_absolute

FOLDER = REPORTS / "pipkin-1961"
NAPHTHENES = ("cyclopentane", "cyclohexane", "methylcyclohexane")


def coefficients(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    for _, row in _coefficients(context.model, rows).iterrows():
        yield dict(row)


def ideal_k(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """Tables V to VIII: methane's ideal K in each solvent, and its scatter at each pressure and over all."""
    states = _states_at_150F()
    for _, table in rows.groupby("table", sort=False):
        K = _ideal_k(context.model, states, table, table["exponent"].iloc[0])
        scatter = _scatter(K)
        for P in table["P_psia"]:
            if P == "all":
                yield {"mean_deviation": mean_absolute(_filled(scatter))}
            else:
                row, deviations = K[K.index == float(P)], _filled(scatter[K.index == float(P)])
                yield dict(row.iloc[0]) | {
                    "average": _filled(row).mean(),
                    "largest_deviation": np.abs(deviations).max(),
                    "mean_deviation": mean_absolute(deviations),
                }


def back_calculated(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """The δ that puts a naphthene on the line of Table VII, and the exponent that leaves that table least scattered."""
    states, table = _states_at_150F(), _table_vii()
    line = _ideal_k(context.model, states, table, 1.0).mean(axis=1)

    def delta(solvent: str, P: float) -> float:
        def gap(trial: float) -> float:
            model = ModelSet(context.model.parameters, {Name.of("delta", solvent): trial})
            return float(_coefficients(model, states.loc[[(P, solvent)]])["K_ideal"].iloc[0] - line[P])

        return float(brentq(gap, 7.0, 10.0, xtol=1e-4))

    def scatter(exponent: float) -> float:
        return float(np.abs(_filled(_scatter(_ideal_k(context.model, states, table, exponent)))).mean())

    deltas: list[dict[str, float]] = []
    for P in rows["P_psia"]:
        if P == "all":
            exponent = minimize_scalar(scatter, bounds=(0.5, 1.5), options={"xatol": 1e-4}).x
            yield dict(pd.DataFrame(deltas).mean()) | {"exponent": exponent}
        else:
            deltas.append({solvent: delta(solvent, float(P)) for solvent in NAPHTHENES})
            yield deltas[-1]


def volume_effect(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """Table IX. A row that gives liquid volumes uses them in place of Watson's."""
    states = _states_at_150F()
    for _, row in rows.iterrows():
        K = {}
        for solvent in ("toluene", "propane"):
            volumes = None if pd.isna(row["V_methane"]) else (row["V_methane"], row[f"V_{solvent}"])
            K[solvent] = _binary(context.model, states.loc[[(row["P_psia"], solvent)]], volumes)["K_ideal"][0]
        yield K | {"difference": K["toluene"] - K["propane"], "ratio": 1 - K["propane"] / K["toluene"]}


def predicted_k(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """Tables X and XI: K from the line of Table VII, at the measured compositions."""
    states = _states_at_150F()
    line = _ideal_k(context.model, states, _table_vii(), 1.0).mean(axis=1)
    own = states.loc[list(zip(rows["P_psia"], rows["solvent"], strict=True))]
    for P, (_, row) in zip(rows["P_psia"], _coefficients(context.model, own).iterrows(), strict=True):
        yield {"K": line[P] * row["gamma_1"] / row["gamma_vapor_1"]}


def consistency(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """The three integrals of equation H-1, by the trapezoidal rule. A2 starts from the pure solvent."""
    for name in rows["table"]:
        P, x1, x2, K1, K2, integrand = integrands(name).to_numpy().T
        yield {
            "A1": float(np.trapezoid(x1, np.log(K1))),
            "A2": float(np.trapezoid(np.r_[1, x2], np.log(np.r_[1, K2]))),
            "A3": float(np.trapezoid(integrand, np.log(P))),
        }


def integrands(table: str) -> pd.DataFrame:
    """What equation H-1 integrates, at each state of a table. P is in psia."""
    states = pd.read_csv(FOLDER / "consistency-states.csv")
    P, x1, y1, Z_liquid, Z_vapor, Z_methane = states[states["table"] == table].iloc[:, 1:].to_numpy(float).T
    # In the pure solvent, K1 follows from the next point by Henry's law.
    K1 = np.divide(y1, x1, out=y1[1] / x1[1] * P[1] / P, where=x1 > 0)
    K2 = (1 - y1) / (1 - x1)
    integrand = Z_liquid + Z_methane * y1 * (1 / K2 - 1 / K1) - Z_vapor / K2
    return pd.DataFrame({"P": P, "x1": x1, "x2": 1 - x1, "K1": K1, "K2": K2, "integrand": integrand})


def _states_at_150F() -> pd.DataFrame:
    """Methane's rows by pressure and solvent. With propane, he used the newer data of Table A-2."""
    states = pd.read_csv(FOLDER / "appendix-a.csv").query("component_1 == 'methane' and T_F == 150 and table != 'A-1'")
    return states.set_index(pd.MultiIndex.from_frame(states[["P_psia", "component_2"]], names=["P", "solvent"]))


def _table_vii() -> pd.DataFrame:
    return pd.read_csv(FOLDER / "ideal-k.csv").query("table == 'VII'")


def _ideal_k(model: ModelSet, states: pd.DataFrame, table: pd.DataFrame, exponent: float) -> pd.DataFrame:
    """By pressure and solvent, in the cells that a table fills."""
    cells = table[table["P_psia"] != "all"].astype({"P_psia": float}).set_index("P_psia")
    filled = cells[cells.columns.intersection(list(states["component_2"]))].stack().dropna()
    adjusted = ModelSet(model.parameters, {Name.of("gamma_exponent"): exponent})
    return _coefficients(adjusted, states.loc[list(filled.index)])["K_ideal"].unstack()


def _scatter(K: pd.DataFrame) -> pd.DataFrame:
    return 100 * (K.div(K.mean(axis=1), axis=0) - 1)


def _filled(cells: pd.DataFrame) -> Array:
    numbers = cells.to_numpy(float)
    filled: Array = numbers[~np.isnan(numbers)]
    return filled


def _coefficients(model: ModelSet, states: pd.DataFrame) -> pd.DataFrame:
    systems = states.groupby(["component_1", "component_2"])
    return pd.concat(pd.DataFrame(_binary(model, rows), rows.index) for _, rows in systems).loc[states.index]


def _binary(model: ModelSet, states: pd.DataFrame, volumes: Sequence[float] | None = None) -> Mapping[str, Array]:
    pair = list(states.iloc[0][["component_1", "component_2"]])
    T_F, psia, x1, y1 = states[["T_F", "P_psia", "x1", "y1"]].to_numpy(float).T
    T, P = UNITS["temperature"]["F"].to_si(T_F), psia * PSI
    x, y, pure = (np.stack([z, 1 - z]) for z in (x1, y1, np.ones(len(T))))
    given = zip(pair, volumes or (), model.values.vector("Tc", pair).flat, strict=False)  # at one temperature
    own = {Name("watson", (name,)): volume / watson_factor(T[0] / Tc) for name, volume, Tc in given}
    fluid = RegularSolution(ParameterReader(model.parameters, own) if own else model.values, pair)
    gamma = np.exp(value(fluid.ln_gamma(T[None], x[:, None])))
    phi, phi_pure = (np.exp(fluid.gas.phase(T, P, z, VAPOR).ln_phi) for z in (y, pure))
    return {
        "gamma_1": gamma[0],
        "gamma_2": gamma[1],
        "phi_1": phi[0],
        "phi_2": phi[1],
        "phi_1_pure": phi_pure[0],
        "gamma_vapor_1": phi[0] / phi_pure[0],
        "K_ideal": y1 / x1 * phi[0] / phi_pure[0] / gamma[0],
    }
