"""What the checks know of pure fluids: the shipped reference table, and the critical constants of the cubic sets."""

import csv
from collections import defaultdict
from collections.abc import Callable
from functools import cache, lru_cache
from math import exp, isnan, log, nan
from typing import Any, NamedTuple

import numpy as np

from regress.core.content import DATASETS
from regress.core.parameters import Name
from regress.data.points import Point
from regress.sets.files import built_in_set

REACH = 0.3  # how far below the table's lowest temperature, as a share of it, a vapor pressure is extrapolated


class CriticalConstants(NamedTuple):
    T: float
    P: float
    omega: float


class Binary(NamedTuple):
    """A point of two components, with the fractions of the more volatile one."""

    point: Point
    light: str
    heavy: str
    T: float
    P: float
    x: float
    y: float
    second: float

    @classmethod
    def of(cls, point: Point) -> "Binary":
        heavy, light = sorted(point.components, key=lambda name: (_volatility(name), name))
        at = point.components.index(light)
        x, y, second = (point.fractions(pattern)[at] for pattern in ("x{}", "y{}", "x{}_second"))
        return cls(point, light, heavy, point.get("T"), point.get("P"), x, y, second)


@cache
def critical(name: str) -> CriticalConstants:
    numbers = built_in_set("srk").numbers
    Tc, Pc, omega = (numbers.get(Name.of(symbol, name), nan) for symbol in ("Tc", "Pc", "omega"))
    return CriticalConstants(Tc, Pc * 1e6, omega)


def rough_vapor_pressure(name: str, T: float) -> float:
    """Wilson's estimate where the table has no value. Above Tc it is still a measure of volatility."""
    Tc, Pc, omega = critical(name)
    known = vapor_pressure(name, T)
    return Pc * exp(5.373 * (1 + omega) * (1 - Tc / T)) if isnan(known) else known


@lru_cache(65536)
def vapor_pressure(name: str, T: float) -> float:
    return exp(saturated(name, "Psat_MPa", T)) * 1e6


def saturated(name: str, column: str, T: float) -> float:
    """The logarithm of a column of the reference table, or NaN outside its range."""
    return _curve(name, column)(T)


def lowest_temperature(name: str) -> float:
    return min((T for T, _ in _table()[name, "Psat_MPa"]), default=nan)


def _volatility(name: str) -> float:
    estimate = rough_vapor_pressure(name, 300.0)
    return 0.0 if isnan(estimate) else estimate


@cache
def _table() -> dict[tuple[str, str], list[tuple[float, float]]]:
    table = defaultdict(list)
    with (DATASETS / "reference" / "saturation.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            for column in ("Psat_MPa", "rho_liquid_mol_m3", "rho_vapor_mol_m3"):
                if row[column]:
                    table[row["component"], column].append((float(row["T_K"]), log(float(row[column]))))
    return table


@cache
def _curve(name: str, column: str) -> Callable[[float], float]:
    from scipy.interpolate import CubicSpline

    if len(rows := sorted(_table()[name, column], reverse=True)) < 4:
        return lambda T: nan
    T, values = np.array(rows).T
    spline: Any = CubicSpline(1 / T, values)
    if column != "Psat_MPa":
        return lambda at: float(spline(1 / at)) if T[-1] <= at <= T[0] else nan
    # ln P is nearly straight in 1/T, so it can be followed up to the critical point and some way down.
    cold = np.polynomial.Polynomial.fit(1 / T[-6:], values[-6:], 2)
    lowest, highest = T[-1] * (1 - REACH), np.fmax(T[0], np.fmin(critical(name).T, T[0] * 1.04))
    return lambda at: float((spline if at >= T[-1] else cold)(1 / at)) if lowest <= at <= highest else nan
