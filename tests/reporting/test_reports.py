import json
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from pypdf import PdfReader

from regress import InputError
from tests.bubble_reference import SET_FILE, SYSTEMS

KIJ, TRUE_KIJ = "kij[carbon dioxide,decane]", 0.1141
REASON = "the #cell *leaked* at $5"


def pages(file):
    return [" ".join(page.extract_text().split()) for page in PdfReader(file).pages]


def store(bench, isotherm, source):
    """An isotherm of teqp's bubble points, with their noise."""
    table = [table for _, table in SYSTEMS["carbon dioxide", "decane"].groupby("T_K")][isotherm][:16:2]
    table = table.assign(P_MPa=table["P_noisy_MPa"], source=source)
    table[["component_1", "component_2", "T_K", "P_MPa", "x1", "y1", "source", "basis"]].to_csv(
        f"{source}.csv", index=False
    )
    bench.import_data(f"{source}.csv", tags="lab")
    return table


def recipe(**changes):
    return {"name": "lab", "start": str(SET_FILE), "data": [{"tag": "lab"}], "vary": {KIJ: {"start": 0.05}}} | changes


@pytest.fixture
def measured(bench):
    return store(bench, 2, "Ames 2001")


def test_the_report_of_a_fit_answers_on_its_first_page_and_holds_what_repeats_it(bench, run, measured):
    store(bench, 3, "Baker 2002")
    Path("odd.csv").write_text(
        "component_1,component_2,T_K,P_MPa,x1\n"
        + "\n".join(f"carbon dioxide,decane,{row}" for row in ("500,9,0.99", "400,9,0.2", "401,5,0.3"))
    )
    bench.import_data("odd.csv", tags="lab")
    bench.exclude(dataset="odd", T_K=[401, 401], reason=REASON)
    fit = bench.fit(recipe(holdout=[{"source": "Baker"}], loss="cauchy", weights={"vapor_fraction": 0.25}))
    bench.profile(fit, workers=1)
    assert run("report lab -o lab.pdf").returncode == 0

    first, *rest = pages("lab.pdf")
    assert re.search(
        r"converge\? Yes.*better\? Yes\..*Held out.*distrust\?.*1 of 18 points have no answer.*Contents", first
    )
    assert "16 of the 18 points are computed, not measured" in first
    text = " ".join(rest)
    assert float(re.search(r"decane\] 0.05 recipe (\S+)", text)[1]) == pytest.approx(TRUE_KIJ, abs=0.005)
    assert re.search(r"Cauchy’s.*Vapor mole fraction logit, floor 0.05 8 0.05 0.25", text)
    assert re.search(
        r"500.00 9.000 no bubble point.*401.00 5.000 " + re.escape(REASON) + r".*half their weight.*400.00", text
    )
    expected = (
        "that are fitted",
        "that are held out",
        "Profile",
        "stars its critical points",
        "] Ames 2001",
        fit.data_hash,
    )
    assert [words for words in expected if words not in text] == []

    files = {name: tomllib.loads(data.decode()) for name, [data] in PdfReader("lab.pdf").attachments.items()}
    assert files["lab-set.toml"]["values"] == {KIJ: fit.parameters["value"][KIJ]}
    assert bench.fit(files["lab.toml"]).parameters["value"][KIJ] == fit.parameters["value"][KIJ]


def test_a_fit_that_stopped_says_so_and_its_refit_leads_with_what_changed(bench, run, measured):
    stopped = bench.fit(recipe(iterations=1, vary={KIJ: {"start": -0.1}}))
    assert re.search(r"converge\? No\. It stopped after 1 iteration,", pages(bench.report(stopped, "stopped.pdf"))[0])
    store(bench, 3, "Baker 2002")
    run("refit lab -o refit.pdf")
    first, *rest = pages("refit.pdf")
    assert re.search(r"What changed\? This repeats fit 1 with 8 new points.*Did it converge", first)
    assert "true prediction" in rest[0]


def test_an_evaluation_in_field_units_marks_the_interaction_that_took_its_default(run, measured):
    assert run("evaluate --params pr --tag lab -o pr.pdf --units field").returncode == 0
    text = " ".join(pages("pr.pdf"))
    fahrenheit, psia = measured["T_K"].max() * 1.8 - 459.67, measured["P_MPa"].max() * 145.0377
    assert re.search(rf"over {fahrenheit:.0f} °F and \S+ to {psia:.0f} psia", text)
    assert re.search(r"0 default k ?ij ?\[carbon dioxide, decane\]", text)
    assert "MPa" not in text


def test_a_comparison_names_the_set_that_made_the_data(run, measured):
    assert run(f"compare srk {SET_FILE} --tag lab -o both.pdf").returncode == 0
    assert f"Which is closer? {SET_FILE.name}, by" in pages("both.pdf")[0]


def test_a_set_that_answers_no_point_still_gets_a_report(bench):
    evaluation = bench.evaluate("pr", dataset="starter-hydrate", inhibitor="none")
    text = " ".join(pages(bench.report(evaluation, "none.pdf")))
    assert "18 of 18 points have no answer" in text
    assert "Figure" not in text


