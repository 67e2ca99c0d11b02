"""ThermoML, the IUPAC format of NIST's archive.

A file holds sets. A set gives properties at values of its variables and constraints, and NIST makes several sets of
one measured table: one for P, say, and one for y, each against T and x. Those are joined again here.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import isclose, isfinite
from statistics import NormalDist
from typing import NamedTuple
from xml.etree.ElementTree import Element

from regress.components import WATER, Catalogue, Component
from regress.data.readers.cells import Number
from regress.data.readers.compositions import Amount, tidy
from regress.data.readers.measurements import (
    Measurement,
    check_sums,
    is_aqueous,
    lacking,
    point,
    with_liquids_in_order,
)
from regress.data.readers.results import NoMeasurements, Reading, Skipped, listing
from regress.errors import InputError
from regress.units import ATMOSPHERE

# What a property, a variable or a constraint gives, with the factor to SI.
_QUANTITIES = {
    "Temperature, K": ("T", 1.0),
    "Normal boiling temperature, K": ("T", 1.0),
    "Boiling temperature at pressure P, K": ("T", 1.0),
    "Solid-liquid equilibrium temperature, K": ("T", 1.0),
    "Liquid-liquid equilibrium temperature, K": ("T", 1.0),
    "Quadruple (quintuple) point temperature, K": ("T", 1.0),
    "Pressure, kPa": ("P", 1e3),
    "Vapor or sublimation pressure, kPa": ("P", 1e3),
    "Phase boundary pressure, kPa": ("P", 1e3),
    "Quadruple (quintuple) point pressure, kPa": ("P", 1e3),
    "Mass density, kg/m3": ("mass density", 1.0),
    "Amount density, mol/m3": ("rho", 1.0),
    "Molar enthalpy of vaporization or sublimation, kJ/mol": ("h_vaporization", 1e3),
}
# The measure of a composition, and what it is counted against.
_COMPOSITIONS = {
    "Mole fraction": ("mol/mol", "phase"),
    "Mass fraction": ("kg/kg", "phase"),
    "Molality, mol/kg": ("mol/kg", "solvent"),
    "Ratio of amount of solute to mass of solution, mol/kg": ("mol/kg", "all"),
    "Amount ratio of solute to solvent": ("mol/mol", "solvent"),
    "Mass ratio of solute to solvent": ("kg/kg", "solvent"),
    "Solvent: Mole fraction": ("mol/mol", "mixed"),
    "Solvent: Mass fraction": ("kg/kg", "mixed"),
    "Solvent: Molality, mol/kg": ("mol/kg", "other"),
    "Solvent: Amount ratio of component to other component of binary solvent": ("mol/mol", "other"),
    "Solvent: Mass ratio of component to other component of binary solvent": ("kg/kg", "other"),
}
_LIQUIDS = {"Liquid": "x", "Solution": "x", "Liquid mixture 1": "x", "Liquid mixture 2": "second"}
_GAS, _FLUID = "Gas", "Fluid (supercritical or subcritical phases)"
_CALCULATED = re.compile(r"calcul|deriv|estimat|predict|simulat|correlat|extrapol|smooth|^calc", re.I)


class _Item(NamedTuple):
    """A property, a variable or a constraint. T and P belong to no phase, and are the same item under any name."""

    what: str
    phase: str = ""
    component: Component | None = None
    solvent: tuple[Component, ...] = ()


@dataclass
class _Row:
    numbers: dict[_Item, Number]
    given: tuple[_Item, ...]  # the variables and constraints
    sets: list[int]


@dataclass
class _System:
    """The sets that have the same components and phases."""

    components: list[Component]
    phases: dict[str, Component | None]  # each with its component, if it is a pure crystal
    rows: list[_Row] = field(default_factory=list)


Wanted = Callable[[set[str]], bool]


def read(root: Element, reading: Reading, catalogue: Catalogue, wanted: Wanted) -> None:
    """Add the points of the sets whose components are wanted."""
    if root.tag != "DataReport":
        raise NoMeasurements(f"is XML, but not ThermoML: its root is <{root.tag}>. Give a ThermoML file or a table.")
    compounds = {_reference(compound): compound for compound in root.iterfind("Compound")}
    known = {key: _component(compound, catalogue) for key, compound in compounds.items()}
    systems: dict[object, _System] = {}

    def skip(sets: list[int], why: str) -> None:
        reading.skipped.append(Skipped(f"{reading.place}, {listing(sorted(set(sets)), 'set')}", why))

    for n, element in enumerate(root.iterfind("PureOrMixtureData"), 1):
        references = [_reference(component) for component in element.iterfind("Component")]
        if not set(references) <= known.keys():
            raise InputError(f"set {n} names a compound that the file does not define. Fetch the file again.")
        names = [one.name if (one := known[key]) else _name(compounds[key]) for key in references]
        if not wanted(set(names)):
            continue
        found = {key: one for key in references if (one := known[key])}
        try:
            for key in (key for key in references if key not in found):
                raise InputError(f"{_name(compounds[key])!r} is unknown. Add it with `regress data define`")
            phases = {_text(one, "ePhase"): found.get(_reference(one)) for one in element.iterfind("PhaseID")}
            rows, omissions = _rows(element, n, found)
        except InputError as error:
            skip([n], str(error))
            continue
        for why in omissions:
            skip([n], why)
        system = _System(list(found.values()), phases)
        _join(systems.setdefault((frozenset(names), frozenset(phases.items())), system).rows, rows)
    if root.find("ReactionData") is not None and wanted({one.name for one in known.values() if one}):
        reading.skipped.append(Skipped(f"{reading.place}, reaction data", "reactions are not stored"))

    citation, title = _citation(root), _text(root, "Citation/sTitle")
    faults: dict[str, list[int]] = defaultdict(list)
    for system in systems.values():
        for row in system.rows:
            try:
                measurement = _measurement(system, row, "hydrate" in title.casefold())
                measurement.source = citation
                check_sums(made := point(measurement, measurement.kind, catalogue))
                if missing := lacking(made):
                    raise InputError(f"no {missing} is given")
                reading.points.append(made)
            except InputError as error:
                faults[str(error).removesuffix(".")] += row.sets[:1]
    for why, sets in faults.items():
        skip(sets, f"{why} ({len(sets)} row{'s' * (len(sets) > 1)})")
    reading.points = with_liquids_in_order(reading.points, catalogue)
    if "hydrate" in title.casefold() and any(one.kind in ("solubility", "lle") for one in reading.points):
        reading.remarks.append("the title speaks of hydrate, but the sets list none. See the paper: was it present?")


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _reference(element: Element) -> str:
    return _text(element, "RegNum/nOrgNum") or _text(element, "RegNum/nCASRNum") or _text(element, "nCompIndex")


def _name(compound: Element) -> str:
    return _text(compound, "sCommonName") or _text(compound, "sIUPACName") or _text(compound, "sFormulaMolec")


def _component(compound: Element, catalogue: Catalogue) -> Component | None:
    """A formula alone never identifies a compound here, for the archive has every isomer."""
    cas = re.sub(r"(\d\d)(\d)$", r"-\1-\2", _text(compound, "RegNum/nCASRNum"))
    for name in (cas, _name(compound), _text(compound, "sIUPACName")):
        if len(matches := catalogue.matches(name)) == 1 and name != _text(compound, "sFormulaMolec"):
            return matches[0]
    key = _text(compound, "sStandardInChIKey")
    return catalogue.identify(key) if key else None


def _citation(root: Element) -> str:
    authors = [re.split(r"[,\[]", author.text or "")[0].strip() for author in root.iterfind("Citation/sAuthor")]
    journal, volume, pages, year, doi = (
        _text(root, f"Citation/{tag}") for tag in ("sPubName", "sVol", "sPage", "yrPubYr", "sDOI")
    )
    parts = [
        f"{authors[0]} et al." if len(authors) > 2 else " and ".join(authors),
        f"{journal} {volume}".strip(),
        f"{pages} ({year})".strip() if year else pages,
        f"doi:{doi}" if doi else _text(root, "Citation/sTitle"),
    ]
    return ", ".join(filter(None, parts))


def _float(text: str) -> float:
    try:
        if isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"{text!r} is not a number")


def _rows(element: Element, n: int, components: dict[str, Component]) -> tuple[list[_Row], list[str]]:
    """The rows of one set, and why anything in it was left out."""

    def declared(one: Element, name: str, owner: str) -> tuple[_Item, float]:
        identifier = one.find(f"{owner}ID")
        phase = next(
            (child.text or "" for child in one.iterfind("*/*") if re.fullmatch(r"e(?!Ref)\w+Phase", child.tag)), ""
        )
        if name in _QUANTITIES:
            what, factor = _QUANTITIES[name]
            return _Item(what, "" if what in ("T", "P") else phase.strip()), factor
        if name.startswith("Partial pressure"):
            raise InputError("a partial pressure is not the total pressure")
        if name not in _COMPOSITIONS or identifier is None or _reference(identifier) not in components:
            raise InputError(f"{name!r} is not a quantity that is stored")
        solvent = tuple(components[key] for key in _solvents(one) if key in components)
        return _Item(name, phase.strip(), components[_reference(identifier)], solvent), 1.0

    fixed, variables, properties, omissions = {}, {}, {}, []
    for one in element.iterfind("Property"):
        name = _text(one, "*/PropertyGroup/*/ePropName")
        try:
            _refuse_unmeasured(one, name)
            properties[_text(one, "nPropNumber")] = (*declared(one, name, "Property-Method"), one)
        except InputError as error:
            omissions.append(str(error))
        if name.startswith("Normal boiling"):
            fixed[_Item("P")] = Number(ATMOSPHERE)
    if not properties:
        return [], omissions
    for one in element.iterfind("Constraint"):
        item, factor = declared(one, _text(one, "ConstraintID/ConstraintType/*"), "Constraint")
        fixed[item] = _number(one, "nConstraintValue", one, item, factor)
    for one in element.iterfind("Variable"):
        variables[_text(one, "nVarNumber")] = (*declared(one, _text(one, "VariableID/VariableType/*"), "Variable"), one)

    def stated(
        values: Element, tag: str, short: str, known: dict[str, tuple[_Item, float, Element]]
    ) -> Iterator[tuple[_Item, Number]]:
        for value in values.iterfind(tag):
            if (entry := known.get(_text(value, f"n{short}Number"))) and value.find(f"n{short}Value") is not None:
                yield entry[0], _number(value, f"n{short}Value", entry[2], entry[0], entry[1])

    rows, bare = [], 0
    for values in element.iterfind("NumValues"):
        given = fixed | dict(stated(values, "VariableValue", "Var", variables))
        if measured := dict(stated(values, "PropertyValue", "Prop", properties)):
            rows.append(_Row(given | measured, tuple(given), [n]))
        else:
            bare += 1
    return rows, omissions + [f"{bare} rows give a limit or nothing in place of a value"] * bool(bare)


def _solvents(element: Element) -> list[str]:
    return [(key.text or "").strip() for key in element.iterfind("Solvent//*") if not len(key)]


def _refuse_unmeasured(element: Element, name: str) -> None:
    group = "*/PropertyGroup/*/"
    method = _text(element, group + "eMethodName") or _text(element, group + "sMethodName")
    evaluated = any(element.find(group + tag) is not None for tag in ("Prediction", "CriticalEvaluation"))
    if evaluated or _CALCULATED.search(method):
        raise InputError(f"{name!r} was calculated, not measured")
    if not (presentation := _text(element, "ePresentation") or "Direct").startswith("Direct"):
        raise InputError(f"{name!r} is given as {presentation!r}")


def _number(element: Element, tag: str, declaration: Element, item: _Item, factor: float) -> Number:
    """An expanded uncertainty is divided by its coverage factor: the stated one, else 2 for 95 %."""

    def first(owner: Element, *tags: str) -> float:
        return next((_float(text) for tag in tags if (text := _text(owner, f"*/{tag}"))), 0.0)

    value, u = _float(_text(element, tag)), first(element, "nCombStdUncertValue")
    if not u and (expanded := first(element, "nCombExpandUncertValue")):
        u = expanded / _coverage(
            first(declaration, "nCombCoverageFactor"), first(declaration, "nCombUncertLevOfConfid")
        )
    if not (u := u or first(element, "nStdUncertValue")) and (expanded := first(element, "nExpandUncertValue")):
        u = expanded / _coverage(first(declaration, "nCoverageFactor"), first(declaration, "nUncertLevOfConfid"))
    if value < 0 or (not value and not item.component) or (value > 1 and item.what.endswith("fraction")):
        raise InputError(f"{value:g} is impossible for {item.what}")
    return Number(tidy(value * factor), tidy(abs(u) * factor))


def _coverage(factor: float, level: float) -> float:
    return factor or (NormalDist().inv_cdf(0.5 + level / 200) if 1 < level < 100 and level != 95 else 2.0)


def _join(rows: list[_Row], new: list[_Row]) -> None:
    """Put each new row with the one that was measured at the same conditions, unless there is doubt which that is."""
    groups = defaultdict(list)
    for row in new:
        groups[row.given, tuple(row.numbers)].append(row)
    joined = set()
    for (given, items), group in groups.items():
        candidates, arrivals = defaultdict(list), defaultdict(list)
        for row in rows:
            if row.numbers.keys() & set(items) == set(given) and not _overdetermined(row, set(items) - set(given)):
                candidates[tuple(row.numbers[item].value for item in given)].append(row)
        for row in group:
            arrivals[tuple(row.numbers[item].value for item in given)].append(row)
        for key, arrived in arrivals.items():
            certain = len(candidates[key]) == len(arrived) or (_agree(candidates[key]) and _agree(arrived))
            for old, row in zip(candidates[key], arrived, strict=False) if certain else ():
                old.numbers = row.numbers | old.numbers
                old.sets += row.sets
                joined.add(id(row))
    rows += [row for row in new if id(row) not in joined]


def _agree(rows: list[_Row]) -> bool:
    """Whether they are replicates, so that it does not matter which is taken."""
    pairs = ((n, rows[0].numbers.get(item)) for row in rows for item, n in row.numbers.items())
    return all(first and isclose(number.value, first.value, rel_tol=0.01) for number, first in pairs)


def _overdetermined(row: _Row, items: set[_Item]) -> bool:
    """Whether the row's own properties already describe a phase that these describe, which makes a second run."""
    return bool({item.phase for item in items if item.phase} & {item.phase for item in row.numbers.keys() - row.given})


