"""The names under which a figure asks for a quantity, such as T_F or K2."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from regress.core.arrays import Array
from regress.core.errors import InputError
from regress.core.units import UNITS, Unit

GIVEN = ("T", "P", "z1", "w")  # the keys that a curve may hold fixed, or run along
EVERY_K = "K"  # a line for each component
_FRACTION = re.compile(r"([xyzK])([1-9]\d*)(_second)?")


class FigureAxis(NamedTuple):
    name: str
    key: str  # of the quantity in SI
    label: str  # {} stands for the component
    symbol: str = ""  # of the unit
    unit: Unit = Unit(1.0)
    component: int | None = None

    def shown(self, values: Array) -> Array:
        return 1000 / values if self.name == "1000/T" else self.unit.from_si(values)

    def heading(self, components: Sequence[str]) -> str:
        label = self.label
        if (at := self.component) is not None:
            label = label.format(components[at] if at < len(components) else f"component {at + 1}")
        return f"{label}, {self.symbol}" if self.symbol else label


_NAMED = {
    axis.name: axis
    for axis in (
        *(
            FigureAxis(f"T_{name}", "T", "Temperature", name if name == "K" else f"°{name[-1]}", unit)
            for name, unit in UNITS["temperature"].items()
        ),
        *(FigureAxis(f"P_{name}", "P", "Pressure", name, unit) for name, unit in UNITS["pressure"].items()),
        FigureAxis("1000/T", "T", "1000/T", "1/K"),
        FigureAxis("wt_percent", "w", "Inhibitor in the aqueous liquid", "wt%", Unit(0.01)),
        FigureAxis("y_water", "y_water", "y of water"),
        FigureAxis("liquid_percent", "liquid", "Liquid", "% by volume", Unit(0.01)),
        FigureAxis(EVERY_K, EVERY_K, "K-value"),
        FigureAxis("K_ideal", "K_ideal", "Ideal K-value of methane"),
        FigureAxis("integrand", "integrand", "Integrand of equation H-1"),
    )
}


def find_axis(name: str) -> FigureAxis:
    if name in _NAMED:
        return _NAMED[name]
    if not (match := _FRACTION.fullmatch(name)) or (match[3] and match[1] != "x"):
        raise InputError(
            f"unknown quantity {name!r}. Write T or P with a unit, as T_F or P_bar; x1, y2, x1_second, z1 or K1; "
            "or one of K, 1000/T, wt_percent, y_water and liquid_percent."
        )
    label = "K-value of {}" if match[1] == "K" else f"{match[1]} of {{}}" + ", second liquid" * bool(match[3])
    return FigureAxis(name, name, label, component=int(match[2]) - 1)


def is_condition(name: str) -> bool:
    return name == "z1" or (name in _NAMED and name != "1000/T" and _NAMED[name].key in GIVEN)
