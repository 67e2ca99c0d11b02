"""regress fit, regress fits"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regress.cli.options import Db, FitArgument, Json, workbench
from regress.cli.output import print_json, print_table, progress_bar, warn

if TYPE_CHECKING:
    from regress.fitting.result import Fit

NOT_CONVERGED = 3

app = typer.Typer()
stored = typer.Typer(help="Stored fits.\n\nExample: regress fits show 1", no_args_is_help=True)


@app.command()
def fit(
    recipe: Annotated[Path, typer.Argument(metavar="RECIPE.toml", help="Which data, and which parameters.")],
    db: Db = None,
    json: Json = False,
) -> None:
    """Fit parameters, and store the run and the new set. Ctrl-C keeps the best values so far.

    Example: regress fit co2-decane.toml
    """
    with progress_bar(recipe.name) as progress:
        result = workbench(db).fit(recipe, progress=progress)
    print_fit(result, json)
    raise typer.Exit(0 if result.status == "converged" else NOT_CONVERGED)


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


app.add_typer(stored, name="fits")


def print_fit(fit: "Fit", json: bool) -> None:
    warn(fit.warnings)
    if json:
        print_json(fit.as_json())
        return
    outcome = fit.outcome
    print(f"Fit {fit.id}, {fit.status}: {fit.parameter_set}, from {fit.start.name}")
    print(f"{len(fit.after.points)} points, {fit.after.failed_points} failed;", end=" ")
    print(f"objective {outcome.objective_start:.6g} to {outcome.objective_end:.6g};", end=" ")
    print(f"{outcome.iterations} iterations in {outcome.seconds:.2f} s\n")
    print_table(fit.parameters.reset_index())
    print()
    before, after = (evaluation.table(["role"]) for evaluation in (fit.before, fit.after))
    table = after[["quantity", "role", "points"]].assign(
        failed_before=before["failures"],
        failed_after=after["failures"],
        mean_absolute_before=before["mean_absolute"],
        mean_absolute_after=after["mean_absolute"],
        unit=after["unit"],
    )
    print_table(table, digits=4)
