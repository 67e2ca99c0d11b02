"""The columns of one table, as its headers and the user's --map and --set settle them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from shlex import quote

from regress.components import Catalogue
from regress.data.readers.cells import is_number, number, plain
from regress.data.readers.headers import Column, Role, understand, unit_named, units_of
from regress.data.readers.tables import Table
from regress.errors import InputError, suggestion
from regress.units import UNITS

_EXAMPLES = (
    *("T_K", "P_MPa", "Psat_MPa", "x1", "y1", "x1_second", "component", "component_1", "component_2", "kind"),
    *("source", "basis", "phases", "structure", "solute", "rho_liquid_kg_m3", "decimal", "composition", "note"),
)
_COUNTER = re.compile(r"^$|#|\b(id|no|n|nr|number|index|row|run|point|sample|set|table|page|year)\b", re.I)
_MARKS = {"point": ",.", ".": ",.", "comma": ".,", ",": ".,"}


@dataclass
class Options:
    """What the user says of the files."""

    catalogue: Catalogue
    set: Mapping[str, object] = field(default_factory=dict)
    map: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    sought: str = ""  # what `predict` solves for: T, P or composition

    def __post_init__(self) -> None:
        given = {key: str(cell).strip() for key, cell in self.set.items()}
        decimal, composition = given.pop("decimal", ""), given.pop("composition", "")
        if decimal and decimal not in _MARKS:
            raise InputError(f"--set decimal={decimal}: write decimal=point or decimal=comma.")
        self.marks = _MARKS.get(decimal, "")
        self.composition = {"percent": "mole_percent"}.get(unit_named(composition), unit_named(composition))
        if composition and self.composition not in UNITS["composition"]:
            raise InputError(f"--set composition={composition}: write one of {', '.join(UNITS['composition'])}.")
        self.constants = [(self._named(key, f"--set {key}={cell}"), cell) for key, cell in given.items()]
        for key in (key for key in self.map if not isinstance(key, str)):
            raise InputError(f"map: {key!r} is no header. Give text, as 'Pressure', or '1' for the first column.")
        self._mapped = {_fold(key): self._named(to, f"--map {key}={to}") for key, to in self.map.items()}
        self._understood: dict[str, Column] = {}
        self._headers: dict[str, str] = {}

    def meaning(self, header: str) -> Column:
        if header not in self._understood:
            self._understood[header] = self.mapped(header) or understand(header, self.catalogue)
        return self._understood[header]

    def mapped(self, header: str, *aliases: str) -> Column | None:
        found = (self._mapped[key] for key in map(_fold, (header, *aliases)) if key in self._mapped)
        return next((replace(column, header=header) for column in found), None)

    def saw(self, headers: Sequence[str]) -> None:
        self._headers |= {_fold(header): header for header in headers}

    def refuse_unused(self) -> None:
        for key in (key for key in self.map if _fold(key) not in self._headers):
            headers = [header for header in self._headers.values() if header and not header.isdigit()]
            hint = suggestion(key, headers) or f" The headers are {', '.join(map(repr, headers[:30])) or 'missing'}."
            raise InputError(f"--map {key}={self.map[key]}: there is no header {key!r}.{hint}")

    def _named(self, name: str, flag: str) -> Column:
        column = understand(name, self.catalogue)
        if column.role is Role.QUANTITY and not column.unit and not column.spread:
            units = units_of(column.key)
            raise InputError(f"{flag}: {name} needs one of the units {', '.join(units)}, as in {name}_{units[0]}.")
        if column.role in (Role.NOTE, Role.UNCLEAR) and name != "note" and not name.startswith("note:"):
            hint = suggestion(name, _EXAMPLES) or f" Columns are named like {', '.join(_EXAMPLES[:8])} or note."
            raise InputError(f"{flag}: {name!r} is not a column.{hint}")
        return column


def columns_of(table: Table, options: Options, remarks: list[str]) -> list[Column]:
    """One column for each header. What cannot be settled without guessing is refused, with the flag to add."""
    options.saw([*table.names, *table.headers, *(str(n + 1) for n in range(len(table.names)))])
    columns, chosen = [], set()
    for n, (header, name) in enumerate(zip(table.headers, table.names, strict=True)):
        if mapped := options.mapped(*table.aliases(n)):
            chosen.add(n)
        column = mapped or options.meaning(header)
        if header != name and not mapped and not (column.is_numeric and column.unit):
            if (bare := options.meaning(name)).is_numeric:
                raise InputError(
                    f"column {name!r} has a unit below it that does not fit: {header!r}. Add {_flag(bare, 'COLUMN')}."
                )
            column = bare if bare.role in (Role.LABEL, Role.COMPONENT) else column
        if column.role is Role.AMOUNT and not column.unit:
            column = replace(column, unit=options.composition)
        columns.append(column)
    if table.is_headless and not chosen:
        raise InputError("has no header. Name its columns by number, as in --map 1=T_K --map 2=P_MPa --map 3=x1.")
    meant = {_subject(columns[n]): columns[n] for n in chosen if columns[n].is_numeric or columns[n].subject}
    for n, column in enumerate(columns):
        if n not in chosen and (rival := meant.get(_subject(column))):
            remarks.append(f"column {column.header!r} is kept as a note, as --map puts {rival.header!r} in its place.")
            columns[n] = Column(column.header)
            chosen.add(n)
    cells = [[row.cells[n] for row in table.rows if row.cells[n]] for n in range(len(columns))]
    for n in sorted(range(len(columns)), key=lambda n: bool(columns[n].spread or columns[n].role is Role.UNCERTAINTY)):
        columns[n] = _settled(n, columns, cells[n], options, remarks) if cells[n] else _emptied(columns[n])
    for column in (column for n, column in enumerate(columns) if n not in chosen and column.is_numeric and cells[n]):
        _refuse_dew_without_vapor(column, columns)
        _refuse_unscaled_uncertainty(column, columns)
    _keep_one_of_each_label(columns, chosen)
    unknown = [
        column.header or f"column {n + 1}"
        for n, column in enumerate(columns)
        if column.role is Role.NOTE and n not in chosen and cells[n]
        if all(map(is_number, cells[n][:20])) and not _COUNTER.search(column.header)
    ]
    if unknown:
        remarks.append(f"kept as notes, not as measurements: {', '.join(unknown)}. Use --map if that is wrong.")
    return _with_distinct_notes(columns)


def _fold(header: str) -> str:
    return plain(header).casefold()


def _subject(column: Column) -> tuple[str, bool]:
    return column.name.replace("Psat", "P").casefold(), bool(column.spread)


def _emptied(column: Column) -> Column:
    settled = column.role not in (Role.UNCLEAR, Role.UNCERTAINTY) and (column.unit or column.role is not Role.QUANTITY)
    return column if settled else Column(column.header)


def _flag(column: Column, target: str) -> str:
    return f"--map {quote(f'{column.header}={target}')}"


def _settled(n: int, columns: list[Column], cells: list[str], options: Options, remarks: list[str]) -> Column:
    column, note = columns[n], Column(columns[n].header)
    everything = [*columns, *(constant for constant, _ in options.constants)]
    of_mixture = any(other.role is Role.AMOUNT or other.subject == "2" for other in everything)
    if column.role is Role.QUANTITY and column.key[0] in "rh" and of_mixture and not column.unit:
        return note
    if column.role is Role.UNCERTAINTY or column.spread:
        return _uncertainty(n, columns, everything, remarks) if any(map(is_number, cells)) else note
    if column.role is Role.QUANTITY and not column.unit:
        if any(other.key == column.key and other.unit and not other.spread for other in columns):
            return note
        lacking = [one for one in columns if one.role is Role.QUANTITY and not one.unit and not one.spread]
        flags = " ".join(_flag(one, f"{one.key}_UNIT") for one in lacking)
        units = "; ".join(f"for {one.key}: {', '.join(units_of(one.key)[:9])}" for one in lacking)
        raise InputError(
            f"column {column.header!r} has no unit that is known, and a unit is never guessed. Add {flags}, with the "
            f"right UNIT ({units}), or {_flag(column, 'note')} if it is no measurement."
        )
    if column.role is Role.UNCLEAR and column.key == "P":
        if any(one.key in ("P", "Psat") and one.is_numeric and not one.spread for one in everything):
            return note
        raise InputError(
            f"column {column.header!r} is a pressure, but perhaps not the total, absolute one. If it is, add "
            f"{_flag(column, f'P_{column.unit}')}; else name its true unit there, or map it to note."
        )
    if column.role is Role.UNCLEAR or (column.key == "solute" and all(map(is_number, cells))):
        if not any(is_number(cell) and (found := number(cell, frozenset([".,"]))) and found.value for cell in cells):
            return note
        name = column.subject.replace(" ", "_") or "NAME"
        raise InputError(
            f"column {column.header!r} seems to be an amount, but does not settle of what, or in what unit. Add "
            f"{_flag(column, f'm_{name}')} for mol/kg of a salt or another solute, or map it to w_{name} (a mass "
            f"fraction), w_{name}_percent, z_NAME, y_water, x1 or y1; or to note, if it does not matter."
        )
    return column


def _refuse_dew_without_vapor(column: Column, columns: list[Column]) -> None:
    """Tables of dew points often call the cell's charge x, though it is the vapor."""
    amounts = [one for one in columns if one.role is Role.AMOUNT and not one.spread]
    if column.key == "P" and "dew" in _fold(column.header) and amounts and all(one.key == "x" for one in amounts):
        raise InputError(
            f"column {column.header!r} gives dew points, but {amounts[0].header!r} is a liquid. If it is the vapor, "
            f"add {_flag(amounts[0], 'y' + amounts[0].name[1:])}; else {_flag(column, f'P_{column.unit}')}."
        )


