from pathlib import Path

import pytest

from regress.core.sources import Source

HEAD = "component,T_K,Psat_MPa,source"


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", {}),
        ("run 2019 of cell 2", {}),
        ("Autoclave 2019", {"year": 2019}),
        ("Doe (1990), in Roe (1995)", {}),
        ("Doe et al. 2020a", {"authors": ("Doe", "et al."), "year": 2020}),
        ("van Doe & Roe, 1999", {"authors": ("van Doe", "Roe"), "year": 1999}),
        ("see https://doi.org/10.9999/a(2001)b%2Fc.", {"doi": "10.9999/a(2001)b/c"}),
        ("(doi:10.9999/x.2004.1)", {"doi": "10.9999/x.2004.1"}),
        (
            "Doe, Roe and Poe, J. Tests 3, 7-9 (2001), doi:10.9999/x",
            {"doi": "10.9999/x", "authors": ("Doe", "Roe", "Poe"), "year": 2001}
            | {"journal": "J. Tests", "volume": "3", "pages": "7-9"},
        ),
    ],
)
def test_a_citation_gives_only_what_it_plainly_says(text, told):
    assert Source.cited(text) == Source(text, **told)


def test_the_starter_s_records_are_found_by_citation_and_by_doi(bench):
    [row] = bench.sources(source="10.1007/s10765-012-1261-6").as_json()["sources"]
    assert (row["authors"][0], row["year"], row["points"]) == ("Mokdad, S.", 2012, 2)
    assert Source.cited("https://doi.org/10.1007/S10765-012-1261-6").title == row["title"] != ""


def test_a_table_gives_what_the_rows_of_a_citation_agree_on(bench):
    lines = ["A,Doe; Roe,2001,Tests,10.9999/a", "A,Doe; Roe,2002,Tests,10.9999/a", "B,,2003,Run 7,", ",Poe,2004,,"]
    table = "".join(f"methane,{150 + n},1.0{n},{line}\n" for n, line in enumerate(lines))
    Path("lab.csv").write_text(f"{HEAD},Authors,year,title,doi\n{table}")
    bench.import_data("lab.csv")
    found = bench.sources(dataset="lab")[["key", "authors", "year", "title", "doi", "points"]]
    assert found.to_numpy().tolist() == [
        ["A", ["Doe", "Roe"], None, "Tests", "10.9999/a", 2],
        ["B", [], None, "", "", 1],
    ]
    assert len(bench.datasets(source="a", dataset="lab")) == 1
    assert "Doe; Roe" in bench.export_data(dataset="lab")


def test_points_that_cite_nothing_have_no_source(bench):
    Path("lab.csv").write_text(f"{HEAD}\nmethane,150,1.04,\n")
    bench.import_data("lab.csv")
    assert bench.sources(dataset="lab").as_json() == {"sources": []}
