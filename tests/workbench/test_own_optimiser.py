"""`problem`, and fits to a DataFrame."""

import re
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
import pytest

from regress import InputError
from tests.fitting.computed import KIJ, SLOPE, bubble_points

RECIPE = {"name": "own", "start": "pr", "vary": {KIJ: {"start": 0.1}, SLOPE: {"prior": {"sigma": 1e-4}}}}


@pytest.fixture(scope="module")
def frame():
    rows = [
        {"T_K": p.get("T"), "P_MPa": p.get("P") / 1e6, "x1": p.get("x1"), "source": p.source}
        for p in bubble_points(16, sources=4)
    ]
    return pd.DataFrame(rows).assign(component1="carbon dioxide", component2="decane")


def assert_is_the_objective(problem, fit, columns):
    end = np.array([fit.parameters["value"][name] for name in problem.names.values()])
    first, jacobian = problem.residuals(end), problem.jacobian(end)
    assert np.square(problem.residuals(problem.start)).sum() == pytest.approx(fit.outcome.objective_start)
    assert first @ first == pytest.approx(fit.outcome.objective_end, rel=1e-5)
    for at in columns:
        step = 1e-3 * fit.parameters["stderr"].iloc[at] * (np.arange(len(end)) == at)
        change = (problem.residuals(end + step) - problem.residuals(end - step)) / 2
        assert jacobian @ step == pytest.approx(change, abs=1e-3 * np.abs(change).max())
    problem.jacobian(problem.start)
    problem.residuals(end)[:] = 0
    assert np.array_equal(problem.residuals(end), first)


@pytest.mark.parametrize("keys", [{"loss": "cauchy"}, {"offsets": True, "loss": "soft_l1"}], ids=["plain", "offsets"])
def test_the_problem_is_the_objective_even_with_a_point_that_has_no_answer(bench, frame, keys):
    data = pd.concat([frame, frame.iloc[[3]].assign(T_K=600.0, x1=0.9, P_MPa=9.0)])
    problem = bench.problem(RECIPE | keys, data=data)
    assert bench.fits().empty
    fit = bench.fit(RECIPE | keys, data=data, workers=1)
    assert fit.after.failed_points == 1
    assert len(problem.residuals(problem.parameters)) == len(data) + 1
    assert_is_the_objective(problem, fit, [0, 1])
    assert all(np.isfinite(call([k, 0])).all() for k in (-0.9, 0.9) for call in (problem.residuals, problem.jacobian))


def test_the_problem_of_an_update_has_the_evidence(bench, frame):
    bench.fit(RECIPE, data=frame[:12], workers=1)
    recipe = {"name": "newer", "start": "own", "update": True}
    lab = frame[12:].assign(P_MPa=frame["P_MPa"] * 1.05)
    assert_is_the_objective(bench.problem(recipe, data=lab), bench.fit(recipe, data=lab, workers=1), [0, 1])


def test_lmfit_leaves_a_bound_and_heeds_what_is_held(bench, frame):
    vary = {SLOPE: {}, KIJ: {"start": 0.0, "min": 0.0, "max": 0.5}}
    problem = bench.problem(RECIPE | {"vary": vary}, data=frame)
    assert problem.names == {"kij_T_carbon_dioxide_decane": SLOPE, "kij_carbon_dioxide_decane": KIJ}
    problem.parameters["kij_T_carbon_dioxide_decane"].vary = False
    result = lmfit.minimize(problem.residuals, problem.parameters, Dfun=problem.jacobian)
    expected = bench.fit(RECIPE | {"vary": {KIJ: {}}}, data=frame, workers=1).parameters.loc[KIJ]
    assert problem.values(result.params) == pytest.approx({SLOPE: 0, KIJ: expected["value"]}, abs=1e-5)
    assert result.params["kij_carbon_dioxide_decane"].stderr == pytest.approx(expected["stderr"], rel=0.01)

    for values in ([0.1], [0, np.nan], [0, 1e9], {"kij": 0.1}):
        with pytest.raises(InputError):
            problem.residuals(values)
    problem.parameters["kij_T_carbon_dioxide_decane"].expr = "kij_carbon_dioxide_decane / 1000"
    with pytest.raises(InputError, match="tie"):
        problem.jacobian(problem.parameters)


def test_the_examples_of_the_manual_agree_with_the_fit(bench):
    pytest.importorskip("emcee")
    page = Path(__file__).parents[2] / "docs" / "reference" / "python.md"
    text = page.read_text("utf-8").partition("## Your own optimiser")[2]
    names = {"bench": bench}
    np.random.seed(0)  # noqa: NPY002, emcee copies this state
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code.replace("walkers, 1000", "walkers, 50"), names)
    value, error = bench.fit(names["recipe"], workers=1).parameters.iloc[0][["value", "stderr"]]
    assert names["best"] == pytest.approx({"kij[CO2,decane]": value}, abs=0.01 * error)
    assert names["samples"].mean() == pytest.approx(value, abs=error)
    assert names["samples"].std() == pytest.approx(error, rel=0.5)


def test_a_fit_to_a_frame_is_stored_whole_and_never_meets_the_database(bench, frame, run):
    datasets = len(bench.datasets())
    fit = bench.fit(RECIPE | {"offsets": True}, data=frame.assign(kind="vle", stirring=250.0), workers=1)
    assert (fit.status, len(fit.after.points), len(bench.datasets())) == ("converged", 16, datasets)
    assert any("stirring" in warning for warning in fit.warnings)
    assert bench.stored_fit(fit.id).offsets.equals(fit.offsets)
    assert bench.validate(fit.id, folds=2, workers=1).held_out.failed_points == 0
    assert bench.bootstrap(fit.id, samples=4, workers=1).table["stderr"].gt(0).all()
    assert len(bench.influence(fit.id, by="source").table) == 4
    assert "scatter" in run(f"fits show {fit.id}").stdout
    bench.report(fit.id, "own.pdf")
    bench.export_fit(fit.id, "own.json")
    again = bench.repeat_fit("own.json", workers=1)
    assert again.outcome.repeats
    assert bench.refit(again.id).id == again.id

    stopped = bench.fit(RECIPE | {"vary": {KIJ: 0.0}, "iterations": 1}, data=frame, workers=1)
    further = bench.refit(bench.refit(stopped.id).id)
    assert (stopped.status, len(further.after.points)) == ("stopped", 16)


def test_bad_data_store_nothing(bench, frame):
    for data in ("lab.csv", frame[:0], frame.rename(columns={"T_K": "T"})):
        with pytest.raises(InputError):
            bench.fit(RECIPE, data=data)
    assert bench.fits().empty
