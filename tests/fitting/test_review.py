from dataclasses import replace

import numpy as np
import pytest

from regress.core.jobs import Job, keeping
from regress.core.parameters import Covariance, FittedRange, Name, Support
from regress.core.toml import validate
from regress.data.points import Point
from regress.data.seen import family_of
from regress.evaluation.cold_solve import ColdSolve
from regress.evaluation.plan import Plan
from regress.evaluation.prediction import predict
from regress.fitting import probes
from regress.fitting.fit import fit
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.review import BEYOND, MOVED, UNCHECKED, remedy, reviewed
from regress.sets.dependence import dependence
from regress.sets.files import as_table, built_in_set, parse_set
from regress.sets.ranges import Coverage
from tests.fitting.computed import KIJ, PAIR, bubble_points, changed, fitted, holdings

BASE = "dharmawardhana-1980-pr"
PRESSURES = {"methane": (3.0, 12.0), "ethane": (0.6, 2.5), "propane": (0.2, 0.45)}
LAB = {"methane": 0.95, "propane": 0.05}


def gas(P_MPa, **z):
    return Point("hydrate", tuple(z), {"P": 1e6 * P_MPa} | {f"z_{name}": share for name, share in z.items()})


def temperatures(points, parameters):
    return predict(points, parameters, "T").answers["T_calc_K"].to_numpy()


def run(start, points, vary, stored=(), **data):
    recipe = validate(Recipe, {"name": "lab", "start": start.name, "data": [{"dataset": "lab"} | data], "vary": vary})
    held = holdings([*(replace(point, dataset="lab") for point in points), *stored])
    return reviewed(fit(recipe, start, held), held)


def hydrate_fit(start, offset, vary=("epsilon[methane]",)):
    """To one gas, at temperatures computed with the start and raised by the offset."""
    states = [gas(P, **LAB) for P in (1.5, 2.0, 3.0, 4.0)]
    answers = temperatures(states, start) + offset
    points = [replace(point, values={**point.values, "T": T}) for point, T in zip(states, answers, strict=True)]
    return run(start, points, {name: {} for name in vary})


@pytest.fixture(scope="module")
def start():
    """A set that claims to rest on three gases, and has none of their data."""
    ranges = [FittedRange("hydrate", (name,), (), {"P_MPa": span}) for name, span in PRESSURES.items()]
    ranges.append(FittedRange("hydrate", ("methane", "propane"), (), {"P_MPa": (0.5, 10.0)}))
    whole = built_in_set(BASE)
    values = {name: replace(value, origin="fitted") for name, value in whole.values.items()}
    return replace(whole, values=values, support=Support(ranges=tuple(ranges)))


@pytest.fixture(scope="module")
def shifted(start):
    return hydrate_fit(start, 1.0)


def test_a_move_is_what_predictions_with_the_two_sets_differ_by(start, shifted):
    moves = {move.system: move for move in shifted.outcome.elsewhere}
    assert set(moves) == {"methane", "methane + propane" + BEYOND}
    states = [gas(P, methane=1.0) for P in np.geomspace(*PRESSURES["methane"], 11)[[1, 5, 9]]]
    change = temperatures(states, shifted.fitted) - temperatures(states, start)
    assert (moves["methane"].change, moves["methane"].unit) == (pytest.approx(change.max()), "K")
    assert moves["methane"].significant
    assert shifted.warnings[0].startswith(MOVED)


def test_the_remedy_is_an_update_where_the_start_has_evidence(shifted):
    again = hydrate_fit(shifted.fitted, 1.0, vary=["epsilon[propane]"])
    assert ["regress refit" in remedy(one) for one in (shifted, again)] == [False, True]


def test_what_rests_on_a_moved_gas_is_marked_in_the_sets_file_and_the_fitted_gas_is_not(shifted):
    beyond = Coverage(parse_set(as_table(shifted.fitted), "lab", built_in_set).support).beyond
    brine = replace(gas(5, methane=1.0), values={"P": 5e6, "z_methane": 1.0, "w_NaCl": 0.1})
    others = [gas(5, methane=1.0), gas(2, methane=0.5, ethane=0.5), gas(2, methane=0.7, propane=0.3), brine]
    assert ["the fit of lab moved it" in beyond(point) for point in [*others, gas(9, **LAB)]] == [True] * 5
    assert [beyond(point) for point in (gas(2.5, **LAB), gas(1, ethane=1.0))] == ["", ""]


def test_a_mark_lasts_until_the_system_is_fitted_and_then_only_the_new_range_holds(shifted):
    states = [gas(P, methane=1.0) for P in (4.0, 5.0, 6.0)]
    answers = temperatures(states, shifted.fitted)
    points = [replace(point, values={**point.values, "T": T}) for point, T in zip(states, answers, strict=True)]
    assert "moved" in Coverage(hydrate_fit(shifted.fitted, 0.0).fitted.support).beyond(states[1])
    beyond = Coverage(run(shifted.fitted, points, {"epsilon[methane]": {}}).fitted.support).beyond
    assert (beyond(states[1]), beyond(gas(10, methane=1.0))) == ("", "P_MPa was fitted from 4 to 6")


