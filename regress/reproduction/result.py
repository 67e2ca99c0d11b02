"""Published values beside recomputed ones, each with a verdict."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any, Literal

import pandas as pd

from regress.core.results import Json, json_of
from regress.reproduction.definitions import Definition
from regress.reproduction.methods import Computed

Verdict = Literal["reproduced", "differs", "no-data"]
VERDICTS: tuple[Verdict, ...] = ("reproduced", "differs", "no-data")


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


@dataclass(frozen=True)
class PublishedTable:
    publication: str
    name: str
    definition: Definition
    lines: tuple[Line, ...]

    @property
    def title(self) -> str:
        """What has no number is named by its place, as in "Appendix C"."""
        numbered = not any(letter.islower() for letter in self.name)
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
                }


@dataclass(frozen=True)
class Reproduction:
    tables: tuple[PublishedTable, ...]

    @property
    def rows(self) -> pd.DataFrame:
        """One row for each published value."""
        return pd.DataFrame(self.as_json()["rows"])

    @property
    def summary(self) -> pd.DataFrame:
        """How many values of each table have each verdict."""
        return pd.DataFrame(
            {"publication": table.publication, "table": table.name, "title": table.definition.tables[table.name]}
            | {str(verdict): count for verdict, count in table.counts.items()}
            for table in self.tables
        )

    def as_json(self) -> Json:
        return json_of(rows=[record for table in self.tables for record in table.records()])
