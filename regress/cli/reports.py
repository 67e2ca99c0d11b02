"""regress demo, regress report"""

from pathlib import Path
from typing import Annotated

import typer

from regress.cli.fits import exit_after
from regress.cli.options import Db, FitArgument, Json, RunCode, Units, workbench, writes
from regress.cli.output import print_json, print_written, progress_bar
from regress.core.errors import InputError
from regress.core.files import REPORT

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
def report(
    fit: FitArgument,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.pdf", callback=writes(REPORT), help="The PDF.")
    ] = None,
    units: Units = "si",
    tables: Annotated[Path | None, typer.Option(metavar="DIR", help="Write each table to a file there.")] = None,
    format: Annotated[str | None, typer.Option(metavar="csv|markdown|latex", help="Of the tables; else csv.")] = None,
    db: Db = None,
    run_code: RunCode = False,
    json: Json = False,
) -> None:
    """Write a fit's report as a PDF, or its tables as files, or both.

    Example: regress report co2-decane -o co2-decane.pdf --units field
    """
    if format and not tables:
        raise InputError("--format is that of the tables. Add --tables DIR.")
    if tables:
        with progress_bar(f"fit {fit}"):
            files = workbench(db, run_code).write_tables(
                fit, tables, format=format or "csv", units=units, report=output
            )
        print_json(files.as_json()) if json else print_written(*files)
    elif output:
        with progress_bar(f"fit {fit}"):
            file = workbench(db, run_code).report(fit, output, units=units)
        print_json(file.as_json()) if json else print_written(file)
    else:
        raise InputError("there is nowhere to write. Give -o FILE.pdf, or --tables DIR, or both.")
