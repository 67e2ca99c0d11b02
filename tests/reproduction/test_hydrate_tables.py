import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from regress import Workbench
from regress.core.content import REPORTS
from regress.core.parameters import Name
from regress.models.model_set import ModelSet
from regress.reproduction.methods import Context, dharmawardhana, filling
from regress.sets.files import built_in_set

PR = built_in_set("dharmawardhana-1980-pr")


@pytest.fixture(scope="module")
def workbench(tmp_path_factory):
    return Workbench(tmp_path_factory.mktemp("hydrate-tables") / "regress.db")


@pytest.fixture(scope="module")
def rows(workbench):
    return workbench.reproduce("dharmawardhana-1980").rows


def test_method_1_pressures_are_within_5_percent_in_nine_rows_of_ten(rows):
    own = rows[rows.table.isin(["7", "8", "9", "13"]) & (rows.quantity == "P, method 1")]
    assert len(own) == 66
    assert ((own.computed / own.published - 1).abs() < 0.05).mean() >= 0.9


def test_method_2_pressures_differ_only_where_they_repeat_method_1_or_the_line_is_steepest(rows):
    own = rows[(rows.quantity == "P, method 2") & ~rows.note.str.contains("repeats")]
    assert list(own.published[(own.computed / own.published - 1).abs() > 0.05]) == [2793.3]


def test_four_phase_temperatures_are_within_1_5_F_in_four_sound_rows_of_five(rows):
    own = rows[(rows.quantity == "T, method 1") & ~rows.note.str.contains("suspect")]
    assert len(own) == 41
    assert ((own.computed - own.published).abs() < 1.5).mean() >= 0.8


def test_every_difference_has_a_cause(rows):
    assert (rows.note[rows.verdict == "differs"] != "").all()


def test_method_a_gives_his_water_contents(rows):
    own = rows[rows.quantity == "water, method A"]
    assert list(own.computed) == pytest.approx(list(own.published), rel=0.004)


def test_the_slips_in_his_program_explain_his_column_of_method_b():
    """Δμ0/RT − Δh0 (1/T − 1/T0)/R is the right form with Δμ0 − Δh0 in place of Δh0."""
    printed = pd.read_csv(REPORTS / "dharmawardhana-1980" / "water-content.csv")
    slipped = ModelSet(PR, {Name.of("dh0", "sI"): 310.0 - 332.0, Name.of("v_ice"): 0.0})
    computed = [answer["method_b"] for answer in dharmawardhana.water_content(printed, Context(slipped, None))]
    assert computed == pytest.approx(list(printed.method_b), rel=0.006)


def test_the_filling_data_give_his_dmu0_and_a_dh0_within_two_standard_deviations():
    model, runs = ModelSet(PR), filling.read_runs("sI")
    dmu0, dh0 = filling.lattice(model, runs, "sI")[:, 0]
    line = linregress((1 / runs.T - 1 / 273.15)[0], filling.potentials(model, runs, "sI")[0])
    assert (dmu0, dh0) == pytest.approx((line.intercept * 273.15, line.slope))
    assert dmu0 == pytest.approx(310, abs=1)
    assert abs(dh0 - 332) < 2 * line.stderr


def test_monte_carlo_agrees_with_linear_propagation():
    """An error in the resistance moves Δμ/T by R ν θ/(1 − θ) times the relative error in the water."""
    model, runs = ModelSet(PR), filling.read_runs("sI")
    theta, x = (runs.guest / runs.water * 46 / 6)[0], (1 / runs.T - 1 / 273.15)[0]
    each = 1.987 * 6 / 46 * theta / (1 - theta) * np.sqrt(2) * 1e-4
    expected = np.sqrt(np.linalg.pinv(np.column_stack([x * 0 + 1 / 273.15, x])) ** 2 @ each**2)
    assert filling.lattice(model, runs.drawn({"specific resistance": 1e-4}), "sI").std(1) == pytest.approx(
        expected, rel=0.02
    )


def test_the_runs_of_structure_two_give_his_value_only_with_the_cages_of_structure_one():
    model, runs = ModelSet(PR), filling.read_runs("sII")
    assert np.isnan(filling.lattice(model, runs, "sII")).all()
    assert filling.lattice(model, runs, "sI")[0, 0] == pytest.approx(224, abs=0.5)


def test_majeed_rows_use_the_stored_points_of_their_system_or_have_no_data(workbench):
    rows = workbench.reproduce("majeed-1983", tables=["XXIII", "XXIV"]).rows.set_index("system")
    assert list(rows.verdict["methane"]) == ["reproduced", "reproduced", "no-verdict"]
    assert rows.points["natural gas L"] == 7  # the gas of Dharmawardhana's Table 13
    assert rows.verdict["natural gas A"] == rows.verdict["oxygen"] == "no-data"
