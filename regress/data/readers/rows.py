"""Reading each row of a table under its columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import isclose
from typing import cast, get_args

from regress.components import Component
from regress.data.points import Basis
from regress.data.readers.cells import Number, decimal_marks, is_missing, is_number, number, plain
from regress.data.readers.columns import Options
from regress.data.readers.compositions import Amount, tidy
from regress.data.readers.headers import Column, Role
from regress.data.readers.measurements import Measurement, kind_named
from regress.data.readers.tables import Table
from regress.errors import InputError
from regress.files import unguarded
from regress.units import UNITS

_NOT_EXCLUDED = ("no", "n", "false", "0")
_Key = tuple[str, Component | None]  # a quantity, or a phase and a component


class RowReader:
    """Turns rows into measurements. Conditions above a row, and then --set, supply what its cells do not."""

    def __init__(self, table: Table, columns: Sequence[Column], options: Options) -> None:
        self._table, self._columns, self._options = table, columns, options
        self._marks = _marks(table, columns, options)
        self._mapped = {n for n in range(len(columns)) if options.mapped(*table.aliases(n))}
        self._sought = _sought(columns, options)
        self.supplied: set[Column] = set()  # the conditions and constants that some row needed

    def measurement(self, n: int) -> Measurement:
        row = self._table.rows[n]
        stated = [(self._options.meaning(header), cell) for header, cell in self._table.conditions[n].items()]
        cells = [*zip(self._columns, row.cells, strict=True), *stated, *self._options.constants]
        found, width = Measurement(), len(self._columns)
        labels: dict[str, str] = {}
        numbered: dict[int, Component] = {}
        readings: dict[_Key, tuple[Column, Number]] = {}
        spreads: dict[_Key, tuple[Column, Number]] = {}
        # Text comes first, for a number needs its component. Of two columns that agree, a mapped one is taken.
        for position in sorted(range(len(cells)), key=lambda at: (cells[at][0].is_numeric, at not in self._mapped)):
            column, cell = cells[position]
            if position in self._sought and _is_placeholder(cell):
                found.blanks += self._blank(column, numbered)
                continue
            if not cell:
                continue
            try:
                # Densities and enthalpies are those of pure fluids.
                if column.role is Role.NOTE or (column.key.startswith(("rho", "h")) and len(numbered) != 1):
                    found.notes[column.header], fresh = unguarded(cell), True
                elif column.is_numeric:
                    marks = self._marks[min(position, width)]
                    into = spreads if column.spread else readings
                    fresh = self._read(column, cell, marks, numbered, labels, into, position < width)
                elif column.role is Role.COMPONENT:
                    fresh = not is_missing(cell) and self._name(int(column.subject), cell, numbered, position < width)
                elif fresh := column.key not in labels and (column.key == "source" or not is_missing(cell)):
                    labels[column.key] = unguarded(cell)
                    _label(found, column, labels[column.key])
                    numbered |= self._system(cell) if column.key == "system" else {}
            except InputError as error:
                place = f"row {row.line}, column {column.header!r}" if position < width else f"{column.header}={cell}"
                raise InputError(f"{place}: {error}") from None
            if fresh and position >= width:
                self.supplied.add(column)
        if sorted(numbered) != list(range(1, len(numbered) + 1)):
            gap = min(set(range(1, max(numbered))) - numbered.keys())
            raise InputError(
                f"row {row.line}: component_{gap} is missing. Fill it in, or add --set component_{gap}=NAME."
            )
        found.components = [numbered[index] for index in sorted(numbered)]
        if "solute" in labels and not any(phase == "w" for phase, _ in readings):
            raise InputError(f"row {row.line}: the amount of {labels['solute']} is not given. Add a column w.")
        for key, (column, value) in readings.items():
            _add(found, column, key[1], value, spreads.get(key))
        return found

    def _blank(self, column: Column, numbered: dict[int, Component]) -> list[Amount]:
        if column.role is not Role.AMOUNT or column.spread:
            return []
        number = int(column.subject) if column.subject.isdigit() else 0
        meant = [numbered[number]] if number in numbered else self._options.catalogue.matches(column.subject)
        return [Amount(column.key, one, Number(0.0)) for one in meant[:1]]

    def _name(self, index: int, cell: str, numbered: dict[int, Component], own: bool) -> bool:
        component, fresh = self._options.catalogue.find(plain(cell)), index not in numbered
        if numbered.setdefault(index, component) != component and own:
            raise InputError(f"another column gives component_{index} too. Say which is which with --map.")
        return fresh

    def _system(self, cell: str) -> dict[int, Component]:
        """The components of `methane + propane`, unless they are given one by one."""
        given = (*self._columns, *(column for column, _ in self._options.constants))
        if any(column.role is Role.COMPONENT or column.key == "z" for column in given) or "+" not in cell:
            return {}
        names = (re.sub(r" ?\(\d\)$", "", name.strip()) for name in plain(cell).split("+"))
        return {n: self._options.catalogue.find(name) for n, name in enumerate(names, 1)}

    def _read(
        self,
        column: Column,
        cell: str,
        marks: frozenset[str],
        numbered: dict[int, Component],
        labels: dict[str, str],
        readings: dict[_Key, tuple[Column, Number]],
        own: bool,
    ) -> bool:
        """Add a cell's number, in SI, to the readings. False if it tells nothing new."""
        if (written := number(cell, marks)) is None or (column.spread and not written.value):
            return False
        if column.role is Role.AMOUNT and not written.value and self._is_vacant(column, numbered, labels):
            return False
        key = (column.key, self._subject(column, numbered, labels) if column.role is Role.AMOUNT else None)
        unit = column.conversion
        factor, offset = unit.factor, 0.0 if column.spread else unit.offset
        if column.spread == "relative":
            factor = column.scale
        if cell.endswith("%"):
            if column.spread and column.role is Role.QUANTITY:
                column = replace(column, spread="relative")
            elif column.role is Role.QUANTITY or column.unit.endswith(("ppm", "mol_kg")):
                raise InputError(f"{cell!r} is a percentage, but the column is not. Correct it.")
            factor = 1.0
        elif column.unit in UNITS["mass density"] and column.spread != "relative":
            factor /= numbered[1].molar_mass / 1e3
        value = (
            written
            if (factor, offset) == (1, 0)
            else Number(*map(tidy, (written.value * factor + offset, written.u * factor)))
        )
        _check_range(column, cell, value.value, own)
        if key not in readings:
            readings[key] = (column, value)
            return True
        first, earlier = readings[key]
        # Two columns may give one quantity in two units, each rounded.
        if own and not isclose(earlier.value, value.value, rel_tol=3e-4 if column.key == "T" else 5e-3):
            raise InputError(
                f"it disagrees with column {first.header!r}, which also gives {column.name}. "
                "Put tables that stand side by side below each other, or make one column a note with --map."
            )
        return False

    def _is_vacant(self, column: Column, numbered: dict[int, Component], labels: dict[str, str]) -> bool:
        """Whether a zero stands under a component that the row does not have, or that need not be identified."""
        if column.subject.isdigit():
            return int(column.subject) > len(numbered) > 1
        if not column.subject:
            return "solute" not in labels
        return column.key in ("z", "w") and len(self._options.catalogue.matches(column.subject)) != 1

    def _subject(self, column: Column, numbered: dict[int, Component], labels: dict[str, str]) -> Component:
        if column.subject.isdigit():
            if int(column.subject) not in numbered:
                raise InputError(
                    "the components are not named. Add --set component_1=NAME --set component_2=NAME."
                    if len(numbered) < 2
                    else f"the row has no component_{column.subject}. Name it."
                )
            return numbered[int(column.subject)]
        if not column.subject and "solute" not in labels:
            raise InputError("the solute is not named. Add --set solute=NAME.")
        try:
            return self._options.catalogue.find(column.subject or labels["solute"])
        except InputError as error:
            remedy = f" Use --map '{column.header}={column.key[0]}_NAME', or =note." if column.subject else ""
            raise InputError(f"{error}{remedy}") from None


