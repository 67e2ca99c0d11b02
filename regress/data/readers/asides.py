"""Facts that a file states outside its measured columns, in titles, comments and notes, and that its points lack.

They are too loosely worded to be read, and too weighty to be passed over, so the user is asked.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import isclose
from shlex import quote

from regress.components import Catalogue
from regress.data.points import Point
from regress.data.readers.cells import is_number, plain
from regress.data.readers.columns import Options
from regress.data.readers.grids import Row
from regress.data.readers.headers import NOTE, Column, Role, is_factor, unit_named, units_of
from regress.data.readers.tables import Table
from regress.errors import InputError
from regress.units import UNITS

_DOSE = re.compile(r"(?<![\d.,])(?=[\d.,]*[1-9])[\d.,]+ ?(?:(?:wt|mass|mole?|vol|w)?[. ]*%|mol/(?:kg|l)|molal|m\b|ppm)")
_BY_MASS = re.compile(r"\b(mass|weight) (fraction|per ?cent)|\bin (wt|mass|weight)[. ]*%(?! \w)", re.I)
_GAUGE = re.compile(r"gauge pressure|pressures? (is|are|in) gauge", re.I)
_SCALED = {*UNITS["composition"], "percent", "ppm"} - {"mole_fraction"}


def refuse_lost_facts(
    table: Table, columns: Sequence[Column], points: Sequence[Point], options: Options, stated: set[str]
) -> None:
    """`stated` are the quantities that rows took from lines such as T = 300 K."""
    unsettled = {n: one for n, one in enumerate(columns) if not options.mapped(*table.aliases(n))}
    notes = {one.header for n, one in unsettled.items() if not table.headers[n].startswith(NOTE)}
    for row, point in zip(table.rows, points, strict=True):
        for header, doubt in telling_notes(point, options.catalogue):
            if header in notes:
                raise InputError(
                    f"row {row.line}, column {header!r}: {doubt}; or, if it does not matter, add "
                    f"--map {quote(f'{header}=note')}."
                )
    everything = [*columns, *(column for column, _ in options.constants)]
    known = {name for point in points for name in point.substances}
    known |= {one.name for column in everything for one in options.catalogue.matches(column.subject)}
    for line in table.asides:
        text = plain(" ".join(line.filled))
        doubts = [*_of_units(line, text, table, unsettled, options)]
        doubts += [
            f"names {name}, which no row has. Add --set {_w(name)}=FRACTION, which may be 0"
            for name in _doses(text, options.catalogue)
            if name not in known
        ]
        if table.rows[0].line < line.line < table.rows[-1].line:
            below = next(point for row, point in zip(table.rows, points, strict=True) if row.line > line.line)
            doubts += _of_a_new_series(text, below, stated, options.catalogue)
        if doubts:
            raise InputError(f"row {line.line}: {text[:80]!r} {doubts[0]}.")


def telling_notes(point: Point, catalogue: Catalogue) -> Iterator[tuple[str, str]]:
    """The notes that seem to be part of the composition, each with the doubt and its remedy."""
    gas = sum(value for key, value in point.values.items() if key.startswith("z_"))
    for header, text in point.notes.items():
        for name in _doses(text, catalogue):
            if name not in point.substances:
                yield header, f"{text[:80]!r} names {name}, which the row lacks. Give it a column {_w(name)}"
        if 0 < gas < 0.9995 and re.fullmatch(r"\d*[.,]\d+", text):
            share = float(text.replace(",", "."))
            if any(isclose(share * scale, 1 - gas, rel_tol=1e-3) for scale in (1, 0.01)):
                yield header, f"{text} is just what the gas lacks. Name its component with --map HEADER=z_NAME"


def _w(name: str) -> str:
    return f"w_{name.replace(' ', '_')}"


@lru_cache(4096)
def _doses(text: str, catalogue: Catalogue) -> list[str]:
    """The inhibitors of a text such as `10 wt% MeOH`, `NaCl (1 mol/kg)` or just `MEG`."""
    text, phrases = plain(text[:1000]).casefold(), []
    for dose in _DOSE.finditer(text):
        clauses = re.split("[,;] ", text[: dose.start()])[-1], re.split("[,;] ", text[dose.end() :])[0]
        before, after = (re.findall(r"[a-z\d]+", clause) for clause in clauses)
        after = [word for word in after if word not in ("of", "aqueous", "aq", "w", "wt")]
        phrases += [" ".join(words) for words in (before[-2:], before[-1:], after[:2], after[:1])]
    return [one.name for phrase in (text, *phrases) for one in catalogue.matches(phrase) if one.is_dissolved]


def _of_units(line: Row, text: str, table: Table, columns: dict[int, Column], options: Options) -> Iterator[str]:
    """What a line says of the columns' units, against their headers."""
    is_above = table.preamble[-1:] == [line] and not line.spans
    # A mass fraction that is mentioned beside a mole fraction, a purity or a column w is taken to be another quantity.
    by_mass = _BY_MASS.search(text) and not re.search(r"\bmole?\b|purit", text, re.I)
    by_mass = by_mass and not any(column.key == "w" for column in columns.values())
    for n, column in columns.items():
        if not column.is_numeric or column.spread:
            continue
        above = line.cells[n] if is_above and n < len(line.cells) and not is_number(line.cells[n]) else ""
        is_bare = column.role is Role.AMOUNT and not column.unit and column.scale == 1
        if (is_factor(above) and column.scale == 1) or (is_bare and unit_named(above) in _SCALED):
            yield f"stands above {column.header!r}. Put it into that header, or name the column with --map"
        elif is_bare and column.subject.isdigit() and by_mass:
            yield f"may be the unit of {column.header!r}. Add --set composition=mole_fraction, mass_fraction or wt%"
        elif column.key == "P" and not column.conversion.offset and _GAUGE.search(text):
            flag = quote(f"{column.header}=P_UNIT")
            yield f"speaks of gauge pressures. Add --map {flag}, with a UNIT such as barg, or bar if it is absolute"


def _of_a_new_series(text: str, below: Point, stated: set[str], catalogue: Catalogue) -> Iterator[str]:
    """A comment between rows may start another isotherm or another system."""
    units = {unit_named(unit) for unit in re.findall(r"\d\)? ?(°? ?[A-Za-z]+)", text)}
    for key in sorted(stated & {"T", "P"}):
        if units & set(units_of(key)):
            yield f"may give a new {key}. Write it on a line of its own, as `{key} = VALUE UNIT`, or remove it"
    parts = [re.sub(r"\(\d\)", "", part).strip("#/%! ") for part in text.split("+")]
    system = [meant for meant in map(catalogue.matches, parts) if meant]
    if len(system) > 1 and not all(any(one.name in below.substances for one in meant) for meant in system):
        yield f"names another system than the rows below are read as, {below.system}. Give the components columns"
