"""regress plot"""

from pathlib import Path
from typing import Annotated, Any

import typer

from regress.cli.options import Db, Json, Match, RunCode, Units, listed, with_selector, workbench, writes
from regress.cli.output import print_json, print_written
from regress.core.errors import InputError
from regress.core.files import PLOT

app = typer.Typer()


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