def _measurement(system: _System, row: _Row, of_hydrates: bool) -> Measurement:
    found = Measurement(list(system.components))
    names = {phase: _LIQUIDS.get(phase, "y") for phase in system.phases if phase in (*_LIQUIDS, _GAS, _FLUID)}
    if {"Liquid", "Liquid mixture 1"} <= names.keys():
        names["Liquid mixture 1"] = "second"
    for item, number in row.numbers.items():
        if item.component and item.phase not in names:
            raise InputError(f"the composition of the phase {item.phase!r} is not stored")
        if item.component:
            measure, against = _COMPOSITIONS[item.what]
            among = _among(item, against, row, system.components)
            found.amounts.append(Amount(names[item.phase], item.component, number, measure, among))
        elif item.what in ("mass density", "rho"):
            factor = 1e3 / system.components[0].molar_mass if item.what == "mass density" else 1.0
            side = "" if len(system.phases) == 1 else "_vapor" if item.phase == _GAS else "_liquid"
            found.quantities[f"rho{side}"] = Number(tidy(number.value * factor), tidy(number.u * factor))
        else:
            found.quantities[item.what] = number
    fluids, solids = set(names.values()), {phase: one for phase, one in system.phases.items() if phase not in names}
    if len(system.components) > 1 and found.quantities.keys() - {"T", "P"}:
        raise InputError("densities and enthalpies of mixtures are not stored")
    if solids:
        _settle_solid(found, fluids, solids, of_hydrates)
    elif len(system.components) == 1:
        found.kind = "single_phase" if len(system.phases) == 1 else "saturation"
    elif len(fluids) < 2:
        raise InputError("a mixture in one phase is not stored")
    elif "second" in fluids:
        found.kind = "vlle" if len(fluids) == 3 else "lle"
    else:
        found.kind = "solubility" if is_aqueous(system.components) else "vle"
    return found


