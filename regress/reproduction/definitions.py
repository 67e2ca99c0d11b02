"""What reports/ says about the published tables."""

from collections.abc import Mapping
from functools import cache

import pandas as pd
from pydantic import Field, NonNegativeFloat

from regress.core.content import REPORTS
from regress.core.errors import InputError, located, suggestion
from regress.core.toml import Schema, read_toml, validate


class ColumnDefinition(Schema):
    """A published quantity."""

    label: str
    unit: str = ""
    tolerance: NonNegativeFloat  # in the unit; or, if relative, in percent of the published value
    relative: bool = False
    cause: str = ""  # of a difference, where the row states none

    def accepts(self, printed: str, computed: float) -> bool:
        """A value that rounds to the printed one is always accepted."""
        published = float(printed)
        margin = self.tolerance * (abs(published) / 100 if self.relative else 1)
        return abs(computed - published) <= margin or float(like(printed, computed)) == published

    @property
    def heading(self) -> str:
        return f"{self.label}, {self.unit}" if self.unit else self.label

    @property
    def margin(self) -> str:
        if not self.tolerance:
            return "the printed digits"
        unit = "%" if self.relative else "percentage points" if self.unit == "%" else self.unit
        return f"{self.tolerance:g} {unit}".strip()


class Outline(Schema):
    """Tables that share a layout and a method."""

    tables: dict[str, str] = Field(min_length=1)  # the title of each, by its name as printed
    about: str  # what is recomputed, and how
    params: str
    subject: str = "System"  # the heading of the first column
    show: dict[str, str] = Field(default_factory=dict)  # by heading, patterns of columns that stay as printed
    compare: dict[str, ColumnDefinition] = Field(min_length=1)


class Definition(Outline):
    """Tables of reports/, with the file of their published rows."""

    file: str
    method: str
    system: str  # a pattern of columns, such as "{component_1} + {component_2}"

    def rows(self, publication: str, as_printed: bool = False) -> pd.DataFrame:
        path = REPORTS / publication / self.file
        return pd.read_csv(path, dtype=str, keep_default_na=False) if as_printed else pd.read_csv(path)


class _File(Schema):
    definition: tuple[Definition, ...]


def like(printed: str, value: float) -> str:
    """A value with the digits of a printed one."""
    mantissa, exponent, _ = printed.lower().partition("e")
    return format(value, f".{len(mantissa.partition('.')[2])}{exponent or 'f'}")


@cache
def citations() -> Mapping[str, str]:
    return read_toml(REPORTS / "publications.toml")


def find_publication(name: str) -> str:
    """A publication by its name, or by its author's alone."""
    for known in citations():
        if name.casefold() in (known, known.rpartition("-")[0]):
            return known
    hint = suggestion(name, citations()) or f" The publications are {', '.join(citations())}."
    raise InputError(f"unknown publication {name!r}.{hint}")


@cache
def definitions(publication: str) -> tuple[Definition, ...]:
    """Those of the TOML files in the publication's folder, in the order of the files' names."""
    found: list[Definition] = []
    for path in sorted(one for one in (REPORTS / publication).glob("*.toml") if one.stem != "figures"):
        with located(path):
            found += validate(_File, read_toml(path)).definition
    return tuple(found)
