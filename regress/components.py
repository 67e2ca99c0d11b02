"""Components, and the names that users give them."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

from regress.content import DATASETS
from regress.errors import InputError, suggestion

WATER = "water"


@dataclass(frozen=True)
class Component:
    name: str
    molar_mass: float  # g/mol
    formula: str = ""
    cas: str = ""
    family: str = "other"  # paraffin, olefin, naphthene, aromatic, gas, water, alcohol, glycol, salt, other
    synonyms: tuple[str, ...] = ()

    @property
    def polarity(self) -> int:
        """A rank that tells which of two liquids is the polar one; 0 for a non-polar component."""
        return {"water": 3, "glycol": 2, "alcohol": 1}.get(self.family, 0)


class Catalogue:
    """The built-in components and a user's own, found by name, synonym, formula or CAS number."""

    def __init__(self, own: Iterable[Component] = ()) -> None:
        self._components = {component.name: component for component in (*own, *built_in())}
        self._spellings: dict[str, list[Component]] = {}
        for component in self._components.values():
            for spelling in {_fold(text) for text in (component.formula, component.cas, *component.synonyms)}:
                self._spellings.setdefault(spelling, []).append(component)
        self._spellings.pop("", None)
        self._spellings |= {_fold(name): [component] for name, component in self._components.items()}

    def __iter__(self) -> Iterator[Component]:
        return iter(self._components.values())

    def find(self, text: str) -> Component:
        match self._spellings.get(_fold(text), []):
            case [component]:
                return component
            case []:
                hint = suggestion(text, self._components) or " Give its name, formula or CAS number."
                raise InputError(f"unknown component {text!r}.{hint}")
            case several:
                choices = ", ".join(repr(component.name) for component in several)
                raise InputError(f"{text!r} is ambiguous. Write one of {choices}.")


@cache
def built_in() -> tuple[Component, ...]:
    with (DATASETS / "components.csv").open(encoding="utf-8", newline="") as file:
        return tuple(
            Component(
                row["name"],
                float(row["molar_mass_g_mol"]),
                row["formula"],
                row["cas"],
                row["family"],
                tuple(filter(None, row["synonyms"].split(";"))),
            )
            for row in csv.DictReader(file)
        )


def _fold(text: str) -> str:
    return " ".join(text.replace("_", " ").casefold().split())
