"""Reports and tables of results."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from regress.core.content import FITS
from regress.core.errors import InputError
from regress.core.files import REPORT, REPORT_TABLE, check_name, check_output, write_file
from regress.core.jobs import counting, phase, step
from regress.core.results import Json, WrittenFile, WrittenFiles, json_of
from regress.evaluation.comparison import Comparison
from regress.evaluation.deviations import Evaluation
from regress.evaluation.diagrams import diagrams
from regress.fitting.result import Fit
from regress.fitting.review import UNCHECKED
from regress.reproduction.result import Reproduction
from regress.workbench import fitting
from regress.workbench.fitting import FitReference, stored_fit
from regress.workbench.watching import Watcher, silent, watched
from regress.workbench.workspace import Workspace

if TYPE_CHECKING:  # Matplotlib and typst load only when something is drawn
    from regress.reporting.document import Document
    from regress.reporting.study import Study

Result = FitReference | Evaluation | Comparison


class Demonstration(list[Fit]):
    def __init__(self, fits: Iterable[Fit], report: Path) -> None:
        super().__init__(fits)
        self.report = report

    def as_json(self) -> Json:
        return json_of(report=self.report, fits=[fit.as_json() for fit in self])


def report(space: Workspace, result: Result, file: str | Path, *, units: str = "si") -> WrittenFile:
    """Write the PDF report."""
    check_output(file, REPORT)
    return WrittenFile(write_file(file, _pdf(study_of(space, result, units)), REPORT))


def write_tables(
    space: Workspace,
    result: Result,
    folder: str | Path,
    *,
    format: str = "csv",
    units: str = "si",
    report: str | Path | None = None,
) -> WrittenFiles:
    """Write each table of the report, with all its rows, as "csv", "markdown" or "latex"; and the PDF `report`."""
    from regress.reporting.formats import FORMATS
    from regress.reporting.reports import tables

    if format not in FORMATS:
        raise InputError(f"tables cannot be written as {format!r}. Choose from {', '.join(FORMATS)}.")
    suffix, write = FORMATS[format]
    check_name(folder, "a folder")
    if report:
        check_output(report, REPORT)
    study = study_of(space, result, units)
    with counting("reporting", list(tables(study).items())) as each:
        texts = {Path(folder, name + suffix): write(table) for name, table in each}
    for path in texts:  # so that new tables do not lie among old ones
        check_output(path, REPORT_TABLE)
    pdfs = [write_file(report, _pdf(study), REPORT)] if report else []
    return WrittenFiles([*(write_file(path, text, REPORT_TABLE) for path, text in texts.items()), *pdfs])


def demo(
    space: Workspace, folder: str | Path = "regress-demo", *, units: str = "si", progress: Watcher = silent
) -> Demonstration:
    """Run and store the demonstration's fits, and write their report as report.pdf in the folder."""
    from regress.reporting.notation import units_named
    from regress.reporting.reports import collection

    units_named(units)  # bad input must be refused before a fit is stored
    if any(path.is_file() for path in (Path(folder), *Path(folder).parents)):
        raise InputError(f"{folder} cannot be a folder, as a file is in its way. Name another.")
    check_name(folder, "a folder")
    check_output(file := Path(folder, "report.pdf"), REPORT)
    recipes, fits = sorted((FITS / "demo").glob("*.toml")), list[Fit]()
    with watched(progress, numbered=True):
        for done, recipe in enumerate(recipes):
            with step(done, len(recipes) + 1, recipe.name):
                fits.append(fitting.fit(space, recipe))
            if fits[-1].status != "converged" or UNCHECKED in fits[-1].warnings:  # after Ctrl-C, these are reported
                break
    with watched(progress), step(len(recipes), len(recipes) + 1):
        studies = (replace(study_of(space, fit, units), most_diagrams=8) for fit in fits)
        content = typeset(lambda: collection("The regress demonstration", list(studies)))
    return Demonstration(fits, write_file(file, content, REPORT))


def typeset(lay_out: Callable[[], "Document"]) -> bytes:
    """The PDF, in two halves: calculating and drawing its figures, and setting it."""
    with phase("reporting") as report:
        report()
        document = lay_out()
        report(0.5)
        content = document.pdf()
        report(1.0)
    return content


def _pdf(study: "Study") -> bytes:
    from regress.reporting import reports

    return typeset(lambda: reports.report(study))


def study_of(space: Workspace, result: Result, units: str) -> "Study":
    from regress.reporting.study import Study

    if isinstance(result, Reproduction):
        raise InputError("a reproduction has its own outputs: `reproduce(output=...)` for a PDF, `.rows` for a table.")
    if not isinstance(result, Result | Integral):
        raise InputError(f"a {type(result).__name__} is no fit, evaluation or comparison. Give one of those.")
    if isinstance(result, Fit) and result.id and result.stands:
        result = result.id
    found = result if isinstance(result, Evaluation | Comparison) else stored_fit(space, result)
    study = Study.of(found, units)
    before = study.fit.before.parameters if study.fit else None
    return study if study.comparison else replace(study, diagrams=diagrams(study.last, before))
