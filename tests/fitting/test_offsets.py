"""An offset for each source, on computed bubble pressures."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from regress.core.errors import InputError
from regress.core.toml import validate
from regress.core.workers import Workers
from regress.data.points import Point
from regress.fitting.fit import fit
from regress.fitting.problem import objective_of
from regress.fitting.recipes.recipe import Recipe
from regress.uncertainty.bootstrap import bootstrap
from regress.uncertainty.profile import profile
from regress.uncertainty.validation import influence
from tests.fitting.computed import KIJ, PAIR, SLOPE, TRUE, fitted, holdings, measured, pressures, states

OTHER = ("carbon dioxide", "octane")
OTHER_KIJ = "kij[carbon dioxide,octane]"


def papers(offsets, each=6, noise=0.003, pair=PAIR, seed=0, first=0):
    """Each paper spans all the states."""
    some, random = states(each, pair, 0.4), np.random.default_rng(seed)
    exact = pressures(some, {f"kij[{','.join(pair)}]": TRUE})
    return [
        Point(point.kind, pair, point.values, source=f"paper {at}", dataset=f"{pair[1]} {at}")
        for at, offset in enumerate(offsets, first)
        for point in measured(some, exact * np.exp(offset + random.normal(0, noise, each)))
    ]


def test_the_fit_is_that_with_a_variable_and_a_prior_for_each_offset():
    """Two systems share each paper's offset, which alone links their parameters."""
    true, scatter = np.array([0.03, -0.02, 0.01, -0.015]), 0.02
    groups = papers(true), papers(true, pair=OTHER, seed=1)
    result = fitted([*groups[0], *groups[1]], vary={KIJ: 0.1, OTHER_KIJ: 0.1}, offsets={"bubble_pressure": scatter})

    def residuals(x, noise):
        gaps = [
            np.log(pressures(points, {name: k}) / [point.get("P") for point in points]) + np.repeat(x[2:], 6)
            for points, name, k in zip(groups, (KIJ, OTHER_KIJ), x, strict=False)
        ]
        return np.append(np.concatenate(gaps) / noise, x[2:] / scatter)

    within = least_squares(residuals, [TRUE, TRUE, *true], diff_step=1e-4, args=[1e-4])
    noise = 1e-4 * np.sqrt(2 * within.cost / (48 - 6))
    explicit = least_squares(residuals, within.x, diff_step=1e-4, args=[noise])
    covariance = np.linalg.inv(explicit.jac.T @ explicit.jac)
    errors = np.sqrt(np.diag(covariance))
    assert result.status == "converged"
    assert result.parameters["value"].to_numpy() == pytest.approx(explicit.x[:2], abs=0.1 * errors[0])
    assert result.covariance.to_numpy() == pytest.approx(covariance[:2, :2], rel=0.25)
    assert np.log1p(result.offsets["offset"].to_numpy() / 100) == pytest.approx(explicit.x[2:], abs=0.1 * errors[2])
    assert result.offsets["stderr"].to_numpy() / 100 == pytest.approx(errors[2:], rel=0.15)
    assert [len(block.names) for block in result.fitted.support.evidence] == [2]
    # The tables are of the set alone.
    assert result.deviations["mean_absolute_after"][0] > 1.5 > 0.4 > result.offsets["net"].max()

    objective = objective_of(result)
    assert objective.value(objective.start) == pytest.approx(result.outcome.objective_end)
    interval = profile(objective, result.recipe, [KIJ], Workers(1)).table.iloc[0]
    assert [interval["low"], interval["high"]] == pytest.approx(result.intervals.loc[KIJ].tolist(), abs=0.1 * errors[0])


def test_a_system_that_shares_its_offsets_is_left_out_whole():
    own, offsets = papers([0.02, -0.01]), {"bubble_pressure": 0.005}
    both = fitted([*own, *papers([0.05, 0.03], pair=OTHER)], vary={KIJ: 0.1, OTHER_KIJ: 0.1}, offsets=offsets)
    objective, (value, error) = objective_of(both), both.parameters.loc[KIJ, ["value", "stderr"]]
    shifts = influence(objective, "system").table.loc["carbon dioxide + octane"]
    assert shifts[OTHER_KIJ] == np.inf
    assert shifts[KIJ] == pytest.approx(
        (fitted(own, offsets=offsets).parameters["value"][KIJ] - value) / error, abs=0.2
    )
    with pytest.raises(InputError, match="Resample by source"):
        bootstrap(objective, both.recipe, 2, 0, "dataset", Workers(1))


def test_the_scatter_is_estimated_and_a_wild_source_does_not_drag_the_level():
    true = np.random.default_rng(3).normal(0, 0.02, 14)
    sound = fitted(papers(true), offsets=True)
    assert sound.offsets["scatter"][0] == pytest.approx(100 * true.std(ddof=1), rel=0.15)
    wild = fitted(papers([*true, 0.5]), offsets=True)
    assert wild.parameters["value"][KIJ] == pytest.approx(TRUE, abs=2 * sound.parameters["stderr"][KIJ])


def test_a_lone_source_keeps_its_level_and_gets_wide_intervals():
    points = papers([0.0], each=16)
    plain, result = fitted(points), fitted(points, offsets=True)
    assert result.parameters["value"][KIJ] == pytest.approx(plain.parameters["value"][KIJ], abs=0.001)
    assert result.parameters["stderr"][KIJ] > 2 * plain.parameters["stderr"][KIJ]
    assert result.outcome.freedom < 3


def test_offsets_that_hide_a_fault_of_the_model_are_warned_of():
    some = states(12)
    points = measured(some, pressures(some, {KIJ: TRUE}) * np.exp([0.1 * p.get("x1") - 0.03 for p in some]))
    tilted = measured(some, pressures(some, {KIJ: 0.16}) * 0.8)
    assert any("the set itself misses" in one for one in fitted(tilted, offsets={"bubble_pressure": 1.0}).warnings)
    assert not any("the set itself misses" in one for one in fitted(points, offsets=True).warnings)


def test_an_update_is_not_moved_by_the_offset_of_a_lab():
    vary = {KIJ: 0.1, SLOPE: {}}
    old = fitted(papers([0.0] * 5, noise=0.01), vary=vary)
    recipe = {"name": "new", "start": "trial", "update": True}
    lab = holdings(papers([0.06], each=15, first=9, seed=5))
    plain, result = (
        fit(validate(Recipe, recipe | {"data": [one]}), old.fitted, lab) for one in ({}, {"offsets": True})
    )
    moves = [abs(one.parameters["value"][KIJ] - old.parameters["value"][KIJ]) for one in (plain, result)]
    assert moves[0] > 3 * old.parameters["stderr"][KIJ] > 6 * moves[1]
    offset = result.offsets.iloc[0]
    assert offset["significant"]
    assert offset["offset"] == pytest.approx(100 * np.expm1(0.06), abs=2 * offset["stderr"])


def test_only_the_data_that_ask_get_offsets():
    result = fitted(papers([0.0, 0.01, 0.05]), data=[{"source": "paper 2", "offsets": True}, {}])
    assert result.offsets.set_index("source")["net"].notna().to_dict() == {f"paper {at}": at == 2 for at in range(3)}
    assert any("no offset is fitted" in one for one in fitted(papers([0.0]), offsets={"density": True}).warnings)


@pytest.mark.parametrize("offsets", [0.3, "yes", {"bubble_pressure": 0}, {"bubble_pressure": False}, {"pressure": 1}])
def test_bad_offsets_are_refused(offsets):
    with pytest.raises(InputError, match="offsets"):
        fitted(papers([0.0]), offsets=offsets)
