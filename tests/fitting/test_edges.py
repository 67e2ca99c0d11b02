"""Starter data that reach a critical point, where points lose their answers on the way to the minimum."""

import pytest


def fitted(bench, data, vary):
    return bench.fit({"name": "edge", "start": "pr", "data": [data], "vary": vary})


def test_a_ridge_of_failures_between_the_start_and_the_minimum_is_crossed(bench):
    data = {"kind": "vle", "components": ["methane", "CO2"]}
    fits = [fitted(bench, data, {"kij[methane,CO2]": {"start": start}}) for start in (-0.05, 0.25)]
    assert [(fit.status, fit.after.failed_points) for fit in fits] == [("converged", 0)] * 2
    low, high = (fit.parameters["value"].iloc[0] for fit in fits)
    assert low == pytest.approx(high, abs=5e-4)


@pytest.mark.parametrize(("name", "start"), [("propane", {}), ("propane", {"start": 340.0}), ("ethane", {})])
def test_a_further_variable_that_runs_into_an_edge_costs_no_point_and_holds_no_other(bench, name, start):
    data = {"kind": "saturation", "components": [name], "match": ["P"]}
    two = {f"Pc[{name}]": {}, f"omega[{name}]": {}}
    fewer, more = fitted(bench, data, two), fitted(bench, data, {f"Tc[{name}]": start, **two})
    assert (more.status, more.after.failed_points) == ("converged", 0)
    assert more.outcome.objective_end <= fewer.outcome.objective_end
    assert list(more.parameters["note"] == "held at an edge") == [True, False, False]
