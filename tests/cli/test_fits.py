import json
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from regress import InputError, Workbench
from tests.fitting.computed import KIJ, bubble_points

RECIPE = f"""
name = "lab"
start = "pr"
[[data]]
tag = "lab"
[vary]
"{KIJ}" = {{ prior = {{ sigma = 0.5 }} }}
"""


def add(bench, name, points):
    rows = [("vle", *p.components, p.get("T"), p.get("P") / 1e6, p.get("x1"), f"{name} {p.source}") for p in points]
    columns = ["kind", "component_1", "component_2", "T_K", "P_MPa", "x1", "source"]
    pd.DataFrame(rows, columns=columns).to_csv(f"{name}.csv", index=False)
    bench.import_data(f"{name}.csv", tags=["lab"])


@pytest.fixture
def first(bench):
    add(bench, "old", bubble_points(12, sources=3))
    Path("lab.toml").write_text(RECIPE)
    return bench.fit("lab.toml")


def test_a_refit_with_nothing_new_says_so_and_stores_nothing(first, bench, run):
    ended = run("refit lab")
    assert (ended.returncode, ended.stdout[:14]) == (0, "Nothing is new")
    assert json.loads(run("refit lab --json").stdout)["change"]["new_points"] == 0
    assert len(bench.fits()) == 1


def test_a_refit_says_what_is_new_how_it_was_predicted_and_what_moved(first, bench, run):
    add(bench, "new", bubble_points(7, kij=0.14, seed=1))
    assert "7 points are new, and 0 have gone" in run("refit lab").stdout
    shown = json.loads(run("fits show lab --json").stdout)
    assert (shown["parent"], shown["parameter_set"], shown["points"]) == (first.id, "lab@2", 19)
    predicted = bench.evaluate("lab@1", dataset="new").table()["mean_absolute"][0]
    assert shown["change"]["predicted"][0]["mean_absolute"] == pytest.approx(predicted)
    old, afresh = first.parameters.loc[KIJ], bench.fit("lab.toml").parameters.loc[KIJ]
    assert shown["change"]["shifts"][0]["in_errors"] == pytest.approx((afresh.value - old.value) / old.stderr, abs=0.01)


def test_a_refit_names_a_system_outside_the_fit_that_shares_a_group_and_got_worse(bench):
    def propane(name, factor):
        table = bench.evaluate("majeed-1983", kind="saturation", components="propane", match=["P"]).rows.iloc[::9]
        rows = {"component": "propane", "T_K": table["T_K"], "Psat_MPa": table["calculated"] * factor / 1e6}
        pd.DataFrame(rows).to_csv(f"{name}.csv", index=False)
        bench.import_data(f"{name}.csv", tags=["lab"])

    propane("old", 1.01)
    bench.fit({"name": "lab", "start": "majeed-1983", "data": [{"tag": "lab"}], "vary": {"E0[CH2]": {}}})
    propane("new", 1.3)
    systems = bench.refit("lab").change.systems.query("quantity == 'vapor_pressure' and not in_fit").set_index("system")
    assert systems["worse"]["hexane"]
    assert "ethane" not in systems.index


def test_an_exported_fit_gives_the_same_numbers_in_another_database(first, bench, run, starter_database):
    add(bench, "new", bubble_points(7, kij=0.14, seed=1))
    second = bench.refit(first)
    Path("other.db").write_bytes(starter_database.read_bytes())
    for fit in (first, second):
        assert run(f"fits export {fit.id} -o fit.json").returncode == 0
        assert "agree with those in the file" in run("fits repeat fit.json --db other.db").stdout
        again = Workbench("other.db").stored_fit("lab")
        assert (again.outcome.estimates, again.data_hash) == (fit.outcome.estimates, fit.data_hash)


def test_a_changed_export_is_noticed(first, bench):
    def repeat(change):
        content = json.loads(bench.export_fit(first))
        change(content)
        Path("fit.json").write_text(json.dumps(content))
        return bench.repeat_fit("fit.json")

    assert repeat(lambda content: content["parameters"][0].update(value=0.2)).outcome.repeats is False
    with pytest.raises(InputError, match="not those that were exported"):
        repeat(lambda content: content["points"][0]["values"].update(T=300.0))
    with pytest.raises(InputError, match="not those that were exported"):
        repeat(lambda content: content["membership"]["data"][0].append(99))


