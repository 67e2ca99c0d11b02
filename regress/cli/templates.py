"""regress init"""

from pathlib import Path
from typing import Annotated, Any

import typer

from regress.cli.options import Db, Params, with_selector, workbench

app = typer.Typer()


@app.command()
@with_selector
def init(
    selector: dict[str, Any],
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="RECIPE.toml", help="Else printed.")] = None,
    params: Params = "pr",
    name: Annotated[str, typer.Option(metavar="TEXT", help="Names the fitted set.")] = "my-fit",
    db: Db = None,
) -> None:
    """Write a commented recipe for the data that a selector matches.

    Example: regress init --kind vle --components CO2,decane --params pr -o co2-decane.toml
    """
    text = workbench(db).init_recipe(output, params=params, name=name, **selector)
    print(f"Wrote {output}. Run it with: regress fit {output}\n" if output else text, end="")
