"""Running recipes, and the runs that are stored."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from regress.data.parameter_files import built_in_names
from regress.data.toml import read_toml, validate
from regress.errors import InputError, located
from regress.fitting.descent import Progress, silent
from regress.fitting.fit import fit
from regress.fitting.recipe import Recipe
from regress.fitting.result import Fit
from regress.store.fits import add_fit, find_fit, list_fits
from regress.workbench.base import Base

FitReference = int | str | Fit


class FitMethods(Base):
    def fit(self, recipe: str | Path | Mapping[str, Any], *, progress: Progress = silent) -> Fit:
        """Run a recipe, from its TOML file or as a dictionary, and store the run and the fitted set."""
        with located("recipe" if isinstance(recipe, Mapping) else recipe):
            table, folder = (
                (recipe, Path()) if isinstance(recipe, Mapping) else (read_toml(Path(recipe)), Path(recipe).parent)
            )
            parsed = validate(Recipe, table)
            if parsed.name in built_in_names():
                raise InputError(f"name: {parsed.name!r} is a built-in set. Choose another name.")
            with located("start"):
                start = self._find_set(parsed.start, folder)
            result = fit(parsed, start, self._holdings(), progress)
        with self._database.writing() as connection:
            return add_fit(connection, result)

    def fits(self) -> pd.DataFrame:
        """The stored runs, oldest first."""
        with self._database.reading() as connection:
            return list_fits(connection)

    def stored_fit(self, reference: FitReference) -> Fit:
        """A run by its id, or by the name of the set that it made."""
        if isinstance(reference, Fit):
            return reference
        with self._database.reading() as connection:
            if found := find_fit(connection, reference):
                return found
            raise InputError(f"there is no fit {reference!r}. See `regress fits list`.")
