import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import tomli_w
from scipy.optimize import curve_fit

from regress import InputError
from regress.core.workers import Workers
from regress.data.points import Point
from regress.evaluation.prediction import predict
from regress.fitting.fit import fit as run
from regress.fitting.problem import objective_of
from regress.fitting.recipes.recipe import Recipe
from regress.sets.files import as_table, built_in_set, parse_set
from regress.sets.ranges import Coverage, support_of
from regress.uncertainty.bootstrap import bootstrap
from regress.uncertainty.profile import profile
from regress.uncertainty.validation import cross_validate, influence
from tests.fitting.computed import KIJ, SLOPE, TRUE, bubble_points, fitted, holdings, measured, pressures, states

BOTH, HERE = {KIJ: {}, SLOPE: {}}, Workers(1)
OCTANE = "kij[carbon dioxide,octane]"


@pytest.fixture(scope="module")
def points():
    return bubble_points(24, sources=4)


@pytest.fixture(scope="module")
def fit(points):
    return fitted(points, vary=BOTH)


@pytest.fixture(scope="module")
def biased():
    """Eight papers, each of which is off by its own factor."""
    random = np.random.default_rng(3)
    errors = np.repeat(random.normal(0, 0.03, 8), 6) + random.normal(0, 0.003, 48)
    return fitted(measured(states(6) * 8, np.tile(pressures(states(6), {KIJ: TRUE}), 8) * np.exp(errors), 8))


@pytest.fixture(scope="module")
def with_a_lone_paper(points):
    return fitted(points + bubble_points(6, pair=("carbon dioxide", "octane")), vary={KIJ: {}, OCTANE: {}})


def resampled(fit, samples=4, workers=HERE, seed=0, by=None):
    return bootstrap(objective_of(fit), fit.recipe, samples, seed, by, workers)


def test_the_covariance_is_scipys(points, fit):
    def model(_, kij, slope):
        return np.log(pressures(points, {KIJ: kij, SLOPE: slope}))

    values, covariance = curve_fit(model, None, np.log([p.get("P") for p in points]), [0.1, 1e-4], epsfcn=1e-8)
    assert fit.parameters["value"].to_numpy() == pytest.approx(values, abs=1e-6)
    assert fit.covariance.to_numpy() == pytest.approx(covariance, rel=1e-3)


def test_one_set_of_rows_gives_the_errors_of_several_and_of_any_common_weight(points, fit):
    whole = fitted([replace(p, dataset="one", source="one") for p in points], vary=BOTH, data=[{"weight": 7.0}])
    assert whole.covariance.to_numpy() == pytest.approx(fit.covariance.to_numpy(), rel=1e-5)


def test_what_the_data_cannot_part_has_no_error_and_is_named():
    fit = fitted([point for point in bubble_points(24) if point.get("T") == 350], vary=BOTH)
    assert (fit.status, *fit.parameters["note"]) == ("converged", "not determined", "not determined")
    assert fit.parameters["stderr"].isna().all()
    assert any(KIJ in warning and SLOPE in warning and "cannot determine" in warning for warning in fit.warnings)
    assert profile(objective_of(fit), fit.recipe, [KIJ], HERE).table["note"][0] == "open below; open above"


def test_sigma_and_epsilon_from_pure_methane_are_determined_only_in_combination(bench):
    data = [{"kind": "hydrate", "components": "methane", "inhibitor": "none"}]
    vary = {"sigma[methane]": {}, "epsilon[methane]": {}}
    fit = bench.fit({"name": "kihara", "start": "dharmawardhana-1980-pr", "data": data, "vary": vary})
    assert any("only in combination" in w and "sigma[methane]; epsilon[methane]" in w for w in fit.warnings)


def test_well_determined_parameters_raise_no_warning(fit):
    assert fit.warnings == ()


def test_the_profile_of_a_nearly_linear_problem_gives_the_linear_interval(fit):
    found = profile(objective_of(fit), fit.recipe, [], HERE).table.set_index("name")[["low", "high"]]
    assert (found - fit.intervals).abs().div(fit.parameters["stderr"], axis=0).max(axis=None) < 0.05


