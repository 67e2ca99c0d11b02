import pytest

from regress import Workbench


@pytest.fixture(scope="module")
def workbench(tmp_path_factory):
    return Workbench(tmp_path_factory.mktemp("hydrate-fits") / "regress.db")


@pytest.mark.parametrize(
    ("dataset", "selector", "names"),
    [
        ("hydrate", {"components": ["methane", "ethane"]}, ["alpha_NR[methane,ethane]"]),
        ("hydrate", {"components": ["methane", "ethane"]}, ["lnC[ethane,sI_large]", "dv_P[sI]"]),
        ("four-phase", {"components": ["methane", "propane"]}, ["dmu0[sII]", "dh0[sII]"]),
        ("four-phase", {"containing": "isobutane"}, ["langmuir_A[isobutane,sII_large]"]),
        ("water-content", {}, ["ice_A", "kij[methane,water]"]),
    ],
)
def test_each_kind_of_hydrate_data_improves_under_a_fit(workbench, dataset, selector, names):
    data = [{"dataset": f"dharmawardhana-1980-{dataset}", **selector}]
    recipe = {"name": "trial", "start": "dharmawardhana-1980-pr", "data": data, "vary": {name: {} for name in names}}
    fit = workbench.fit(recipe).as_json()
    assert (fit["status"], fit["failed_points"]) == ("converged", 0)
    assert fit["objective"]["end"] < 0.95 * fit["objective"]["start"]
