import json

import pytest
from pypdf import PdfReader

from regress.reproduction.definitions import ColumnDefinition, like


def test_json_has_a_row_for_each_published_value(run):
    rows = json.loads(run("reproduce majeed-1983 --table V --json").stdout)["rows"]
    assert [row["published"] for row in rows] == [1.25, 2.62, 1.25, 2.62, 1.47, 1.47]
    assert rows[0].keys() >= {"publication", "table", "system", "quantity", "computed", "verdict", "note"}
    assert {(row["publication"], row["table"]) for row in rows} == {("majeed-1983", "V")}


def test_the_printed_table_and_the_pdf_show_both_values_and_the_cause(run):
    printed = run("reproduce majeed --table iv -o out.pdf").stdout
    in_pdf = " ".join(page.extract_text() for page in PdfReader("out.pdf").pages)
    for text in (" ".join(printed.split()), " ".join(in_pdf.split())):
        assert "Table IV. Aromatics" in text
        assert "2.28 ≠ 21.21 (14)" in text
        assert "Tolerance: 2 percentage points" in text
        assert "With the 0.600 of the 1988 review" in text


@pytest.mark.parametrize(
    ("line", "remedy"), [("majed-1983", "Did you mean 'majeed-1983'"), ("pipkin-1961 --table II", "The tables are V,")]
)
def test_an_unknown_publication_or_table_is_refused_with_the_choices(run, line, remedy):
    ended = run(f"reproduce {line}")
    assert (ended.returncode, ended.stdout) == (2, "")
    assert remedy in ended.stderr


def test_a_value_passes_within_the_tolerance_or_if_it_rounds_to_the_printed_one():
    column = ColumnDefinition(label="φ", tolerance=1, relative=True)
    assert [column.accepts("0.500", value) for value in (0.504, 0.506, float("nan"))] == [True, False, False]
    assert [column.accepts("0.018", value) for value in (0.0184, 0.0186)] == [True, False]
    assert like("1.889e-3", 0.00201234) == "2.012e-03"


def test_a_figure_is_computed_only_if_it_is_asked_for(run):
    alone = json.loads(run("reproduce majeed --figure 4 --json").stdout)
    assert (alone["rows"], [one["figure"] for one in alone["figures"]]) == ([], ["4"])
    assert json.loads(run("reproduce majeed --table V --json").stdout)["figures"] == []
    assert "The figures are 1, 2," in run("reproduce majeed --figure 99").stderr


def test_the_library_is_asked_for_with_the_way_to_install_it(run):
    ended = run("reproduce majeed --table V --library")
    assert ended.returncode == 2 and "regress library install" in ended.stderr
