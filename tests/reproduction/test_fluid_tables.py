"""The tables of Majeed's fluids, of Moshfeghian and of Pipkin."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from regress import Workbench
from regress.core.components import Catalogue
from regress.core.units import PSI
from regress.data.points import Dataset, Point
from regress.data.selector import LoosePoints
from regress.reproduction.recompute import OTHER_POINTS, reproduce
from regress.reproduction.stand_ins import WithLibrary
from regress.reproduction.verdicts import UNEXPLAINED

PURE = ["II", "III", "IV", "V", "VI"]


@pytest.fixture(scope="module")
def rows(starter_database):
    bench = Workbench(starter_database)
    majeed = bench.reproduce("majeed-1983", tables=[*PURE, "VII", "VIII", "XII", "XVII", "XXI", "XXII"])
    return pd.concat([majeed.rows, bench.reproduce("moshfeghian-1988").rows, bench.reproduce("pipkin-1961").rows])


def of(rows, publication, tables):
    return rows[rows.publication.str.startswith(publication) & rows.table.str.fullmatch(tables)]


def test_majeeds_vapor_pressure_errors_are_met_within_two_points_in_over_sixty_rows(rows):
    own = of(rows, "majeed", "|".join(PURE)).query("quantity == 'vapor pressure'")
    assert len(own) == 72
    assert ((own.computed - own.published).abs() <= 2).sum() >= 63
    assert own.failures.sum() == 0


def test_the_assigned_groups_give_the_errors_of_every_cycloparaffin_and_xylene(rows):
    own = of(rows, "majeed", "IV|V").query("system.str.contains('cyclo|xylene')")
    assert len(own) == 9
    assert (own.computed - own.published).abs().max() < 1.2


def test_the_flash_of_the_sour_gas_gives_his_vapor_densities_to_a_thousandth(rows):
    own = of(rows, "majeed", "XXI").query("quantity == 'vapor density'")
    assert list(own.computed) == pytest.approx([2.599, 3.588, 4.050, 4.695, 5.587, 6.033, 7.231], rel=1e-3)


def test_the_three_errors_of_methane_with_pentane_are_met_on_pipkins_points(rows):
    own = of(rows, "majeed", "XII").query("system == 'methane + pentane' and points > 20")
    assert list(own.computed) == pytest.approx([5.77, 13.98, 8.83], abs=1.5)
    assert not own.same_points.any()


def test_an_oh_fitted_to_three_alcohols_predicts_pentanol_to_decanol_as_moshfeghians_did(rows):
    own = of(rows, "moshfeghian", "III").query("system.str.fullmatch('1-(pent|hex|oct|non|dec)anol')")
    assert list(own.computed) == pytest.approx([5.22, 5.38, 4.87, 6.44, 5.74], abs=1.2)


@pytest.mark.parametrize("quantity", ["γ1", "γ2", "φ1"])
def test_pipkins_coefficients_are_within_half_a_percent_in_98_rows_of_100(rows, quantity):
    own = of(rows, "pipkin", r"A-\d+").query("quantity == @quantity")
    assert len(own) > 300
    assert ((own.computed / own.published - 1).abs() <= 0.005).mean() >= 0.98


def test_pipkins_fitted_values_predictions_and_integrals_are_all_reproduced(rows):
    assert set(of(rows, "pipkin", "Chapter V|IX|X|XI|H-1|H-2").verdict) == {"reproduced"}


def test_every_value_that_differs_has_a_recorded_cause(rows):
    assert set(rows.verdict) == {"reproduced", "differs", "no-verdict", "no-data"}
    assert not rows.note.str.contains(f"{UNEXPLAINED}|{OTHER_POINTS}").any()


def test_points_that_fill_one_printed_range_give_no_verdict_on_a_far_wider_one(rows):
    own = of(rows, "majeed", "XII").query("system == 'methane + propane' and quantity == 'K1' and points == 26")
    wide, close = own.sort_values("T_share").itertuples()
    assert (wide.verdict, close.verdict) == ("no-verdict", "reproduced")
    low, high = map(float, wide.conditions["T, °F"].split(" to "))
    assert wide.T_share == pytest.approx(1.8 * (wide.T_max_K - wide.T_min_K) / (high - low))


def test_the_parameter_tables_differ_from_the_set_only_where_they_were_repaired(rows):
    own = of(rows, "majeed", "VII|VIII|XXII")
    assert own.groupby("table").size().to_dict() == {"VII": 27 * 5, "VIII": 117 * 4, "XXII": 9}
    differing = own.query("verdict == 'differs'")
    assert differing.note.str.contains("Printed|runs two rows ahead").all()
    assert list(differing.query("table != 'VIII'").computed) == [-0.926]
    assert set(own.query("verdict == 'no-verdict'").system.str.replace(r"\d+-29", "29", regex=True)) == {
        "29",
        "8-13",
        "9-12",
    }


def test_a_cause_goes_with_the_points_on_which_it_was_found(bench, rows):
    cause = "Table VIII lacks the pair of CH2 with CH"
    assert cause in of(rows, "majeed", "II").query("published == 8.05").note.item()
    bench.import_data(pd.DataFrame({"component": ["isopentane"], "T_K": [301.0], "Psat_MPa": [0.1013]}))
    after = bench.reproduce("majeed", tables="II").rows.query("published == 8.05").iloc[0]
    assert after.verdict == "differs" and OTHER_POINTS in after.note and cause not in after.note


def held(points, **fields):
    """These (T, P, x, y) of nitrogen with benzene."""
    stored = [
        Point("vle", ("benzene", "nitrogen"), {"T": T, "P": P, "x1": 1 - x, "y1": 1 - y}, **fields)
        for T, P, x, y in points
    ]
    return LoosePoints([Dataset("own", "vle", tuple(stored))], Catalogue())


def nitrogen_with_benzene(points, library=None, **fields):
    """Table X's row for 167 to 257 °F and 900.86 to 4454.4 psia."""
    holdings = WithLibrary(held(points, **fields), library) if library else held(points, **fields)
    return reproduce(holdings, "majeed", ["X"]).rows.query("system == 'nitrogen + benzene'").set_index("quantity")