def _sought(columns: Sequence[Column], options: Options) -> set[int]:
    """The columns of what is to be solved for. An inhibitor or a salt is never among them."""
    has_gas = any(column.key == "z" for column in (*columns, *(column for column, _ in options.constants)))

    def is_sought(column: Column) -> bool:
        if column.role is Role.QUANTITY:
            return column.key[0] == options.sought
        meant = options.catalogue.matches(column.subject)
        given = any(one.family == "salt" or (one.is_dissolved and has_gas) for one in meant)
        return options.sought == "composition" and column.key in ("x", "y", "second") and not given

    return {n for n, column in enumerate(columns) if is_sought(column)}


def _is_placeholder(cell: str) -> bool:
    return not is_number(cell) or not re.search("[1-9]", cell)


def _marks(table: Table, columns: Sequence[Column], options: Options) -> list[frozenset[str]]:
    """For each column, and last for what is supplied, the decimal marks that its cells show, else the table's."""
    if options.marks:
        return [frozenset([options.marks])] * len(columns) + [frozenset()]
    cells = [{row.cells[n] for row in table.rows} if column.is_numeric else set() for n, column in enumerate(columns)]
    if not any("," in cell for column in cells for cell in column):
        return [frozenset()] * (len(columns) + 1)
    own = [decimal_marks(column) for column in cells]
    shared = {mark for marks in own for mark in marks}
    if table.delimiter == "," and shared == {"."}:  # no program puts decimal commas in such a file
        return [frozenset([",."])] * len(columns) + [frozenset()]
    agreed = len({mark[-1] for mark in shared}) == 1
    return [frozenset(shared if agreed else marks or shared) for marks in own] + [frozenset(shared)]


