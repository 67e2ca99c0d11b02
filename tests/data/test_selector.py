import pytest

from regress.core.components import Catalogue
from regress.data.point_table import PointTable
from regress.data.points import Dataset, Point
from regress.data.selector import LoosePoints, Selector


def point(id, kind, components, dataset="one", source="", excluded="", **values):
    return Point(kind, tuple(components.split()), values, source=source, excluded=excluded, dataset=dataset, id=id)


ONE = (
    point(1, "saturation", "methane", T=150.0, P=1e6, source="Goodwin 1974"),
    point(2, "vle", "methane butane", T=310.9277777777778, P=5e6, x1=0.25),
    point(3, "lle", "neopentane water", T=300.0, x1=1e-5),
    point(4, "vle", "methane butane", T=300.0, P=4e6, x1=0.2, excluded="misprint"),
)
TWO = (
    point(5, "hydrate", "methane", "two", T=280.0, P=5e6, z_methane=1.0),
    point(6, "hydrate", "methane", "two", T=275.0, P=5e6, z_methane=1.0, w_methanol=0.1),
    point(7, "hydrate", "methane", "two", T=272.0, P=5e6, z_methane=1.0, w_methanol=0.1, w_NaCl=0.05),
)
HOLDINGS = LoosePoints([Dataset("one", "vle", ONE, ("lab",)), Dataset("two", "hydrate", TWO)], Catalogue())


@pytest.mark.parametrize(
    ("keys", "ids"),
    [
        ({"tag": "lab"}, [1, 2, 3]),
        ({"dataset": "t*"}, [5, 6, 7]),
        ({"components": ["C1", "n-butane"], "tag": "lab"}, [1, 2]),
        ({"components": ["2,2-dimethylpropane", "H2O"]}, [3]),
        ({"containing": ["paraffin", "water"]}, [3, 5, 6, 7]),
        ({"without": ["salt", "butane"]}, [1, 3, 5, 6]),
        ({"kind": "hydrate", "inhibitor": False}, [5]),
        ({"inhibitor": "MeOH"}, [6]),
        ({"inhibitor": "any"}, [6, 7]),
        ({"kind": "LLE", "experimental": True}, [3]),
        ({"kind": "lle", "reference": False}, [3]),
        ({"source": "goodwin"}, [1]),
        ({"T_F": [100, 100]}, [2]),
        ({"P_bar": [5, 20]}, [1, 3]),
    ],
)
def test_a_selector_passes_these_points(keys, ids):
    assert [point.id for point in Selector(**keys).points(HOLDINGS)] == ids


def test_a_measurement_counts_once_across_datasets_and_replicates_within_one_stay():
    first = point(1, "vle", "methane butane", T=300.0, P=4e6, x1=0.2)
    reversed_copy = point(2, "vle", "butane methane", "two", T=300.0, P=4e6, x1=0.8)
    assert PointTable.of([first, first, reversed_copy]).repeated().tolist() == [False, False, True]
