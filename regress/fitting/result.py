"""What a fit found."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from regress.fitting.evaluation import Evaluation
from regress.fitting.recipe import Recipe
from regress.parameters import ParameterSet

Verdict = Literal["converged", "stopped", "failed"]


@dataclass(frozen=True)
class Estimate:
    name: str
    unit: str
    start: float
    value: float
    stderr: float | None  # None if the data do not determine it, or it lies on a bound
    note: str = ""


@dataclass(frozen=True)
class StageOutcome:
    name: str
    status: Verdict
    variables: int
    objective_start: float
    objective_end: float
    iterations: int


@dataclass(frozen=True)
class Outcome:
    """The numbers of a fit that belong to no single point."""

    status: Verdict
    estimates: tuple[Estimate, ...]
    covariance: tuple[tuple[float | None, ...], ...]
    objective_start: float
    objective_end: float
    iterations: int
    seconds: float
    warnings: tuple[str, ...]
    freedom: float = 0.0  # the degrees of freedom of the residuals
    stages: tuple[StageOutcome, ...] = ()
    down_weighted: tuple[tuple[int, float], ...] = ()  # rows, each with the share of its weight that the loss leaves


@dataclass(frozen=True, eq=False)
class Fit:
    """A run of a recipe. It has an `id` once it is stored."""

    recipe: Recipe
    start: ParameterSet
    fitted: ParameterSet
    outcome: Outcome
    before: Evaluation  # at the variables' starts
    after: Evaluation
    data_hash: str
    software: str
    created: str
    id: int | None = None
    parent: int | None = None

    @property
    def status(self) -> Verdict:
        return self.outcome.status

    @property
    def parameter_set(self) -> str:
        return self.fitted.name

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.outcome.warnings

    @property
    def parameters(self) -> pd.DataFrame:
        return pd.DataFrame(map(asdict, self.outcome.estimates)).astype({"stderr": float}).set_index("name")

    @property
    def covariance(self) -> pd.DataFrame:
        names = [estimate.name for estimate in self.outcome.estimates]
        return pd.DataFrame(np.array(self.outcome.covariance, float), index=names, columns=names)

    @property
    def correlation(self) -> pd.DataFrame:
        errors = self.parameters["stderr"].where(self.parameters["stderr"] > 0)
        return self.covariance.div(errors, axis=0).div(errors, axis=1)

    @property
    def down_weighted(self) -> pd.DataFrame:
        """The rows that the loss leaves less than half their weight, with that `share`, the lightest first."""
        shares = dict(self.outcome.down_weighted)
        return self.after.rows.iloc[list(shares)].assign(share=list(shares.values())).sort_values("share")

    def as_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "status": self.status,
            "parameter_set": self.parameter_set,
            "start": self.start.name,
            "points": len(self.after.points),
            "failed_points": self.after.failed_points,
            "objective": {"start": self.outcome.objective_start, "end": self.outcome.objective_end},
            "iterations": self.outcome.iterations,
            "seconds": self.outcome.seconds,
            "warnings": list(self.warnings),
            "parameters": [asdict(estimate) for estimate in self.outcome.estimates],
            "parent": self.parent,
            "data_hash": self.data_hash,
            "software": self.software,
            "created": self.created,
        }
