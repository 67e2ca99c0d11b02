"""regress predict, regress evaluate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regress.cli.options import (
    Db,
    Headers,
    Json,
    Params,
    Points,
    Report,
    Settings,
    Sheet,
    Units,
    listed,
    pairs,
    with_selector,
    workbench,
    writes,
)
from regress.cli.output import print_json, print_table, print_written, warn
from regress.core.errors import InputError
from regress.core.files import TABLE, csv_text, write_table

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()

_DIGITS = 12

Match = Annotated[list[str] | None, typer.Option(metavar="NAME", help="What is compared, as P or K.")]


@app.command()
def predict(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Rows in any format that `data import` reads.")],
    solve: Annotated[str, typer.Option(metavar="T|P|composition", help="What to solve for.")],
    params: Params = "recommended",
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE", callback=writes(TABLE), help=".csv, .tsv or .xlsx; else printed."
        ),
    ] = None,
    uncertainty: Annotated[bool, typer.Option("--uncertainty", help="Add standard errors, from a fitted set.")] = False,
    settings: Settings = None,
    headers: Headers = None,
    sheet: Sheet = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Solve each row of a file. Nothing is stored.

    Example: regress predict pipeline.csv --params majeed-1983 --solve T -o out.csv
    """
    if output and output.exists() and file.exists() and output.samefile(file):
        raise InputError(f"{output} is the input. Give -o another file.")
    table = workbench(db).predict(
        file,
        params,
        solve=solve,
        uncertainty=uncertainty,
        set=pairs("--set", settings),
        map=pairs("--map", headers),
        sheet=sheet,
    )
    counts, warnings = table["status"].value_counts().to_dict(), table.attrs["warnings"]
    if failed := {status: count for status, count in counts.items() if status != "ok"}:
        reasons = ", ".join(f"{count} {status}" for status, count in failed.items())
        warnings = [*warnings, f"{sum(failed.values())} of {len(table)} rows have no answer ({reasons})."]
    warn(warnings)
    if output:
        write_table(output, table, _DIGITS, as_typed=list(table.columns))
    if json:
        print_json({"statuses": counts, "warnings": warnings, "rows": table})
    elif output:
        print_written(output, f"Wrote {len(table)} rows to {output}.")
    else:
        print(csv_text(table, _DIGITS), end="")


@app.command()
@with_selector
def evaluate(
    selector: dict[str, Any],
    params: Params,
    match: Match = None,
    by: Annotated[list[str] | None, typer.Option(metavar="KEY", help="system, source, dataset or kind.")] = None,
    points: Points = None,
    output: Report = None,
    units: Units = "si",
    db: Db = None,
    json: Json = False,
) -> None:
    """Print the deviation table of stored data.

    Example: regress evaluate --params majeed-1983 --dataset pipkin-1961 --match K
    """
    bench = workbench(db)
    evaluation = bench.evaluate(params, match=listed(match), **selector)
    table, totals = evaluation.table(listed(by) or ["system"]), evaluation.table([])
    if output:
        bench.report(evaluation, output, units=units)
    if points:
        write_table(points, evaluation.rows.drop(columns="point"))
    warn(evaluation.warnings)
    if json:
        counts = {"points": len(evaluation.points), "failed_points": evaluation.failed_points}
        tables = {"rows": table, "totals": totals, "defaults": evaluation.defaults, "warnings": evaluation.warnings}
        print_json({"parameter_set": evaluation.parameter_set, **counts, **tables})
    else:
        print_deviations(table)
        if len(totals) < len(table):
            print()
            print_deviations(totals)


def print_deviations(table: "pd.DataFrame") -> None:
    print_table(table.drop(columns="sources"), digits=4)
