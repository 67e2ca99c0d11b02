"""What every calculation offers, for every kind of fluid."""

import numpy as np
import pytest

from regress.derivatives.step import value
from regress.equilibrium.boundary import Boundary
from regress.equilibrium.saturation import Saturation
from regress.equilibrium.single_phase import SinglePhase
from regress.equilibrium.split import Split
from regress.equilibrium.tie_line import ThreePhase, TieLine, TwoLiquids
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set

T, P = np.array([300.0, 350.0]), np.array([1e6, 1.4e6])
Z = np.array([[0.3, 0.2], [0.7, 0.8]])
OIL, WET = ("propane", "pentane"), ("pentane", "water")
ENDS = np.array([[0.05, 0.25, 0.7], [0.8, 0.15, 0.05]])[:, :, None] + 0 * T
UNKNOWN = np.full((2, 2), np.nan)
CALCULATIONS = {
    "saturation": Saturation("propane", T, ["rho_liquid", "h_vaporization"]),
    "single phase": SinglePhase("propane", T, 2 * P, ["h"]),
    "bubble P": Boundary(OIL, "bubble", "P", T, Z),
    "bubble T": Boundary(OIL, "bubble", "T", P, Z),
    "dew P": Boundary(OIL, "dew", "P", T, Z),
    "dew T": Boundary(OIL, "dew", "T", P, Z),
    "tie line": TieLine(OIL, T, P / 2, "vapor-liquid"),
    "solubility": TieLine(("methane", "water"), T, P, "polar-fluid"),
    "three phases": ThreePhase(WET, T),
    "two liquids": TwoLiquids(WET, T, np.full(2, np.nan), UNKNOWN),
    "split": Split(("methane", *OIL), T, P, ENDS, two_liquids=False),
}
SETS = ["pr", "majeed-1983", "cpa"]


def results(calculation, model):
    return calculation.results(model, calculation.solve(model))


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("calculation", CALCULATIONS.values(), ids=CALCULATIONS)
def test_the_derivatives_in_every_parameter_agree_with_differences(calculation, name):
    parameters = built_in_set(name)
    state = calculation.solve(model := ModelSet(parameters))
    assert state.ok.all()
    values = {key: parameters.numbers.get(key, model.values.defaulted.get(key)) for key in sorted(model.values.used)}
    exact = calculation.sensitivity(model, state, ModelSet(parameters, seeded=[*values])).outputs
    # One random direction tests them all at once.
    direction = np.random.default_rng(0).uniform(0.5, 1, len(values)) * np.fmax(np.abs([*values.values()]), 0.01)
    moved = [
        ModelSet(parameters, dict(zip(values, [*values.values()] + h * direction, strict=True))) for h in (1e-6, -1e-6)
    ]
    ahead, behind = results(calculation, moved[0]), calculation.results(moved[1], calculation.follow(moved[1], state))
    for output, slopes in exact.items():
        expected = (ahead[output] - behind[output]) / 2e-6
        assert direction @ slopes / ahead[output] == pytest.approx(expected / ahead[output], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("kind", ["saturation", "bubble P", "dew P", "tie line"])
def test_the_mismatch_vanishes_at_the_answer_and_not_beside_it(kind, name):
    model, calculation = ModelSet(built_in_set(name)), CALCULATIONS[kind]
    found = calculation.given | results(calculation, model)
    if kind == "tie line":
        calculation = TieLine(OIL, T, found["P"], "vapor-liquid", np.array([found["x1"], found["y1"]]))
    at, beside = (value(calculation.mismatch(model, {"T": T[None], "P": k * found["P"][None]})) for k in (1, 1.1))
    assert np.abs(at).max() < 1e-3
    assert np.abs(beside).min() > 0.03


@pytest.mark.parametrize("calculation", CALCULATIONS.values(), ids=CALCULATIONS)
def test_a_batch_may_be_empty(calculation):
    model, empty = ModelSet(built_in_set("majeed-1983")), calculation.take(np.arange(0))
    state = empty.follow(model, empty.solve(model))
    stepped = ModelSet(model.parameters, seeded=sorted(model.values.used))
    assert empty.sensitivity(model, state, stepped).unknowns.shape[-1] == 0
    assert all(len(output) == 0 for output in empty.results(model, state).values())


@pytest.mark.parametrize("name", ["pr", "majeed-1983"])
@pytest.mark.parametrize("calculation", CALCULATIONS.values(), ids=CALCULATIONS)
def test_an_impossible_point_fails_alone(calculation, name):
    model, mixed = ModelSet(built_in_set(name)), calculation.take(np.array([0, 1, 0]))
    fixed = "T" if "T" in mixed.given else "P"
    mixed.given[fixed] = mixed.given[fixed] * [1, 1, np.nan]
    together = results(mixed, model)
    for output, alone in results(calculation, model).items():
        assert together[output] == pytest.approx([*alone, np.nan], rel=1e-9, nan_ok=True)
