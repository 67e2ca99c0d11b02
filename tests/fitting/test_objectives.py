"""Each objective's minimum, against a scalar search of its textbook formula over pressures solved from nothing."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from regress import InputError
from tests.fitting.computed import KIJ, SLOPE, TRUE, bubble_points, fitted, measured, pressures, states

METHANE, NONANE, OCTANE = "kij[methane,decane]", "kij[carbon dioxide,nonane]", "kij[carbon dioxide,octane]"


@pytest.fixture(scope="module")
def spoilt():
    """Paper 0 has 18 points, of which two are 50 % high. Paper 1 has 6, and another k_ij."""
    points = bubble_points(18)
    for at in (3, 11):
        points[at] = replace(points[at], values={**points[at].values, "P": 1.5 * points[at].get("P")})
    return points + [replace(p, source="paper 1", dataset="second") for p in bubble_points(6, kij=0.13, seed=1)]


@pytest.fixture(scope="module")
def ratios(spoilt):
    """ln(calculated/measured) as a function of k_ij."""
    grid = np.linspace(0.08, 0.16, 9)
    return CubicSpline(grid, [np.log(pressures(spoilt, {KIJ: k}) / [p.get("P") for p in spoilt]) for k in grid])


def least(function):
    return minimize_scalar(function, bounds=(0.08, 0.16), options={"xatol": 1e-9})


def value(fit, name=KIJ):
    assert fit.status == "converged"
    return fit.parameters["value"][name]


@pytest.mark.parametrize(
    ("loss", "formula"),
    [
        ("linear", lambda z: z**2),
        ("soft_l1", lambda z: 8 * (np.sqrt(1 + z**2 / 4) - 1)),
        ("huber", lambda z: np.where(abs(z) < 2, z**2, 4 * abs(z) - 4)),
        ("cauchy", lambda z: 4 * np.log(1 + z**2 / 4)),
    ],
)
def test_a_loss_is_minimised(spoilt, ratios, loss, formula):
    fit, expected = fitted(spoilt, loss=loss), least(lambda k: formula(ratios(k) / 0.02).sum())
    assert value(fit) == pytest.approx(expected.x, abs=2e-5)
    assert fit.outcome.objective_end == pytest.approx(expected.fun, rel=1e-6)


def test_the_absolute_loss_minimises_the_mean_deviation_that_tables_print(spoilt, ratios):
    fit, expected = fitted(spoilt, loss="absolute"), least(lambda k: 100 * abs(np.expm1(ratios(k))).mean())
    assert fit.status == "converged"
    assert fit.after.table([])["mean_absolute"][0] == pytest.approx(expected.fun, rel=2e-4)


def test_the_points_that_a_loss_plays_down_are_listed(spoilt):
    fit = fitted(spoilt[:18], loss="huber")
    assert sorted(fit.down_weighted["point"]) == [3, 11]
    assert fit.down_weighted["share"].to_numpy() == pytest.approx(0.1, abs=0.015)  # 2σ over ln 1.5
    assert fitted(spoilt).down_weighted.empty


def test_a_selector_may_have_a_loss_of_its_own(spoilt, ratios):
    fit = fitted(spoilt, data=[{"dataset": "second"}, {"loss": "cauchy", "loss_scale": 1.0}])
    expected = least(lambda k: np.log1p((ratios(k)[:18] / 0.02) ** 2).sum() + ((ratios(k)[18:] / 0.02) ** 2).sum())
    assert value(fit) == pytest.approx(expected.x, abs=2e-5)


@pytest.mark.parametrize("power", [0.5, 1.0])
def test_balancing_weighs_a_point_by_the_size_of_its_source(spoilt, ratios, power):
    fit = fitted(spoilt, balance="source", balance_power=power, weights={"bubble_pressure": 3.0})
    weights = 3 * np.repeat([18.0, 6.0], [18, 6]) ** -power
    assert fit.after.rows["weight"].to_numpy() == pytest.approx(weights)
    assert value(fit) == pytest.approx(least(lambda k: weights @ ratios(k) ** 2).x, abs=2e-5)


def test_a_prior_is_one_more_measurement(spoilt, ratios):
    fit = fitted(spoilt, vary={KIJ: {"prior": {"mean": 0.1, "sigma": 0.001}}})
    expected = least(lambda k: ((ratios(k) / 0.02) ** 2).sum() + ((k - 0.1) / 0.001) ** 2)
    assert value(fit) == pytest.approx(expected.x, abs=2e-5)


def test_held_out_points_are_compared_and_change_nothing(spoilt):
    fit = fitted(spoilt, holdout=[{"source": "paper 1"}])
    assert value(fit) == pytest.approx(value(fitted(spoilt[:18])), abs=1e-9)
    held = fit.after.rows.query("role == 'held_out'")
    assert held["calculated"].to_numpy() == pytest.approx(pressures(spoilt[18:], {KIJ: value(fit)}))
    assert fit.fitted.support.papers == (spoilt[0].source,)


def test_a_held_out_system_is_solved_at_the_fitted_values():
    other = bubble_points(4, pair=("methane", "decane"), richest=0.2)
    other = [replace(point, dataset="other") for point in other]
    fit = fitted(bubble_points(8) + other, vary={"omega[decane]": {}}, holdout=[{"containing": "methane"}])
    expected = pressures(other, {"omega[decane]": value(fit, "omega[decane]")})
    assert fit.after.rows["calculated"][8:].to_numpy() == pytest.approx(expected)


def test_thinning_keeps_the_ends_of_each_series_whatever_the_order():
    points = bubble_points(24)
    kept, again = (fitted(one, data=[{"thin": 5}]).after.points for one in (points, points[::-1]))
    assert len(kept) == 5
    assert kept == again[::-1]
    assert {points[0].identity, points[-1].identity} <= {point.identity for point in kept}


def test_errors_in_the_conditions_widen_each_points_standard_deviation():
    points = [replace(point, uncertainties={"x1": 0.004}) for point in bubble_points(8)]
    fit = fitted(points, errors_in_variables=True, data=[{"uncertainty": {"T_K": 2.0, "P_percent": 30.0}}])

    def slope(key, step):
        moved = ([replace(p, values={**p.values, key: p.get(key) + s}) for p in points] for s in (step, -step))
        return np.log(np.divide(*(pressures(one, {KIJ: value(fit)}) for one in moved))) / (2 * step)

    expected = np.sqrt(0.02**2 + (0.004 * slope("x1", 1e-4)) ** 2 + (2 * slope("T", 0.01)) ** 2)
    assert fit.after.rows["sigma"].to_numpy() == pytest.approx(expected, rel=0.01)


@pytest.fixture(scope="module")
def two_systems():
    return bubble_points(8) + bubble_points(8, kij=0.1, pair=("carbon dioxide", "octane"), seed=2)


def test_a_pattern_reaches_the_pairs_that_the_data_use_though_the_set_lacks_them(two_systems):
    fit = fitted(two_systems, vary={"kij[*,CO2]": {}, "kij[water,*]": {}})
    assert dict(fit.parameters["value"]) == pytest.approx({KIJ: TRUE, OCTANE: 0.1}, abs=0.005)
    assert any("kij[water,*]" in warning for warning in fit.warnings)


def test_a_full_name_overrides_a_pattern_and_fix_overrides_vary(two_systems):
    vary = {KIJ: {"max": 0.05}, "kij*[CO2,octane|decane]": {}}
    fit = fitted(two_systems, vary=vary, fix={"kij_*[*,*]": True, OCTANE: 0.09})
    assert dict(fit.parameters["value"]) == {KIJ: 0.05}
    assert fit.after.rows["calculated"][8:].to_numpy() == pytest.approx(pressures(two_systems[8:], {OCTANE: 0.09}))


def test_a_tie_holds_and_carries_its_leaders_error(two_systems):
    fit = fitted(two_systems, tie={OCTANE: {KIJ: 2.0, "offset": -0.12}})
    P = [point.get("P") for point in two_systems]
    expected = least(lambda k: (np.log(pressures(two_systems, {KIJ: k, OCTANE: 2 * k - 0.12}) / P) ** 2).sum())
    assert value(fit) == pytest.approx(expected.x, abs=1e-5)
    assert value(fit, OCTANE) == pytest.approx(2 * value(fit) - 0.12)
    assert fit.parameters["stderr"][OCTANE] == pytest.approx(2 * fit.parameters["stderr"][KIJ])


def test_a_trend_puts_a_pair_without_data_on_the_line_through_the_others(two_systems):
    fit = fitted(two_systems, vary={"kij[CO2,octane|nonane|decane]": {"trend": {"degree": 1, "sigma": 0.01}}})
    line = np.interp(np.log(128.255), np.log([114.229, 142.282]), [value(fit, OCTANE), value(fit)])
    assert value(fit, NONANE) == pytest.approx(line, abs=1e-5)
    assert fit.parameters["note"][NONANE] == "from its prior"
    assert fit.parameters["stderr"][NONANE] > 0.01


def test_stages_fit_their_own_parameters_to_their_own_points_and_then_all_together():
    points = measured(states(), pressures(states(), {KIJ: TRUE, SLOPE: 2e-4}))
    fit = fitted(points, vary={KIJ: {}, SLOPE: {}}, stage=[{"name": "cold", "vary": KIJ, "T_K": [300, 330]}])
    (stage,), cold = fit.outcome.stages, fitted(points, data=[{"T_K": [300, 330]}]).outcome
    assert (stage.name, stage.variables) == ("cold", 1)
    assert stage.objective_start == pytest.approx(cold.objective_start)
    assert [value(fit), value(fit, SLOPE)] == pytest.approx([TRUE, 2e-4], rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"loss": "l1"}, "loss: .*soft_l1"),
        ({"weights": {"bubble_presure": 1.0}}, "Did you mean 'bubble_pressure'"),
        ({"weights": {"bubble_pressure": 0.0}}, "Leave some to fit"),
        ({"holdout": [{}]}, "Leave some to fit"),
        ({"holdout": [{"source": "nobody"}]}, "holdout #1: no point matches"),
        ({"fix": {KIJ: 0.1}}, "given twice"),
        ({"fix": {SLOPE: False}}, "give a number, or true"),
        ({"fix": {"Tc[decane]": -5.0}}, "fix: Tc.decane. = -5 lies outside"),
        ({"fix": {"kij[*,*]": True}, "vary": {"kij[*,CO2]": {}}}, "no selected point depends"),
        ({"tie": {OCTANE: METHANE}}, "follows nothing that varies"),
        ({"tie": {OCTANE: KIJ, NONANE: OCTANE}}, "itself tied"),
        ({"tie": {OCTANE: OCTANE}}, "itself tied"),
        ({"vary": {"E0[*]": {}}}, "'E0' is not a parameter of pr"),
        ({"vary": {"kij[*,decan]": {}}}, "Did you mean 'decane'"),
        ({"vary": {"q*[*]": {}}}, "matches no parameter"),
        ({"vary": {"kij[*,*]": {"trend": {"degree": 1, "sigma": 0.1}}}}, "differ in one component"),
        ({"vary": {KIJ: {"trend": {"sigma": 0.1}}}}, "says nothing"),
        ({"vary": {KIJ: {"min": 0.2, "max": 0.1}}}, "no room"),
        ({"vary": {KIJ: {"min": 0.1}}}, "starts at 0, outside"),
        ({"stage": [{"vary": SLOPE}]}, "stage #1: the recipe does not vary"),
        ({"data": [{"uncertainty": {"T_K": 0.1}}]}, "errors_in_variables"),
    ],
)
def test_a_faulty_recipe_is_refused_with_the_place_and_the_remedy(spoilt, keys, message):
    with pytest.raises(InputError, match=message):
        fitted(spoilt[:4], **keys)
