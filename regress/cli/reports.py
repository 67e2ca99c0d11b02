"""regress demo, regress report, regress references"""

from pathlib import Path
from typing import Annotated, Any

import typer

from regress.cli.documents import Outputs, with_outputs
from regress.cli.fits import exit_after
from regress.cli.options import Db, FitArgument, Json, RunCode, Units, reads, with_selector, workbench, writes
from regress.cli.output import print_json, print_written, progress_bar, warn
from regress.cli.plots import Isobars, Isotherms, conditions
from regress.core.errors import InputError
from regress.core.files import BIBLIOGRAPHY

app = typer.Typer()


@app.command()
def demo(
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="For the report.")] = Path(
        "regress-demo"
    ),
    units: Units = "si",
    db: Db = None,
    json: Json = False,
) -> None:
    """Fit group parameters, interactions and Kihara constants to the starter data, and write DIR/report.pdf.

    Example: regress demo -o first-look
    """
    with progress_bar("demo"):
        fits = workbench(db).demo(output, units=units)
    if json:
        print_json(fits.as_json())
    else:
        for fit in fits:
            start, end = fit.outcome.objective_start, fit.outcome.objective_end
            print(f"Fit {fit.id}, {fit.status}: {fit.recipe.description}")
            print(f"  {len(fit.after.points)} points, {fit.after.failed_points} failed;", end=" ")
            print(f"objective {start:.0f} to {end:.0f}")
        print(f"Wrote {fits.report}.")
    exit_after(*fits)


@app.command()
@with_outputs()
def report(
    fit: FitArgument,
    outputs: Outputs,
    T: Isotherms = None,
    P: Isobars = None,
    db: Db = None,
    run_code: RunCode = False,
    json: Json = False,
) -> None:
    """Write a fit's report as a PDF, or its tables as files, or both.

    Example: regress report co2-decane -o co2-decane.pdf --units field
    """
    if not (outputs.pdf or outputs.tables):
        raise InputError("there is nowhere to write. Give -o FILE.pdf, or --tables DIR, or both.")
    with progress_bar(f"fit {fit}"):
        written = outputs.write(workbench(db, run_code), fit, **conditions(T, P))
    if json:
        print_json(written.as_json())
    else:
        print_written(*written if isinstance(written, list) else [written])


@app.command()
@with_selector
def references(
    selector: dict[str, Any],
    params: Annotated[
        str | None, typer.Argument(metavar="[SET|FIT]", callback=reads(), help="Else the selected points.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", callback=writes(BIBLIOGRAPHY), help="Ends in .bib or .txt."),
    ] = None,
    format: Annotated[str | None, typer.Option(metavar="text|bibtex", help="Else by FILE's suffix, else text.")] = None,
    db: Db = None,
    run_code: RunCode = False,
    json: Json = False,
) -> None:
    """List the papers that a set rests on, or those of some points, as full citations or as BibTeX.

    Example: regress references recommended -o recommended.bib
    """
    text = workbench(db, run_code).bibliography(params, output, format=format, **selector)
    content = text.as_json()
    if lacking := content["incomplete"]:
        warn([f"for {lacking} of {len(content['references'])} references, no full citation is on record."])
    if json:
        print_json(content)
    else:
        print_written(output) if output else print(text, end="")
