"""The deviations of a set from points, as papers define them and in their units."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.components import Catalogue
from regress.core.errors import InputError
from regress.core.units import FT3_PER_LBMOL, UNITS
from regress.data.points import Point
from regress.kinds.quantities import QUANTITIES, Quantity
from regress.reproduction.methods import mean_size, symbol_of

BTU_PER_LB = 2.326  # J/g

AVERAGES: dict[str, tuple[str, Callable[[Array], float]]] = {
    "aad": ("mean absolute deviation", mean_size),
    "bias": ("mean deviation", lambda deviations: float(deviations.mean())),
    "rms": ("root-mean-square deviation", lambda deviations: float(np.sqrt((deviations**2).mean()))),
    "max": ("largest absolute deviation", lambda deviations: float(np.abs(deviations).max())),
}


def _sizes(dimension: str, per: float = 1.0) -> dict[str, float]:
    return {name: unit.factor * per for name, unit in UNITS[dimension].items()}


def _units(quantity: Quantity, molar_mass: float) -> Mapping[str, float]:
    """The size in SI of each unit of a difference. The molar mass is in g/mol."""
    return {
        "temperature": _sizes("temperature"),
        "pressure": _sizes("pressure") | {"psi": UNITS["pressure"]["psia"].factor},
        "density": _sizes("density") | _sizes("mass density", 1e3 / molar_mass),
        "volume": {"m3_mol": 1.0, "L_mol": 1e-3, "cm3_mol": 1e-6, "ft3_lbmol": FT3_PER_LBMOL},
        "enthalpy": _sizes("enthalpy") | {"kJ_kg": molar_mass, "Btu_lb": BTU_PER_LB * molar_mass},
        "fraction": {"": 1.0, "mol_mol": 1.0, "mol%": 1e-2, "ppm": 1e-6},
        "ratio": {"": 1.0},
    }.get(quantity.dimension, {_spelt(quantity.dimension): 1.0})


def _spelt(unit: str) -> str:
    return unit.translate(str.maketrans("/³²", "_32", "°º ^"))


def of_component(rows: pd.DataFrame, points: Sequence[Point], component: str) -> pd.DataFrame:
    """An evaluation's rows for one component. It leaves out the largest fraction of a phase, which is the balance."""
    rows = rows[[component in points[at].components for at in rows["point"]]]
    is_fraction = rows["quantity"].isin([name for name, one in QUANTITIES.items() if one.dimension == "fraction"])
    own = rows["component"] == component
    others = rows[is_fraction & ~rows["point"].isin(rows["point"][own])].groupby(["point", "quantity"])
    balance = 1 - others[["measured", "calculated"]].sum(min_count=1)
    return pd.concat([rows[own], balance.reset_index()]) if len(balance) else rows[own]


def differences(rows: pd.DataFrame, points: Sequence[Point], unit: str, catalogue: Catalogue) -> Array:
    """Calculated less measured, for each of an evaluation's rows: in percent of the measured, or in a unit."""
    calculated, measured = rows["calculated"].to_numpy(float), rows["measured"].to_numpy(float)
    if unit == "%":
        return np.asarray(100 * (calculated / measured - 1))
    sizes = []
    for name, at in zip(rows["quantity"], rows["point"], strict=True):
        quantity, named = QUANTITIES[name], points[at].components
        known = _units(quantity, catalogue.find(named[0]).molar_mass if len(named) == 1 else np.nan)
        if np.isnan(size := known.get(_spelt(unit), np.nan)):
            choices = ", ".join(dict.fromkeys(f'"{symbol_of(key)}"' for key in ("%", *known)))
            raise InputError(
                f"unit: {unit!r} is no unit of a deviation in the {quantity.label}. Choose from {choices}."
            )
        sizes.append(size)
    return np.asarray((calculated - measured) / sizes)
