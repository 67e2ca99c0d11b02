"""A kind of data is one file: those of `new/` are added to the package's, and nothing else is changed."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from regress import InputError, kinds
from regress.core.units import R
from regress.models.model_set import ModelSet
from tests.data.test_nist import P, T, X, document, one_set

PAIR, KIJ, TRUE_KIJ = ("hexane", "benzene"), "kij[benzene,hexane]", 0.02


@pytest.fixture(autouse=True)
def with_new_kinds():
    kinds.__path__.append(str(Path(__file__).with_name("new")))
    kinds.load()
    yield
    kinds.__path__.pop()
    kinds.load()


@pytest.fixture
def heats(bench):
    """Computed from the fugacities alone, by the Gibbs-Helmholtz equation."""
    Path("truth.toml").write_text(f'base = "pr"\n[values]\n"{KIJ}" = {TRUE_KIJ}\n')
    model = ModelSet(bench.parameter_set("truth.toml"))
    T, x1 = np.repeat([298.15, 323.15], 9), np.tile(np.arange(1, 10) / 10, 2)
    x, P = np.array([x1, 1 - x1]), np.full(18, 5e5)

    def excess(T):
        pure = [model.fluid([name]).phase(T, P, np.ones((1, 18))).ln_phi[0] for name in PAIR]
        return (x * (model.fluid(PAIR).phase(T, P, x).ln_phi - pure)).sum(0)

    hE = -R * T**2 * (excess(T + 0.01) - excess(T - 0.01)) / 0.02
    table = {"component_1": PAIR[0], "component_2": PAIR[1], "T/K": T, "p/bar": 5, "x1": x1, "H^E / (kJ/mol)": hE / 1e3}
    return pd.DataFrame(table).assign(basis="computed")


def stored(bench, table, name="lab"):
    table.to_csv(f"{name}.csv", index=False)
    bench.import_data(f"{name}.csv", tags=name)


def test_it_is_recognised_by_its_column_and_exported_in_its_own_unit(bench, run, heats):
    stored(bench, heats)
    text = run("data export --kind excess_enthalpy").stdout
    header, first = text.splitlines()[:2]
    assert header == "kind,basis,component_1,component_2,T_K,P_MPa,x1,hE_J_mol"
    assert float(first.split(",")[-1]) == pytest.approx(1e3 * heats.iloc[0, 5], rel=1e-12)
    Path("again.csv").write_text(text)
    assert run("data import again.csv --db other.db --tag lab").returncode == 0
    assert run("data export --tag lab --db other.db").stdout == text


def test_a_table_without_what_it_needs_is_refused(bench, heats):
    with pytest.raises(InputError, match="the rows have no composition"):
        stored(bench, heats.drop(columns="x1"))


def test_it_is_read_from_thermoml(bench):
    name = "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol"
    given = [(T, "", "Liquid"), (P, "", "Liquid"), (X, "methanol", "Liquid")]
    made_up = one_set(["methanol", "water"], ["Liquid"], given, (name, "", "Liquid"), [(300, 100, 0.3, -0.5)])
    Path("paper.xml").write_text(document(made_up))
    bench.import_data("paper.xml", tags="lab")
    [point] = bench.points(tag="lab").to_dict("records")
    assert (point["kind"], point["x1"], point["hE_J_mol"], point["u_hE_J_mol"]) == ("excess_enthalpy", 0.3, -500, 5)


def test_the_component_that_a_thermoml_property_names_comes_first(bench):
    pair, given = ["methanol", "water"], [(T, "", "Liquid"), (P, "", "Liquid")]
    sets = (
        one_set(pair, ["Liquid"], given, ("Activity coefficient", solute, "Liquid"), [(300, 100, gamma)])
        for solute, gamma in zip(pair, (2, 3), strict=True)
    )
    Path("paper.xml").write_text(document(*sets))
    bench.import_data("paper.xml", tags="lab")
    assert bench.points(tag="lab").set_index("component_1")["gamma"].to_dict() == {"methanol": 2, "water": 3}


def test_its_checks_find_a_slip_and_an_impossible_end(bench, heats):
    heats.iloc[4, 5] *= 10
    stored(bench, pd.concat([heats, heats[-1:].assign(x1=1.0, **{"T/K": 310})]))
    found = bench.check_data(tag="lab").merge(bench.points(tag="lab"), on="id")
    assert list(zip(found["check"], found["x1"], strict=True)) == [("series", 0.5), ("end_point", 1.0)]


def test_it_is_evaluated_and_predicted(bench, heats):
    stored(bench, heats)
    rows = bench.evaluate("truth.toml", tag="lab").rows
    assert list(rows["calculated"]) == pytest.approx(list(rows["measured"]), rel=1e-5)
    assert set(rows["unit"]) == {"J/mol"}
    answers = bench.predict(heats, "truth.toml", solve="hE")
    assert list(answers["hE_calc_J_mol"]) == pytest.approx(list(rows["measured"]), rel=1e-5)


def test_it_is_drafted_fitted_and_plotted_in_a_report(bench, run, heats):
    stored(bench, heats.assign(basis="experimental"))  # so that the fitted set keeps their range, and probes it
    assert run("init --tag lab --params pr -o lab.toml").returncode == 0
    fit = bench.fit("lab.toml")
    assert fit.status == "converged"
    assert fit.parameters["value"].to_dict() == pytest.approx({KIJ: TRUE_KIJ}, abs=1e-4)

    axes = bench.plot(fit, "excess-enthalpy").axes[0]
    assert axes.get_ylabel() == "excess enthalpy / (kJ/mol)"
    markers, curve = (
        next(one for one in axes.lines if one.get_linestyle() == style and len(one.get_xdata()) > 2)
        for style in ("None", "-")
    )
    assert markers.get_xydata() == pytest.approx(heats.iloc[:9, [4, 5]].to_numpy())
    assert np.interp(markers.get_xdata(), *curve.get_data()) == pytest.approx(markers.get_ydata(), rel=0.01)
    bench.report(fit, "lab.pdf")
    assert "Excess enthalpy of hexane + benzene. Lines are from the set" in " ".join(
        page.extract_text() for page in PdfReader("lab.pdf").pages
    )

    hotter = heats.assign(**{"T/K": heats["T/K"] + 40, heats.columns[5]: 2 * heats.iloc[:, 5]})
    stored(bench, hotter, "more")
    moved = bench.fit({"name": "moved", "start": fit.fitted.name, "data": [{"tag": "more"}], "vary": {KIJ: {}}})
    assert "excess_enthalpy" in {move["quantity"] for move in moved.as_json()["elsewhere"]}


def test_columns_bring_their_units_and_bounds(bench):
    headers = "component_1,component_2,T_K,P_MPa,x1,Speed of sound (km/s),u(sound),bulk density / (kg/m3),γ\n"
    Path("lab.csv").write_text(headers + "methane,ethane,150,1,0.25,1.5,0.01,500,2.5\nethane,,150,1,,1.6,,600,\n")
    bench.import_data("lab.csv", tags="lab")
    mixed, pure = bench.points(tag="lab").to_dict("records")
    assert (mixed["kind"], mixed["sound_m_s"], mixed["u_sound_m_s"], mixed["gamma"]) == ("liquid_state", 1500, 10, 2.5)
    assert mixed["bulk_mol_m3"] == pytest.approx(500e3 / (0.25 * 16.043 + 0.75 * 30.069), rel=1e-4)
    assert (pure["component"], pure["bulk_mol_m3"]) == ("ethane", pytest.approx(600e3 / 30.069, rel=1e-4))
    Path("bad.csv").write_text(headers + "methane,ethane,150,1,0.25,1500,,500,2.5\n")
    with pytest.raises(InputError, match="1500 km_s is impossible for sound"):
        bench.import_data("bad.csv")