def test_tables_in_files_have_the_deviations_of_the_noise(bench, run, measured):
    exact = SYSTEMS["carbon dioxide", "decane"].loc[measured.index, "P_MPa"]
    noise = 100 * (exact / measured["P_MPa"] - 1)
    bench.write_tables(bench.evaluate(SET_FILE, tag="lab", match="P"), "out", units="field")
    [line], points = pd.read_csv("out/systems.csv").to_dict("records"), pd.read_csv("out/points.csv")
    assert (line["Points"], line["AAD"], line["Bias"]) == pytest.approx((8, noise.abs().mean(), noise.mean()), abs=1e-4)
    assert list(points["Calculated"]) == pytest.approx(list(exact * 145.0377), rel=1e-5)
    bench.fit(recipe())
    files = json.loads(run("report lab --tables tex --format latex --json").stdout)["files"]
    assert r"\begin{longtable}" in Path(files[files.index("tex/parameters.tex")]).read_text()


def test_a_deviation_in_temperature_is_a_difference_of_degrees(bench):
    evaluation = bench.evaluate("dharmawardhana-1980-pr", dataset="starter-hydrate", inhibitor="none")
    bench.write_tables(evaluation, "out", units="field")
    points = pd.read_csv("out/points.csv")
    assert list(points["Deviation"]) == pytest.approx(list(points["Calculated"] - points["Measured"]))
    assert points["Measured"].between(32, 70).all()


@pytest.mark.parametrize(
    ("kind", "selector", "across", "up"),
    [
        ("vapor-pressure", {"kind": "saturation", "components": "propane"}, "1000 °R / $T$", "$P$ / psia"),
        ("txy", {"kind": "vle", "components": ["methanol", "water"]}, "$x$, $y$ of methanol", "$T$ / °F"),
        ("k", {"dataset": "pipkin-1961", "components": ["methane", "benzene"]}, "$P$ / psia", "$K$"),
        (
            "solubility",
            {"kind": "solubility", "components": ["carbon dioxide", "water"]},
            "$P$ / psia",
            "$x$ of carbon dioxide",
        ),
        ("liquids", {"kind": "lle", "components": ["heptane", "water"]}, "$T$ / °F", "mole fraction"),
        ("hydrate", {"dataset": "starter-hydrate", "inhibitor": "methanol"}, "$T$ / °F", "$P$ / psia"),
    ],
)
def test_each_phase_diagram_has_its_units_its_points_and_the_models_curve(bench, kind, selector, across, up):
    axes = bench.plot(bench.evaluate("majeed-1983", **selector), kind, units="field").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == (across, up)
    drawn = {line.get_linestyle() for line in axes.lines if line.get_color() != "black" and len(line.get_xdata()) > 2}
    assert drawn >= {"None", "-"}


def test_a_plot_shows_the_measurements_and_is_written_as_its_name_says(bench, run, measured):
    figure = bench.plot(bench.fit(recipe()), "pxy", components="CO2")
    [liquid] = [line for line in figure.axes[0].lines if line.get_markerfacecolor() == "none"]
    assert liquid.get_xydata() == pytest.approx(measured[["x1", "P_MPa"]].to_numpy())
    assert "<svg" in figure._repr_svg_()
    assert run("plot residuals --fit lab --quantity bubble_pressure -o a.svg").returncode == 0
    assert run("plot parity --params pr --tag lab -o a.png").returncode == 0
    assert (Path("a.svg").read_bytes()[:5], Path("a.png").read_bytes()[1:4]) == (b"<?xml", b"PNG")


def test_a_legend_that_several_quantities_share_gives_no_marker_two_meanings(bench):
    evaluation = bench.evaluate(
        "dharmawardhana-1980-pr", dataset="dharmawardhana*", components=["methane", "ethane", "propane"]
    )
    [legend] = bench.plot(evaluation, "residuals").legends
    markers = [(line.get_marker(), line.get_color()) for line in legend.legend_handles]
    assert len(set(markers)) == len(markers) > 4


def test_bad_input_gets_its_remedy_and_writes_nothing(bench, run, measured):
    bench.fit(recipe())
    before = set(Path().iterdir())
    for line, remedy in {
        "report 7 -o a.pdf": "regress fits list",
        "report lab": "-o FILE.pdf",
        "report lab -o a.pdf --units metric": "si (K and MPa)",
        "report lab --tables out --format xls": "csv, markdown, latex",
        "report lab -o Ames.csv": ".pdf",
        "plot pxy -o a.svg": "--fit FIT or --params SET",
        "plot pxy --fit lab -o a.gif": ".svg, .png or .pdf",
        "plot partiy --fit lab -o a.svg": "'parity'",
        "plot hydrate --fit lab -o a.svg": "They give parity, residuals, pxy, k",
        "plot parity --fit lab --containing water -o a.svg": "of water",
        "plot correlation --fit lab -o a.svg": "two parameters",
        "demo -o regress.db": "Name another",
        "demo --units metric": "si (K and MPa)",
    }.items():
        ended = run(line)
        assert (ended.returncode, remedy in ended.stderr) == (2, True), line
    with pytest.raises(InputError, match="bubble_pressure"):
        bench.plot("lab", quantity="density")
    assert set(Path().iterdir()) == before
    assert len(bench.fits()) == 1


def test_the_demo_reports_three_fits_that_are_better_than_their_starts(run):
    ended = run("demo --json")
    fits = json.loads(ended.stdout)["fits"]
    assert ended.returncode == 0
    assert [fit["objective"]["end"] < 0.6 * fit["objective"]["start"] for fit in fits] == [True] * 3
    first, *rest = pages("regress-demo/report.pdf")
    assert first.count("Converged? Yes") == first.count("The objective fell") == 3
    assert all(
        words in " ".join(rest) for words in ("Correlations", "Vapor pressures.", "Mutual sol", "Hydrate formation")
    )
