"""regress demo, regress report, regress plot"""

from pathlib import Path
from typing import Annotated, Any

import typer

from regress.cli.fits import exit_after
from regress.cli.options import Db, FitArgument, Json, Match, RunCode, Units, listed, with_selector, workbench, writes
from regress.cli.output import print_json, print_written, progress_bar
from regress.core.errors import InputError
from regress.core.files import PLOT, REPORT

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


@app.command()
@with_selector
def plot(
    selector: dict[str, Any],
    what: Annotated[
        str,
        typer.Argument(
            metavar="KIND",
            help="parity, residuals, correlation, vapor-pressure, pxy, txy, k, solubility, liquids or hydrate.",
        ),
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", callback=writes(PLOT), help="Ends in .svg, .png or .pdf.")
    ],
    fit: Annotated[str | None, typer.Option("--fit", metavar="FIT", help="Plot this fit's points.")] = None,
    params: Annotated[str | None, typer.Option(metavar="SET", help="Or this set, on the selected data.")] = None,
    quantity: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one, as bubble_pressure.")] = None,
    match: Match = None,
    units: Units = "si",
    db: Db = None,
    run_code: RunCode = False,
    json: Json = False,
) -> None:
    """Write one figure, of a fit or of a parameter set against stored data. Of a fit, --containing picks systems.

    Example: regress plot pxy --params pr --components methane,butane -o methane-butane.svg
    """
    bench = workbench(db, run_code)
    if fit and not params:
        components = selector.pop("containing", ())
        if selector or match:
            raise InputError("a fit has its own points. Pick among its systems with --containing, or use --params.")
        figure = bench.plot(fit, what, components=components, quantity=quantity, units=units, file=output)
    elif params and not fit:
        evaluation = bench.evaluate(params, match=listed(match), **selector)
        figure = bench.plot(evaluation, what, quantity=quantity, units=units, file=output)
    else:
        raise InputError("give either --fit FIT or --params SET.")
    print_json(figure.as_json()) if json else print_written(output)
