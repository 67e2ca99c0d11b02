"""regress flash"""

from typing import Annotated

import typer

from regress.cli.options import Db, Json, Params, RunCode, workbench
from regress.cli.output import print_json, print_table, warn
from regress.cli.quantities import amounts, kelvin, megapascal

app = typer.Typer()


@app.command()
def flash(
    moles: Annotated[list[str], typer.Option(metavar="NAME=N,...", help="The feed, in moles on any scale.")],
    T: Annotated[str, typer.Option("--T", "-T", "--temperature", metavar="T", help="With its unit, as 300K or 27C.")],
    P: Annotated[str, typer.Option("--P", "-P", "--pressure", metavar="P", help="With its unit, as 50bar or 5MPa.")],
    params: Params = "recommended",
    db: Db = None,
    run_code: RunCode = False,
    json: Json = False,
) -> None:
    """Find the fluid phases of a feed, with their amounts and densities.

    Example: regress flash --moles methane=70,hexane=20,water=10 --T 330K --P 50bar --params majeed-1983
    """
    result = workbench(db, run_code).flash(
        amounts("--moles", moles), params, T_K=kelvin("--T", T), P_MPa=megapascal("--P", P)
    )
    warn(result.warnings)
    if json:
        print_json(result.as_json())
    elif result.status != "ok":
        print(f"No answer with {result.parameter_set}: {result.status}")
    else:
        print(f"Flash with {result.parameter_set}: {result.T_K:.2f} K, {result.P_MPa:.5g} MPa\n")
        print_table(result.phases, digits=5)
