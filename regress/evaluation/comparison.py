"""Several parameter sets on the same points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from regress.core.arrays import number_or_none
from regress.core.errors import InputError
from regress.core.jobs import counting
from regress.core.parameters import TIED, ParameterSet
from regress.core.results import Json, json_of
from regress.evaluation.cold_solve import ColdSolve
from regress.evaluation.deviations import Evaluation, as_html
from regress.evaluation.plan import Plan

_WORSE = 1.05  # times the earlier mean deviation


@dataclass(frozen=True)
class SystemChange:
    """Mean absolute deviations, over the points that have an answer both before and after."""

    system: str
    quantity: str
    in_fit: bool
    points: int
    failures_before: int
    failures_after: int
    before: float | None
    after: float | None
    unit: str
    worse: bool


@dataclass(frozen=True, eq=False)
class Comparison:
    evaluations: tuple[Evaluation, ...]
    summary: pd.DataFrame  # parameter_set, parameters, points, failed_points, common_points, aic, delta_aic
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, sets: Sequence[ParameterSet], plan: Plan) -> Self:
        """AIC = Σ n ln(Σz²/n) + 2k, summed over quantities, on the values that every set answers.

        k counts the parameters of origin `fitted` that the points depend on.
        """
        if len({one.name for one in sets}) < max(len(sets), 2):
            raise InputError("a comparison needs two or more sets, with different names.")
        with counting("comparing", sets) as each:
            surveys = [ColdSolve.of(plan, one) for one in each]
        evaluations = tuple(Evaluation.of(one, plan, survey) for one, survey in zip(sets, surveys, strict=True))
        common = np.all([survey.ok for survey in surveys], axis=0)
        quantities, sigma = plan.quantities[common], plan.rows["sigma"].to_numpy(float)
        counts, shared, lines = np.bincount(quantities), plan.rows["point"][common].nunique(), []
        for one, survey, evaluation in zip(sets, surveys, evaluations, strict=True):
            solved = (s for block, s in zip(plan.blocks, survey.solved, strict=True) if common[block.rows].any())
            used = set().union(*(s.model.values.used for s in solved)) & one.values.keys()
            k = sum(one.values[name].origin == "fitted" and one.values[name].note != TIED for name in used)
            squares = np.bincount(quantities, (survey.differences / sigma)[common] ** 2)
            misfit = counts @ np.log(np.fmax(squares / np.fmax(counts, 1), 1e-300)) if shared else np.nan
            lines.append((one.name, k, len(plan.points), evaluation.failed_points, shared, misfit + 2 * k))
        columns = ["parameter_set", "parameters", "points", "failed_points", "common_points", "aic"]
        summary = pd.DataFrame(lines, columns=columns)
        warnings = [f"{one.parameter_set}: {warning}" for one in evaluations for warning in one.warnings]
        if not common.all():
            warnings.append(
                f"The means and AIC are of the {shared} of {len(plan.points)} points that every set answers."
            )
        return cls(evaluations, summary.assign(delta_aic=summary["aic"] - summary["aic"].min()), tuple(warnings))

    def table(self, by: Sequence[str] = ("system",)) -> pd.DataFrame:
        """A line for each set in each group. `failures` are its own; the means are of the `common_points`."""
        return pd.concat(side_by_side(self.evaluations, by)).sort_index(kind="stable").reset_index(drop=True)

    def as_json(self, by: Sequence[str] = ("system",)) -> Json:
        return json_of(summary=self.summary, rows=self.table(by), totals=self.table([]), warnings=self.warnings)

    def _repr_html_(self) -> str:
        return as_html("Parameter sets compared", self.warnings, self.summary, self.table())


def side_by_side(evaluations: Sequence[Evaluation], by: Sequence[str]) -> Iterator[pd.DataFrame]:
    """The deviation table of each, with its means taken over the values that all of them answer."""
    common = np.all([one.results["status"] == "ok" for one in evaluations], axis=0)
    first = evaluations[0]
    lost = replace(first, results=first.results.assign(status=np.where(common, "ok", ""))).table(by)["failures"]
    for one in evaluations:
        table = replace(one, results=one.results.assign(calculated=one.results["calculated"].where(common))).table(by)
        table.insert(list(table).index("points"), "parameter_set", one.parameter_set)
        table.insert(list(table).index("mean_absolute"), "common_points", table["points"] - lost)
        yield table


def system_changes(before: Evaluation, after: Evaluation, in_fit: bool = True) -> Iterator[SystemChange]:
    """For each system, quantity and component of K. It is worse if more points fail, or the rest lie further off."""
    old, new = (table.to_dict("records") for table in side_by_side([before, after], ["system"]))
    for was, now in zip(old, new, strict=True):
        means = was["mean_absolute"], now["mean_absolute"]
        quantity = " of ".join(filter(None, (now["quantity"], now["component"])))
        worse = bool(now["failures"] > was["failures"] or means[1] > _WORSE * means[0])
        first, last = map(number_or_none, means)
        counts = now["points"], was["failures"], now["failures"]
        yield SystemChange(now["system"], quantity, in_fit, *counts, first, last, now["unit"], worse)
