"""A document's table as CSV, Markdown or LaTeX."""

import csv
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from io import StringIO
from itertools import groupby

from regress.core.files import guarded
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


_TAGS = {"strong": "b", "emph": "i", "sub": "sub", "super": "sup", "code": "code", "alert": "b"}
_COMMANDS = {"strong": "bf", "emph": "it", "sub": "subscript", "super": "superscript", "code": "tt", "alert": "bf"}
# The signs that pdfLaTeX does not take as they stand.
_SYMBOLS = (
    "α alpha β beta γ gamma δ delta ε varepsilon ζ zeta η eta θ theta κ kappa λ lambda μ mu ν nu ξ xi π pi ρ rho"
    " σ sigma τ tau φ varphi χ chi ψ psi ω omega Γ Gamma Δ Delta Θ Theta Λ Lambda Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega"
    " × times √ surd ∞ infty ≤ leq ≥ geq ≈ approx ≠ neq"
)
_TEX = (
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {sign: f"$\\{name}$" for sign, name in re.findall(r"(\S) (\w+)", _SYMBOLS)}
    | {sign: f"\\textsubscript{{{digit}}}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {sign: f"\\textsuperscript{{{digit}}}" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # or the end of the row before would take them for its options
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": "$<$", ">": "$>$", "−": "$-$", "–": "--"}
)

_markdown_text = _Markup(
    lambda text: re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", text),
    {style: f"<{tag}>{{}}</{tag}>" for style, tag in _TAGS.items()},
)
_latex_text = _Markup(
    lambda text: "".join(_TEX.get(sign, sign) for sign in text),
    {style: f"\\text{command}{{{{{{}}}}}}" for style, command in _COMMANDS.items()},
)


def as_csv(table: Table) -> str:
    """Numbers have all of their digits, and a band becomes the first column of its rows."""

    def cell(text: Text) -> str:
        if isinstance(text, Datum):
            value = text.value
            return guarded(value) if isinstance(value, str) else "" if value is None else f"{value:.12g}"
        return "" if text == MISSING else guarded(" ".join(plain(text).splitlines()))

    file, band = StringIO(), list[str]()
    writer = csv.writer(file, lineterminator="\n")
    banded = any(isinstance(row, Band) for row in table.rows)
    writer.writerow([*["Section"] * banded, *(cell(_full_title(column)) for column in table.columns)])
    for row in table.rows:
        if isinstance(row, Band):
            band = [cell(row.text)]
        else:
            writer.writerow([*band, *map(cell, row)])
    return file.getvalue()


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


def as_latex(table: Table) -> str:
    """A longtable with booktabs' rules."""
    count, head, first = len(table.columns), [r"\toprule"], 1
    if any(column.group for column in table.columns):
        cells, rules = [], []
        for title, span in _groups(table):
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{_latex_text(title)}}}")
            rules += [rf"\cmidrule(lr){{{first}-{first + span - 1}}}"] * bool(title)
            first += span
        head += [" & ".join(cells) + r" \\", " ".join(rules)]
    head += [" & ".join(_latex_text(column.title) for column in table.columns) + r" \\", r"\midrule"]
    rows = (
        rf"\multicolumn{{{count}}}{{l}}{{\textit{{{_latex_text(row.text)}}}}} \\*"
        if isinstance(row, Band)
        else " & ".join(map(_latex_text, row)) + r" \\"
        for row in table.rows
    )
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        rf"\begin{{longtable}}{{{''.join(column.align[0] for column in table.columns)}}}",
        rf"\caption{{{_latex_text((table.caption, ' ', table.note)).strip()}}} \\",
        *(*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"),
        *rows,
        r"\end{longtable}",
    ]
    return "\n".join(lines) + "\n"


FORMATS = {"csv": (".csv", as_csv), "markdown": (".md", as_markdown), "latex": (".tex", as_latex)}


def _full_title(column: Column) -> Text:
    return (column.group, ": ", column.title) if column.group else column.title


def _groups(table: Table) -> list[tuple[Text, int]]:
    return [(title, len(list(run))) for title, run in groupby(column.group for column in table.columns)]
