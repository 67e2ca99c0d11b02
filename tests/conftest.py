import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of material that may not be shipped: $REGRESS_SHARED, or `shared` beside the checkout."""
    folder = Path(os.environ.get("REGRESS_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("the unshipped material is absent")
    return folder
