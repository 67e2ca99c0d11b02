"""The PDF of the published tables, recomputed."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from textwrap import fill

from regress import __version__
from regress.reporting import document as blocks
from regress.reporting.canvas import Panel, Series, draw, parity
from regress.reporting.document import Band, Block, Column, Contents, Document, Heading, PageBreak, Paragraph, Plot
from regress.reporting.text import Text, alert, emph, fixed, joined
from regress.reproduction.definitions import citations
from regress.reproduction.layout import DIFFERS, LEGEND, Layout, lay_out
from regress.reproduction.result import VERDICTS, PublishedTable, Reproduction

MOST_SIDE_BY_SIDE = 9  # columns of conditions and values; a wider table has each recomputed value under its own
PANELS = 9  # in a figure, which cannot run over pages


def document(reproduction: Reproduction) -> Document:
    content: list[Block] = [Paragraph(LEGEND), _summary(reproduction.tables), Contents(depth=1)]
    for publication, tables in groupby(reproduction.tables, lambda table: table.publication):
        content += [PageBreak(), Heading(publication), Paragraph(citations()[publication] + ".")]
        for _, group in groupby(tables, lambda table: id(table.definition)):
            content += _section(list(group))
    return Document("Published tables, recomputed", f"regress {__version__}", content)


def _summary(tables: Sequence[PublishedTable]) -> Block:
    """Tables that share a definition share a line."""
    rows: list[Sequence[Text] | Band] = []
    for publication, own in groupby(tables, lambda table: table.publication):
        rows.append(Band(publication))
        for _, group in groupby(own, lambda table: id(table.definition)):
            shared = list(group)
            labels = ", ".join(column.label for column in shared[0].definition.compare.values())
            counts = (fixed(sum(table.counts[verdict] for table in shared)) for verdict in VERDICTS)
            rows.append([_names(shared), labels, *counts])
    counts_of = [Column(verdict, group="Published values") for verdict in VERDICTS]
    return blocks.Table([Column("Tables", "left"), Column("Quantities", "left", wraps=True), *counts_of], rows)


def _section(tables: Sequence[PublishedTable]) -> Iterator[Block]:
    """A method is explained once, above the first of its tables."""
    for table in tables:
        layout = lay_out(table)
        yield Heading(table.title, level=2, numbered=False)
        if table is tables[0]:
            yield Paragraph(table.definition.about)
        yield _table(layout)
    panels = [panel for key in tables[0].definition.compare if (panel := _parity(tables, key))]
    for first in range(0, len(panels), PANELS):
        figure = draw(panels[first : first + PANELS], columns=3, aspect=1, shared_legend=True)
        yield Plot(figure, f"Recomputed against published values ({_names(tables)}).")


def _table(layout: Layout) -> Block:
    stacked = len(layout.printed) + 2 * len(layout.compared) > MOST_SIDE_BY_SIDE
    columns = [Column(name, "left", wraps=True) if name == "System" else Column(name) for name in layout.printed]
    for name in layout.compared:
        heading = fill(re.sub("(cyclo|methyl)", r"\1- ", name), 10, break_long_words=False) if stacked else name
        columns += [Column(heading)] if stacked else [Column(part, group=heading) for part in ("printed", "here")]
    rows = []
    for row in layout.rows:
        pairs = [[_number(published), _number(here)] for published, here in row.values]
        values = [joined(pair, "\n") for pair in pairs] if stacked else [text for pair in pairs for text in pair]
        printed = [_number(text.replace(" to ", " to\n") if stacked else text) for text in row.printed]
        verdict = alert(row.verdict) if row.verdict == "differs" else row.verdict
        points = ("\n" if stacked else ", ", emph(row.points)) if row.points else ""
        rows.append([*printed, *values, (verdict, points), row.notes])
    notes = "\n".join([layout.terms, *(f"{number}. {note}" for number, note in enumerate(layout.notes, 1))])
    return blocks.Table([*columns, Column("Verdict", "left"), Column("Notes", "left")], rows, note=notes)


def _number(text: str) -> Text:
    """With true minus signs."""
    text = re.sub(r"(?<!\S)-(?=[\d.])", "−", text)
    return alert(text) if text.startswith(DIFFERS) else text


def _parity(tables: Sequence[PublishedTable], key: str) -> Panel | None:
    """None if there are too few values to make a plot of."""
    cells = {id(line): line.cells[key] for table in tables for line in table.lines if key in line.cells}.values()
    solved = [(float(cell.printed), cell.computed.value, cell.verdict) for cell in cells if cell.computed]
    if len(solved) < 5:
        return None
    series = [
        Series([x for x, _ in own], [y for _, y in own], style=style, label=verdict)
        for verdict, style in (("reproduced", 0), ("differs", 4))
        if (own := [(x, y) for x, y, found in solved if found == verdict])
    ]
    return parity(tables[0].definition.compare[key].heading, "published", "recomputed", series)


def _names(tables: Sequence[PublishedTable]) -> str:
    names = [table.name for table in tables]
    return ", ".join(names) if len(names) < 5 else f"{names[0]} to {names[-1]}"
