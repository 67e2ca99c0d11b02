"""Single figures of results."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from regress.core.files import PLOT, check_output, write_file
from regress.workbench.reports import Result, study_of
from regress.workbench.workspace import Workspace

if TYPE_CHECKING:  # Matplotlib loads only when something is drawn
    from regress.reporting.canvas import Drawing


def plot(
    space: Workspace,
    result: Result,
    kind: str = "parity",
    *,
    components: str | Sequence[str] = (),
    quantity: str | None = None,
    units: str = "si",
    file: str | Path | None = None,
) -> "Drawing":
    """One kind of plot, of the systems that have all of `components`. `file` ends in .svg, .png or .pdf."""
    from regress.reporting.canvas import image
    from regress.reporting.figures import single

    format = check_output(file, PLOT) if file else ""
    study, names = study_of(space, result, units), [components] if isinstance(components, str) else components
    known = [study.last.parameters.catalogue.find(name).name for name in names]
    figure = cast("Drawing", single(study, kind, known, quantity))
    if file:
        figure.file = write_file(file, image(figure, format), PLOT)
    return figure
