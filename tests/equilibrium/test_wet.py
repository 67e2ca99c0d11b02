"""Wet and partly miscible systems: what `predict` says, `flash` confirms."""

import numpy as np
import pandas as pd
import pytest

from regress.equilibrium.boundary import Boundary
from regress.equilibrium.flash import flash
from regress.equilibrium.split import Split
from regress.equilibrium.status import Status
from regress.equilibrium.tie_line import ThreePhase, TieLine
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set
from tests.equilibrium import brute_force
from tests.equilibrium.confirm import Trial
from tests.equilibrium.systems import peng_robinson


def rows(first, second, **columns):
    return pd.DataFrame({"component_1": first, "component_2": second, **columns})


@pytest.mark.parametrize(
    ("name", "kind", "components"),
    [
        ("pr", "solubility", ("water", "toluene")),
        ("pr", "solubility", ("water", "hydrogen sulfide")),
    ],
)
def test_flash_confirms_random_rows(name, kind, components):
    trial = Trial(built_in_set(name), kind, components, count=10).run()
    assert trial.wrong == []
    assert min(trial.counts[claim] for claim in ("same phases", "refused", "two liquids boil")) > 0


def test_a_liquid_that_splits_has_no_bubble_point_and_the_note_gives_its_boiling_point(bench):
    found = bench.predict(rows("water", "benzene", P_kPa=101.325, x1=[0.2, 0.6, 0.85]), "recommended", solve="T")
    assert set(found.status) == {"no_bubble_point"}
    (note,) = set(found.note)
    assert note.startswith("the liquid splits in two, and the two boil together at")
    assert float(note.split()[-2]) == pytest.approx(342.4, abs=1)  # the measured heteroazeotrope


def test_the_pressure_in_the_note_is_that_of_the_three_phase_line(bench):
    found = bench.predict(rows("water", "toluene", T_K=[350.0], x1=0.9), "majeed-1983", solve="P")
    line, model = ThreePhase(("water", "toluene"), np.array([350.0])), ModelSet(built_in_set("majeed-1983"))
    assert found.status[0] == "no_bubble_point"
    assert float(found.note[0].split()[-2]) * 1e6 == pytest.approx(line.results(model, line.solve(model))["P"], 1e-4)


def test_a_dew_point_does_not_stand_for_a_measured_bubble_point():
    model, P, z = peng_robinson(("water", "toluene", 0.3)), np.array([1e5]), np.array([[0.3], [0.7]])
    dew = Boundary(("water", "toluene"), "dew", "T", P, z)
    T = dew.results(model, dew.solve(model))["T"]
    assert 360 < T < 380
    assert Boundary(("water", "toluene"), "bubble", "T", P, z, T, True).solve(model).status == Status.NO_BUBBLE_POINT


def test_a_gas_may_leave_water_as_a_liquid_and_the_note_says_so(bench):
    found = bench.predict(rows("carbon dioxide", "water", T_K=290, x1=[0.01, 0.029, 0.2]), "recommended", solve="P")
    assert found.status.tolist() == ["ok", "ok", "no_bubble_point"]
    assert found.note[:2].tolist() == ["", "the new phase is a liquid, or as dense as one"]


@pytest.mark.parametrize(("name", "gas", "x1"), [("recommended", "methane", 0.1), ("pfgc-refit", "CO2", 0.95)])
def test_water_is_not_cooled_without_limit_to_make_it_hold_a_gas(bench, name, gas, x1):
    found = bench.predict(rows(gas, "water", P_MPa=[0.3], x1=x1), name, solve="T")
    assert (found.status[0], found.note[0]) == (
        "no_bubble_point",
        "the mixture would freeze before it became one liquid",
    )


def test_a_vapor_does_not_stand_for_the_second_liquid():
    model, ends = peng_robinson(), np.array([[0.1, 0.3, 0.6], [0.8, 0.15, 0.05]])[..., None]
    arguments = ("propane", "pentane", "decane"), np.array([350.0]), np.array([4e5]), ends
    assert Split(*arguments, two_liquids=False).solve(model).ok
    assert Split(*arguments, two_liquids=True).solve(model).status == Status.NO_TIE_LINE


def test_phases_of_almost_one_composition_are_found_beside_an_azeotrope():
    model, components = ModelSet(built_in_set("majeed-1983")), ("methanol", "hexane")
    x1, T = np.linspace(0.762, 0.769, 15), np.full(15, 468.6)
    bubble = Boundary(components, "bubble", "P", T, np.array([x1, 1 - x1]))
    found = bubble.results(model, bubble.solve(model))
    apart = np.abs(found["y1"] - x1) > 4e-5
    assert np.abs(found["y1"] - x1)[apart].min() < 2e-4
    feed = 0.8 * x1 + 0.2 * found["y1"]
    assert (flash(model.fluid(components), T, found["P"], np.array([feed, 1 - feed])).phases[apart] == 2).all()
    line = TieLine(components, T, found["P"], "vapor-liquid", np.array([x1, found["y1"]]))
    assert line.results(model, line.solve(model))["x1"][apart] == pytest.approx(x1[apart], abs=1e-6)


def test_two_liquids_may_both_be_mostly_water():
    components, T, P = ("toluene", "water"), np.array([560.0]), np.array([2.2e7])
    model, line = peng_robinson((*components, 0.2)), TieLine(components, T, P, "liquid-liquid")
    found = line.results(model, line.solve(model))
    ends = np.array([found["x1"][0], found["x1_second"][0]])
    ln_f, phases = brute_force.ln_fugacities(model.fluid(components), T, P, t := np.log(ends / (1 - ends)))
    assert ends[0] < ends[1] < 0.5
    assert phases.dense.all()
    assert not phases.liquid.all()
    assert ln_f[:, 0] == pytest.approx(ln_f[:, 1], abs=1e-8)
    assert brute_force.undercut(model.fluid(components), T, P, t[0]) < 1e-8
    assert Split(components, T, P, np.array([ends, 1 - ends]).T[..., None], two_liquids=True).solve(model).ok