def test_a_profile_ends_where_the_sum_of_squares_has_risen_by_fishers_limit():
    points = bubble_points(4, noise=0.3, richest=0.3)
    fit = fitted(points)
    (interval,) = profile(objective_of(fit), fit.recipe, [], HERE).intervals
    P = [point.get("P") for point in points]
    squares = [
        (np.log(pressures(points, {KIJ: k}) / P) ** 2).sum() for k in (interval.low, interval.value, interval.high)
    ]
    assert [squares[0] / squares[1], squares[2] / squares[1]] == pytest.approx([1 + 10.128 / 3] * 2, rel=0.01)


def test_errors_shared_within_papers_widen_the_bootstrap_and_the_covariance_by_sources(biased):
    points = biased.after.points
    alone = [fitted(points[at : at + 6]).parameters["value"][KIJ] for at in range(0, 48, 6)]
    expected = np.std(alone, ddof=1) / np.sqrt(8)
    assert biased.parameters["stderr"][KIJ] < 0.5 * expected
    assert resampled(biased, 60).table["stderr"][0] == pytest.approx(expected, rel=0.25)
    assert fitted(points, covariance="sources").parameters["stderr"][KIJ] == pytest.approx(expected, rel=0.05)


def test_the_covariance_by_sources_is_never_the_narrower(points, fit):
    wider = fitted(points, vary=BOTH, covariance="sources").covariance - fit.covariance
    errors = fit.parameters["stderr"].to_numpy()
    assert np.linalg.eigvalsh(wider / np.outer(errors, errors)).min() > -1e-9


def test_a_parameter_that_rests_on_one_paper_gets_no_bootstrap_interval(with_a_lone_paper):
    table = resampled(with_a_lone_paper, 8).table
    assert list(table["note"]) == ["", "rests on one source"]
    assert list(table["low"].isna()) == [False, True]


def test_a_single_source_is_resampled_by_points_with_a_warning():
    fit = fitted(bubble_points(8))
    assert (result := resampled(fit)).by == "point"
    assert "only one source" in result.warnings[0]
    with pytest.raises(InputError, match="only one source"):
        resampled(fit, by="source")


def test_the_result_depends_on_the_seed_and_not_on_the_workers(fit):
    with ThreadPoolExecutor(1) as threads:
        assert resampled(fit) == resampled(fit, workers=Workers(2)) == resampled(fit, workers=Workers(threads))
    assert resampled(fit).values != resampled(fit, seed=1).values


def test_a_dask_cluster_gives_the_same_result(fit):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        assert resampled(fit, workers=Workers(cluster.scheduler_address)) == resampled(fit)
        assert cluster.scheduler.n_tasks >= 4


@pytest.mark.parametrize(("linear", "tolerance"), [(False, 1e-5), (True, 3e-4)])
def test_a_held_out_paper_is_predicted_by_a_fit_to_the_others(points, fit, linear, tolerance):
    expected = []
    for at in range(0, 24, 6):
        others = fitted(points[:at] + points[at + 6 :], vary=BOTH)
        expected += list(pressures(points[at : at + 6], dict(others.parameters["value"])))
    result = cross_validate(fit, 4, linear, HERE)
    assert result.held_out.rows["calculated"].to_numpy() == pytest.approx(expected, rel=tolerance)
    assert result.table()["mean_absolute"][0] > result.table()["fitted_mean_absolute"][0]


@pytest.mark.parametrize("linear", [False, True])
def test_nothing_learnt_from_a_held_out_paper_helps_to_predict_it(with_a_lone_paper, linear):
    result = cross_validate(with_a_lone_paper, 5, linear, HERE)
    expected = pressures(result.held_out.points[24:], {OCTANE: 0.0})
    assert result.held_out.rows["calculated"][24:].to_numpy() == pytest.approx(expected)
    assert "6 points depend" in result.warnings[0]


