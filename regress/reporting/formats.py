"""A document's tables as CSV, Markdown, LaTeX or a workbook."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from io import StringIO
from itertools import compress, groupby
from typing import Any

import pandas as pd

from regress.core.files import guarded
from regress.core.latex import escaped
from regress.core.spreadsheets import sheet_title, workbook
from regress.reporting.document import Band, Column, Table
from regress.reporting.text import MISSING, Datum, Text, plain


@dataclass(frozen=True)
class _Markup:
    escape: Callable[[str], str]
    styles: Mapping[str, str]

    def __call__(self, text: Text) -> str:
        if isinstance(text, str):
            return self.escape(" ".join(text.splitlines()))
        if isinstance(text, tuple):
            return "".join(map(self, text))
        return self(text.text) if isinstance(text, Datum) else self.styles[text.style].format(self(text.text))


_CAPTIONS = "captions"
_TAGS = {"strong": "b", "emph": "i", "sub": "sub", "super": "sup", "code": "code", "alert": "b"}
_COMMANDS = {"strong": "bf", "emph": "it", "sub": "subscript", "super": "superscript", "code": "tt", "alert": "bf"}
_FOREIGN = r"\regressletters"
_FOREIGN_RULE = (
    "% Some letters are given as they are, and in Latin ones. With a font that has them, change #2 to #1.",
    rf"\providecommand{{{_FOREIGN}}}[2]{{#2}}",
)
# The commands of sizes, each with the letters that it fits in a line of an article, which is 345 pt wide.
_SIZES = {r"\small": 72, r"\footnotesize": 80, r"\scriptsize": 88}
_GAP, _NARROWEST = 1.5, 20  # in letters: between columns, and of a column that wraps

_markdown_text = _Markup(
    lambda text: re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", text),
    {style: f"<{tag}>{{}}</{tag}>" for style, tag in _TAGS.items()},
)
_latex_text = _Markup(
    lambda text: escaped(text, lambda letters, latin: f"{_FOREIGN}{{{letters}}}{{{latin}}}"),
    {style: f"\\text{command}{{{{{{}}}}}}" for style, command in _COMMANDS.items()},
)


def as_csv(table: Table) -> str:
    """Numbers have all of their digits, and a band becomes the first column of its rows."""

    def cell(value: float | str | None) -> str:
        return guarded(value) if isinstance(value, str) else "" if value is None else f"{value:.12g}"

    file = StringIO()
    csv.writer(file, lineterminator="\n").writerows(map(cell, line) for line in _values(table))
    return file.getvalue()


def as_workbook(tables: Iterable[tuple[str, Table]]) -> bytes:
    """A sheet for each table, as its CSV file has it, and a last one with their captions and notes."""
    sheets, contents = [], list[tuple[str, ...]]()
    for name, table in tables:
        titles, *lines = _values(table)
        title = sheet_title(name, [_CAPTIONS, *(line[0] for line in contents)])
        sheets.append((title, pd.DataFrame(lines, columns=titles, dtype=object)))
        contents.append((title, plain(table.caption), plain(table.note)))
    return workbook(dict([*sheets, (_CAPTIONS, pd.DataFrame(contents, columns=["Sheet", "Caption", "Note"]))]))


def as_markdown(table: Table) -> str:
    rule = {"left": ":--", "right": "--:", "center": ":-:"}
    lines = [[_markdown_text(_full_title(column)) for column in table.columns], [rule[c.align] for c in table.columns]]
    for row in table.rows:
        if isinstance(row, Band):
            lines.append([f"**{_markdown_text(row.text)}**"] + [""] * (len(table.columns) - 1))
        else:
            lines.append(list(map(_markdown_text, row)))
    body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return "\n\n".join(filter(None, [_markdown_text(table.caption), body, _markdown_text(table.note)])) + "\n"


def as_latex(table: Table, name: str) -> str:
    """A longtable with booktabs' rules and the label tab:NAME, in type that is smaller as the table is wider."""
    size, widths = _fitted(table)

    def line(cells: Iterable[Text]) -> str:
        texts = (
            rf"\parbox[t]{{{width:.2f}\linewidth}}{{\raggedright\strut {_latex_text(cell)}\strut}}"
            if width
            else _latex_text(cell)
            for cell, width in zip(cells, widths, strict=True)
        )
        return " & ".join(texts) + r" \\"

    count, head, first = len(table.columns), [r"\toprule"], 1
    if any(column.group for column in table.columns):
        cells, rules = [], []
        for title, span in _groups(table):
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{_latex_text(title)}}}")
            rules += [rf"\cmidrule(lr){{{first}-{first + span - 1}}}"] * bool(title)
            first += span
        head += [" & ".join(cells) + r" \\", " ".join(rules)]
    head += [line(column.title for column in table.columns), r"\midrule"]
    rows = (
        rf"\multicolumn{{{count}}}{{l}}{{\rlap{{\textit{{{_latex_text(row.text)}}}}}}} \\*"
        if isinstance(row, Band)
        else line(row)
        for row in table.rows
    )
    lines = [
        rf"\begingroup{size}\setlength{{\tabcolsep}}{{0.4em}}",
        # A table that is still too wide takes both margins.
        r"\setlength{\LTleft}{0pt plus 1fil minus 1fil}\setlength{\LTright}{\LTleft}",
        rf"\begin{{longtable}}{{{''.join(column.align[0] for column in table.columns)}}}",
        rf"\caption{{{_latex_text(table.caption)}}}\label{{tab:{re.sub('[^A-Za-z0-9.-]', '-', name)}}} \\",
        *(*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"),
        *rows,
        r"\end{longtable}",
        *[rf"\noindent {_latex_text(table.note)}\par"] * bool(table.note),
        r"\endgroup",
    ]
    foreign = any(_FOREIGN in line for line in lines)
    return "\n".join([r"% Needs \usepackage{booktabs,longtable}", *_FOREIGN_RULE * foreign, *lines]) + "\n"


def _fitted(table: Table) -> tuple[str, list[float]]:
    """The size of type; and each column's share of the line if it must wrap, else 0."""
    lines = [[column.title for column in table.columns], *(row for row in table.rows if not isinstance(row, Band))]
    lengths = [max(len(plain(cell)) for cell in cells) for cells in zip(*lines, strict=True)]
    wrapping = [column.wraps and length > _NARROWEST for column, length in zip(table.columns, lengths, strict=True)]
    long = sum(compress(lengths, wrapping))
    rigid = sum(lengths) - long + _GAP * len(lengths)
    least = rigid + min(long, _NARROWEST * sum(wrapping))
    size, room = next((pair for pair in _SIZES.items() if pair[1] >= least), list(_SIZES.items())[-1])
    if rigid + long <= room:
        return size, [0.0] * len(lengths)
    shares = (max(_NARROWEST, (room - rigid) * length / (long or 1)) / room for length in lengths)
    return size, [share * wraps for share, wraps in zip(shares, wrapping, strict=True)]


def _values(table: Table) -> Iterator[list[Any]]:
    """The titles, and then each row: numbers, text, and None for what is missing."""

    def value(text: Text) -> float | str | None:
        if isinstance(text, Datum):
            return text.value
        return None if text == MISSING else " ".join(plain(text).splitlines())

    banded = any(isinstance(row, Band) for row in table.rows)
    band: list[Any] = [None] * banded
    yield [*["Section"] * banded, *(value(_full_title(column)) for column in table.columns)]
    for row in table.rows:
        if isinstance(row, Band):
            band = [value(row.text)]
        else:
            yield [*band, *map(value, row)]


def _full_title(column: Column) -> Text:
    return (column.group, ": ", column.title) if column.group else column.title


def _groups(table: Table) -> list[tuple[Text, int]]:
    return [(title, len(list(run))) for title, run in groupby(column.group for column in table.columns)]