def _among(item: _Item, against: str, row: _Row, components: list[Component]) -> tuple[Component, ...]:
    if against in ("phase", "all"):
        return tuple(components) if against == "all" else ()
    # The solvent is what the file says, else all that is not given as a solute.
    solutes = {one.component for one in row.numbers if one.phase == item.phase and not one.what.startswith("Solvent")}
    solvent = item.solvent or [one for one in components if one not in solutes]
    if against == "mixed":
        return tuple(dict.fromkeys([*solvent, *filter(None, [item.component])]))
    if not (others := tuple(one for one in solvent if one != item.component)):
        raise InputError("the solvent is not named")
    return others


def _settle_solid(found: Measurement, fluids: set[str], solids: dict[str, Component | None], of_hydrates: bool) -> None:
    """Of equilibria with solids, those with ice and with hydrate are stored."""
    water = [one for one in found.components if one.name == WATER]
    guests = [one for one in found.components if one not in water and not one.is_dissolved]
    ice = [phase for phase, one in solids.items() if one in water]
    compounds = [
        phase
        for phase, one in solids.items()
        if "intercomponent" in phase or (of_hydrates and not one and phase.startswith("Crystal"))
    ]
    if water and len(found.components) > 1 and not guests and fluids == {"x"} and ice == list(solids):
        found.kind = "freezing_point"
        found.amounts = [amount._replace(phase="w") for amount in found.amounts]
    elif water and guests and compounds and len(solids) == len(ice) + len(compounds):
        aqueous = "x" in fluids and bool(fluids - {"x"} or ice)
        phases = {"Lw": aqueous, "I": ice, "H": True, "Lhc": "second" in fluids, "V": "y" in fluids}
        found.notes["phases"] = "-".join(label for label, present in phases.items() if present)
        wet = any(amount.component in water for amount in found.of("y"))
        found.kind = "water_content" if wet and not aqueous else "hydrate"
        if found.kind == "hydrate" and len(fluids) + len(solids) < 3:
            raise InputError("a hydrate in only two phases fixes no dissociation point")
        solution = [one for one in found.of("x") if one.component not in guests]
        fluid = [one for one in found.of("y") or found.of("second") if not one.component.is_dissolved]
        found.amounts = [*(one._replace(phase="w") for one in solution), *(one._replace(phase="y") for one in fluid)]
    else:
        named = ", ".join(f"{phase} of {one.name}" if one else phase for phase, one in solids.items())
        raise InputError(f"equilibria with the phase {named!r} are not stored")
