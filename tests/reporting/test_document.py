import csv
import re
from io import BytesIO, StringIO

import pytest
from pypdf import PdfReader

from regress.reporting.canvas import Series, draw, parity
from regress.reporting.document import Band, Column, Contents, Document, Heading, Paragraph, Plot, References, Table
from regress.reporting.formats import as_csv, as_latex, as_markdown
from regress.reporting.notation import parameter
from regress.reporting.text import fixed, plain, significant, sub

CODE = '#panic("x") $a_b$ *c* <d> \\e'
TABLE = Table(
    [Column("Name", "left", True), Column(("P", sub("sat")), group="After")],
    [Band("R&D"), ["=1+1 | 5 %", significant(-1.23456789e-7)], ["[b]", fixed(None)]],
    "A_b",
)


def pages(*blocks):
    reader = PdfReader(BytesIO(Document("Title", "", blocks).pdf()))
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def test_text_that_looks_like_markup_is_set_as_it_stands():
    figure = draw([parity(CODE, "x", "y", [Series([1, 2], [1, 2], label="_" + CODE)])])
    table = Table([Column(CODE)], [[CODE]])
    [page] = pages(Heading(CODE), Paragraph(CODE), table, References([CODE]), Plot(figure))
    assert page.count(CODE) == 7


def test_a_long_table_repeats_its_header_and_pages_are_numbered_and_listed():
    table = Table([Column("Count")], [Band("Numbers"), *([fixed(n)] for n in range(100))], "Long")
    first, last = pages(Contents(), table, Heading("The end"))
    assert all(words in last for words in ("Table 1, continued", "Count", "Numbers", "99", "2 / 2"))
    assert "continued" not in first
    assert re.search(r"The end[ .]+2 ", first)


@pytest.mark.parametrize("caption", ["", "Caption"])
@pytest.mark.parametrize("rows", [2, 30])
def test_a_table_begins_below_the_text_before_it(caption, rows):
    document = Document("Title", "", [Paragraph("Above"), Table([Column("Head")], [["cell"]] * rows, caption)])
    heights = {}

    def visit(text, matrix, text_matrix, *_):
        heights[text.strip()] = matrix[5] + matrix[3] * text_matrix[5]

    PdfReader(BytesIO(document.pdf())).pages[0].extract_text(visitor_text=visit)
    assert 15 < heights["Above"] - heights[caption or "Head"] < 30


def test_figures_are_vectors_and_the_same_document_gives_the_same_bytes():
    def pdf():
        return Document("Title", "", [Plot(draw([parity("", "x", "y", [Series([1, 2], [1, 2])])]))]).pdf()

    assert pdf() == pdf()
    assert not PdfReader(BytesIO(pdf())).pages[0].images


def test_an_axis_of_small_numbers_states_its_factor():
    [axes] = draw([parity("", "x", "y", [Series([0.001, 0.003], [0.001, 0.003])])]).axes
    assert axes.get_xlabel() == r"10$^\mathrm{3}$ × x"
    assert [float(tick.get_text()) for tick in axes.get_xticklabels()] == pytest.approx(1000 * axes.get_xticks())


@pytest.mark.parametrize(
    ("value", "shown"), [(9.996, "10.0"), (-0.01234, "−0.0123"), (123456, "123456"), (2.5e-7, "2.50×10−7"), (0, "0")]
)
def test_numbers_keep_three_digits(value, shown):
    assert plain(significant(value)) == shown


def test_parameters_get_greek_letters_and_subscripts_but_names_keep_their_digits():
    table = Table([Column("")], [[parameter(name)] for name in ("sigma[R22]", "kij_aq[CH4,H2O]", "lnH[1-butene]")])
    assert as_markdown(table).splitlines()[2:] == [
        r"| <i>σ</i>\[R22\] |",
        r"| <i>k</i><sub>ij</sub><sup>aq</sup>\[CH<sub>4</sub>, H<sub>2</sub>O\] |",
        r"| lnH\[1-butene\] |",
    ]


def test_a_csv_file_has_every_digit_and_no_formula():
    assert list(csv.reader(StringIO(as_csv(TABLE)))) == [
        ["Section", "Name", "After: Psat"],
        ["R&D", "'=1+1 | 5 %", "-1.23456789e-07"],
        ["R&D", "[b]", ""],
    ]


def test_markdown_and_latex_escape_their_own_signs():
    assert r"| =1+1 \| 5 % | −1.23×10<sup>−7</sup> |" in as_markdown(TABLE)
    latex = as_latex(TABLE, "a")
    assert r"=1+1 \textbar{} 5 \% & $-$1.23$\times$10\textsuperscript{$-$7} \\" in latex
    assert all(part in latex for part in (r"\textit{R\&D}", r"\caption{A\_b}", "{[}b{]} & --"))


def test_latex_spells_out_the_signs_of_a_citation_that_pdflatex_lacks():
    latex = as_latex(Table([Column("Source")], [["CO₂ at the λ line, P ≤ 5"]]), "a")
    assert r"CO\textsubscript{2} at the $\lambda$ line, P $\leq$ 5" in latex
