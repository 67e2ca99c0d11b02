"""One k_ij from 100 noisy bubble pressures that reach the critical region."""

import pytest

from tests.bubble_reference import SET_FILE, SYSTEMS


@pytest.mark.parametrize(
    "vary", [{"start": -0.05}, {"start": 0.0}, {"start": 0.0, "min": 0.0}, {"start": 0.25}], ids=str
)
def test_the_true_value_is_found_with_every_point_from_any_start(bench, vary):
    rows = SYSTEMS["carbon dioxide", "decane"].assign(P_MPa=lambda table: table.P_noisy_MPa)
    rows[["component_1", "component_2", "T_K", "P_MPa", "x1"]].to_csv("noisy.csv", index=False)
    bench.import_data("noisy.csv", tags="noisy")
    data, vary = [{"tag": "noisy", "match": ["P"]}], {"kij[carbon dioxide,decane]": vary}
    fit = bench.fit({"name": "co2-decane", "start": str(SET_FILE), "data": data, "vary": vary}).as_json()
    assert (fit["status"], fit["points"], fit["failed_points"]) == ("converged", 100, 0)
    assert fit["parameters"][0]["value"] == pytest.approx(0.114, abs=0.001)