def test_analyses_are_stored_with_the_fit_and_outlive_its_data(first, bench, run):
    assert run("data remove old").returncode == 0
    for line in ("bootstrap lab --samples 4 --workers 1", "profile lab --workers 1", "validate lab --workers 1"):
        assert json.loads(run(f"{line} --json").stdout)["warnings"] == []
        assert run(line).returncode == 0
    assert KIJ in run("influence lab --by source").stdout
    stored = bench.stored_fit("lab").analyses
    assert stored.bootstrap == bench.bootstrap(first, samples=4, workers=1)
    assert stored.profile == bench.profile(first, workers=1)
    assert stored.influence == bench.influence(first, by="source")
    pd.testing.assert_frame_equal(stored.validation.table(), bench.validate(first, workers=1).table())


def test_compare_gives_aic_on_the_same_points(first, bench, run):
    summary = pd.DataFrame(json.loads(run("compare pr lab --tag lab --json").stdout)["summary"])
    squares = [(np.log1p(bench.evaluate(one, tag="lab").rows["deviation"] / 100) ** 2).sum() for one in ("pr", "lab")]
    assert list(summary["parameters"]) == [0, 1]
    assert list(summary["delta_aic"]) == pytest.approx([12 * np.log(squares[0] / squares[1]) - 2, 0])


def test_a_set_gains_nothing_in_a_comparison_by_failing(bench):
    Path("cold.toml").write_text('base = "pr"\n[values]\n"Tc[propane]" = 300.0\n')
    table = bench.compare("pr", "cold.toml", kind="saturation", components="propane", match=["P"]).table([])
    below = bench.evaluate("pr", kind="saturation", components="propane", match=["P"], T_K=[0, 299.99]).table([])
    assert table["failures"][1] > 0
    assert [table["common_points"][0], table["mean_absolute"][0]] == pytest.approx(
        [*below.loc[0, ["points", "mean_absolute"]]]
    )


def test_a_fit_that_stops_exits_with_3_and_a_refit_goes_on(first, run):
    Path("lab.toml").write_text("iterations = 2\n" + RECIPE.replace("{ prior", "{ start = -0.3, prior"))
    assert run("fit lab.toml").returncode == 3
    run("refit lab")  # two more iterations
    assert run("refit lab").returncode == 0


def test_the_signal_of_ctrl_c_stores_the_fit_as_stopped(first, bench):
    reports = []

    def press(message, share):
        reports.append(message)
        if len(reports) == 2:
            signal.raise_signal(signal.SIGINT)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    try:
        stopped = bench.fit("lab.toml", progress=press)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert set(reports[2:]) <= {"checking other systems"}
    assert bench.stored_fit("lab").status == "stopped"
    assert bench.refit(stopped).outcome.objective_end == pytest.approx(first.outcome.objective_end)


def test_the_set_of_a_fit_that_did_not_converge_says_so_until_it_is_refitted(first, bench):
    recipe = {"name": "lab", "start": "pr", "data": [{"tag": "lab", "match": ["P", "y1"]}], "vary": {KIJ: -0.05}}
    assert bench.fit(recipe | {"iterations": 1}).parameters["start"][KIJ] == -0.05
    assert "did not converge" in bench.evaluate("lab", tag="lab").warnings[0]
    assert bench.fit(recipe | {"start": "lab"}).fitted.warnings == []

    add(bench, "hot", [replace(point, values={**point.values, "T": 900.0}) for point in bubble_points(2)])
    assert bench.fit(recipe | {"data": [{"dataset": "hot"}], "vary": {KIJ: {"max": 0.01, "min": 0}}}).status == "failed"
    assert bench.parameter_set("lab").name == "lab@3"


def test_a_fit_counts_the_points_that_its_parameters_are_about(first, bench):
    hydrates = {"kind": "hydrate", "components": "carbon dioxide", "thin": 2}  # which this set cannot describe
    recipe = {"name": "lab", "start": "pr", "data": [{"tag": "lab"}, hydrates]}
    apart, needed = (bench.fit(recipe | {"vary": {name: {}}}).as_json() for name in (KIJ, "omega[CO2]"))
    assert (apart["points"], apart["failed_points"]) == (12, 0)
    assert needed["failed_points"] == needed["points"] - 12 == apart["compared_points"] > 0
    with pytest.raises(InputError, match="no selected point depends"):
        bench.fit(recipe | {"vary": {"kij_aq[CO2,decane]": {}}})


def test_bad_requests_are_refused(first, run):
    refusals = {
        "refit labb": "Did you mean 'lab'",
        "bootstrap lab --samples 1": "two samples",
        "bootstrap lab --by paper": "Choose from source",
        "bootstrap lab --workers 0": "1 or more",
        "validate lab --folds 1": "2 or more",
        "profile lab Tc[decane]": "does not vary",
        "influence lab --by colour": "Choose from dataset",
        "compare pr": "two or more",
        "fits repeat lab.toml": "not an exported fit",
    }
    for line, message in refusals.items():
        ended = run(line)
        assert (ended.returncode, message in ended.stderr) == (2, True), line
