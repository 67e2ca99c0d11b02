"""Literature rows that are not shipped, for the conditions at which they put the solvers."""

import numpy as np
import pandas as pd
import pytest

from regress.models.model_set import ModelSet
from tests.equilibrium import brute_force

SYSTEMS = [("methane", "propane"), ("nitrogen", "ethane"), ("carbon dioxide", "decane"), ("carbon dioxide", "water")]


@pytest.mark.parametrize("name", ["pr", "majeed-1983"])
def test_rows_are_solved_or_truly_have_no_answer(bench, shared, name):
    table = pd.concat(pd.read_csv(shared / "data" / "corpus" / f"{file}.csv") for file in ("vle", "aqueous"))
    table = table.set_index(["component_1", "component_2"]).loc[SYSTEMS].reset_index()[::5]
    table[["component_1", "component_2", "T_K", "P_MPa", "x1", "y1"]].to_csv("rows.csv", index=False)
    answers = pd.concat(bench.predict("rows.csv", name, solve=solve) for solve in ("P", "T", "composition"))
    assert (answers.status == "not_converged").mean() < 0.005
    assert (answers.status == "ok").mean() > 0.6

    model, refused = ModelSet(bench.parameter_set(name)), answers[answers.status == "no_tie_line"]
    assert len(refused)
    for row in refused.itertuples():
        fluid = model.fluid([row.component_1, row.component_2])
        assert not brute_force.tie_lines(fluid, np.float64(row.T_K), np.float64(row.P_MPa) * 1e6)
