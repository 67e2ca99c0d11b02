import multiprocessing
import os
import shutil
import signal
import sqlite3
from contextlib import closing, nullcontext
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Engine, event
from sqlalchemy.exc import IntegrityError

from regress import InputError, Workbench
from regress.store import database, datasets, migrations, schema
from regress.store.database import Database
from regress.store.holdings import stored_datasets

FIXTURES = Path(__file__).parent / "fixtures"
RECIPE = {"name": "mine", "start": "pr", "data": [{"tag": "lab"}], "vary": {"kij[methane,decane]": {}}}
with_processes = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and signals")


def lab(name, rows=4, T=320):
    lines = (f"C1,C10,{T},{2 + 6 * n / rows},{0.085 + 0.2 * n / rows}\n" for n in range(rows))
    Path(name).write_text("component_1,component_2,T_K,P_MPa,x1\n" + "".join(lines))
    return name


def contents(path="regress.db"):
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert connection.execute("PRAGMA foreign_key_check").fetchall() == []
        return {name: connection.execute(f"SELECT * FROM {name}").fetchall() for name in schema.metadata.tables}


def edit(statement, path="regress.db"):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


def in_processes(*tasks):
    """The exit codes of tasks that run at once, each in a process of its own."""
    processes = [multiprocessing.get_context("fork").Process(target=task) for task in tasks]
    for process in processes:
        process.start()
    for process in processes:
        process.join(120)
    return [process.exitcode for process in processes]


def killed_after(statement, task):
    """The task, in a process that is killed once it has run a statement, with its changes spilled to the file."""

    def watch(connection, cursor, text, *_):
        if text.startswith("BEGIN"):
            cursor.execute("PRAGMA cache_size = 1")
        if text.startswith(statement) and cursor.connection.execute("PRAGMA database_list").fetchone()[2]:
            os.kill(os.getpid(), signal.SIGKILL)

    def doomed():
        event.listen(Engine, "after_cursor_execute", watch)
        task()

    assert in_processes(doomed) == [-signal.SIGKILL]


def test_the_migrations_lead_to_the_schema(bench):
    with Database("regress.db").reading() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == str(database.VERSION)


def test_foreign_keys_are_enforced(bench):
    with pytest.raises(IntegrityError), Database("regress.db").writing() as connection:
        connection.execute(schema.tags.insert().values(dataset_id=10**6, tag="orphan"))


def test_a_failed_first_use_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="no point matches"):
        Workbench(tmp_path / "new.db").exclude(tag="nothing", reason="none")
    assert list(tmp_path.iterdir()) == []


@with_processes
def test_a_process_killed_during_an_import_leaves_none_of_it(bench):
    before, size = contents(), Path("regress.db").stat().st_size
    killed_after("INSERT INTO points", lambda: bench.import_data(lab("lab.csv", 500)))
    assert Path("regress.db").stat().st_size > size  # half of the change had reached the file
    assert len(Workbench().datasets()) == len(before["datasets"])
    assert contents() == before


@with_processes
def test_a_process_killed_while_storing_a_fit_leaves_none_of_it(bench):
    bench.import_data(lab("lab.csv"), tags="lab")
    bench.evaluate("pr", tag="lab")
    before = contents()
    killed_after("INSERT INTO fit_results", lambda: bench.fit(RECIPE))
    assert (len(Workbench().fits()), contents()) == (0, before)


@with_processes
def test_a_process_killed_during_first_use_leaves_nothing_in_the_way(bench):
    killed_after("INSERT INTO points", lambda: Workbench("new.db").import_data(lab("lab.csv")))
    assert Workbench("new.db").datasets().equals(bench.datasets())


@with_processes
def test_processes_can_create_a_database_and_write_to_it_at_once(bench):
    files = [lab(f"{T}.csv", 100, T) for T in (300, 310, 320)]
    tasks = [lambda file=file: Workbench("new.db").import_data(file, tags="lab") for file in (*files, files[0])]
    assert in_processes(*tasks) == [0] * 4
    assert len(contents("new.db")["points"]) == len(contents()["points"]) + 300


@with_processes
def test_two_processes_can_fit_to_one_name_at_once(bench):
    bench.import_data(lab("lab.csv"), tags="lab")
    bench.evaluate("pr", tag="lab")
    assert in_processes(*[lambda: bench.fit(RECIPE)] * 2) == [0, 0]
    assert [row[1:3] for row in contents()["parameter_sets"]] == [("mine", 1), ("mine", 2)]


