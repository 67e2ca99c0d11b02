"""Stored fits refer to a plan's points and rows by position, so their order is part of the file format."""

import numpy as np
import pytest

from regress.core.components import Catalogue
from regress.data.point_table import PointTable
from regress.data.points import Point
from regress.evaluation.data_block import DataBlock
from regress.evaluation.plan import Plan, thinned

PAIR, WET = ("methane", "butane"), ("hexane", "water")
# Made-up points, whose forms alternate.
POINTS = PointTable.of(
    [
        Point("vle", PAIR, {"T": 300, "P": 5e6, "x1": 0.25, "y1": 0.9}, {"P": 5e4}),
        Point("hydrate", ("methane",), {"T": 280, "P": 5e6, "z_methane": 1}),
        Point("vle", PAIR, {"T": 301, "P": 6e6, "x1": 0.3}),
        Point("vle", PAIR, {"T": 302, "P": 4e5, "x1": 0.01, "y1": 0.3}, {"P": 8e3}),
        Point("vle", PAIR, {"T": 303, "P": 3e5, "x1": 0, "y1": 0}),
        Point("vle", PAIR, {"T": 304, "P": 5e6, "x1": 0.2}, excluded="leak"),
    ]
)


def planned(*selection):
    return Plan.of([(DataBlock(**data), POINTS.take(places)) for data, places in selection], Catalogue())


def test_rows_go_by_selector_and_then_by_point_and_the_first_selector_decides():
    plan = planned(({"match": "x", "weight": 0}, [3]), ({}, range(6)), ({"match": ["x", "P"], "weight": 2}, [2, 3]))
    assert [point.get("T") for point in plan.points] == [302, 300, 280, 301, 303]
    assert [point.get("T") for point in plan.excluded] == [304]
    assert plan.rows[["point", "quantity", "component", "weight"]].to_numpy().tolist() == [
        [0, "liquid_fraction", "methane", 0],
        [1, "bubble_pressure", "", 1],
        [1, "vapor_fraction", "butane", 1],
        [2, "hydrate_temperature", "", 1],
        [3, "bubble_pressure", "", 1],
        [0, "bubble_pressure", "", 1],
        [0, "vapor_fraction", "methane", 1],
        [4, "bubble_pressure", "", 1],
        [3, "liquid_fraction", "methane", 2],
    ]
    assert plan.selectors.tolist() == [0, 1, 1, 1, 1, 1, 1, 1, 2]
    assert list(plan.rows["sigma"][[1, 4, 5]]) == pytest.approx([0.01, 0.02, 0.02])


def test_points_of_one_system_share_a_calculation_whatever_else_they_give():
    bubbles, hydrates = planned(({}, range(5))).blocks
    assert (bubbles.points.tolist(), hydrates.points.tolist()) == ([0, 2, 3, 4], [1])
    assert [(one.output, one.rows.tolist(), one.at.tolist()) for one in bubbles.targets] == [
        ("P", [0, 3, 4, 6], [0, 1, 2, 3]),
        ("y2", [1], [0]),
        ("y1", [5], [2]),
    ]


def test_two_liquids_are_put_in_order_point_by_point():
    ends = [(1e-5, 0.99), (0.98, 2e-5)]
    points = [Point("lle", WET, {"T": 300, "x1": first, "x1_second": second}) for first, second in ends]
    assert list(Plan.usual(points, Catalogue()).rows["measured"]) == pytest.approx([1e-5, 0.01, 2e-5, 0.02])


def test_thinning_does_not_depend_on_the_order_of_points():
    points = PointTable.of(Point("vle", PAIR, {"T": 300 + n // 5, "P": 1e6, "x1": 0.11 + n / 20}) for n in range(10))
    for order in (np.arange(10), np.arange(10)[::-1]):
        assert len(kept := thinned(points.take(order), 4)) == 4
        assert set(kept.serials) == {4, 1, 8, 5}  # by T, and then by the fraction of butane