def _refuse_unscaled_uncertainty(column: Column, columns: list[Column]) -> None:
    """Beside 10^4 x1, a u(x1) may or may not share the factor."""
    if column.role is Role.AMOUNT and column.spread in ("standard", "expanded") and column.scale == 1:
        for owner in (one for one in columns if one.name == column.name and one.scale != 1 and not one.spread):
            raise InputError(
                f"column {column.header!r} may share the factor of {owner.header!r}. If it does, add "
                f"{_flag(column, f'{1 / owner.scale:.0f} {column.header}')}; else {_flag(column, column.header)}."
            )


def _uncertainty(n: int, columns: list[Column], everything: list[Column], remarks: list[str]) -> Column:
    """An uncertainty takes from the column that it belongs to whatever its own header leaves out."""
    column = columns[n]
    if column.role is Role.UNCERTAINTY:
        if not n or not (before := columns[n - 1]).is_numeric or before.spread:
            return Column(column.header)
        remarks.append(f"column {column.header!r} is taken as the standard uncertainty of {before.header!r}.")
        inherited = replace(before, header=column.header, spread="standard")
        if column.unit == "percent" and not before.unit.endswith("percent"):
            return replace(inherited, spread="relative", scale=0.01)
        if column.unit in ("", "percent", before.unit):
            return inherited
        fitting = units_of(before.key) if before.role is Role.QUANTITY else UNITS["composition"]
        return replace(inherited, unit=column.unit, scale=1.0) if column.unit in fitting else Column(column.header)
    if column.spread == "expanded":
        remarks.append(f"column {column.header!r} is taken as an expanded uncertainty, and halved.")
    if column.role is Role.AMOUNT:
        owner = next((one for one in everything if one.name == column.name and not one.spread), column)
        if column.spread == "relative" or column.scale != 1:
            return column
        if re.search(r"%\W*$", column.header) and not re.search("mol|wt|mass", column.header):
            if not owner.unit.endswith("percent") and owner.scale != 0.01:
                remarks.append(f"column {column.header!r} is taken as a percentage of {owner.header!r}.")
                return replace(column, spread="relative", scale=0.005 if column.spread == "expanded" else 0.01)
            return replace(column, unit=owner.unit, scale=owner.scale)
        return replace(column, unit=owner.unit) if column.unit in ("", "mass_fraction") else column
    measured = [one for one in everything if one.role is Role.QUANTITY and not one.spread and one.unit]
    # u(p) belongs to Psat, and u(rho) to rho_liquid, if there is nothing else that it could belong to.
    owners = [one for one in measured if one.key == column.key] or [o for o in measured if o.key.startswith(column.key)]
    if len({owner.key for owner in owners}) != 1:
        return column if column.unit and not owners else Column(column.header)
    if column.unit or column.spread == "relative":
        return replace(column, key=owners[0].key, unit=column.unit or owners[0].unit)
    return replace(owners[0], header=column.header, spread=column.spread)


def _keep_one_of_each_label(columns: list[Column], chosen: set[int]) -> None:
    """Of `Source` and `DOI` only one is the source: the mapped one, else the one of that very name, else the first."""
    taken = set()
    for n in sorted(range(len(columns)), key=lambda n: (n not in chosen, _fold(columns[n].header) != columns[n].name)):
        if columns[n].role is Role.LABEL:
            if columns[n].name in taken:
                columns[n] = Column(columns[n].header)
            taken.add(columns[n].name)


def _with_distinct_notes(columns: list[Column]) -> list[Column]:
    seen = set()
    for n, column in enumerate(columns):
        if column.role is Role.NOTE and (not column.header or column.header in seen):
            columns[n] = Column(f"{column.header or 'column'} {n + 1}")
        seen.add(column.header)
    return columns
