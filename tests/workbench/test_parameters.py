import csv
import json
from pathlib import Path

import chemicals
import numpy as np
import pandas as pd
import pytest
import teqp
import thermo
from scipy.optimize import fsolve

from regress import InputError

T, X = 344.0, np.array([0.4, 0.6])
COMPONENTS = ["carbon dioxide", "decane"]


def tuned(base):
    Path("tuned.toml").write_text(f'base = "{base}"\n[values]\n"kij[CO2,C10]" = 0.11\n"kij_T[CO2,C10]" = 2e-4\n')
    return "tuned.toml"


def own_bubble_point(bench, params):
    Path("row.csv").write_text(f"component_1,component_2,T_K,x1\ncarbon dioxide,decane,{T},{X[0]}\n")
    row = bench.predict("row.csv", params, solve="P").iloc[0]
    return row["P_calc_MPa"] * 1e6, row["y1_calc"]


@pytest.mark.parametrize("base", ["pr", "srk"])
def test_teqp_loads_an_export_and_finds_the_same_bubble_pressure(bench, base):
    text = bench.export_parameters(tuned(base), format="teqp", components=COMPONENTS, T_K=T)
    model = teqp.make_model(json.loads(text))
    code, _, vapor = model.mix_VLE_Tx(T, 6500 * X, np.array([2000.0, 5.0]), X, 1e-12, 1e-12, 1e-12, 1e-12, 100)
    pressure = vapor.sum() * model.get_R(X) * T + model.get_pr(T, vapor)
    assert pressure == pytest.approx(own_bubble_point(bench, "tuned.toml")[0], rel=1e-7), code


@pytest.mark.parametrize("base", ["pr", "srk", "rk"])
def test_thermo_loads_an_export_and_finds_the_same_bubble_pressure(bench, base):
    exported = json.loads(bench.export_parameters(tuned(base), format="thermo", components=COMPONENTS, T_K=T))

    def gaps(unknowns):
        P, y = np.exp(unknowns[0]), [1 - np.exp(unknowns[1]), np.exp(unknowns[1])]
        liquid, vapor = (getattr(thermo, exported["eos"])(**exported["arguments"], zs=z, T=T, P=P) for z in ([*X], y))
        return np.log(np.divide(liquid.fugacities_l, vapor.fugacities_g))

    pressure = np.exp(fsolve(gaps, np.log([4e6, 2e-3]), xtol=1e-12)[0])
    assert pressure == pytest.approx(own_bubble_point(bench, "tuned.toml")[0], rel=1e-7)


def test_what_a_library_cannot_hold_is_refused(bench):
    with pytest.raises(InputError, match="--T-K"):
        bench.export_parameters(tuned("pr"), format="teqp", components=COMPONENTS)
    with pytest.raises(InputError, match="not pfgc"):
        bench.export_parameters("majeed-1983", format="thermo", components=COMPONENTS)
    Path("wet.toml").write_text('base = "pr"\n[values]\n"kij_aq[methane,water]" = -0.2\n')
    with pytest.raises(InputError, match="aqueous"):
        bench.export_parameters("wet.toml", format="teqp", components=["methane", "water"])


@pytest.mark.parametrize("file", ["set.toml", "set.json"])
def test_an_exported_set_is_whole(bench, file):
    bench.export_parameters("majeed-1983", file)
    assert bench.parameter_set(file) == bench.parameter_set("majeed-1983")


def test_the_csv_has_units_and_origins_and_no_formula(bench):
    Path("noted.toml").write_text('base = "pr"\n[values]\n"Tc[decane]" = { value = 617.123456789, note = "=1+1" }\n')
    rows = {row["name"]: row for row in csv.DictReader(bench.export_parameters("noted.toml", "a.csv").splitlines())}
    assert [rows["Tc[decane]"][key] for key in ("value", "unit", "origin", "note")] == [
        "617.123456789",
        "K",
        "user",
        "'=1+1",
    ]


def test_a_diff_lists_changed_and_added_values_and_another_model(bench):
    Path("other.toml").write_text('base = "srk"\n[values]\n"Tc[decane]" = 620.0\n"kij[butane,methane]" = 0.01\n')
    table = bench.diff_parameters("pr", "other.toml")
    assert table["second"].to_dict() == {"Tc[decane]": 620.0, "kij[butane,methane]": 0.01}
    assert table.attrs["other"] == ["the model"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "dharmawardhana-1980-pr"\n[values]\n"sigma[methane]" = 3.2e-10', "Give it in Å"),
        ('base = "pr"\n[values]\n"E0[CH2]" = -270.0', "'E0' is not a parameter"),
        ('base = "pr"\n[values]\n"kij[methane,butane]" = 0.1\n"kij[butane,methane]" = 0.2', "given twice"),
        ('base = "pr"\n[values]\n"Tc[methan]" = 190.0', "Did you mean 'methane'"),
        ('base = "bad.toml"', "its own base"),
        ('bsae = "pr"', "Did you mean 'base'"),
    ],
)
def test_a_bad_set_is_refused_with_its_file_and_the_remedy(bench, text, message):
    Path("bad.toml").write_text(text)
    with pytest.raises(InputError, match=f"bad.toml.*{message}"):
        bench.parameter_set("bad.toml")


def test_a_compound_that_a_set_lacks_is_evaluated_with_constants_from_chemicals(bench):
    boiling = {"component": "acetone", "T_K": [chemicals.Tb("67-64-1")], "Psat_MPa": 0.101325}
    bench.import_data(pd.DataFrame(boiling), tags="new")
    evaluation = bench.evaluate("pr", tag="new")
    assert evaluation.rows["deviation"].abs().item() < 3
    assert "from the chemicals library: acetone" in evaluation.warnings[0]
    assert "CAS 67-64-1" in bench.parameters(evaluation.parameters).loc["Tc[acetone]", "note"]
    assert bench.compare("srk", "majeed-1983", tag="new").summary["failed_points"].tolist() == [0, 1]
