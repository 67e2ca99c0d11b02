"""Writes datasets/reference/: properties of pure fluids, computed from reference equations and correlations.

    pip install -e ".[tables]" && python scripts/reference_tables.py

CoolProp's equation of state is used where there is one, else the correlations that `chemicals` tabulates, each with
its own critical constants and only within its stated range. What neither has is left empty.
"""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import CoolProp
import numpy as np
from chemicals import dippr, phase_change, vapor_pressure, volume

from regress.core.components import Component, built_in
from regress.core.content import DATASETS
from regress.core.units import PSI, UNITS

Row = dict[str, Any]

LOWEST_PRESSURE = 100.0  # Pa, about where Majeed's vapor pressures begin
HIGHEST_REDUCED_TEMPERATURE = 0.99
QUANTUM_FLUIDS = ("hydrogen", "helium")  # saturated only far below any temperature of gas processing

# The ranges of Majeed's Tables II to VI that reach beyond saturation: lowest and highest °F, highest psia.
SINGLE_PHASE_RANGES = {
    "methane": (-290, 440, 10000),
    "ethane": (-297, 440, 10000),
    "isobutane": (-20, 190, 250),
    "isopentane": (0, 460, 5000),
    "hexane": (32, 600, 600),
    "1-butene": (32, 460, 1000),
    "benzene": (100, 860, 3000),
    "hydrogen": (-300, 500, 5000),
    "nitrogen": (-345.9, 440.3, 10000),
    "carbon monoxide": (-337, 600, 10000),
    "carbon dioxide": (-69, 386.3, 12328),  # from the triple point; the printed -817 °F is below absolute zero
    "hydrogen sulfide": (-76.4, 340, 10000),
    "sulfur dioxide": (40, 480, 4500),
}
ISOTHERMS, ISOBARS = 7, 6

POLING = "Poling, Prausnitz and O'Connell, The Properties of Gases and Liquids, 5th ed. (2000)"
PERRY = "Perry's Chemical Engineers' Handbook, 8th ed. (2007)"
VDI = "VDI Heat Atlas, 2nd ed. (2010)"
MCGARRY = "McGarry (1983), doi:10.1021/i200021a023"
LANDOLT = "Hall (1999) and Dykyj and Hall (2000), Vapor Pressure and Antoine Constants"


@dataclass(frozen=True)
class Correlation:
    """A table of coefficients by CAS number, and the equation that they belong to."""

    source: str
    table: Any
    equation: Callable[[float, Any], float]
    limits: tuple[str, str] = ("Tmin", "Tmax")

    def holds(self, cas: str, T: float) -> bool:
        low, high = self.limits
        return cas in self.table.index and self.table.at[cas, low] <= T <= self.table.at[cas, high]


def wagner(T: float, c: Any) -> float:
    return vapor_pressure.Wagner(T, c.Tc, c.Pc, c.A, c.B, c.C, c.D) / 1e6


def poling_table() -> Any:
    """It lists 1-hexadecanol under another CAS number, and lacks its lower limit, which is the melting point."""
    hexadecanol = "36653-82-4"
    table = vapor_pressure.Psat_data_WagnerPoling.rename(index={"4485-13-6": hexadecanol})
    table.at[hexadecanol, "Tmin"] = phase_change.Tm(hexadecanol)
    return table


# By column, in order of preference.
CORRELATIONS = {
    "Psat_MPa": [
        Correlation(POLING, poling_table(), wagner),
        Correlation(
            PERRY, vapor_pressure.Psat_data_Perrys2_8, lambda T, c: dippr.EQ101(T, c.C1, c.C2, c.C3, c.C4, c.C5) / 1e6
        ),
        Correlation(VDI, vapor_pressure.Psat_data_VDI_PPDS_3, wagner, ("Tm", "Tc")),
        Correlation(
            MCGARRY,
            vapor_pressure.Psat_data_WagnerMcGarry,
            lambda T, c: vapor_pressure.Wagner_original(T, c.Tc, c.Pc, c.A, c.B, c.C, c.D) / 1e6,
            ("Tmin", "Tc"),
        ),
        Correlation(
            LANDOLT,
            vapor_pressure.Psat_data_Landolt_Antoine,
            lambda T, c: vapor_pressure.Antoine(T, c.A, c.B, c.C, base=np.e) / 1e6,
        ),
    ],
    "rho_liquid_mol_m3": [
        Correlation(PERRY, volume.rho_data_Perry_8E_105_l, lambda T, c: dippr.EQ105(T, c.C1, c.C2, c.C3, c.C4))
    ],
    "h_vaporization_J_mol": [
        Correlation(
            PERRY, phase_change.phase_change_data_Perrys2_150, lambda T, c: dippr.EQ106(T, c.Tc, c.C1, c.C2, c.C3, c.C4)
        )
    ],
}


