import os
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from regress.store.database import _connect


@pytest.mark.skipif(os.name != "posix", reason="here a Windows path is the name of a file in the working folder")
@pytest.mark.parametrize("name", [r"\\server\share\lab 1\a.db", r"\\?\UNC\server\share\a.db", r"C:\50% #1\王.db"])
def test_sqlite_is_given_the_exact_name_of_a_windows_path(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with closing(_connect(PureWindowsPath(name), "rwc")) as connection:
        connection.execute("CREATE TABLE t (x)")
    assert [path.name for path in Path().iterdir()] == [name]
