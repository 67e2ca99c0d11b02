"""Letters that the bundled fonts lack. The machine's own fonts are hidden, and one is made for the test."""

import warnings
from io import BytesIO

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from pypdf import PdfReader

from regress.core.errors import OutputWarning
from regress.reporting import fonts
from regress.reporting.canvas import Series, draw, image, parity
from regress.reporting.document import Attachment, Document, Paragraph, Plot
from regress.reporting.text import sub

LETTERS = "李김ข"


@pytest.fixture
def installed(monkeypatch):
    paths = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    fonts._search.cache_clear()
    yield paths
    fonts._search.cache_clear()


def triangles(path):
    pen, names = TTGlyphPen(None), [".notdef", "a", "b", "c"]
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict(zip(map(ord, LETTERS), names[1:], strict=True)))
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def figure():
    return draw([parity(("CO", sub("2"), LETTERS), "x", "y", [Series([1, 2], [1, 2])])])


def test_foreign_letters_take_a_font_of_the_machine(installed, tmp_path):
    (damaged := tmp_path / "damaged.ttf").write_text("no font")
    installed += [str(damaged), triangles(tmp_path / "triangles.ttf")]
    with warnings.catch_warnings(action="error", category=OutputWarning):
        pdfs = [Document("", "", [block]).pdf() for block in (Paragraph(LETTERS), Plot(figure()))]
        pdfs.append(image(figure(), "pdf"))
    assert all(b"Triangles" in pdf for pdf in pdfs)
    assert all(letter in PdfReader(BytesIO(pdf)).pages[0].extract_text() for pdf in pdfs[:2] for letter in LETTERS)


def test_without_a_font_there_is_one_warning(installed):
    for write in (Document(LETTERS, "", [Plot(figure())]).pdf, lambda: image(figure(), "svg")):
        with pytest.warns(OutputWarning, match="ข 李 김") as caught:
            write()
        assert len(caught) == 1


def test_other_text_never_looks_at_the_machine(monkeypatch):
    monkeypatch.setattr(fonts, "_search", lambda _: pytest.fail("the machine's fonts were searched"))
    blocks = [Paragraph("Müller, Иванов: σ ≤ 3 Å, CO₂\n"), Attachment("a.txt", LETTERS)]
    assert Document("Title", "", blocks).pdf().startswith(b"%PDF")


def test_the_command_line_gives_the_warning_as_its_own(run, installed, tmp_path):
    (tmp_path / "a.csv").write_text(f"source,component,T_K,Psat_MPa\n{LETTERS},propane,250,0.218\n", encoding="utf-8")
    run("data import a.csv --tag lab")
    ended = run("evaluate --params pr --tag lab -o a.pdf")
    assert ended.returncode == 0
    assert ended.stderr.count("warning: no font here has the letters") == 1
