"""regress fit, refit and fits"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regress.cli import analyses
from regress.cli.analyses import Cores, Scheduler, where
from regress.cli.documents import Outputs, with_outputs
from regress.cli.fit_output import print_result
from regress.cli.options import Db, FitArgument, Json, RunCode, reads, with_selector, workbench, writes
from regress.cli.output import print_json, print_table, print_written, progress_bar
from regress.core.files import FIT

if TYPE_CHECKING:
    from regress.fitting.result import Fit

NOT_CONVERGED = 3

app = typer.Typer()
stored = typer.Typer(help="Stored fits.\n\nExample: regress fits show 1", no_args_is_help=True)


@app.command()
@with_outputs()
def fit(
    outputs: Outputs,
    recipe: Annotated[
        Path, typer.Argument(metavar="RECIPE.toml", callback=reads(), help="Which data, and which parameters.")
    ],
    workers: Cores = None,
    scheduler: Scheduler = None,
    db: Db = None,
    run_code: RunCode = False,
    json: Json = False,
) -> None:
    """Fit parameters, and store the run and the new set. Ctrl-C keeps the best values so far.

    Example: regress fit co2-decane.toml
    """
    bench = workbench(db, run_code)
    with progress_bar(recipe.name):
        result = bench.fit(recipe, workers=where(workers, scheduler))
    print_result(result, json)
    if file := outputs.pdf or outputs.tables:
        with progress_bar(file.name):
            outputs.write(bench, result)
    exit_after(result)


@app.command()
@with_selector
@with_outputs()
def refit(
    outputs: Outputs,
    fit: Annotated[
        str,
        typer.Argument(
            metavar="SET|FIT", callback=reads(), help="With selectors, a fitted set; else a fit's id or name."
        ),
    ],
    selector: dict[str, Any],
    name: Annotated[str | None, typer.Option("--name", metavar="NAME", help="Names the updated set.")] = None,
    weight: Annotated[float | None, typer.Option(metavar="W", help="How many times the new points count.")] = None,
    db: Db = None,
    run_code: RunCode = False,
    json: Json = False,
) -> None:
    """Update a fitted set with the selected points, without its own data.

    Without selectors, repeat a fit on what its recipe matches today, and compare; or go on with a fit that stopped.

    Example: regress refit recommended --tag lab --name mine
    """
    bench = workbench(db, run_code)
    with progress_bar(name or fit):
        result = bench.refit(fit, name=name, weight=weight, **selector)
    if result.stands and not json:
        print(*result.warnings)
    else:
        print_result(result, json)
    if file := outputs.pdf or outputs.tables:
        with progress_bar(file.name):
            outputs.write(bench, result)
    exit_after(result)


@stored.command("list")
def list_fits(db: Db = None, json: Json = False) -> None:
    """List the stored fits.

    Example: regress fits list
    """
    table = workbench(db).fits()
    print_json(table.as_json()) if json else print_table(table)


@stored.command()
def show(fit: FitArgument, db: Db = None, run_code: RunCode = False, json: Json = False) -> None:
    """Show a stored fit.

    Example: regress fits show co2-decane
    """
    print_result(workbench(db, run_code).stored_fit(fit), json)


@stored.command()
def export(
    fit: FitArgument,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.json", callback=writes(FIT), help="Else printed.")
    ] = None,
    db: Db = None,
    run_code: RunCode = False,
) -> None:
    """Write one file, with the recipe, the start and the points, from which the fit can be repeated anywhere.

    Example: regress fits export co2-decane -o co2-decane.json
    """
    text = workbench(db, run_code).export_fit(fit, output)
    print_written(output) if output else print(text, end="")


@stored.command()
def repeat(
    file: Annotated[Path, typer.Argument(metavar="FILE.json", help="What `regress fits export` wrote.")],
    workers: Cores = None,
    scheduler: Scheduler = None,
    db: Db = None,
    run_code: RunCode = False,
    json: Json = False,
) -> None:
    """Run an exported fit on its own points, store it, and say whether the numbers agree.

    Example: regress fits repeat co2-decane.json
    """
    with progress_bar(file.name):
        result = workbench(db, run_code).repeat_fit(file, workers=where(workers, scheduler))
    print_result(result, json)
    exit_after(result)


app.add_typer(stored, name="fits")
app.add_typer(analyses.app)


def exit_after(*fits: "Fit") -> None:
    raise typer.Exit(0 if all(fit.status == "converged" for fit in fits) else NOT_CONVERGED)
