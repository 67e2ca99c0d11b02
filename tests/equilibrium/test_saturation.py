import numpy as np
import pytest
import teqp

from regress.core.parameters import Name
from regress.data.points import Point
from regress.equilibrium.saturation import BoilingPoint, Saturation
from regress.equilibrium.single_phase import SinglePhase
from regress.equilibrium.status import Status
from regress.evaluation.prediction import predict
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set

TRIPLE_POINTS = {"methane": 90.7, "propane": 85.5, "decane": 243.5, "water": 273.16, "methanol": 175.6}


def solved(calculation, name):
    model = ModelSet(built_in_set(name))
    state = calculation.solve(model)
    return calculation.results(model, state) | {"status": state.status}


def critical_temperature(fluid):
    """The hottest isotherm of a scan along which the pressure ever falls."""
    low, high, y = 180.0, 1000.0, np.geomspace(0.05, 2, 3000)
    for _ in range(3):
        T = np.linspace(low, high, 60)
        pressure = fluid.isotherm(np.tile(T, len(y))[None], np.ones((1, 1, 1)), y.repeat(60)[None]).pressure
        falls = (np.diff(pressure.reshape(len(y), 60), axis=0) < 0).any(0)
        low, high = T[falls].max(), T[~falls].min()
    return low


@pytest.mark.parametrize("name", ["pr", "rk", "majeed-1983"])
@pytest.mark.parametrize("component", TRIPLE_POINTS)
def test_saturation_runs_from_the_triple_point_to_the_models_critical_point(name, component):
    Tc = critical_temperature(ModelSet(built_in_set(name)).fluid([component]))
    T = np.append(np.linspace(TRIPLE_POINTS[component], 0.99 * Tc, 30), [0.999 * Tc, 0.9999 * Tc])
    at = solved(Saturation(component, T, ["v_liquid", "h_vaporization"]), name)
    assert (at["status"] == Status.OK).all()
    warmer, colder = (solved(Saturation(component, T * (1 + h)), name)["P"] for h in (1e-6, -1e-6))
    clapeyron = (warmer - colder) / 2e-6 * (at["v_vapor"] - at["v_liquid"])
    assert at["h_vaporization"] == pytest.approx(clapeyron, rel=1e-5)
    assert solved(Saturation(component, np.array([1.001 * Tc])), name)["status"] == Status.SUPERCRITICAL


def test_the_saturated_densities_are_those_of_teqp():
    Tc, Pc, omega = (built_in_set("pr").numbers[Name.of(symbol, "decane")] for symbol in ("Tc", "Pc", "omega"))
    other, T = teqp.canonical_PR([Tc], [Pc * 1e6], [omega]), Tc * np.array([0.4, 0.7, 0.95, 0.999])
    ours = solved(Saturation("decane", T, ["rho_liquid"]), "pr")
    liquid, vapor = np.transpose([other.superanc_rhoLV(one) for one in T])
    assert ours["rho_liquid"] == pytest.approx(liquid, rel=1e-8)
    assert ours["rho_vapor"] == pytest.approx(vapor, rel=1e-8)


@pytest.mark.parametrize("name", ["pr", "majeed-1983"])
def test_a_single_phase_is_the_liquid_above_the_vapor_pressure_and_the_vapor_below(name):
    T = np.array([250.0, 350.0])
    saturated = solved(Saturation("propane", T, ["rho_liquid", "h_liquid"]), name)
    for phase, factor in (("liquid", 1 + 1e-7), ("vapor", 1 - 1e-7)):
        state = solved(SinglePhase("propane", T, saturated["P"] * factor, ["h"]), name)
        assert state["rho"] == pytest.approx(saturated[f"rho_{phase}"], rel=1e-5)
        assert state["h"] == pytest.approx(saturated[f"h_{phase}"], rel=1e-5)


@pytest.mark.parametrize("name", ["pr", "majeed-1983", "recommended"])
@pytest.mark.parametrize("component", ["methane", "water"])
def test_the_boiling_point_inverts_the_vapor_pressure_up_to_the_critical_point(name, component):
    T = np.linspace(TRIPLE_POINTS[component], 750, 1500)
    forth = solved(Saturation(component, T, ["rho_liquid"]), name)
    ok = forth["status"] == Status.OK
    back = solved(BoilingPoint(component, np.append(forth["P"][ok], 1.03 * forth["P"][ok][-1]), ["rho_liquid"]), name)
    assert back["T"][:-1] == pytest.approx(T[ok], rel=1e-9)
    assert back["rho_liquid"][:-1] == pytest.approx(forth["rho_liquid"][ok], rel=1e-6)
    assert back["status"][-1] == Status.SUPERCRITICAL


def test_predict_gives_a_boiling_point_with_the_uncertainty_that_its_vapor_pressure_implies():
    parameters = built_in_set("pfgc-refit")
    point = Point("saturation", ("propane",), {"P": 101325.0})
    boiling = predict([point], parameters, "T", uncertainty=True).answers.iloc[0]
    assert boiling.T_calc_K == pytest.approx(231.04, abs=0.5)
    points = [Point("saturation", ("propane",), {"T": boiling.T_calc_K + step}) for step in (0, 1e-4)]
    P = predict(points, parameters, "P", uncertainty=True).answers
    assert boiling.u_T_calc_K == pytest.approx(P.u_P_calc_MPa[0] * 1e-4 / P.P_calc_MPa.diff()[1], rel=1e-4)
