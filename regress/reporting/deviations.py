"""Deviation tables: by quantity, by system and by source."""

import re
from collections.abc import Iterator, Sequence
from math import isnan, nan
from textwrap import fill
from typing import Any, Literal

import numpy as np

from regress.core.citations import short
from regress.evaluation.comparison import Comparison, side_by_side
from regress.reporting.document import Band, Column, Table
from regress.reporting.notation import P, T, Units, quantity_title
from regress.reporting.study import ROLES, Study
from regress.reporting.text import Datum, Text, alert, emph, fixed, significant

_TITLES = {"failures": "Failed", "mean_absolute": "AAD", "bias": "Bias", "largest": "Max."}
_LONGEST = 34  # letters of a citation in a table
_DECIMALS = {"%": 2, "K": 2, "°C": 2, "°F": 2, "mol/mol": 4, "kJ/mol": 3, "Btu/lbmol": 1}


def summary(study: Study) -> Table:
    """A line for each quantity."""
    rows: list[Sequence[Text] | Band] = []
    for role in study.roles or [""]:
        rows += [Band(ROLES[role].capitalize())] if len(study.roles) > 1 else []
        for line, figures in _lines(study, role, []):
            unit = study.units.deviation_name(line.quantity)
            rows.append([quantity_title(line.quantity), unit, fixed(line.points), *figures])
    columns = [Column("Quantity", "left", True), Column("Unit", "left"), Column("Points"), *_figure_columns(study)]
    return Table(columns, rows, "Deviations of each quantity.", meaning(study))


def meaning(*studies: Study) -> str:
    largest = ", max. its largest size" * any(len(study.sides) == 1 for study in studies)
    fractions = any({"liquid_fraction", "vapor_fraction"} & {*study.quantities} for study in studies)
    compared = any("compared" in study.roles for study in studies)
    return (
        f"A deviation is calculated less measured. AAD is the mean of its size{largest}, and bias its mean."
        " Points include the failed ones, which have no answer and enter no average."
        + " A point that fails with any set is left out of the averages of all."
        * any(one.comparison for one in studies)
        + " Points that are compared only have no weight, or no varied parameter bears on them." * compared
        + " The mole fractions of a phase are those of all but its most plentiful component." * fractions
    )


def ranking(comparison: Comparison) -> Table:
    titles = {"parameters": "Fitted parameters", "points": "Points", "failed_points": "Failed", "delta_aic": "ΔAIC"}
    rows: list[Sequence[Text]] = [
        [line["parameter_set"], *(fixed(line[key], int(key == "delta_aic")) for key in titles)]
        for line in comparison.summary.to_dict("records")
    ]
    note = (
        "Akaike’s criterion weighs the misfit of the points that all sets answer against the number of fitted"
        " parameters that they use. The best has ΔAIC = 0."
    )
    return Table([Column("Set", "left", True), *map(Column, titles.values())], rows, "The sets as a whole.", note)


def breakdown(study: Study, by: Literal["system", "source"], role: str = "", most: int | None = None) -> Table:
    """As in the literature. Beyond `most` lines of a quantity, only those with the largest AAD are kept."""
    rows: list[Sequence[Text] | Band] = []
    lines = list(_lines(study, role, [by]))
    room = max(12, 40 - max(map(len, study.systems.values())))  # for references, before they crowd the names
    for quantity in study.quantities:
        if not (own := [pair for pair in lines if pair[0].quantity == quantity]):
            continue
        title = f"{quantity_title(quantity)}, deviations in {study.units.deviation_name(quantity)}"
        if most and len(own) > most:
            title += f": the {most} of {len(own)} with the largest AAD"
            own = sorted(own, key=lambda pair: -np.nan_to_num(pair[0].mean_absolute))[:most]
        else:
            order = study.system_order if by == "system" else study.references
            own.sort(key=lambda pair: order.get(getattr(pair[0], by), 0))
        rows.append(Band(title))
        for line, figures in own:
            name = _system(study, line) if by == "system" else _source(study, line.source)
            rows.append(
                [name, *_ranges(line, study.units), fixed(line.points), *figures, fill(study.cite(line.sources), room)]
            )
    columns = [
        Column(by.capitalize(), "left", True),
        *(Column(end, group=study.units.axis(T, "temperature")) for end in ("from", "to")),
        *(Column(end, group=study.units.axis(P, "pressure")) for end in ("from", "to")),
        Column("Points"),
        *_figure_columns(study),
        Column("Ref.", "left", True),
    ]
    which = f", of the points that are {ROLES[role]}" if len(study.roles) > 1 else ""
    return Table(columns, rows, f"Ranges and deviations by {by}{which}.")


