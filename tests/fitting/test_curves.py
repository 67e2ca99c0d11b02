import numpy as np
import pytest

from regress.equilibrium.saturation import Saturation
from regress.evaluation import curves
from regress.evaluation.diagrams import diagrams
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set
from tests.bubble_reference import PARAMETERS, SYSTEMS


@pytest.mark.parametrize("pair", SYSTEMS)
def test_an_isotherm_runs_through_teqps_bubble_points_to_its_critical_point(pair):
    isotherms = [table for _, table in SYSTEMS[pair].groupby("T_K")][-2:]
    T = np.array([table["T_K"].iloc[0] for table in isotherms])
    found = curves.envelopes(ModelSet(PARAMETERS), pair, "P", T, np.array([0.1, 0.5]), 1e8)
    for curve, table in zip(found, isotherms, strict=True):
        line, last = curve.dropna(subset="P"), table.iloc[-1]
        assert np.interp(table["x1"], line["x1"], line["P"]) / 1e6 == pytest.approx(table["P_MPa"], rel=0.005)
        [critical] = curve[curve["mark"] == "critical"].itertuples()
        assert critical.x1 == critical.y1 == pytest.approx(last["x1"] / last["fraction_of_critical_x1"], abs=0.002)
        assert pytest.approx(last["P_MPa"], rel=0.003) == critical.P / 1e6


def test_neither_an_azeotrope_nor_a_pure_end_is_taken_for_a_critical_point(bench, tmp_path):
    (tmp_path / "set.toml").write_text('base = "pr"\n[values]\n"kij[carbon dioxide,ethane]" = 0.13')
    model = ModelSet(bench.parameter_set("set.toml"))
    [curve] = curves.envelopes(model, ("carbon dioxide", "ethane"), "P", np.array([250.0]), np.array([0.66]), 1e8)
    assert 0.5 < curve["x1"][curve["P"].idxmax()] < 0.8
    assert set(curve["mark"]) == {""}


def test_a_vapor_pressure_curve_ends_at_the_constants_of_a_cubic():
    curve = curves.vapor_pressure(ModelSet(PARAMETERS), "butane", np.array([250.0, 300.0]))
    [end] = curve[curve["mark"] == "critical"].itertuples()
    assert pytest.approx((425.125, 3.796e6), rel=0.003) == (end.T, end.P)


def test_quadruple_points_lie_at_the_melting_of_ice_and_on_the_guests_vapor_pressure():
    model = ModelSet(built_in_set("dharmawardhana-1980-pr"))
    [curve] = curves.hydrate_lines(model, ("propane",), [{"z_propane": 1.0}], np.array([5e4, 2e6]))
    lower, upper = curve[curve["mark"] == "quadruple"].itertuples()
    boiling = Saturation("propane", np.array([upper.T]))
    assert pytest.approx(273.15, abs=0.1) == lower.T
    assert pytest.approx(boiling.results(model, boiling.solve(model))["P"][0], rel=0.005) == upper.P
    assert set(curve["structure"]) == {"sII"}


def test_points_are_gathered_into_isotherms_with_the_more_volatile_component_first(bench, tmp_path):
    rows = [f"butane,methane,{T + 0.02 * P},{P},{1 - P / 20}" for T in (300, 340) for P in (2, 4, 6)]
    (tmp_path / "lab.csv").write_text("\n".join(["component_1,component_2,T_K,P_MPa,x1", *rows]))
    bench.import_data("lab.csv", tags="lab")
    [diagram] = diagrams(bench.evaluate("pr", tag="lab"))
    assert (diagram.kind, diagram.components) == ("pxy", ("methane", "butane"))
    assert [branch.fixed["T"] for branch in diagram.branches] == pytest.approx([300.08, 340.08])
    assert list(diagram.branches[0].points["x1"]) == pytest.approx([0.1, 0.2, 0.3])
