"""Published values beside recomputed ones, each with a verdict."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import isfinite
from typing import Any, Literal

import pandas as pd

from regress.core.parameters import ParameterSet
from regress.core.results import Json, json_of
from regress.core.sources import Source
from regress.data.points import Point
from regress.reproduction.definitions import Outline, citations
from regress.reproduction.figures.result import PublishedFigure
from regress.reproduction.methods import Computed

Verdict = Literal["reproduced", "differs", "no-verdict", "no-data"]
VERDICTS: tuple[Verdict, ...] = ("reproduced", "differs", "no-verdict", "no-data")


@dataclass(frozen=True)
class Cell:
    printed: str
    computed: Computed | None
    verdict: Verdict
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Line:
    """A row of a published table."""

    system: str
    shown: Mapping[str, str]  # by heading
    cells: Mapping[str, Cell]  # by column; only those with a published value
    note: str  # about the row as printed

    @property
    def used(self) -> list[Point]:
        return [point for cell in self.cells.values() if cell.computed for point in cell.computed.used]

    @property
    def sources(self) -> list[str]:
        return list(dict.fromkeys(point.source for point in self.used if point.source))


@dataclass(frozen=True)
class PublishedTable:
    publication: str
    name: str
    definition: Outline
    lines: tuple[Line, ...]
    parameters: ParameterSet | None = None  # of a user's paper

    @property
    def title(self) -> str:
        """What has no number is named by its place, as in "Appendix C"."""
        numbered = not re.search("[a-z]{2}", self.name)
        return f"{'Table ' * numbered}{self.name}. {self.definition.tables[self.name]}"

    @property
    def counts(self) -> dict[Verdict, int]:
        counted = Counter(cell.verdict for line in self.lines for cell in line.cells.values())
        return {verdict: counted[verdict] for verdict in VERDICTS}

    def records(self) -> Iterator[dict[str, Any]]:
        for line in self.lines:
            for key, cell in line.cells.items():
                column, computed = self.definition.compare[key], cell.computed
                yield {
                    "publication": self.publication,
                    "table": self.name,
                    "system": line.system,
                    "conditions": dict(line.shown),
                    "quantity": column.label,
                    "unit": column.unit,
                    "published": float(cell.printed),
                    "computed": computed.value if computed and isfinite(computed.value) else None,
                    "tolerance": column.margin,
                    "verdict": cell.verdict,
                    "same_points": computed.same_points if computed else None,
                    "points": computed.points if computed else None,
                    "failures": computed.failures if computed and computed.points else None,
                    "note": " ".join(filter(None, (*cell.notes, line.note))),
                    **_basis(computed),
                }


def _basis(computed: Computed | None) -> dict[str, Any]:
    """What a value rests on."""
    covered = {cover.letter: cover for cover in computed.covered} if computed else {}
    found: dict[str, Any] = {}
    for letter, unit, size in (("T", "K", 1), ("P", "MPa", 1e6)):
        cover = covered.get(letter)
        found[f"{letter}_min_{unit}"] = cover and cover.low / size
        found[f"{letter}_max_{unit}"] = cover and cover.high / size
        found[f"{letter}_share"] = cover and cover.share
    found["sources"] = list(dict.fromkeys(point.source for point in computed.used if point.source)) if computed else []
    found["dominant"] = [
        {"source": point.paper, "id": point.id, "T_K": point.get("T"), "P_MPa": point.get("P") / 1e6, "deviation": size}
        for point, size in (computed.outliers.points if computed and computed.outliers else ())
    ]
    return found


@dataclass(frozen=True)
class Reproduction:
    tables: tuple[PublishedTable, ...]
    figures: tuple[PublishedFigure, ...] = ()
    citations: Mapping[str, str] = field(default_factory=dict)  # by publication
    warnings: tuple[str, ...] = ()
    sources: Mapping[str, Source] = field(default_factory=dict)  # of the points used, by their citations

    @property
    def cited(self) -> list[str]:
        """The citations of the points used."""
        in_tables = (key for table in self.tables for line in table.lines for key in line.sources)
        return list(dict.fromkeys((*in_tables, *(key for figure in self.figures for key in figure.sources))))

    @property
    def has_scanned_figures(self) -> bool:
        return any(figure.publication in citations() for figure in self.figures)

    @property
    def rows(self) -> pd.DataFrame:
        """One row for each published value."""
        return pd.DataFrame(json_of(rows=self._records)["rows"])

    @property
    def _records(self) -> list[dict[str, Any]]:
        return [record for table in self.tables for record in table.records()]

    @property
    def summary(self) -> pd.DataFrame:
        """How many values of each table have each verdict."""
        return pd.DataFrame(
            {"publication": table.publication, "table": table.name, "title": table.definition.tables[table.name]}
            | {str(verdict): count for verdict, count in table.counts.items()}
            for table in self.tables
        )

    def as_json(self) -> Json:
        return json_of(rows=self._records, figures=[one.as_json() for one in self.figures], warnings=self.warnings)
