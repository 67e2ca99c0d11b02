"""Dharmawardhana's predictions, each at the conditions that his table prints."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.content import REPORTS
from regress.core.units import ATMOSPHERE, PSI, UNITS
from regress.equilibrium.calculation import Calculation
from regress.equilibrium.hydrate import FourPhasePoint, HydratePoint
from regress.equilibrium.water import Aqueous, WaterContent
from regress.models.model_set import ModelSet
from regress.reproduction.methods import Answer, Context, NoData, mean_absolute
from regress.sets.files import built_in_set

FOLDER = REPORTS / "dharmawardhana-1980"
FAHRENHEIT = UNITS["temperature"]["F"]
MIDDLE_T = 280.0  # K, of the range of Appendix C


def three_phase(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    def pressures(model: ModelSet) -> Array:
        solved = _solved(model, rows, lambda aqueous, T, P, z: HydratePoint(aqueous, "P", T, z, z[:0]))
        return solved["P"].to_numpy() / PSI

    for first, second in zip(pressures(context.model), pressures(_variant("srk")), strict=True):
        yield {"P1": first, "P2": second}


def four_phase(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    solved = _solved(context.model, rows, lambda aqueous, T, P, x: FourPhasePoint(aqueous, x, x[:0]))
    for T, P in zip(solved["T"], solved["P"], strict=True):
        yield {"T1": FAHRENHEIT.from_si(T), "P1": P / PSI}


def water_content(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    methane = rows.assign(components="methane", fractions="1")
    a, b = (
        _solved(model, methane, lambda aqueous, T, P, z: WaterContent(aqueous, T, P, z, z[:0]))["y_water"] * 1e6
        for model in (_variant("method-a"), context.model)
    )
    for by_a, by_b in zip(a, b, strict=True):
        yield {"method_a": by_a, "method_b": by_b}


def means(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """The last line of each table: the mean absolute deviation from the measurements, suspect ones included."""
    tables = {}
    for method, file in ((three_phase, "three-phase"), (four_phase, "four-phase"), (water_content, "water-content")):
        printed = pd.read_csv(FOLDER / f"{file}.csv")
        computed = pd.DataFrame(map(dict, method(printed, context)))
        for name, at in printed.groupby("table").indices.items():
            tables[name] = printed.iloc[at], computed.iloc[at]
    for _, row in rows.iterrows():
        printed, computed = tables[row["of_table"]]
        yield {
            key: mean_absolute((computed[row["column"]] - printed[measured]).to_numpy())
            for key, measured in (("P", "P_psia"), ("T", "T_F"), ("water", "measured"))
            if pd.notna(row[key])
        }


def langmuir(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    for guest, cage in zip(rows["guest"], rows["cage"], strict=True):
        hydrate = context.model.hydrate([guest])
        constant = hydrate.langmuir(np.full((1, 1), MIDDLE_T), np.zeros((1, 1)))[hydrate.cells_of[cage]].item()
        yield {"C": NoData("He gives this guest no Kihara constants.") if len(hydrate.A) else constant * ATMOSPHERE}


def _variant(name: str) -> ModelSet:
    return ModelSet(built_in_set(f"dharmawardhana-1980-{name}"))


def _solved(
    model: ModelSet, rows: pd.DataFrame, build: Callable[[Aqueous, Array, Array, Array], Calculation]
) -> pd.DataFrame:
    """The results of each row, from a calculation for each system of its T, P and mole fractions."""
    systems: dict[tuple[str, ...], dict[int, list[float]]] = defaultdict(dict)
    for at, (names, fractions) in enumerate(zip(rows["components"], rows["fractions"], strict=True)):
        present = {name: float(x) for name, x in zip(names.split(" + "), fractions.split(), strict=True) if float(x)}
        systems[tuple(present)][at] = list(present.values())
    T, P = FAHRENHEIT.to_si(rows["T_F"].to_numpy(float)), rows["P_psia"].to_numpy(float) * PSI
    parts = []
    for gases, compositions in systems.items():
        own, amounts = list(compositions), np.array(list(compositions.values())).T
        calculation = build(Aqueous(gases, ()), T[own], P[own], amounts / amounts.sum(0))
        parts.append(pd.DataFrame(calculation.results(model, calculation.solve(model)), index=own))
    return pd.concat(parts).sort_index()
