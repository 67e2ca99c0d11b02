"""From a user's file to points."""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from regress.components import WATER, Catalogue
from regress.data.kinds import KINDS
from regress.data.points import Basis, Point
from regress.errors import InputError, located
from regress.units import UNITS, Unit

if TYPE_CHECKING:
    import pandas as pd

_STEMS = {"T": "temperature", "P": "pressure", "Psat": "pressure"}
_STEMS |= {f"rho{phase}": "density" for phase in ("", "_liquid", "_vapor")}
_STEMS |= {f"h{phase}": "enthalpy" for phase in ("", "_liquid", "_vapor", "_vaporization")}
_MEASURED = {
    f"{stem}_{suffix}": (stem.removesuffix("sat"), unit)
    for stem, dimension in _STEMS.items()
    for suffix, unit in UNITS[dimension].items()
}


@dataclass(frozen=True)
class Rows:
    """A file's cells as text, and one point for each row. A point may lack what is to be solved for."""

    cells: list[dict[str, str]]
    points: list[Point]
    remarks: list[str]

    @property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.cells)


def read_rows(
    path: str | Path,
    catalogue: Catalogue,
    *,
    set: Mapping[str, object] | None = None,
    map: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Rows:
    try:
        with Path(path).open(encoding="utf-8-sig", newline="") as file:
            cells = list(csv.DictReader(file))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the file's name.") from None
    points = []
    for line, row in enumerate(cells, 2):
        named = {(map or {}).get(header, header): cell for header, cell in row.items()} | dict(set or {})
        with located(f"{path}, row {line}"):
            points.append(_point({header: str(cell) for header, cell in named.items() if cell}, catalogue))
    return Rows(cells, points, [])


def _point(row: dict[str, str], catalogue: Catalogue) -> Point:
    kind, source, excluded = (row.pop(key, "") for key in ("kind", "source", "excluded"))
    basis = cast(Basis, row.pop("basis", "experimental"))
    found = [catalogue.find(row.pop(key)) for key in sorted(row) if re.fullmatch(r"component(_\d)?", key)]
    if "solute" in row:
        row[f"w_{row.pop('solute')}"] = row.pop("w")
    values, uncertainties, notes = {}, {}, {}
    for header, cell in row.items():
        name = header.removeprefix("u_")
        if name in _MEASURED:
            key, unit = _MEASURED[name]
        elif re.fullmatch(r"[xy]\d(_second)?", name):
            key, unit = name, Unit(1.0)
        elif re.fullmatch(r"[xyzw]_.+", name):
            key, unit = name[:2] + catalogue.find(name[2:]).name, Unit(1.0)
        else:
            notes[header] = cell
            continue
        try:
            number = float(cell)
        except ValueError:
            raise InputError(f"column {header}: {cell!r} is not a number.") from None
        if name != header:
            uncertainties[key] = number * unit.factor
        elif number or key[:2] not in ("z_", "x_", "w_"):
            values[key] = unit.to_si(number)
    names = tuple(one.name for one in found) or tuple(sorted(key[2:] for key in values if key[:2] in ("z_", "x_")))
    if not kind:
        if len(found) > 1:
            aqueous = WATER in names and "y1" not in values and min(one.polarity for one in found) == 0
            kind = "lle" if "x1_second" in values else "solubility" if aqueous else "vle"
        elif found or not names:
            kind = "saturation" if found else "freezing_point"
        else:
            kind = "water_content" if "y_water" in values else "hydrate"
    if kind.lower() not in KINDS:
        raise InputError(f"unknown kind {kind!r}. The kinds are {', '.join(KINDS)}.")
    return Point(kind.lower(), names, values, uncertainties, notes, source, basis, excluded)
