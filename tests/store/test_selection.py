from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import Engine, event

from regress import InputError, Workbench
from regress.core.components import Catalogue
from regress.data.points import Dataset, Point
from regress.data.selector import LoosePoints, Selector
from regress.store import datasets
from regress.store.holdings import dataset_names, stored_datasets

GAS = {"T": 280.0, "P": 5e6, "z_methane": 1.0}
VLE = Point("vle", ("methane", "butane"), {"T": 310.9277777777778, "P": 5e6, "x1": 0.25}, {"x1": 0.01}, source="Müller")
HYDRATE = Point("hydrate", ("methane",), GAS, notes={"phases": "Lw-H-V"}, source="100% STRAẞE_1")
POINTS = {
    "lab": [VLE, replace(VLE, components=("methanol", "water"), excluded="leak"), replace(VLE, basis="computed")],
    "lab[1]": [Point("lle", ("neopentane", "water"), {"T": 300.0, "x1": 1e-5})],
    "Lab": [Point("saturation", ("water",), {"P": 1e5, "w_NaCl": 0.1}, basis="reference", source="o'Ne\0il")],
    "wells": [
        HYDRATE,
        replace(HYDRATE, values=GAS | {"w_methanol": 0.1}, notes={"phases": "V-h-Lw", "remark": "é"}),
        replace(HYDRATE, values=GAS | {"w_methanol": 0.1, "w_NaCl": 0.05}, notes={"phases": "I-H-V"}),
        replace(HYDRATE, values=GAS | {"w_NaCl": 0.0}, notes={}),
    ],
    "ice": [Point("freezing_point", (), {"T": 273.15}), Point("freezing_point", (), {"T": 260.0, "w_NaCl": 0.16})],
}
TAGS = {"lab": ("a", "b"), "wells": ("b",)}


def some(*entries):
    return st.lists(st.sampled_from(entries), min_size=1, max_size=3)


NAMES = some("methane", "butane", "water", "methanol", "NaCl", "paraffin", "salt", "argon", "any")
KEYS = {
    "tag": some("a", "b", "A", "c"),
    "dataset": some("lab", "lab[1]", "l*", "*", "?ab", "[lL]ab", "lab[[]*", "w*s", "[!l]*", "la", ""),
    "kind": some("vle", "hydrate", "freezing_point", "saturation", "vlle"),
    "basis": some("experimental", "computed", "reference"),
    **dict.fromkeys(("components", "containing", "without"), NAMES),
    "inhibitor": some("none", "any", "methanol", "salt"),
    "phases": some("H-V-Lw", "i-h-v", "H-V", ""),
    **dict.fromkeys(("source", "not_source"), some("MÜL", "%", "_", "strasse", "'", "x", "", "\0")),
    "T_F": st.sampled_from([(100, 100), (0, 50), (500, 600)]),
    "P_bar": st.sampled_from([(50, 50), (0, 1), (2, 3)]),
}


@pytest.fixture(scope="module")
def both(starter_database, tmp_path_factory):
    (path := tmp_path_factory.mktemp("selection") / "regress.db").write_bytes(starter_database.read_bytes())
    space = Workbench(path)._space
    with space.database.writing() as connection:
        datasets.remove_datasets(connection, dataset_names(connection))
        for name, points in POINTS.items():
            datasets.add_dataset(connection, Dataset(name, points[0].kind, tuple(points), TAGS.get(name, ())))
        datasets.add_points(connection, "lab", [VLE])  # which comes with its dataset, before points of lower ids
        stored = stored_datasets(connection, POINTS)
    return space.holdings(), LoosePoints(stored, Catalogue())


def answer(selector, holdings):
    try:
        return list(selector.points(holdings, with_excluded=True))
    except InputError as error:
        return str(error)


def test_points_come_back_as_they_were_stored(both):
    stored = [replace(point, id=None, dataset="") for point in answer(Selector(), both[0])]
    assert stored == [*POINTS["lab"], VLE, *(point for name in list(POINTS)[1:] for point in POINTS[name])]


@settings(max_examples=150, deadline=None)
@given(data=st.data(), keys=st.lists(st.sampled_from(list(KEYS)), min_size=1, max_size=3, unique=True))
def test_sql_and_memory_pass_the_same_points_or_give_the_same_advice(both, data, keys):
    selector = Selector(**{key: data.draw(KEYS[key]) for key in keys})
    assert answer(selector, both[0]) == answer(selector, both[1])


def test_sql_and_memory_find_the_same_forms(both):
    stored, loose = (list(one.of_forms(lambda form: "NaCl" in form.substances)) for one in both)
    assert (stored, len(stored)) == (loose, 3)


def test_the_advice_names_the_key_that_lost_the_last_point(both):
    advice = answer(Selector(tag="b", kind="hydrate", source="Müller", T_K=(1, 2)), both[0])
    assert "None of the 4 points that pass the keys before it passes source" in advice


def test_a_list_may_be_longer_than_sqlite_s_limit_on_an_expression(both):
    many = [f"paper {n}*" for n in range(1500)]
    assert len(answer(Selector(dataset=[*many, "lab"], not_source=many), both[0])) == 4


def test_small_work_reads_few_points(bench, tmp_path):
    """SQLite's steps are counted. Reading each of the starter's 5,710 points once takes over 30,000."""
    (tmp_path / "lab.csv").write_text("component_1,component_2,T_K,P_MPa,x1\nAr,C10,320,2,0.03\n")
    bench._space.database.check()
    steps = []

    def count(connection, _):
        connection.set_progress_handler(lambda: steps.append(100), 100)

    event.listen(Engine, "connect", count)
    try:
        for work in (
            lambda: bench.import_data("lab.csv", tags="lab"),
            lambda: bench.datasets(tag="lab"),
            lambda: bench.points(tag="lab", kind="vle", basis="experimental", T_K=(1, 999), P_MPa=(0, 99)),
            lambda: bench.points(components=["argon", "decane"]),
            lambda: bench.exclude(5711, reason="leak"),
            lambda: bench.include(dataset="lab"),
            lambda: bench.remove("lab"),
        ):
            steps.clear()
            work()
            assert 0 < sum(steps) < 20_000
    finally:
        event.remove(Engine, "connect", count)
