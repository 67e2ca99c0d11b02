"""What reports/, or a user's file, says about published figures."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from regress.core.content import REPORTS
from regress.core.errors import located
from regress.core.toml import Schema, as_list, read_toml, validate
from regress.data.selector import Range
from regress.reproduction.figures.axes import find_axis, is_condition

FIGURES_FILE = "figures.toml"


def _check(name: str, value: float) -> None:
    axis = find_axis(name)
    si = axis.unit.to_si(value)
    if not {"w": 0 <= si < 1, "z1": 0 < si < 1}.get(axis.key, si > 0):
        allowed = {"w": "from 0 to below 100", "z1": "between 0 and 1"}.get(axis.key, "above absolute zero")
        raise ValueError(f"{name} cannot be {value:g}. It lies {allowed}.")


def _one_range(table: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    if len(table) != 1 or not all(map(is_condition, table)):
        raise ValueError("give one range of T, P, z1 or wt_percent, as { P_psia = [100, 2000] }.")
    [(name, ends)] = table.items()
    if ends[0] == ends[1]:
        raise ValueError("the ends of the range are the same. Write [lowest, highest].")
    for end in ends:
        _check(name, end)
    return table


AxisName = Annotated[str, AfterValidator(lambda name: find_axis(name).name)]
OneRange = Annotated[dict[str, Range], AfterValidator(_one_range)]


class CurveDefinition(Schema):
    """What is fixed on a curve. T, P, z1 and wt_percent are keys of their own, as `T_F = 100`."""

    label: str = ""
    params: str = ""
    components: tuple[str, ...] = ()
    moles: dict[str, PositiveFloat] = Field(default_factory=dict)  # in place of the components
    inhibitor: str = ""
    along: OneRange = Field(default_factory=dict)
    given: dict[str, float] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _gather_conditions(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        if bare := {"T", "P"} & table.keys():
            raise ValueError(f"{min(bare)} needs a unit, as T_K or P_MPa.")
        given = {key: entry for key, entry in table.items() if is_condition(key)}
        return {key: entry for key, entry in table.items() if key not in given} | ({"given": given} if given else {})

    @model_validator(mode="after")
    def _check_conditions(self) -> Self:
        if self.components and self.moles:
            raise ValueError("give components or moles, not both.")
        keys = [find_axis(name).key for name in self.given]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise ValueError(f"{twice[0]} is given in two units. Keep one.")
        for name, value in self.given.items():
            _check(name, value)
        return self


class PrintedValues(Schema):
    """Numbers that the publication gives, in the units of the axes. They go on the first panel."""

    label: str
    x: tuple[float, ...]
    y: tuple[float, ...]

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.x) != len(self.y):
            raise ValueError(f"there are {len(self.x)} values of x and {len(self.y)} of y. Give as many of each.")
        return self


class FigureDefinition(CurveDefinition):
    """Its own conditions hold for every curve that gives no others."""

    number: Annotated[str, BeforeValidator(lambda entry: str(entry) if type(entry) is int else entry)]
    title: str
    about: str = ""  # which conditions are the publication's, and which are our choice
    method: str
    x: AxisName
    y: Annotated[tuple[AxisName, ...], BeforeValidator(as_list), Field(min_length=1, max_length=4)]  # a panel each
    log: Literal["", "x", "y", "xy"] = ""
    x_range: Range | None = None
    curves: tuple[CurveDefinition, ...] = ()
    choose: OneRange = Field(default_factory=dict)  # a curve in each part of this range, where most points are stored
    parts: int = Field(default=4, ge=1, le=7)
    hammerschmidt: bool = False
    printed: tuple[PrintedValues, ...] = ()

    @model_validator(mode="after")
    def _check_figure(self) -> Self:
        if self.curves and self.choose:
            raise ValueError("give curves or choose, not both.")
        if self.x_range and (self.x_range[0] == self.x_range[1] or ("x" in self.log and self.x_range[0] <= 0)):
            raise ValueError("x_range needs two different ends, and on a logarithmic axis positive ones.")
        return self


class Figures(Schema):
    figure: tuple[FigureDefinition, ...] = ()
    left_out: dict[str, str] = Field(default_factory=dict)  # the reason, by the figure's number

    @property
    def numbers(self) -> list[str]:
        """In the publication's order, in which those of an appendix come last."""
        numbers = [*(figure.number for figure in self.figure), *self.left_out]
        return sorted(numbers, key=lambda number: (not number[:1].isdigit(), len(number), number))

    @model_validator(mode="after")
    def _check_numbers(self) -> Self:
        numbers = self.numbers
        if twice := [number for number in numbers if numbers.count(number) > 1]:
            raise ValueError(f"there are two figures {twice[0]}. Give each its own number.")
        return self


@cache
def shipped_figures(publication: str) -> Figures:
    """A figure that names no set takes the one that is named after the publication."""
    path = REPORTS / publication / FIGURES_FILE
    with located(path):
        table = read_toml(path)
        return validate(Figures, table | {"figure": [{"params": publication} | one for one in table["figure"]]})