@with_processes
def test_a_disk_that_takes_no_more_gives_a_message_and_changes_nothing(bench):
    import resource

    before, file = contents(), lab("lab.csv", 500)

    def cramped():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (Path("regress.db").stat().st_size + 8192,) * 2)
        with pytest.raises(InputError, match=r"Nothing was changed.*space"):
            bench.import_data(file)

    assert (in_processes(cramped), contents()) == ([0], before)


@with_processes
def test_a_write_that_fails_midway_leaves_the_file_fit_to_be_copied(bench):
    import resource

    before = Path("regress.db").read_bytes()

    def cramped():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 8192,) * 2)
        with pytest.raises(InputError, match="Nothing was changed"), Database("regress.db").writing() as connection:
            connection.exec_driver_sql("PRAGMA cache_size = 5")  # as in a large import, pages go out before the commit
            datasets.add_points(connection, "saturation", stored_datasets(connection, ["starter-lle"])[0].points * 9)

    assert in_processes(cramped) == [0]
    assert not Path("regress.db-journal").exists()
    assert Path("regress.db").read_bytes() == before


def test_sqlite_s_own_report_of_a_full_disk_is_explained(bench):
    before = contents()
    with pytest.raises(InputError, match="the disk is full"), Database("regress.db").writing() as connection:
        connection.exec_driver_sql("PRAGMA max_page_count = 1")
        datasets.add_points(connection, "saturation", stored_datasets(connection, ["starter-lle"])[0].points * 9)
    assert contents() == before


def overwrite(start, length):
    with Path("regress.db").open("r+b") as file:
        file.seek(start)
        file.write(b"\xa5" * length)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: edit("UPDATE alembic_version SET version_num = '99'"), "newer release"),
        (lambda: edit("PRAGMA application_id = 0"), "not a regress database"),
        (lambda: Path("regress.db").write_text("T_K,P_MPa\n" * 50), "not a regress database"),
        (lambda: Path("regress.db").write_text("\n"), "not a regress database"),
        (lambda: os.truncate("regress.db", 200_000), "damaged"),
        (lambda: overwrite(40 * 4096, 9000), "damaged"),
        (lambda: edit("DROP TABLE tags"), "damaged"),
        (lambda: edit("UPDATE points SET notes = '{' WHERE id = 5"), "damaged"),
    ],
)
def test_a_newer_damaged_or_foreign_file_is_refused_and_not_touched(run, spoil, message):
    file = lab("lab.csv")
    spoil()
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for result in (run("data list"), run(f"data import {file}")):
        assert (result.returncode, message in result.stderr) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="Check that its folder exists"):
        Workbench(tmp_path / "nowhere" / "regress.db").datasets()


@pytest.mark.parametrize("fails", [False, True])
def test_a_migration_makes_a_backup_first_and_is_all_or_nothing(bench, monkeypatch, fails):
    def upgrade(connection):
        connection.exec_driver_sql("DELETE FROM tags")
        if fails:
            raise InputError("interrupted")
        connection.exec_driver_sql(f"UPDATE alembic_version SET version_num = '{database.VERSION}'")

    before = contents()
    monkeypatch.setattr(database, "VERSION", database.VERSION + 1)
    monkeypatch.setattr(migrations, "upgrade", upgrade)
    with pytest.raises(InputError) if fails else nullcontext():
        bench.datasets()
    [backup] = Path().glob("regress.db.v*.backup")
    assert contents(backup) == before
    assert contents()["tags"] == (before["tags"] if fails else [])


@pytest.mark.parametrize("version", range(1, database.VERSION + 1))
def test_a_database_of_every_schema_version_opens(tmp_path, version):
    bench = Workbench(shutil.copy(FIXTURES / f"v{version}.db", tmp_path))
    points = bench.points(tag="lab")
    assert points[["P_MPa", "x1", "u_x1"]].iloc[0].tolist() == [2, 0.085, 0.002]
    assert points["excluded"].tolist() == ["", "", "", "leak"]
    assert "C7+" in bench.components()["name"].tolist()
    assert len(bench.stored_fit("mine").after.points) == 3
    assert len(bench.evaluate("mine", tag="lab").points) == 3