def isotherms(study: Study, role: str = "", most: int | None = None) -> Table:
    """Beyond `most` lines of a quantity, only those with the most points are kept."""
    rows: list[Sequence[Text] | Band] = []
    lines = list(_lines(study, role, ["system", "isotherm"]))
    for quantity in study.quantities:
        of_quantity = [pair for pair in lines if pair[0].quantity == quantity]
        if not (own := [pair for pair in of_quantity if not isnan(pair[0].isotherm)]):
            continue
        title = f"{quantity_title(quantity)}, deviations in {study.units.deviation_name(quantity)}"
        if most and len(own) > most:
            title += f": the {most} of {len(own)} with the most points"
            own = sorted(own, key=lambda pair: -pair[0].points)[:most]
        own.sort(key=lambda pair: (study.system_order[pair[0].system], pair[0].component, pair[0].isotherm))
        rows.append(Band(title))
        for line, figures in own:
            state = [temperature(study.units, line.isotherm, 2), *_ranges(line, study.units)[2:]]
            rows.append(
                [_system(study, line), *state, fixed(line.points), *figures, fill(study.cite(line.sources), 12)]
            )
    columns = [
        Column("System", "left", True),
        Column(study.units.axis(T, "temperature")),
        *(Column(end, group=study.units.axis(P, "pressure")) for end in ("from", "to")),
        Column("Points"),
        *_figure_columns(study),
        Column("Ref.", "left", True),
    ]
    which = f", of the points that are {ROLES[role]}" if len(study.roles) > 1 else ""
    meant = "An isotherm is three points or more, within 0.1 % in temperature. Points on none are left out."
    return Table(columns, rows, f"Deviations by isotherm{which}. {meant}")


def deviation(units: Units, quantity: str, value: float | None) -> Datum:
    """With the same decimals down a column, but no more digits than a large deviation deserves."""
    shown = units.deviation(quantity, nan if value is None else value)
    return significant(shown) if abs(shown) >= 100 else fixed(shown, _DECIMALS[units.deviation_name(quantity)])


def temperature(units: Units, T_K: float, decimals: int = 0) -> Datum:
    return fixed(units.value("temperature", T_K), decimals)


def pressure(units: Units, P_MPa: float, digits: int = 3) -> Datum:
    shown = units.value("pressure", 1e6 * P_MPa)
    return significant(shown, digits - (shown < 0.1))


def _figures(study: Study) -> list[tuple[str, str]]:
    """Each column's side and figure. Several sets leave room for fewer figures of each."""
    if len(study.sides) == 1:
        return [("", figure) for figure in _TITLES]
    figures = list(_TITLES)[: 3 if len(study.sides) == 2 else 2]
    return [(side, figure) for side in study.sides for figure in figures]


def _figure_columns(study: Study) -> list[Column]:
    return [Column(_TITLES[figure], group=side) for side, figure in _figures(study)]


def _lines(study: Study, role: str, by: list[str]) -> Iterator[tuple[Any, list[Text]]]:
    """Each line of the last side's table, and every side's figures for it."""

    keys, sides = ["role", *by] if role else by, list(study.sides.values())
    wholes = side_by_side(sides, keys) if study.comparison else (side.table(keys) for side in sides)
    parts = (whole[whole["role"] == role] if role else whole for whole in wholes)
    tables = {name: list(part.itertuples()) for name, part in zip(study.sides, parts, strict=True)}
    for place, line in enumerate(last := list(tables.values())[-1]):
        cells: list[Text] = []
        for side, figure in _figures(study):
            value = getattr(tables.get(side, last)[place], figure)
            if figure == "failures":
                cells.append(Datum(value, alert(str(value)) if value else "0"))
            else:
                cells.append(deviation(study.units, str(line.quantity), value))
        yield line, cells


def _system(study: Study, line: Any) -> Text:
    name = study.systems[line.system]
    return (name, ", ", emph("K"), f" of {line.component}") if line.component else name


def _source(study: Study, key: str) -> Text:
    """A file has the citation as the points have it."""
    return Datum(key, _short(short(study.sources[key]))) if key else "not stated"


def _short(citation: str) -> str:
    """Enough to know it by, as its number leads to the rest."""
    if len(citation) <= _LONGEST:
        return citation
    lead = re.split(r",| \(", citation)[0][: _LONGEST - 6]
    year = re.search(r"(?<=\()\d{4}(?=\))", citation) or re.search(r"\b(19|20)\d\d\b", citation)
    return f"{lead} …" + (f" {year[0]}" if year and year[0] not in lead else "")


def _ranges(line: Any, units: Units) -> list[Text]:
    ends = [temperature(units, line.T_min_K), temperature(units, line.T_max_K)]
    return [*ends, pressure(units, line.P_min_MPa), pressure(units, line.P_max_MPa)]
