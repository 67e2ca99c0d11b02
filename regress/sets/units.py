"""The units in which a parameter file may give its values, and the slips that a wrong one makes."""

import re
import unicodedata
from math import log

from regress.core.errors import InputError
from regress.core.parameters import Name, ParameterSet, Symbol
from regress.core.units import R
from regress.models.eos.cubic import Soave
from regress.models.eos.cubic_roots import critical_point

_CAL, _ATM, _PSI, _FT3_LBMOL = 4.184, 0.101325, 0.006894757293168, 62.42796057614
# For a symbol's own unit, how many of it each other unit is. A symbol in K or °R is an energy over R.
_SIZES: dict[str, dict[str, float]] = {
    "MPa": {"bar": 0.1, "atm": _ATM, "psia": _PSI, "kPa": 1e-3, "Pa": 1e-6},
    "K": {"bar L/mol": 100 / R, "J/mol": 1 / R, "kJ/mol": 1e3 / R, "cal/mol": _CAL / R, "°R": 1 / 1.8},
    "°R": {"K": 1.8},
    "Pa m⁶/mol²": {"bar L²/mol²": 0.1, "atm L²/mol²": _ATM, "kPa L²/mol²": 1e-3, "bar cm⁶/mol²": 1e-7},
    "cm³/mol": {"L/mol": 1e3, "m³/kmol": 1e3, "m³/mol": 1e6, "ft³/lbmol": _FT3_LBMOL},
    "ft³/lbmol": {"cm³/mol": 1 / _FT3_LBMOL, "L/mol": 1e3 / _FT3_LBMOL},
    "Å": {"nm": 10.0, "pm": 0.01, "m": 1e10, "angstrom": 1.0},
    "cal/mol": {"J/mol": 1 / _CAL, "kJ/mol": 1e3 / _CAL, "kcal/mol": 1e3},
    "cal/(mol K)": {"J/(mol K)": 1 / _CAL},
    "cal/(mol K²)": {"J/(mol K²)": 1 / _CAL},
    "(cal/cm³)^0.5": {"MPa^0.5": _CAL**-0.5},
    "1/MPa": {"1/bar": 10.0, "1/Pa": 1e6},
    "K/atm": {"K/bar": 10 * _ATM, "K/MPa": _ATM, "K/Pa": 1e6 * _ATM},
    "1/K": {"1/°R": 1.8},
}
_TEMPERATURES = {"°C": (1.0, 273.15), "°R": (1 / 1.8, 0.0), "°F": (1 / 1.8, 459.67 / 1.8)}  # size and zero
_ARE_TEMPERATURES = ("Tc", "T_origin")
# Authors agree on these well enough that a value in another unit stands out.
_SETTLED = ("Tc", "Pc", "a0", "b", "epsilon_AB", "epsilon_cross", "core", "dmu0", "dh0", "dcp", "delta", "cohesion")
_HYDROGEN_BOND = 2500.0  # K, a usual association energy
_, _OMEGA_A, _OMEGA_B = critical_point(*Soave.deltas)


def converted(name: Name, number: float, unit: str, symbol: Symbol) -> float:
    """In the symbol's own unit."""
    units = {symbol.unit: (1.0, 0.0)} | _other_units(name, symbol)
    for known, (size, zero) in units.items():
        if _spelling(known) == _spelling(unit):
            return number * size + zero
    advice = f"Choose from {', '.join(units)}" if symbol.unit else "It has no unit"
    raise InputError(f"{name} cannot be given in {unit!r}. {advice}.")


def refuse_slip(name: Name, symbol: Symbol, own: ParameterSet, earlier: float | None) -> None:
    """Refuse a value that is far from the `earlier` one or the right size, and would be near it in another unit."""
    number, expected = own.numbers[name], earlier or _right_size(name, own)
    if name.symbol not in _SETTLED or not expected or number / expected <= 0:
        return
    distances = {
        unit: abs(log(ratio))
        for unit, (size, zero) in _other_units(name, symbol).items()
        if (ratio := (number * size + zero) / expected) > 0
    }
    far = abs(log(number / expected))
    near = far / 3 if far > 1 else 0.05 if far > 0.2 else 0.0
    if likely := [unit for unit, distance in distances.items() if distance < near]:
        raise InputError(
            f"{name} = {number:g} looks like a value in {' or '.join(likely)}: in {symbol.unit}, it would be of the "
            f"size of {expected:.4g}. Say which unit it is in, even if that is {symbol.unit}: "
            f'{{ value = {number!r}, unit = "..." }}.'
        )


def _right_size(name: Name, own: ParameterSet) -> float | None:
    """Of CPA's constants: those of plain SRK, and a hydrogen bond's."""
    if own.model != "cpa":
        return None
    if name.symbol in ("epsilon_AB", "epsilon_cross"):
        return _HYDROGEN_BOND
    Tc, Pc = (own.numbers.get(Name(symbol, name.subjects)) for symbol in ("Tc", "Pc"))
    return (
        {"a0": _OMEGA_A * (R * Tc) ** 2 / (1e6 * Pc), "b": _OMEGA_B * R * Tc / Pc}.get(name.symbol)
        if Tc and Pc
        else None
    )


def _other_units(name: Name, symbol: Symbol) -> dict[str, tuple[float, float]]:
    if name.symbol in _ARE_TEMPERATURES and symbol.unit == "K":
        return _TEMPERATURES
    return {unit: (size, 0.0) for unit, size in _SIZES.get(symbol.unit, {}).items()}


def _spelling(unit: str) -> str:
    """So that bar L2/mol2 is bar·L²/mol², and degC is °C."""
    return re.sub(r"[\s^*·°()]|deg", "", unicodedata.normalize("NFKC", unit)).replace("dm3", "L").replace("l", "L")
