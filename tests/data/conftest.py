import pytest

from regress.core.components import Catalogue
from regress.data.readers.columns import Options
from regress.data.reading import Filter, read_files


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads a path, or text or bytes as a file of their own, as an import would."""
    folder, catalogue = tmp_path_factory.mktemp("read"), Catalogue()

    def read(content, set=None, map=None, sheet=None, name="lab.txt"):
        if isinstance(content, str | bytes):
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
            content = folder / name
        [reading] = read_files([content], Options(catalogue, set or {}, map or {}, sheet), Filter())
        return reading

    return read
