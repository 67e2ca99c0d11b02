"""regress params"""

import typer

from regress.cli.options import Db, Json, SetArgument, workbench
from regress.cli.output import print_json, print_table

app = typer.Typer(help="Parameter sets.\n\nExample: regress params show majeed-1983", no_args_is_help=True)


@app.command("list")
def list_sets(db: Db = None, json: Json = False) -> None:
    """List the built-in and the fitted sets.

    Example: regress params list
    """
    table = workbench(db).parameter_sets()
    print_json({"parameter_sets": table}) if json else print_table(table[["name", "model", "created", "description"]])


@app.command()
def show(params: SetArgument, db: Db = None, json: Json = False) -> None:
    """Show each value of a set, with its unit and origin.

    Example: regress params show majeed-1983
    """
    bench = workbench(db)
    found = bench.parameter_set(params)
    table = bench.parameters(found).reset_index()
    if json:
        print_json({"name": found.name, "model": found.model, "description": found.description, "parameters": table})
    else:
        print(f"{found.name} (model {found.model}): {found.description}\n")
        print_table(table, digits=8)
