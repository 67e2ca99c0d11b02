"""Facts that a file states outside its measured columns, in titles, comments and notes, and that its points lack.

They are too loosely worded to be read, and too weighty to be passed over, so the user is asked.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from math import isclose

from regress.components import WATER, Catalogue
from regress.data.kinds import KINDS
from regress.data.points import Point
from regress.data.readers.cells import has_number, is_number, plain, unit_named
from regress.data.readers.columns import Options, flag
from regress.data.readers.grids import Row
from regress.data.readers.headers import Column, Role, is_factor, units_of
from regress.data.readers.measurements import Measurement
from regress.data.readers.results import Reading
from regress.data.readers.tables import Table
from regress.errors import InputError
from regress.units import UNITS

_DOSE = re.compile(r"(?<![\d.,])(?=[\d.,]*[1-9])[\d.,]+ ?(?:(?:wt|mass|mole?|vol|w)?[. ]*%|mol/(?:kg|l)|molal|m\b|ppm)")
_BY_MASS = re.compile(r"\b(mass|weight) (fraction|per ?cent)|\bin (wt|mass|weight)[. ]*%(?! \w)", re.I)
_GAUGE = re.compile(r"gauge pressure|pressures? (is|are|in) gauge", re.I)
_SCALED = {*UNITS["composition"], "percent", "ppm"} - {"mole_fraction"}
_OF_SOLUTION = re.compile(r"water|h2o|inhibit|salt|brine|\b(without|no|none|pure|fresh|blank|baseline|control)\b", re.I)
_OF_SYSTEM = re.compile(r"\+|\b(pure|hydrates?|system|mixture)\b", re.I)
_FILLERS = {"and", "gas", "in", "mol", "mole", "of", "only", "vol", "with"}
# Columns of numbers that are no other property: counters, and what is derived from T, P or a composition.
_COUNTER = re.compile(r"^$|#|\b(id|no|n|nr|number|index|row|run|point|sample|set|table|page|year)\b", re.I)
_HARMLESS = re.compile(
    r"\b(test|exp|experiment|cell|series|cycle|date|time|ref|ncomp|weight)\b|^(u|σ|sd|std|unc|err|dev|a?a[ar]d)\w*\b"
    r"|^\W*(100 ?)?[Δδd]?([TP]|[xy]\d?|K\d|temperature|pressure)( ?(calc|cal|pred|model|fit)|\W|$)",
    re.I,
)
_BOUNDARY = re.compile(r"bub|dew|sat|eq|diss|boil|freez|hydrate|solub", re.I)


def refuse_guessed_kind(
    columns: Sequence[Column], rows: Sequence[Measurement], reading: Reading, options: Options
) -> None:
    """T, P and a composition are also the conditions of a density or a viscosity, and then no phase boundary."""
    free = [column.header for column in columns if not column.is_chosen]
    notes = {header: [row.notes[header] for row in rows if header in row.notes] for header in free}
    unknown = [header for header, cells in notes.items() if 2 * sum(map(has_number, cells[:20])) > len(cells[:20])]
    unknown = [header for header in unknown if not _COUNTER.search(header)]
    if unknown:
        reading.remarks.append(f"kept as notes, not as measurements: {', '.join(unknown)}. Use --map if that is wrong.")
    strangers = [header for header in unknown if not _HARMLESS.search(header.replace("_", " "))]
    if options.sought or not strangers or any(cells and cells[0].casefold() in KINDS for cells in notes.values()):
        return
    if any(column.key in ("T", "P") and _BOUNDARY.search(column.header) for column in columns):
        return
    for row in rows:
        phases = {amount.phase for amount in row.amounts} - {"w"}
        if (
            row.kind
            or len(phases) > 1
            or row.quantities.keys() - {"T", "P"}
            or row.notes.keys() & {"phases", "structure"}
        ):
            return
    raise InputError(
        f"column {strangers[0]!r} is not understood. If it is what was measured, T and P are only its conditions, and "
        f"no kind of data holds the table. Only if every row lies on a phase boundary, name its kind "
        f"(perhaps {reading.points[0].kind}) in a column `kind` or with --set."
    )


def refuse_lost_facts(
    table: Table, columns: Sequence[Column], points: Sequence[Point], options: Options, supplied: set[Column]
) -> None:
    """`supplied` is what rows took from --set and from lines such as T = 300 K."""
    catalogue, keys = options.catalogue, {column.key for column in supplied}
    unsettled = {n: one for n, one in enumerate(columns) if not one.is_chosen}
    notes = {one.header for one in unsettled.values()}
    is_set = any(column in supplied and column.key in ("z", "component") for column, _ in options.constants)
    for row, point in zip(table.rows, points, strict=True):
        for header, doubt in (pair for pair in telling_notes(point, catalogue) if pair[0] in notes):
            remedy = f"or, if it does not matter, add {flag(header, 'note')}"
            raise InputError(f"row {row.line}, column {header!r}: {doubt}; {remedy}.")
        for column, cell in ((one, row.cells[n]) for n, one in unsettled.items() if is_set and not one.is_numeric):
            is_naming = column.key in ("system", "component")
            names = (
                _gases(cell, catalogue, is_naming)
                if is_naming or (column.header in notes and len(cell) < 40)
                else set()
            )
            is_other = column.key == "system" and not names and cell != table.rows[0].cells[columns.index(column)]
            if (names - point.substances and column.key != "source") or is_other:
                raise InputError(
                    f"row {row.line}, column {column.header!r}: {cell[:80]!r} is not the {point.system} that --set "
                    "makes of the row. Give the components in columns of their own, such as component_1 or z_NAME."
                )
    known = {name for point in points for name in point.substances}
    everything = [*columns, *(column for column, _ in options.constants)]
    known |= {one.name for column in everything for one in catalogue.matches(column.subject)}
    title = [line for above, line in table.asides if not above][-1:]
    for above, line in table.asides:
        doubts = [*_of_units(line, [line] == title, unsettled)]
        doubts += [
            f"names {name}, which no row has. If all rows have it, add --set {_w(name)}=FRACTION, which may be 0; "
            "else give it a column"
            for name in _doses(line.text, catalogue)
            if name not in known
        ]
        if 0 < above < len(points):
            doubts += _of_a_new_series(line.text, points[above], keys, catalogue)
        elif is_set and not above and (names := _gases(line.text, catalogue)) and not names & known:
            doubts.append(f"names {min(names)}, which --set leaves out. Correct the one or the other")
        if doubts:
            raise InputError(f"row {line.line}: {line.text[:80]!r} {doubts[0]}.")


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


@lru_cache(4096)
def _gases(text: str, catalogue: Catalogue, is_naming: bool = False) -> set[str]:
    """The components but water and inhibitors, if the text names a system, and does not just mention them."""
    words = re.findall(r"[A-Za-z][A-Za-z\d-]*", plain(text[:200]).replace("_", " "))
    phrases = [
        *map(" ".join, pairwise(words)),
        *(part for word in words for part in (word, *word.split("-") * (len(word) > 8))),
    ]
    # He and Co are words, unless they are written as formulas are.
    meant = {
        p: m[0]
        for p in phrases
        if len(m := catalogue.matches(p)) == 1 and (len(p) > 2 or p == m[0].formula or p[1:].isdigit())
    }
    rest = {word.casefold() for word in words} - {word for p in meant for word in p.casefold().split()} - _FILLERS
    is_naming = is_naming or not rest or bool(_OF_SYSTEM.search(text))
    return {one.name for one in meant.values() if is_naming and one.name != WATER and not one.is_dissolved}


def _of_units(line: Row, is_above: bool, columns: dict[int, Column]) -> Iterator[str]:
    """What a line says of the columns' units, against their headers."""
    text = line.text
    # A mass fraction that is mentioned beside a mole fraction, a purity or a column w is taken to be another quantity.
    by_mass = _BY_MASS.search(text) and not re.search(r"\bmole?\b|purit", text, re.I)
    by_mass = by_mass and not any(column.key == "w" for column in columns.values())
    for n, column in columns.items():
        if not column.is_numeric or column.spread:
            continue
        above = (
            line.cells[n]
            if is_above and not line.spans and n < len(line.cells) and not is_number(line.cells[n])
            else ""
        )
        is_bare = column.role is Role.AMOUNT and not column.unit and column.scale == 1
        if (is_factor(above) and column.scale == 1) or (is_bare and unit_named(above) in _SCALED):
            yield f"stands above {column.header!r}. Put it into that header, or name the column with --map"
        elif is_bare and column.subject.isdigit() and by_mass:
            yield f"may be the unit of {column.header!r}. Add --set composition=mole_fraction, mass_fraction or wt%"
        elif column.key == "P" and not column.conversion.offset and _GAUGE.search(text):
            remedy = flag(column.header, "P_UNIT")
            yield f"speaks of gauge pressures. Add {remedy}, with a UNIT such as barg, or bar if it is absolute"


def _of_a_new_series(text: str, below: Point, stated: set[str], catalogue: Catalogue) -> Iterator[str]:
    """A comment between rows may start another isotherm or another system."""
    units = {unit_named(unit) for unit in re.findall(r"\d\)? ?(°? ?[A-Za-z]+)", text)}
    for key in sorted(stated & {"T", "P"}):
        if units & set(units_of(key)):
            yield f"may give a new {key}. Write it on a line of its own, as `{key} = VALUE UNIT`, or remove it"
    if "w" in stated and (_OF_SOLUTION.search(text) or _DOSE.search(text.casefold()) or _doses(text, catalogue)):
        yield "may change the inhibitor. Write `pure water` or `w_NAME = FRACTION` on a line of its own, or remove it"
    if _gases(text, catalogue) - below.substances:
        yield f"names another system than the rows below are read as, {below.system}. Give the components columns"
