"""Which sets and fits there are. Nothing here loads a model or reads a whole set, so that the lists are quick."""

import pandas as pd

from regress.core.results import Records
from regress.sets.built_in import built_in_headers, built_in_versions
from regress.store.listings import list_fits, list_sets
from regress.workbench.workspace import Workspace


def parameter_sets(space: Workspace) -> Records:
    """The built-in sets, the newest version of each under its bare name; then the fitted ones."""
    names = {full: name for name, full in sorted(built_in_versions().items(), reverse=True)}
    shipped = [header | {"name": names[header["name"]], "created": "built in"} for header in built_in_headers()]
    with space.database.reading() as connection:
        return Records.of("parameter_sets", pd.DataFrame(shipped + list_sets(connection)))


def fits(space: Workspace) -> Records:
    """The stored runs, oldest first."""
    with space.database.reading() as connection:
        return Records.of("fits", list_fits(connection))
