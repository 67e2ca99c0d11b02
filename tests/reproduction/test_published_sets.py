"""The sets of the fluid publications: each value is the printed one, or is marked and comes from a recipe."""

import pandas as pd
import pytest

from regress.core.content import FITS
from regress.core.parameters import Name
from regress.sets.files import built_in_set

MAJEED_GROUPS = """H2 CH4 CH3 CH2 CH C CH2= cCH2 aCH aC CH= N2 CO2 CO H2S H2O C= SO2 CH3OH aC_ortho aC_para aC_meta
=C= cCH O2 CH2OH CH2OCH2"""


def test_majeeds_set_departs_from_his_tables_only_in_the_values_marked_repaired(shared):
    groups, printed = dict(enumerate(MAJEED_GROUPS.split(), 1)), {}
    for row in pd.read_csv(shared / "tables" / "majeed1983_groups.csv").itertuples():
        printed |= {
            Name.of(symbol, groups[row.group_id]): row[at] for at, symbol in enumerate(["b", "s", "E0", "E1", "E2"], 4)
        }
    pairs = pd.read_csv(shared / "tables" / "majeed1983_interactions.csv").query(
        "group_j < 28 and duplicate_row == 'no'"
    )
    for row in pairs.itertuples():
        pair = groups[row.group_i], groups[row.group_j]
        printed[Name.of("kij", *pair)] = row.a
        if "H2O" in pair and (row.c != row.a or row.d):
            printed[Name.of("kij_aq", *pair)] = row.c
        if row.d:
            printed[Name.of("kij_aq_T", *pair)] = row.d
    symbols = {name.symbol for name in printed}
    values = {name: entry for name, entry in built_in_set("majeed-1983").values.items() if name.symbol in symbols}
    assert printed.keys() <= values.keys()
    changed = {name for name, entry in values.items() if entry.value != printed.get(name)}
    assert changed == {name for name, entry in values.items() if entry.origin == "repaired"}


@pytest.mark.parametrize(("name", "recipes"), [("moshfeghian-1988", "*.toml"), ("pipkin-1961", "pure-liquids.toml")])
def test_every_fitted_value_is_what_its_recipe_gives(bench, name, recipes):
    fits = [bench.fit(path) for path in sorted((FITS / name).glob(recipes))]
    assert {fit.status for fit in fits} == {"converged"}
    found = pd.concat(fit.parameters for fit in fits)
    shipped = {str(key): entry.value for key, entry in built_in_set(name).values.items() if entry.origin == "fitted"}
    assert set(found.index) == shipped.keys()
    assert ((found["value"] - pd.Series(shipped)).abs() / found["stderr"]).max(skipna=False) < 0.1


def test_the_recipes_find_pipkins_solubility_parameters_and_exponent(bench):
    deltas = bench.fit(FITS / "pipkin-1961" / "naphthenes.toml").parameters["value"].filter(like="delta")
    assert list(deltas) == pytest.approx([8.45, 8.60, 8.30], abs=0.05)
    exponent = bench.fit(FITS / "pipkin-1961" / "exponent.toml").parameters["value"]["gamma_exponent"]
    assert exponent == pytest.approx(0.875, abs=0.05)


def test_moshfeghians_legible_refrigerants_give_their_vapor_pressures_within_two_percent(bench):
    legible = ["R11", "R13", "R21", "R22", "R23", "R40", "R113", "R114"]
    table = bench.evaluate("moshfeghian-1988", components=legible, match=["P"], P_MPa=[0.001, 2.5]).table()
    assert len(table) == 8
    assert table["failures"].sum() == 0
    assert table["mean_absolute"].max() < 2
