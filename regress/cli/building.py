"""regress build"""

from pathlib import Path
from typing import Annotated

import typer

from regress.cli.fits import NOT_CONVERGED
from regress.cli.options import Json, workbench, writes
from regress.cli.output import print_json, print_table, progress_bar, warn
from regress.core.files import BUILT_SET

app = typer.Typer()


@app.command()
def build(
    recipes: Annotated[str, typer.Argument(metavar="RECIPES", help="recommended, pfgc-refit, or a folder of recipes.")],
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A folder of measurements.")],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="SET.toml", callback=writes(BUILT_SET), help="Where to write the set."),
    ],
    keep: Annotated[Path | None, typer.Option(metavar="PATH", help="Keep the build's database, with its fits.")] = None,
    json: Json = False,
) -> None:
    """Make a parameter set by running a folder's numbered recipes in order, in a database of their own.

    Example: regress build recommended measurements/ -o recommended.toml
    """
    import pandas as pd

    bench = workbench(None)
    with progress_bar(recipes) as progress:
        result = bench.build(recipes, data, keep=keep, progress=progress)
    bench.export_parameters(result.parameters, output)
    runs = [fit.as_json() for fit in result.fits]
    unfinished = [fit for fit in result.fits if fit.status != "converged"]
    warn([f"{fit.recipe.name}: {fit.warnings[0]}" for fit in unfinished])
    if json:
        print_json({"parameter_set": result.parameters.name, "file": str(output), "fits": runs})
    else:
        print_table(pd.DataFrame(runs)[["parameter_set", "status", "points", "failed_points", "seconds"]], digits=4)
        print(f"\nWrote {result.parameters.name} to {output}.")
    raise typer.Exit(NOT_CONVERGED if unfinished else 0)