def test_the_influence_of_a_dataset_is_the_shift_of_a_fit_without_it(points, with_a_lone_paper):
    table = influence(objective_of(with_a_lone_paper), "dataset").table
    value, error = with_a_lone_paper.parameters.loc[KIJ, ["value", "stderr"]]
    assert table[KIJ]["decane 0"] == pytest.approx(
        (fitted(points[6:]).parameters["value"][KIJ] - value) / error, abs=0.02
    )
    assert list(table[OCTANE]) == pytest.approx([0, 0, 0, 0, np.inf], abs=1e-9)


def test_a_predictions_error_is_the_covariance_carried_through_differences(fit):
    rows, values, errors = states(4), fit.parameters["value"], fit.parameters["stderr"]
    slopes = np.array(
        [
            (pressures(rows, {**values, name: values[name] + step}) - pressures(rows, dict(values))) / step
            for name, step in (errors / 100).items()
        ]
    )
    expected = np.sqrt(np.diag(slopes.T @ fit.covariance.to_numpy() @ slopes)) / 1e6
    answers = predict(rows + states(1, ("methane", "decane")), fit.fitted, "P", uncertainty=True).answers
    assert answers["u_P_calc_MPa"].to_numpy() == pytest.approx([*expected, np.nan], rel=2e-3, nan_ok=True)


def hydrate(T=280.0, **fractions):
    gases = tuple(key[2:] for key in fractions if key.startswith("z_"))
    return Point("hydrate", gases, {"T": T, "P": 5e6, **fractions})


@pytest.mark.parametrize(
    ("point", "reason"),
    [
        (hydrate(z_methane=1), ""),
        (hydrate(290.0, z_methane=1), "T_K was fitted from 275 to 285"),
        (hydrate(z_methane=0.995, z_ethane=0.005), ""),
        (hydrate(z_methane=0.9, z_ethane=0.1), "no hydrate data have methane together with ethane"),
        (hydrate(z_methane=0.9, z_propane=0.1), "no hydrate data with propane were fitted"),
        (hydrate(z_ethane=1, w_methanol=0.1), ""),
        (hydrate(z_methane=1, w_methanol=0.3), "w_methanol was fitted from 0 to 0.2"),
        (hydrate(z_methane=1, w_ethanol=0.1), "no hydrate data on methane + ethanol were fitted"),
        (states(1)[0], "no mixture data on carbon dioxide + decane were fitted"),
    ],
)
def test_a_point_beyond_the_fitted_data_is_told_why(point, reason):
    seen = [hydrate(275.0, z_methane=1), hydrate(285.0, z_methane=1), hydrate(z_ethane=1)]
    support = support_of([*seen, hydrate(z_methane=1, w_methanol=0.2)], [], np.zeros((0, 0)))
    assert Coverage(support).beyond(point) == reason


def test_support_accumulates_over_fits_and_survives_toml(points):
    first = fitted([replace(point, basis="experimental") for point in points], vary=BOTH)
    more = [replace(p, basis="experimental") for p in bubble_points(6, pair=("carbon dioxide", "octane"))]
    recipe = Recipe.model_validate({"name": "second", "start": "first", "data": [{}], "vary": {OCTANE: {}}})
    second = run(recipe, first.fitted, holdings(more)).fitted
    assert [len(block.names) for block in second.support.covariances] == [2, 1]
    assert (len(second.support.papers), len(second.support.ranges)) == (5, 2)
    assert second.support.ranges[0].spans["T_K"] == (320, 410)
    assert parse_set(tomllib.loads(tomli_w.dumps(as_table(second))), "file", built_in_set) == second
    edited = parse_set({"base": "second", "values": {KIJ: 0.2}}, "file", lambda _: second)
    assert [list(map(str, block.names)) for block in edited.support.covariances] == [[OCTANE]]


@pytest.mark.parametrize("rows", [["1.5"], ["nan"], ["a"], [], ["0.1 0.2"]])
def test_a_damaged_correlation_is_refused(fit, rows):
    table = as_table(fit.fitted)
    table["support"]["covariance"][0]["correlation"] = rows
    with pytest.raises(InputError, match="support: covariance: "):
        parse_set(table, "file", built_in_set)
