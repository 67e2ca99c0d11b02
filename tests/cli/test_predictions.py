import io
import json
from pathlib import Path

import pandas as pd
import pytest

PAIR = "component_1,component_2,T_K,P_MPa,x1,y1\n"


def predicted(run, text, solve, params="pr"):
    Path("rows.csv").write_text(text)
    ended = run(f"predict rows.csv --params {params} --solve {solve} -o out.csv")
    assert ended.returncode == 0, ended.stderr
    return pd.read_csv("out.csv")


def test_every_row_is_written_in_order_with_its_own_cells_and_a_status(run):
    rows = "remark,component,T_F\nboils,propane,-43.8\nhot,propane,400\n=SUM(A1),NaCl,60\n"
    table = predicted(run, rows, "P")
    assert list(table["remark"]) == ["boils", "hot", "'=SUM(A1)"]
    assert list(table["status"]) == ["ok", "supercritical", "unsupported"]
    assert table["P_calc_MPa"][0] == pytest.approx(0.101325, rel=0.01)
    assert table["P_calc_MPa"][1:].isna().all()


def test_the_three_ways_to_solve_a_binary_give_one_tie_line(run):
    by_P = predicted(run, PAIR + "methane,butane,300,,0.25,\n", "P").iloc[0]
    by_T = predicted(run, PAIR + f"methane,butane,,{by_P['P_calc_MPa']},0.25,\n", "T").iloc[0]
    both = predicted(run, PAIR + f"methane,butane,300,{by_P['P_calc_MPa']},,\n", "composition").iloc[0]
    assert (by_T["T_calc_K"], both["x1_calc"]) == pytest.approx((300, 0.25), rel=1e-7)
    assert (by_T["y1_calc"], both["y1_calc"]) == pytest.approx((by_P["y1_calc"],) * 2, rel=1e-7)


def test_the_other_phase_goes_in_the_column_of_its_state(run):
    table = predicted(run, PAIR + "propane,water,300,0.5,,\npropane,water,300,3,,\n", "composition", "majeed-1983")
    assert list(table["y1_calc"].notna()) == [True, False]
    assert list(table["x1_second_calc"].notna()) == [False, True]
    assert (table["x1_calc"] < 0.01).all()


def test_of_two_tie_lines_the_poorer_is_taken_with_a_note_whatever_the_file_says(run):
    Path("azeotrope.toml").write_text('base = "pr"\n[values]\n"kij[CO2,ethane]" = 0.13\n')
    table = predicted(run, PAIR + "CO2,ethane,250,2.0,0.9,\nethane,CO2,250,2.0,,\n", "composition", "azeotrope.toml")
    assert table["x1_calc"][0] < 1 - table["x1_calc"][1] - 0.2
    assert table["note"].str.contains("more than one").all()


def test_a_hydrate_row_gets_its_structure_and_a_disagreement_is_noted(run):
    rows = "P_MPa,z_methane,z_propane,phases\n5,1,0,Lw-H-V\n5,0.95,0.05,I-H-V\n"
    table = predicted(run, rows, "T", "majeed-1983")
    assert list(table["structure_calc"]) == ["sI", "sII"]
    assert list(table["note"].fillna("")) == ["", "the model has Lw-H-V where the data say I-H-V"]


def test_an_inhibitor_that_a_set_cannot_model_is_refused(run):
    table = predicted(run, "P_MPa,z_methane,w_methanol\n5,1,0\n5,1,0.2\n", "T", "dharmawardhana-1980-pr")
    assert list(table["status"]) == ["ok", "unsupported"]
    assert "methanol" in table["note"][1]


def test_answers_of_an_earlier_run_do_not_pass_for_new_ones(run):
    predicted(run, "component,T_K\npropane,250\n", "P")
    again = pd.read_csv(io.StringIO(run("predict out.csv --params rk --solve P").stdout)).iloc[0]
    assert again["P_calc_MPa"] > 1.1 * again["P_calc_MPa_input"]


def test_predicting_with_a_built_in_set_makes_no_database(run):
    Path("regress.db").unlink()
    predicted(run, "component,T_K\npropane,250\n", "P")
    assert not Path("regress.db").exists()


def test_a_defaulted_interaction_is_reported(run):
    ended = run("evaluate --params pr --kind vle --components CO2,decane --match P --json")
    result = json.loads(ended.stdout)
    assert result["defaults"] == {"kij[carbon dioxide,decane]": 0.0}
    assert "kij[carbon dioxide,decane] = 0" in ended.stderr
    assert [(row["quantity"], row["unit"]) for row in result["rows"]] == [("bubble_pressure", "%")]


def test_a_set_from_a_fit_that_did_not_converge_warns(bench):
    Path("rows.csv").write_text(PAIR + "methane,propane,270,2,0.1,0.7\nmethane,propane,270,4,0.2,0.8\n")
    bench.import_data("rows.csv", tags="lab")
    vary = {"kij[methane,propane]": -0.05}
    bench.fit({"name": "lab", "start": "pr", "data": [{"tag": "lab"}], "vary": vary, "iterations": 1})
    assert "did not converge" in bench.predict("rows.csv", "lab", solve="P").attrs["warnings"][0]


def test_a_frozen_liquid_gets_a_warning(run):
    Path("cold.csv").write_text("component,T_K\nbenzene,200\nbenzene,300\n")
    ended = run("predict cold.csv --params pr --solve P")
    assert ended.returncode == 0
    assert "triple point" in ended.stderr


def test_millipascals_in_an_option_are_not_megapascals(run):
    assert run("flash --moles methane=1 --T 300K --P 5mPa --params pr").returncode == 2
