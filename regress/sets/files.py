"""Parameter sets as TOML: the built-in ones, a user's own, and the tables that the store keeps."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import tomli_w
from pydantic import BeforeValidator, Field, PositiveFloat, StrictFloat, ValidationError

from regress.core.components import Component, built_in
from regress.core.content import FITS
from regress.core.errors import InputError, located, suggestion
from regress.core.packing import pack, unpack
from regress.core.parameters import HydrateRules, Name, Origin, ParameterSet, Support, Value, split_name
from regress.core.toml import Schema, read_toml, validate
from regress.models.hydrate.cages import CAGES
from regress.models.model_set import fluids, solutions
from regress.models.names import check_value, resolve, symbols
from regress.sets.edits import after_edits
from regress.sets.support_files import SupportTable, format_of, parse_support, support_table
from regress.sets.units import converted, refuse_slip


class _Value(Schema):
    value: StrictFloat
    unit: str | None = None
    origin: Origin | None = None
    note: str = ""


class _Hydrate(Schema):
    water: str | None = None
    cages: dict[str, list[str]] = Field(default_factory=dict)


class _Component(Schema):
    molar_mass: PositiveFloat
    formula: str = ""
    cas: str = ""
    family: str = "other"
    synonyms: tuple[str, ...] = ()


class _SetFile(Schema):
    format: Literal[1, 2] = 1
    name: str | None = None
    description: str = ""
    base: str | None = None
    model: str | None = None
    origin: Origin = "user"  # of the values that state none
    components: dict[str, _Component] = Field(default_factory=dict)
    groups: dict[str, dict[str, PositiveFloat]] = Field(default_factory=dict)
    hydrate: _Hydrate | None = None
    values: dict[str, Annotated[_Value, BeforeValidator(lambda v: v if isinstance(v, dict) else {"value": v})]] = Field(
        default_factory=dict
    )
    support: SupportTable | None = None


class _Fitted(Schema):
    """What the support of a file was written for."""

    model: str
    groups: dict[str, dict[str, float]]
    hydrate: HydrateRules | None
    values: list[tuple[str, tuple[str, ...], float]]


@cache
def built_in_versions() -> dict[str, str]:
    """Each name of a built-in set, with its full name. A fitted one has versions, and its bare name is the newest's."""
    stems = sorted((path.stem for path in (FITS / "sets").glob("*.toml")), key=lambda stem: (len(stem), stem))
    return {stem.partition("@")[0]: stem for stem in stems} | {stem: stem for stem in stems}


def built_in_names() -> list[str]:
    """Without their versions."""
    return sorted(name for name in built_in_versions() if "@" not in name)


def built_in_set(name: str) -> ParameterSet:
    return _read_built_in(built_in_versions().get(name, name))


@cache
def _read_built_in(name: str) -> ParameterSet:
    return parse_set(read_toml(FITS / "sets" / f"{name}.toml"), name, built_in_set)


def parse_set(
    table: Mapping[str, Any],
    name: str,
    find_base: Callable[[str], ParameterSet],
    known: tuple[Component, ...] = (),
    by_hand: bool = False,
) -> ParameterSet:
    """The set that a file's table defines. `known` are components from elsewhere that it may mention.

    A table that may have been written `by_hand` is searched for values in another unit.
    """
    file = validate(_SetFile, table)
    with located("base"):
        base = find_base(file.base) if file.base else None
    model = file.model or (base.model if base else None)
    if model is None or model not in fluids():
        problem = f"unknown model {model!r}" if model else "names no base and no model"
        raise InputError(f'{problem}. Write base = "pr" to change a set, or model = one of {", ".join(fluids())}.')
    parameters = replace(base or ParameterSet(name, model, {}), name=file.name or name, model=model, support=Support())
    own = {c.name: c for c in (*known, *parameters.components)}
    own |= {key: Component(key, **entry.model_dump()) for key, entry in file.components.items()}
    if taken := own.keys() & {component.name for component in built_in()}:
        raise InputError(f"components: {min(taken)!r} is built in. Remove it, or give yours another name.")
    parameters = replace(parameters, description=file.description, components=tuple(own.values()))
    with located("groups"):
        groups = {parameters.catalogue.find(component).name: counts for component, counts in file.groups.items()}
    with located("hydrate"):
        parameters = replace(
            parameters, groups={**parameters.groups, **groups}, hydrate=_rules(file.hydrate, parameters)
        )
    if foreign := {name.symbol for name in parameters.values} - symbols(parameters).keys():
        raise InputError(f"the base has {min(foreign)}, which these models do not use. Choose another base.")
    with located("values"):
        parameters = parameters.changed(parameters.name, _values(file, parameters, by_hand))
    if base:
        parameters = replace(parameters, support=after_edits(base.support, base, parameters))
    if file.support is None:
        return parameters
    names = {str(name): name for name in parameters.values}
    with located("support"):
        support = parse_support(file.support, parameters.catalogue, lambda t: names.get(t) or resolve(t, parameters))
        if file.support.fitted:
            support = after_edits(support, _as_fitted(file.support.fitted, parameters), parameters)
    return replace(parameters, support=parameters.support.joined(support))


