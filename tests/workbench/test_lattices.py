"""A set's own lattices. The oracle is structure I in disguise: its six large cages are listed as two and four."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from regress import InputError
from regress.sets.files import built_in_set

BASE = "dharmawardhana-1980-pr"
GAS = pd.DataFrame({"P_MPa": [3.0, 10.0], "z_methane": 1.0})
RICH = pd.DataFrame({"P_MPa": [1.0, 3.0], "z_methane": 0.9, "z_propane": 0.1})
CAGES = {"small": (2, 20, "sI_small"), "some": (2, 24, "sI_large"), "rest": (4, 24, "sI_large")}


def disguised(base=BASE, shift=0.0, **hydrate):
    """With a third lattice, whose empty cell lies `shift` cal/mol above that of structure I."""
    old = built_in_set(base)
    like = {"sX": "sI"} | {f"sX_{size}": cage for size, (*_, cage) in CAGES.items()}
    values = {
        str(name).replace(theirs, own): number + shift * (name.symbol == "dmu0")
        for own, theirs in like.items()
        for name, number in old.numbers.items()
        if theirs in name.subjects
    }
    cages = {size: {"count": count, "coordination": z} for size, (count, z, _) in CAGES.items()}
    entered = [cage for cage in old.hydrate.cages["methane"] if cage.startswith("sII") or "only" not in hydrate]
    hydrate |= {"lattices": {"sX": {"waters": 46, "cages": cages}}, "cages": {"methane": entered + list(like)[1:]}}
    return {"base": base, "hydrate": hydrate, "values": values}


def test_a_set_with_only_structure_two_gives_it_unchanged_and_nothing_else(bench):
    only = bench.parameter_set({"base": BASE, "hydrate": {"only": ["sII"]}})
    assert [name for name in only.values if {"sI", "sI_small", "sI_large"} & set(name.subjects)] == []
    both, alone = (bench.predict(RICH, one, solve="T") for one in (BASE, only))
    assert list(both["structure_calc"]) == ["sII", "sII"]
    assert list(alone["T_calc_K"]) == pytest.approx(list(both["T_calc_K"]), rel=1e-10)
    both, alone = (bench.predict(GAS, one, solve="T") for one in (BASE, only))
    assert (list(both["structure_calc"]), list(alone["structure_calc"])) == (["sI", "sI"], ["sII", "sII"])
    assert (alone["T_calc_K"] < both["T_calc_K"]).all()
    phases = bench.feed({"methane": 9, "water": 1}, only, T_K=275, P_MPa=20).phases
    assert list(phases["phase"]) == ["gas", "hydrate sII"]


def test_a_lattice_of_three_cages_predicts_what_its_equal_does(bench):
    third = bench.parameter_set(disguised(only=["sII", "sX"]))
    old, new = (bench.predict(GAS, one, solve="T") for one in (BASE, third))
    assert list(new["structure_calc"]) == ["sX", "sX"]
    assert list(new["T_calc_K"]) == pytest.approx(list(old["T_calc_K"]), rel=1e-10)
    old, new = (bench.feed({"methane": 9, "water": 1}, one, T_K=275, P_MPa=20) for one in (BASE, third))
    assert list(new.phases["phase"]) == ["gas", "hydrate sX"]
    assert new.phases.iloc[:, 1:].to_numpy() == pytest.approx(old.phases.iloc[:, 1:].to_numpy(), rel=1e-7)
    assert list(new.occupancies["cage"]) == ["sX_small", "sX_some", "sX_rest"]
    assert list(new.occupancies["occupancy"]) == pytest.approx(list(old.occupancies["occupancy"][[0, 1, 1]]))


@pytest.mark.parametrize(("shift", "stable"), [(-5.0, "sX"), (5.0, "sI")])
def test_the_most_stable_of_three_lattices_forms(bench, shift, stable):
    three = bench.parameter_set(disguised(shift=shift))
    assert set(bench.predict(GAS, three, solve="T")["structure_calc"]) == {stable}
    assert bench.feed({"methane": 9, "water": 1}, three, P_MPa=5).phases["phase"].iloc[-1] == f"hydrate {stable}"


def test_a_third_lattice_is_fitted_stored_and_reported(bench):
    data = [{"dataset": "starter-hydrate", "components": ["methane"], "inhibitor": "none", "T_K": [275, 288]}]
    old = bench.fit({"name": "one", "start": BASE, "data": data, "vary": {"dmu0[sI]": {}}})
    start = disguised(shift=-30.0) | {"name": "three"}
    start["values"]["dmu0[sI]"] = 400.0
    new = bench.fit({"name": "x", "start": start, "data": data, "vary": {"dmu0[sX]": {}}})
    [(value, stderr)] = old.parameters[["value", "stderr"]].to_numpy()
    assert new.parameters.loc["dmu0[sX]", "value"] == pytest.approx(value, abs=0.01 * stderr)
    assert bench.parameter_set("x").hydrate == new.start.hydrate
    assert tomllib.loads(bench.export_parameters("x", "x.toml"))["format"] == 3
    assert bench.parameter_set("x.toml").support.evidence
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(bench.report("x", "x.pdf")).pages).split())
    assert "dmu0[sX]" in text
    assert "dash-dotted lines" in text.lower()
    lines = bench.plot("x", "hydrate").axes[0].lines
    assert max(np.isfinite(line.get_xdata()).sum() for line in lines if line.get_linestyle() == "--") > 10


def test_an_added_lattice_keeps_the_evidence_on_fluids_and_a_lost_one_does_not(bench):
    lattices = {"sX": {"waters": 46, "cages": {"large": {"count": 6, "coordination": 24}}}}
    added, lost = ({"base": "recommended", "hydrate": one} for one in ({"lattices": lattices}, {"only": ["sII"]}))
    assert bench.parameter_set(added).support.evidence == built_in_set("recommended").support.evidence != ()
    assert bench.parameter_set(lost).support.evidence == ()


@pytest.mark.parametrize(
    ("hydrate", "words"),
    [
        ({"only": ["sH"]}, "unknown lattice 'sH'. The lattices are sI, sII"),
        ({"only": []}, "at least 1"),
        ({"only": ["sII"], "cages": {"methane": ["sI_small"]}}, "unknown cage 'sI_small'"),
        ({"lattices": {"s_X": {"waters": 4, "cages": {"a": {"count": 1, "coordination": 2}}}}}, "letters and digits"),
        ({"lattices": {"sX": {"waters": 0, "cages": {}}}}, "waters: Input should be greater than 0"),
    ],
)
def test_a_faulty_lattice_is_refused(bench, hydrate, words):
    with pytest.raises(InputError, match=words):
        bench.parameter_set({"base": BASE, "hydrate": hydrate})
