import json
import lzma
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from regress import InputError, Workbench
from regress.data.points import Point

HERE = Path(__file__).parent


def rows(path, query):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(query).fetchall()


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(HERE / "fixtures" / "v1.db", tmp_path))


def test_a_released_database_keeps_every_point_and_gains_the_starter_s_records(bench, tmp_path):
    (path := tmp_path / "old.db").write_bytes(lzma.decompress((HERE / "../release/written/regress.db.xz").read_bytes()))
    columns = 'kind, components, "values", uncertainties, notes, citation, basis, excluded, name, points.id'
    joined = "points JOIN datasets ON datasets.id = dataset_id JOIN sources ON sources.id = source_id"
    before = [
        Point(kind, tuple(json.loads(names)), *map(json.loads, rest[:3]), *rest[3:])
        for kind, names, *rest in rows(path, f"SELECT {columns} FROM {joined} ORDER BY dataset_id, points.id")
    ]
    migrated = Workbench(path)
    after = migrated._space.select({}, with_excluded=True)
    assert list(after) == before
    assert list(after.each(lambda form: form)) == [point.form for point in before]
    assert migrated.sources(tag="starter").equals(bench.sources())
    assert rows(path, "PRAGMA foreign_key_check") == []
    for keys in ({"phases": "V-H-Lw", "P_bar": (20, 50)}, {"inhibitor": "methanol"}, {"components": ["water", "CO2"]}):
        assert migrated.datasets(tag="starter", **keys).equals(bench.datasets(**keys))


def test_the_id_of_a_point_that_was_removed_before_is_not_used_again(old, tmp_path):
    rows(old, "UPDATE sqlite_sequence SET seq = 9000 WHERE name = 'points'")
    (file := tmp_path / "new.csv").write_text("component,T_K,Psat_MPa\nmethane,150,1.04\n")
    Workbench(old).import_data(file)
    assert Workbench(old).points(dataset="new")["id"].tolist() == [9001]


def test_an_old_database_that_cannot_be_written_is_read_and_left_alone(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)  # permissions do not bind root
    content, bench = old.read_bytes(), Workbench(old)
    assert (len(bench.points(tag="lab")), len(bench.stored_fit("mine").after.points)) == (4, 3)
    with pytest.raises(InputError, match="is read-only"):
        bench.exclude(tag="lab", reason="none")
    assert (list(old.parent.iterdir()), old.read_bytes()) == ([old], content)
    rows(old, "UPDATE tags SET tag = 'renamed'")  # by its owner
    assert len(bench.points(tag="renamed")) == 4


@pytest.mark.parametrize("cell", ["'{'", "'[]'"])
def test_an_old_database_with_a_damaged_cell_is_left_as_it_is(old, cell):
    rows(old, f'UPDATE points SET "values" = {cell}')
    content = old.read_bytes()
    with pytest.raises(InputError, match="damaged"):
        Workbench(old).datasets()
    assert (list(old.parent.iterdir()), old.read_bytes()) == ([old], content)