def as_table(parameters: ParameterSet) -> dict[str, Any]:
    """The whole set, with no base, as `parse_set` reads it."""
    table: dict[str, Any] = {
        "format": format_of(parameters.support),
        "name": parameters.name,
        "description": parameters.description,
    }
    table["model"] = parameters.model
    if parameters.components:
        table["components"] = {
            component.name: {key: entry for key, entry in asdict(component).items() if key != "name"}
            for component in parameters.components
        }
    if parameters.groups:
        table["groups"] = {component: dict(counts) for component, counts in parameters.groups.items()}
    if rules := parameters.hydrate:
        table["hydrate"] = {
            "water": rules.water,
            "cages": {guest: list(cages) for guest, cages in rules.cages.items()},
        }
    table["values"] = {
        str(name): {key: field for key, field in vars(entry).items() if field != ""}
        for name, entry in parameters.values.items()
    }
    if parameters.support != Support():
        table["support"] = support_table(parameters.support)
    if table["format"] > 1:
        fitted = {"model": parameters.model, "groups": table.get("groups", {}), "hydrate": table.get("hydrate")}
        values = [(*name, number) for name, number in parameters.numbers.items()]
        table["support"]["fitted"] = pack(json.dumps(fitted | {"values": values}).encode())
    return table


def as_toml(parameters: ParameterSet) -> str:
    """Packed texts get single quotes, within which they load many times faster."""
    return re.sub(r'(?m)^(\w+ = )"([\w+/=:]{80,})"$', r"\1'\2'", tomli_w.dumps(as_table(parameters)))


def is_file(reference: str | Path) -> bool:
    """Whether a reference to a set is a path rather than a name."""
    return isinstance(reference, Path) or reference.lower().endswith(".toml") or Path(reference).name != reference


def _as_fitted(text: str, parameters: ParameterSet) -> ParameterSet:
    try:
        fitted = _Fitted.model_validate_json(unpack(text))
    except ValidationError:
        raise InputError("fitted: is damaged. Export the set again.") from None
    values = {Name(symbol, subjects): Value(number, "fitted") for symbol, subjects, number in fitted.values}
    return replace(parameters, model=fitted.model, groups=fitted.groups, hydrate=fitted.hydrate, values=values)


def _rules(table: _Hydrate | None, parameters: ParameterSet) -> HydrateRules | None:
    old = parameters.hydrate
    if table is None:
        return old
    water = table.water or (old.water if old else None)
    if water is None or water not in solutions():
        raise InputError(f"water must name the source of the activity of water: {', '.join(solutions())}.")
    for guest, cages in table.cages.items():
        if unknown := set(cages) - CAGES.keys():
            hint = suggestion(min(unknown), CAGES) or f" The cages are {', '.join(CAGES)}."
            raise InputError(f"{guest}: unknown cage {min(unknown)!r}.{hint}")
    entered = {parameters.catalogue.find(guest).name: tuple(cages) for guest, cages in table.cages.items()}
    return HydrateRules(water, {**(old.cages if old else {}), **entered})


def _values(file: _SetFile, parameters: ParameterSet, by_hand: bool) -> dict[Name, Value]:
    if file.base is None:  # a whole set may give values to groups that none of its components has
        known = symbols(parameters)
        written = (Name(symbol, tuple(subjects)) for symbol, subjects in map(split_name, file.values))
        own = (name for name in written if name.symbol in known and known[name.symbol].subjects == ("group",))
        parameters = parameters.changed(parameters.name, {name: Value(0.0, "user") for name in own if name.subjects})
    values: dict[Name, Value] = {}
    known, unsure = symbols(parameters), []
    for text, entry in file.values.items():
        name, origin = resolve(text, parameters), entry.origin or file.origin
        number = entry.value if entry.unit is None else converted(name, entry.value, entry.unit, known[name.symbol])
        check_value(name, number, parameters)
        if name in values and values[name].value != number:
            raise InputError(f"{name} is given twice, as {values[name].value:g} and {number:g}. Keep one.")
        values[name] = Value(number, origin, entry.note)
        exported = file.base is None and entry.origin is not None
        if by_hand and entry.unit is None and origin != "fitted" and not exported:
            unsure.append(name)
    if unsure:
        edited = replace(parameters, values={**parameters.values, **values})
        earlier = {**built_in_set("rk").numbers, **parameters.numbers}  # the first has the critical constants
        for name in unsure:
            refuse_slip(name, known[name.symbol], edited, earlier.get(name))
    return values
