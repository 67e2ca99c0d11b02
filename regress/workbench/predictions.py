"""Using a parameter set: on a user's rows, and against stored measurements."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from regress.data.reading import read_rows
from regress.data.toml import validate
from regress.errors import located
from regress.fitting.evaluation import Evaluation, lacking
from regress.fitting.plan import Plan, select
from regress.fitting.prediction import predict
from regress.fitting.recipes.recipe import Data
from regress.workbench.base import DEFAULT_SET, Base, SetReference


class PredictionMethods(Base):
    def predict(
        self,
        file: str | Path,
        params: SetReference = DEFAULT_SET,
        *,
        solve: str,
        uncertainty: bool = False,
        set: Mapping[str, str] | None = None,
        map: Mapping[str, str] | None = None,
        sheet: str | None = None,
    ) -> pd.DataFrame:
        """Every row of the file, as text, with its `status` and the answer. `attrs["warnings"]` is to be read.

        `solve` is "T", "P" or "composition". The other arguments are those of `import_data`. Nothing is stored.
        """
        parameters = self.parameter_set(params)
        rows = read_rows(file, parameters.catalogue, set=set, map=map, sheet=sheet, solve=solve)
        with located(file):
            answers, defaults = predict(rows.points, parameters, solve, uncertainty)
        # Answers from an earlier run must not pass for those of this one, and a user's own columns are kept.
        taken = {name: f"{name}_input" for name in rows.table.columns if name in answers or "_calc" in name}
        table = rows.table.rename(columns=taken).join(answers)
        table.attrs["warnings"] = [*parameters.warnings, *rows.remarks, *lacking(defaults)]
        if "outside_fit" in answers and (count := (answers["outside_fit"].fillna("") != "").sum()):
            table.attrs["warnings"].append(f"{count} of the rows lie outside what was fitted. See `outside_fit`.")
        return table

    def evaluate(self, params: SetReference, *, match: Sequence[str] = (), **selector: Any) -> Evaluation:
        """A set against the stored points that a selector's keys choose, as in `kind="vle", tag="lab"`."""
        parameters, data = self.parameter_set(params), validate(Data, {"match": match, **selector})
        return Evaluation.of(parameters, Plan.of(select([data], self._holdings()), parameters.catalogue))