def _label(found: Measurement, column: Column, text: str) -> None:
    match column.key:
        case "kind":
            found.kind = kind_named(text)
        case "source":
            found.source = text
        case "basis":
            if text.casefold() not in get_args(Basis):
                raise InputError(f"unknown basis {text!r}. Write {', '.join(get_args(Basis))}, or use --map to note.")
            found.basis = cast(Basis, text.casefold())
        case "excluded":
            found.excluded = "" if text.casefold() in _NOT_EXCLUDED else text
        case "quality":
            found.notes[column.header] = text
            if re.search("(?<!not )rejected", text, re.I):
                found.excluded = found.excluded or f"the file marks it {text!r}"
            if re.search("predicted|calculated|estimated", text, re.I):
                found.basis = "computed"
        case "system":
            found.notes[column.header] = text
        case "structure":
            match = re.fullmatch(r"(?:s|structure|type)?[ -]?(i|ii|1|2|h)", text, re.I)
            found.notes[column.key] = "s" + {"1": "I", "2": "II"}.get(match[1], match[1].upper()) if match else text
        case "phases":
            labels = re.findall("Lw|Lhc|[IHV]", text, re.I)  # as in LwHV or H + Lw + V
            is_whole = labels and "".join(labels) == re.sub(r"[\W_]", "", text)
            found.notes[column.key] = "-".join(map(str.capitalize, labels)) if is_whole else text
        case "dataset":
            found.notes[column.key] = text


def _check_range(column: Column, cell: str, value: float, own: bool) -> None:
    if column.spread:
        if value < 0:
            raise InputError(f"an uncertainty cannot be {cell}. Correct it.")
    elif column.role is Role.AMOUNT:
        if value < 0 or (value > 1 and column.unit != "mol_kg"):
            name = f"{column.name.replace(' ', '_')}_percent"
            hint = f"add --map '{column.header}={name}'" if own else f"call it {name}"
            hint += ", or --set composition=mol% for all such columns" * (own and not column.unit)
            percent = f" If it is in percent, {hint}." if 1 < value <= 100 else " Correct it."
            raise InputError(f"{cell} is not a fraction between 0 and 1.{percent}")
    elif not column.key.startswith("h") and not 0 < value < 1e30:
        raise InputError(f"{cell} {column.unit} is impossible for {column.key}. Correct it, or its unit with --map.")


def _measure(column: Column) -> str:
    return "mol/kg" if column.unit == "mol_kg" else "kg/kg" if column.unit.startswith("mass") else "mol/mol"


def _add(
    found: Measurement, column: Column, component: Component | None, value: Number, spread: tuple[Column, Number] | None
) -> None:
    if spread and (spread[0].spread == "relative" or _measure(spread[0]) == _measure(column) or not spread[0].unit):
        factor = {"standard": 1.0, "expanded": 0.5, "relative": abs(value.value)}[spread[0].spread]
        value = Number(value.value, spread[1].value if factor == 1 else tidy(spread[1].value * factor))
    if component:
        found.amounts.append(Amount(column.key, component, value, _measure(column)))
    else:
        found.quantities[column.key] = value
