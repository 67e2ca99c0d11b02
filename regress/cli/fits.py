"""regress fit, refit and fits"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regress.cli import analyses
from regress.cli.analyses import Cores, Scheduler, where
from regress.cli.options import Db, FitArgument, Json, Report, Units, workbench
from regress.cli.output import counted, print_json, print_table, progress_bar, warn

if TYPE_CHECKING:
    import pandas as pd

    from regress.fitting.result import Change, Fit

NOT_CONVERGED = 3
_MOST_LISTED = 10  # down-weighted values

app = typer.Typer()
stored = typer.Typer(help="Stored fits.\n\nExample: regress fits show 1", no_args_is_help=True)


@app.command()
def fit(
    recipe: Annotated[Path, typer.Argument(metavar="RECIPE.toml", help="Which data, and which parameters.")],
    output: Report = None,
    units: Units = "si",
    workers: Cores = None,
    scheduler: Scheduler = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Fit parameters, and store the run and the new set. Ctrl-C keeps the best values so far.

    Example: regress fit co2-decane.toml
    """
    bench = workbench(db)
    with progress_bar(recipe.name) as progress:
        result = bench.fit(recipe, workers=where(workers, scheduler), progress=progress)
    print_fit(result, json)
    if output:
        bench.report(result, output, units=units)
    _exit(result)


@app.command()
def refit(fit: FitArgument, output: Report = None, units: Units = "si", db: Db = None, json: Json = False) -> None:
    """Repeat a fit on what its selectors match today, and compare; or go on with a fit that stopped.

    Example: regress refit co2-decane
    """
    bench = workbench(db)
    earlier = bench.stored_fit(fit)
    with progress_bar(earlier.recipe.name) as progress:
        result = bench.refit(earlier, progress=progress)
    if result.id == earlier.id and not json:
        print(*result.warnings)
    else:
        print_fit(result, json)
    if output:
        bench.report(earlier if result.id == earlier.id else result, output, units=units)
    _exit(result)


@stored.command("list")
def list_fits(db: Db = None, json: Json = False) -> None:
    """List the stored fits.

    Example: regress fits list
    """
    table = workbench(db).fits()
    print_json({"fits": table}) if json else print_table(table)


@stored.command()
def show(fit: FitArgument, db: Db = None, json: Json = False) -> None:
    """Show a stored fit.

    Example: regress fits show co2-decane
    """
    print_fit(workbench(db).stored_fit(fit), json)


@stored.command()
def export(
    fit: FitArgument,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="FILE.json", help="Else printed.")] = None,
    db: Db = None,
) -> None:
    """Write one file, with the recipe, the start and the points, from which the fit can be repeated anywhere.

    Example: regress fits export co2-decane -o co2-decane.json
    """
    text = workbench(db).export_fit(fit, output)
    print(f"Wrote {output}.\n" if output else text, end="")


@stored.command()
def repeat(
    file: Annotated[Path, typer.Argument(metavar="FILE.json", help="What `regress fits export` wrote.")],
    workers: Cores = None,
    scheduler: Scheduler = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Run an exported fit on its own points, store it, and say whether the numbers agree.

    Example: regress fits repeat co2-decane.json
    """
    with progress_bar(file.name) as progress:
        result = workbench(db).repeat_fit(file, workers=where(workers, scheduler), progress=progress)
    print_fit(result, json)
    _exit(result)


app.add_typer(stored, name="fits")
app.add_typer(analyses.app)


def _exit(fit: "Fit") -> None:
    raise typer.Exit(0 if fit.status == "converged" else NOT_CONVERGED)


def print_fit(fit: "Fit", json: bool) -> None:
    warn(fit.warnings)
    if json:
        print_json(fit.as_json())
        return
    outcome = fit.outcome
    print(f"Fit {fit.id}, {fit.status}: {fit.parameter_set}, from {fit.before.parameter_set}")
    points, failed = fit.after.count("fitted")
    others = f" ({count} more not fitted)" if (count := len(fit.after.points) - points) else ""
    print(f"{counted(points, 'point')}, {failed} failed{others};", end=" ")
    print(f"objective {outcome.objective_start:.6g} to {outcome.objective_end:.6g};", end=" ")
    print(f"{counted(outcome.iterations, 'iteration')} in {outcome.seconds:.2f} s\n")
    print_table(fit.parameters.reset_index())
    print()
    print_table(fit.deviations, digits=4)
    if outcome.stages:
        _section("Stages, before everything together", fit.stages)
    if outcome.minima:
        _section(f"Where the {fit.recipe.starts} starts ended", fit.minima.iloc[:, :12], digits=6)
    if outcome.down_weighted:
        columns = ["id", "dataset", "system", "T_K", "P_MPa", "quantity", "deviation", "unit", "share"]
        title = f"The most down-weighted of {len(outcome.down_weighted)} values; --json lists all"
        _section(title, fit.down_weighted[columns].head(_MOST_LISTED))
    if fit.change:
        _print_change(fit, fit.change)
    if outcome.repeats is not None:
        print(f"\nThe parameters {'agree with' if outcome.repeats else 'differ from'} those in the file.")


def _print_change(fit: "Fit", change: "Change") -> None:
    print(f"\nSince fit {fit.parent}: {len(change.new)} points are new, and {change.removed} have gone.")
    if change.new:
        columns = ["quantity", "dataset", "points", "failures", "mean_absolute", "largest", "bias", "unit"]
        _section("How well the old values predicted them", fit.before.take(change.new).table(["dataset"])[columns])
    _section("How far each parameter moved, in the old standard errors", change.shifts, digits=6)
    worse = change.systems[change.systems["worse"]].drop(columns="worse")
    if len(worse):
        _section("Systems that got worse, by mean absolute deviation", worse)
    else:
        print("\nNo system got worse.")


def _section(title: str, table: "pd.DataFrame", digits: int = 4) -> None:
    print(f"\n{title}:")
    print_table(table, digits)