@cache
def coolprop_names() -> dict[str, str]:
    return {CoolProp.CoolProp.get_fluid_param_string(name, "CAS"): name for name in CoolProp.CoolProp.FluidsList()}


def equation_of_state(component: Component) -> tuple[Any, Row]:
    """CoolProp's state of a fluid, and the columns that say where its rows come from."""
    name = coolprop_names()[component.cas]
    source = f"{CoolProp.CoolProp.get_BibTeXKey(name, 'EOS')} (CoolProp {CoolProp.__version__})"
    return CoolProp.AbstractState("HEOS", name), {"component": component.name, "source": source}


def temperatures(critical: float) -> range:
    step = 5 if critical < 320 else 10
    return range(step, int(HIGHEST_REDUCED_TEMPERATURE * critical) + 1, step)


def saturation_from_equation(component: Component) -> Iterator[Row]:
    state, origin = equation_of_state(component)
    for T in temperatures(state.T_critical()):
        if state.Tmin() > T:
            continue
        row = origin | {"T_K": T}
        for phase, quality in (("liquid", 0), ("vapor", 1)):
            state.update(CoolProp.QT_INPUTS, quality, T)
            row |= {f"rho_{phase}_mol_m3": state.rhomolar(), f"h_{phase}_J_mol": state.hmolar_residual()}
        yield row | {"Psat_MPa": state.p() / 1e6, "h_vaporization_J_mol": row["h_vapor_J_mol"] - row["h_liquid_J_mol"]}


def saturation_from_correlations(component: Component) -> Iterator[Row]:
    cas = component.cas
    known = [c for c in CORRELATIONS["Psat_MPa"] if cas in c.table.index]
    if not known:
        return
    # The preferred correlation ends at the critical point, or below it.
    for T in temperatures(known[0].table.at[cas, known[0].limits[1]]):
        used = {
            column: holding[0]
            for column, choices in CORRELATIONS.items()
            if (holding := [c for c in choices if c.holds(cas, T)])
        }
        if "Psat_MPa" in used:
            source = "; ".join(dict.fromkeys(c.source for c in used.values()))
            values = {column: c.equation(T, c.table.loc[cas]) for column, c in used.items()}
            yield {"component": component.name, "source": f"{source} (chemicals)", "T_K": T} | values


def saturation() -> Iterator[Row]:
    for component in built_in():
        if component.family != "salt" and component.name not in QUANTUM_FLUIDS:
            rows = saturation_from_equation if component.cas in coolprop_names() else saturation_from_correlations
            yield from (row for row in rows(component) if row["Psat_MPa"] * 1e6 >= LOWEST_PRESSURE)


def single_phase() -> Iterator[Row]:
    for component in built_in():
        if component.name not in SINGLE_PHASE_RANGES:
            continue
        state, origin = equation_of_state(component)
        *fahrenheit, psia = SINGLE_PHASE_RANGES[component.name]
        coldest, hottest = UNITS["temperature"]["F"].to_si(np.array(fahrenheit))
        isotherms = np.linspace(max(coldest, state.Tmin()) + 10, min(hottest, state.Tmax()), ISOTHERMS) // 1
        isobars = np.geomspace(2e5, min(psia * PSI, state.pmax()), ISOBARS) // 1e4 * 1e4
        for T, P in product(isotherms, isobars):
            if is_clearly_one_fluid_phase(state, T, P):
                state.update(CoolProp.PT_INPUTS, P, T)
                yield (
                    origin
                    | {"T_K": T, "P_MPa": P / 1e6, "rho_mol_m3": state.rhomolar()}
                    | {"h_J_mol": state.hmolar_residual()}
                )


def is_clearly_one_fluid_phase(state: Any, T: float, P: float) -> bool:
    """Not solid, and so far from saturation that a model with a fair vapor pressure finds the same phase."""
    if state.has_melting_line() and state.p_triple() < P and state.melting_line(CoolProp.iT, CoolProp.iP, P) > T:
        return False
    if state.T_critical() <= T:
        return True
    state.update(CoolProp.QT_INPUTS, 0, T)
    return abs(np.log(P / state.p())) > 0.2


def write(kind: str, rows: Iterator[Row], columns: str) -> None:
    path = DATASETS / "reference" / f"{kind.replace('_', '-')}.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        header = ["kind", "basis", "component", *columns.split(), "source"]
        writer = csv.DictWriter(file, header, lineterminator="\n")
        writer.writeheader()
        for row in rows:
            rounded = {column: value if isinstance(value, str) else f"{value:.6g}" for column, value in row.items()}
            writer.writerow({"kind": kind, "basis": "reference"} | rounded)


if __name__ == "__main__":
    write(
        "saturation",
        saturation(),
        "T_K Psat_MPa rho_liquid_mol_m3 rho_vapor_mol_m3 h_liquid_J_mol h_vapor_J_mol h_vaporization_J_mol",
    )
    write("single_phase", single_phase(), "T_K P_MPa rho_mol_m3 h_J_mol")
