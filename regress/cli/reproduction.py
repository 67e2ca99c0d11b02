"""regress reproduce"""

from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

import typer

from regress.cli.options import Db, Json, workbench
from regress.cli.output import print_json, print_table, progress_bar

if TYPE_CHECKING:
    from regress.reproduction.result import Reproduction

app = typer.Typer()

WIDTH = 120


@app.command()
def reproduce(
    publication: Annotated[
        str | None, typer.Argument(metavar="[PUBLICATION]", help="As majeed-1983; else all five.")
    ] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="FILE.pdf", help="Also write a PDF.")] = None,
    table: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this table, as II or A-8.")] = None,
    summary: Annotated[bool, typer.Option("--summary", help="Print only the counts of verdicts.")] = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Print published tables beside recomputed ones, with a verdict for each value.

    Example: regress reproduce majeed-1983 --table II -o paraffins.pdf
    """
    with progress_bar("reproduce"):
        reproduction = workbench(db).reproduce(publication, tables=table or (), output=output)
    if json:
        print_json(reproduction.as_json())
        return
    if not summary:
        _print_tables(reproduction)
    print_table(reproduction.summary)
    if output:
        print(f"\nWrote {output}.")


def _print_tables(reproduction: "Reproduction") -> None:
    from regress.reproduction.layout import LEGEND, lay_out

    print(fill(LEGEND, WIDTH), end="\n\n")
    for table in reproduction.tables:
        layout = lay_out(table)
        print(f"{table.publication}, {table.title}")
        print(fill(f"{table.definition.about} {layout.terms}", WIDTH), end="\n\n")
        room = [max(len(row.values[at][1]) for row in layout.rows) for at in range(len(layout.compared))]
        lines = [[*layout.printed, *layout.compared, "Points", "Verdict", "Notes"]]
        for row in layout.rows:
            values = (
                f"{published}  {here:>{width}}" for (published, here), width in zip(row.values, room, strict=True)
            )
            lines.append([*row.printed, *values, row.points, row.verdict, row.notes])
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for first, *others, notes in lines:
            print("  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:]), notes]).rstrip())
        for number, note in enumerate(layout.notes, 1):
            print(fill(f"{number}. {note}", WIDTH, initial_indent="  ", subsequent_indent="     "))
        print()
