"""The tables of Majeed's fluids, of Moshfeghian and of Pipkin."""

import numpy as np
import pandas as pd
import pytest

from regress import Workbench
from regress.core.components import Catalogue
from regress.core.units import PSI
from regress.data.points import Dataset, Point
from regress.data.selector import LoosePoints
from regress.reproduction.recompute import UNEXPLAINED, reproduce

PURE = ["II", "III", "IV", "V", "VI"]


@pytest.fixture(scope="module")
def rows(starter_database):
    bench = Workbench(starter_database)
    majeed = bench.reproduce("majeed-1983", tables=[*PURE, "XII", "XVII", "XXI"])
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
    assert set(rows.verdict) == {"reproduced", "differs", "no-data"}
    assert not rows.note.str.contains(UNEXPLAINED).any()


def nitrogen_with_benzene(points, **fields):
    """Table X's row for 167 to 257 °F and 900.86 to 4454.4 psia, on these (T, P, x, y) of nitrogen."""
    stored = [
        Point("vle", ("benzene", "nitrogen"), {"T": T, "P": P, "x1": 1 - x, "y1": 1 - y}, **fields)
        for T, P, x, y in points
    ]
    holdings = LoosePoints([Dataset("own", "vle", tuple(stored))], Catalogue())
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
