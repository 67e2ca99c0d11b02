from dataclasses import replace

import numpy as np
import pytest

from regress.core.units import PSI
from regress.data.points import Point
from regress.data.repeats import repeats
from regress.fitting.cautions import cautions
from regress.fitting.problem import objective_of
from regress.fitting.statistics.covariance import Linearisation
from tests.fitting.computed import KIJ, bubble_points, fitted, measured, pressures, states


def warned(fit):
    objective = objective_of(fit)
    return cautions(Linearisation(objective, objective.start), fit.after)


def numbered(points):
    return [replace(point, id=100 + at) for at, point in enumerate(points)]


def with_values(point, dataset=None, **values):
    return replace(point, values={**point.values, **values}, dataset=dataset or point.dataset)


@pytest.mark.parametrize("count", [4, 6, 12])
def test_small_fits_to_sound_points_get_no_caution(count):
    assert [warned(fitted(bubble_points(count, seed=seed))) for seed in range(8)] == [[]] * 8


def test_a_model_that_cannot_follow_its_data_is_told_so():
    points = states(12)
    tilted = pressures(points, {KIJ: 0.11}) * np.exp(np.linspace(0.4, -0.4, 12))
    [warning] = warned(fitted(measured(points, tilted)))
    assert "far more than their uncertainty" in warning
    assert "bubble pressure of carbon dioxide + decane" in warning


def test_a_slip_of_one_point_is_named_with_about_the_shift_that_leaving_it_out_gives():
    points = numbered(bubble_points(24))
    without = fitted(points[:9] + points[10:]).parameters.loc[KIJ]
    points[9] = with_values(points[9], P=2 * points[9].get("P"))
    fit = fitted(points)
    [warning] = warned(fit)
    said = float(warning.split(f"moves {KIJ} by ")[1].split(" standard errors. ")[0])
    assert "id 109 " in warning
    assert said == pytest.approx(abs(fit.parameters["value"][KIJ] - without["value"]) / without["stderr"], rel=0.15)
    assert warned(fitted(points, loss="cauchy")) == []


def test_two_slips_do_not_hide_each_other():
    points = numbered(bubble_points(24))
    for at in (9, 15):
        points[at] = with_values(points[at], P=2 * points[at].get("P"))
    [warning] = warned(fitted(points))
    assert ("id 109 " in warning, "id 115 " in warning) == (True, True)


def test_a_fit_in_which_most_points_have_no_answer_says_so():
    points = bubble_points(4)
    hot = [with_values(points[0], T=700.0 + at) for at in range(5)]  # above both critical temperatures
    assert "Most of the fitted points have no answer (5 of 9)" in warned(fitted(points + hot))[0]


def test_rows_pasted_twice_are_named_and_one_replicate_is_not():
    points = bubble_points(8)
    [warning] = warned(fitted(numbered(points + points)))
    assert "8 of carbon dioxide + decane within decane 0, such as ids 100 and 108" in warning
    assert list(repeats([*points, replace(points[0])])) == []


def test_a_copy_in_other_units_and_order_is_found_and_another_labs_points_are_not():
    points = bubble_points(8, noise=0.001)
    copies = [
        Point(
            "vle",
            point.components[::-1],
            {
                "T": (round(1.8 * point.get("T") - 459.67, 1) + 459.67) / 1.8,
                "P": round(point.get("P") / PSI) * PSI,
                "x1": round(1 - point.get("x1"), 3),
            },
            dataset="copy",
        )
        for point in points
    ]
    assert [len(pairs) for pairs in repeats(points + copies)] == [8]
    others = [replace(point, dataset="other") for point in bubble_points(8, noise=0.001, seed=1)]
    assert list(repeats(points + others)) == []