def spread(count):
    return np.linspace((348.15, 900.86 * PSI, 0.03, 0.97), (398.15, 4454.4 * PSI, 0.2, 0.93), count)


def test_a_row_comes_alive_with_data_in_its_range_and_knows_the_authors_points():
    assert set(nitrogen_with_benzene([]).verdict) == {"no-data"}
    assert set(nitrogen_with_benzene(spread(5) * [1, 10, 1, 1]).verdict) == {"no-data"}
    assert list(nitrogen_with_benzene(spread(5)).same_points) == [False] * 3
    assert list(nitrogen_with_benzene(spread(17)).same_points) == [True] * 3


def test_excluded_points_and_computed_ones_do_not_stand_in():
    assert set(nitrogen_with_benzene(spread(5), excluded="a leak").verdict) == {"no-data"}
    assert set(nitrogen_with_benzene(spread(5), basis="computed").verdict) == {"no-data"}


def test_the_error_in_k_belongs_to_the_tables_component_whatever_the_order_in_the_data():
    """With next to no nitrogen measured in the liquid, its K is 100 % off, and benzene's is not."""
    errors = nitrogen_with_benzene(spread(5) * [1, 1, 1e-6, 1]).computed
    assert errors["K1"] == pytest.approx(100, abs=0.01)
    assert errors["K2"] < 50


def test_the_points_that_dominate_an_average_are_named():
    points = spread(12)
    points[3, 3] = 0.99999
    K2 = nitrogen_with_benzene(points, source="Smith 1990").loc["K2"]
    assert [(one["source"], one["T_K"]) for one in K2.dominant] == [("Smith 1990", points[3, 0])]
    assert "dominated by 1 of its 12 points: Smith 1990, at 192 °F" in K2.note
    assert nitrogen_with_benzene(spread(12)).loc["K2"].dominant == []


@pytest.mark.parametrize(
    ("own", "count"),
    [
        ({"source": "Another doi:10.1021/b"}, 4 + 7),
        ({"source": "Retyped, doi:10.1021/A"}, 4),
        ({"source": "Retyped, doi:10.1021/A", "excluded": "a leak"}, None),
    ],
)
def test_a_paper_of_the_library_counts_unless_the_database_has_it(own, count):
    library = held(spread(7), source="Smith doi:10.1021/a", dataset="library")
    assert nitrogen_with_benzene(spread(4) * [1, 1, 1.01, 1], library, **own).points["K1"] == count


def test_a_liquid_that_the_model_boils_is_a_failure_and_no_vapor():
    states = [Point("single_phase", ("hexane",), {"T": 298.15, "P": P, "rho": 7600.0}) for P in (1e4, 1e5, 1e6)]
    holdings = LoosePoints([Dataset("own", "single_phase", tuple(states))], Catalogue())
    rows = reproduce(holdings, "majeed", ["II"]).rows.query("system == 'hexane' and points > 0")
    assert rows[["quantity", "points", "failures"]].to_numpy().tolist() == [["liquid volume", 3, 1]]


def test_the_library_completes_a_stored_point_that_lacks_its_vapor():
    library = held(spread(5), source="Smith doi:10.1021/a", dataset="library")
    whole = list(library.matching({}))
    own = [
        replace(point, values={k: v for k, v in point.values.items() if k != "y1"}, dataset="own") for point in whole
    ]
    stored = LoosePoints([Dataset("own", "vle", (replace(own[0], excluded="a leak"), *own[1:]))], Catalogue())
    points = WithLibrary(stored, library).matching({})
    assert [point.values for point in points] == [point.values for point in whole]
    assert (set(points.dataset), list(points.is_excluded)) == ({"own"}, [True, *[False] * 4])
