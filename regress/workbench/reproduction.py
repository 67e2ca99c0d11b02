"""The published tables."""

from collections.abc import Sequence
from pathlib import Path

from regress.core.files import REPORT, check_output, write_file
from regress.reproduction import recompute
from regress.reproduction.result import Reproduction
from regress.workbench.reports import typeset
from regress.workbench.workspace import Workspace


def reproduce(
    space: Workspace, publication: str | None = None, *, tables: Sequence[str] = (), output: str | Path | None = None
) -> Reproduction:
    """Published values beside recomputed ones, of one publication or of all. `output` names a PDF to write."""
    if output:
        check_output(output, REPORT)
    reproduction = recompute.reproduce(space.holdings(), publication, [tables] if isinstance(tables, str) else tables)
    if output:
        from regress.reporting.reproduction import document  # the plotting library is slow to load

        write_file(output, typeset(lambda: document(reproduction)), REPORT)
    return reproduction
