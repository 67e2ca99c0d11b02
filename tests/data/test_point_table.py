import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regress.data.point_table import PointTable
from regress.data.points import Point
from regress.kinds.parts.columns import PHASES

POINTS = [
    Point("vle", ("methane", "butane"), {"T": 300.0, "P": 4e6, "x1": 0.2}, {"P": 1e3}, source="A", dataset="one", id=7),
    Point("hydrate", ("methane",), {"T": 275.0, "z_methane": 1.0, "w_methanol": 0.1}, notes={"phases": "Lw-H-V"}),
    Point("vle", ("methane", "butane"), {"x1": 0.3, "P": 5e6, "T": 310.0}, excluded="misprint", dataset="one"),
    Point("hydrate", ("methane",), {"T": 280.0, "z_methane": 1.0, "w_methanol": 0.0}),
    Point("lle", ("water", "methanol", "hexane"), {"T": 300.0, "x1": 0.5, "x2": 0.7, "x1_second": 0.01}),
    Point("solubility", ("butane", "methane"), {"T": 300.0, "P": 4e6, "x1": 0.8}, dataset="two"),
    Point("freezing_point", (), {"T": 260.0, "w_NaCl": 0.15}),
]


def unmade(points):
    return replace(PointTable.of(points), made=np.full(len(points), None))


def test_a_table_gives_back_its_points():
    table = unmade(POINTS)
    assert list(table) == list(pickle.loads(pickle.dumps(unmade(POINTS)))) == POINTS
    assert list(unmade(POINTS).take([4, 0])) == [POINTS[4], POINTS[0]]
    assert list(PointTable.joined([unmade(POINTS)[3:], table.take([]), unmade(POINTS)[:3]])) == POINTS[3:] + POINTS[:3]
    assert table.take(table.is_excluded).serials.tolist() == [2]


@pytest.mark.parametrize("points", [POINTS, POINTS[-1:], []])
def test_columns_are_what_the_points_say(points):
    table = unmade(points)
    np.testing.assert_array_equal(table.get("P"), [point.get("P") for point in points])
    np.testing.assert_array_equal(table.uncertainty("P"), [point.uncertainties.get("P", np.nan) for point in points])
    assert (list(table.system), list(table.paper)) == ([p.system for p in points], [p.paper for p in points])
    for pattern in PHASES:
        for point, fractions in zip(points, table.fractions(pattern).T, strict=True):
            np.testing.assert_array_equal(fractions[: len(point.components)], point.fractions(pattern))


def test_a_point_of_another_dataset_may_repeat_one_in_another_order_of_components():
    assert np.flatnonzero(unmade([*POINTS, POINTS[0]]).repeated()).tolist() == [5]


# Some tie at the eighth digit, and some round up to a power of ten.
NUMBERS = [0.0, 0.25, 0.75, 0.12345675, 0.1234567, 0.1234568, 0.87654325, 1.0, 0.99999996, 0.99999995, 0.9999999]
VALUES = st.dictionaries(st.sampled_from(["T", "x1", "x2", "y1", "w_NaCl"]), st.sampled_from(NUMBERS), max_size=2)
SYSTEMS = st.sampled_from([("a", "b"), ("b", "a"), ("a", "b", "c")])


@settings(max_examples=40, deadline=None)
@given(st.lists(st.builds(Point, st.sampled_from(["vle", "solubility"]), SYSTEMS, VALUES), max_size=30))
def test_fingerprints_are_equal_just_where_identities_are(drawn):
    points = [*drawn, *(Point("vle", ("a", "b"), {key: x}) for x in NUMBERS for key in ("T", "x1", "x2"))]
    identities = pd.factorize(np.array([point.identity for point in points], object))[0]
    assert pd.factorize(PointTable.of(points).fingerprints)[0].tolist() == identities.tolist()
