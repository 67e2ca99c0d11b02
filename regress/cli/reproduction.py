"""regress reproduce"""

from textwrap import fill
from typing import TYPE_CHECKING, Annotated

import typer

from regress.cli.documents import Outputs, with_outputs
from regress.cli.options import Db, Json, RunCode, workbench
from regress.cli.output import print_json, print_table, print_written, progress_bar, warn

if TYPE_CHECKING:
    from regress.reproduction.result import Reproduction

app = typer.Typer()

WIDTH = 120


@app.command()
@with_outputs(units=False)
def reproduce(
    outputs: Outputs,
    publication: Annotated[
        str | None,
        typer.Argument(metavar="[PUBLICATION|FILE.toml]", help="As majeed-1983, or a paper's file; else all five."),
    ] = None,
    table: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this table, as II or A-8.")] = None,
    figure: Annotated[list[str] | None, typer.Option(metavar="NUMBER", help="Only this figure, as 12, or all.")] = None,
    summary: Annotated[bool, typer.Option("--summary", help="Print only the counts of verdicts.")] = False,
    library: Annotated[bool, typer.Option("--library", help="Take stand-in points from the library too.")] = False,
    run_code: RunCode = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Print published tables beside recomputed ones, with a verdict for each value.

    Example: regress reproduce majeed-1983 --table II -o paraffins.pdf
    """
    bench = workbench(db, run_code)
    with progress_bar("reproduce"):
        reproduction = bench.reproduce(
            publication, tables=table or (), figures=figure or (), library=library, output=outputs.pdf, **outputs.cover
        )
    outputs.write_tables(bench, reproduction)
    if json:
        print_json(reproduction.as_json())
        return
    if reproduction.tables:
        if not summary:
            _print_tables(reproduction)
        print_table(reproduction.summary)
    if reproduction.figures:
        _print_figures(reproduction, drawn=bool(outputs.pdf))
    warn(reproduction.warnings)
    print_written(*filter(None, (outputs.pdf, outputs.tables)))


def _print_figures(reproduction: "Reproduction", drawn: bool) -> None:
    from regress.reproduction.figures.result import NO_IMAGES, summary

    print(end="\n" * bool(reproduction.tables))
    print_table(summary(reproduction.figures))
    words = [NO_IMAGES] * reproduction.has_scanned_figures + ["Add -o FILE.pdf to draw the figures."] * (not drawn)
    if words:
        print(f"\n{fill(' '.join(words), WIDTH)}")


def _print_tables(reproduction: "Reproduction") -> None:
    from regress.reproduction.layout import LEGEND, lay_out

    print(fill(LEGEND, WIDTH), end="\n\n")
    for table in reproduction.tables:
        layout = lay_out(table)
        print(f"{table.publication}, {table.title}")
        print(fill(f"{table.definition.about} {layout.terms}", WIDTH), end="\n\n")
        room = [max(len(row.values[at][1]) for row in layout.rows) for at in range(len(layout.compared))]
        covering = "Covered" * any(row.covered for row in layout.rows)
        lines = [[*layout.printed, *layout.compared.values(), "Points", covering, "Verdict", "Notes"]]
        for row in layout.rows:
            values = (
                f"{published}  {here:>{width}}" for (published, here), width in zip(row.values, room, strict=True)
            )
            lines.append([*row.printed, *values, row.points, ", ".join(map(str, row.covered)), row.verdict, row.notes])
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for first, *others, notes in lines:
            print("  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:]), notes]).rstrip())
        for number, note in enumerate(layout.notes, 1):
            print(fill(f"{number}. {note}", WIDTH, initial_indent="  ", subsequent_indent="     "))
        print()
