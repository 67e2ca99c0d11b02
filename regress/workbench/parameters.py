"""Looking at parameter sets."""

import pandas as pd

from regress.data.parameter_files import built_in_names, built_in_set
from regress.models.names import symbols
from regress.store import sets
from regress.workbench.base import Base, SetReference


class ParameterMethods(Base):
    def parameter_sets(self) -> pd.DataFrame:
        """The built-in sets, then the fitted ones."""
        shipped = [
            {"name": one.name, "model": one.model, "description": one.description, "created": "built in"}
            for one in map(built_in_set, built_in_names())
        ]
        with self._database.reading() as connection:
            return pd.DataFrame(shipped + sets.list_sets(connection))

    def parameters(self, params: SetReference) -> pd.DataFrame:
        """Each value of a set, with its unit, origin and meaning."""
        found = self.parameter_set(params)
        known = symbols(found)
        rows = [
            (str(name), entry.value, known[name.symbol].unit, entry.origin, known[name.symbol].meaning, entry.note)
            for name, entry in found.values.items()
        ]
        return pd.DataFrame(rows, columns=["name", "value", "unit", "origin", "meaning", "note"]).set_index("name")
