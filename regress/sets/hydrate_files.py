"""The `[hydrate]` table of a parameter set: its lattices, the cages that each guest enters, and its water."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, StrictInt

from regress.core.components import Catalogue
from regress.core.errors import InputError, suggestion
from regress.core.lattices import DEFAULT_LATTICES, Cage, Lattice
from regress.core.parameters import HydrateRules, ParameterSet
from regress.core.toml import Schema
from regress.models.names import symbols
from regress.models.registry import SOLUTIONS

_Count = Annotated[StrictInt, Field(gt=0, le=10_000)]


class _Cage(Schema):
    count: _Count
    coordination: _Count


class _Lattice(Schema):
    waters: _Count
    cages: dict[str, _Cage] = Field(min_length=1)


class HydrateTable(Schema):
    water: str | None = None
    lattices: dict[str, _Lattice] = Field(default_factory=dict)  # beside those of the base, or else I and II
    only: tuple[str, ...] | None = Field(None, min_length=1)  # the lattices that are kept
    cages: dict[str, list[str]] = Field(default_factory=dict)


def parse_rules(table: HydrateTable, old: HydrateRules | None, catalogue: Catalogue) -> HydrateRules:
    water = table.water or (old.water if old else None)
    if water is None or water not in SOLUTIONS:
        raise InputError(f"water must name the source of the activity of water: {', '.join(SOLUTIONS)}.")
    rules = HydrateRules(water, {}, _lattices(table, old.lattices if old else DEFAULT_LATTICES))
    known = rules.subjects["cage"]
    entered = {guest: [c for c in cages if c in known] for guest, cages in (old.cages if old else {}).items()}
    for guest, cages in table.cages.items():
        if unknown := set(cages).difference(known):
            hint = suggestion(min(unknown), known) or f" The cages are {', '.join(known)}."
            raise InputError(f"{guest}: unknown cage {min(unknown)!r}.{hint}")
        entered[catalogue.find(guest).name] = cages
    return replace(rules, cages={guest: tuple(cages) for guest, cages in entered.items()})


def with_rules(parameters: ParameterSet, rules: HydrateRules) -> ParameterSet:
    """The values of a lattice or a cage go when it does."""
    new, old = replace(parameters, hydrate=rules), parameters.hydrate
    if old is None or old.lattices == rules.lattices:
        return new
    known, kept = symbols(new), rules.subjects
    gone = {
        name
        for name in parameters.values
        if name.symbol in known
        for subject, kind in zip(name.subjects, known[name.symbol].subjects, strict=True)
        if kind in kept and subject not in kept[kind]
    }
    return replace(new, values={name: entry for name, entry in parameters.values.items() if name not in gone})


def rules_table(rules: HydrateRules) -> dict[str, Any]:
    table: dict[str, Any] = {"water": rules.water}
    if rules.lattices != DEFAULT_LATTICES:
        table["only"] = list(rules.subjects["structure"])
        table["lattices"] = {lattice.name: _lattice_table(lattice) for lattice in rules.lattices}
    return table | {"cages": {guest: list(cages) for guest, cages in rules.cages.items()}}


def _lattices(table: HydrateTable, old: tuple[Lattice, ...]) -> tuple[Lattice, ...]:
    known = {lattice.name: lattice for lattice in old}
    for name, entry in table.lattices.items():
        if odd := [word for word in (name, *entry.cages) if not word.isalnum()]:
            raise InputError(f"lattices: {odd[0]!r} cannot name a lattice or a cage. Use letters and digits.")
        cages = (Cage(f"{name}_{size}", cage.count, cage.coordination) for size, cage in entry.cages.items())
        known[name] = Lattice(name, entry.waters, tuple(cages))
    if unknown := set(table.only or ()) - known.keys():
        raise InputError(f"only: unknown lattice {min(unknown)!r}. The lattices are {', '.join(known)}.")
    return tuple(known[name] for name in dict.fromkeys(table.only or known))


def _lattice_table(lattice: Lattice) -> dict[str, Any]:
    cages = {
        cage.name.removeprefix(f"{lattice.name}_"): {"count": cage.number, "coordination": cage.coordination}
        for cage in lattice.cages
    }
    return {"waters": lattice.waters, "cages": cages}
