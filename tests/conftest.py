import os
import shlex
import shutil
import sys
from pathlib import Path
from subprocess import CompletedProcess

import pytest


@pytest.fixture(scope="session", autouse=True)
def no_library(tmp_path_factory):
    """No test may read or replace the library in the user's data folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REGRESS_LIBRARY", str(tmp_path_factory.mktemp("library") / "absent.db"))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of material that may not be shipped: $REGRESS_SHARED, or `shared` beside the checkout."""
    folder = Path(os.environ.get("REGRESS_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("the unshipped material is absent")
    return folder


@pytest.fixture(scope="session")
def starter_database(tmp_path_factory):
    from regress import Workbench

    path = tmp_path_factory.mktemp("starter") / "regress.db"
    Workbench(path).fits()
    return path


@pytest.fixture
def bench(starter_database, tmp_path, monkeypatch):
    """A workbench on a new database with the starter data, in an empty working folder."""
    from regress import Workbench

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REGRESS_DB", str(shutil.copy(starter_database, tmp_path / "regress.db")))
    return Workbench()


@pytest.fixture
def run(bench, capsys, monkeypatch):
    """Runs a command line on that database, within this process, and gives its returncode, stdout and stderr."""
    from regress.cli import main

    def run(line):
        monkeypatch.setattr(sys, "argv", ["regress", *shlex.split(line)])
        with pytest.raises(SystemExit) as ended:
            main()
        return CompletedProcess(line, ended.value.code, *capsys.readouterr())

    return run
