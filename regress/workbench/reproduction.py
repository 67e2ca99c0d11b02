"""The published tables."""

from collections.abc import Sequence
from pathlib import Path

from regress.core.files import REPORT, check_output, write_file
from regress.reproduction.recompute import reproduce
from regress.reproduction.result import Reproduction
from regress.workbench.base import Base


class ReproductionMethods(Base):
    def reproduce(
        self, publication: str | None = None, *, tables: Sequence[str] = (), output: str | Path | None = None
    ) -> Reproduction:
        """Published values beside recomputed ones, of one publication or of all. `output` names a PDF to write."""
        if output:
            check_output(output, REPORT)
        reproduction = reproduce(self._holdings(), publication, [tables] if isinstance(tables, str) else tables)
        if output:
            from regress.reporting.reproduction import document  # the plotting library is slow to load

            write_file(output, document(reproduction).pdf(), REPORT)
        return reproduction