def test_a_small_move_is_listed_and_marks_nothing(start):
    found = hydrate_fit(start, 0.02)
    assert 0 < max(abs(move.change) for move in found.outcome.elsewhere) < 0.2
    assert not any(move.significant for move in found.outcome.elsewhere)
    assert not any(one.moved for one in found.fitted.support.ranges)
    assert not any(MOVED in warning for warning in found.warnings)


@pytest.mark.parametrize(("stderr", "significant"), [(0.01, True), (20.0, False)])
def test_an_update_may_move_what_its_start_did_not_know(start, shifted, stderr, significant):
    known = Covariance((Name.of("epsilon", "methane"),), (stderr,), ((1.0,),))
    unsure = replace(shifted, start=replace(start, support=replace(start.support, covariances=(known,))))
    update = replace(unsure, recipe=shifted.recipe.model_copy(update={"update": True}))
    verdicts = [reviewed(one, holdings([])).outcome.elsewhere[0].significant for one in (unsure, update)]
    assert verdicts == [True, significant]


def test_a_gas_that_loses_its_hydrate_is_the_gravest_move(start, shifted):
    weak = changed({"epsilon[propane]": 60.0}, BASE).values
    wrecked = replace(shifted, fitted=replace(shifted.fitted, values=weak))
    first = reviewed(wrecked, holdings([])).outcome.elsewhere[0]
    assert (first.system, first.change, first.significant, first.lost) == ("propane", None, True, 3)


def test_a_published_set_covers_its_guests_and_its_groups():
    moves = hydrate_fit(built_in_set(BASE), 1.0).outcome.elsewhere
    assert {"methane", "ethane + methane"} <= {move.system for move in moves if move.significant}
    found = run(built_in_set("majeed-1983"), bubble_points(8), {"kij[CO2,CH2]": {}})
    [heaviest] = [move for move in found.outcome.elsewhere if "eicosane" in move.system]
    assert (heaviest.quantity, heaviest.significant) == ("bubble_pressure", True)


def test_a_quantity_that_was_not_fitted_is_checked_in_the_fitted_system():
    truth = changed({"Pc[propane]": 4.6})
    states = [Point("saturation", ("propane",), {"T": T}) for T in (240.0, 280.0, 320.0)]
    answers = 1e6 * predict(states, truth, "P").answers["P_calc_MPa"]
    points = [replace(point, values={**point.values, "P": P}) for point, P in zip(states, answers, strict=True)]
    found = run(built_in_set("pr"), points, {"Pc[propane]": {}})
    [move], [estimate] = found.outcome.elsewhere, found.outcome.estimates
    # By corresponding states, a cubic's density is proportional to Pc.
    assert (move.quantity, move.change) == ("liquid_density", pytest.approx(100 * (4.6 / estimate.start - 1), 1e-4))
    assert "liquid density" in Coverage(found.fitted.support).beyond(points[1])


@pytest.mark.parametrize(("kij", "significant"), [(0.11, False), (0.0, True)])
def test_a_move_toward_stored_measurements_is_not_significant(kij, significant):
    state = Point("vle", (*PAIR, "butane"), {"T": 350.0, "x1": 0.3, "x2": 0.6}, dataset="ternary")
    P = 1e6 * predict([state], changed({KIJ: kij}), "P").answers["P_calc_MPa"][0]
    stored = [replace(state, values={**state.values, "P": P})]
    [move] = run(built_in_set("pr"), bubble_points(8), {KIJ: {}}, stored=stored).outcome.elsewhere
    assert (move.change > 10, move.significant, move.closer) == (True, significant, not significant)


def test_a_plain_fit_of_one_pair_solves_nothing_more(monkeypatch):
    points = bubble_points(8)
    found = fitted(points)
    monkeypatch.delattr(ColdSolve, "of")
    assert reviewed(found, holdings(points)).outcome.elsewhere == ()


def test_an_interrupt_keeps_the_fit_and_marks_what_was_not_checked(start, shifted):
    with Job(lambda event: event.phase == "reviewing" and job.cancel()) as job, keeping():
        found = hydrate_fit(start, 1.0)
    assert (found.status, found.fitted.numbers) == ("converged", shifted.fitted.numbers)
    assert UNCHECKED in found.warnings
    assert "may have moved" in Coverage(found.fitted.support).beyond(gas(5, methane=1.0))


@pytest.mark.parametrize("name", ["recommended", "pfgc-refit"])
def test_a_range_of_each_kind_has_probes_with_answers_and_depends_on_all_that_they_read(name):
    parameters = built_in_set(name)
    for covered in {one.kind: one for one in parameters.support.ranges}.values():
        points = probes.probes(covered, parameters)
        survey = ColdSolve.of(Plan.usual(points, parameters.catalogue), parameters)
        assert survey.ok.any(), covered
        read = set().union(*(one.model.values.used for one in survey.solved))
        assert [one for one in read if not dependence(parameters, [one])(family_of(covered))] == []
