"""What a fit found."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from regress.core.parameters import ParameterSet
from regress.core.results import Json, json_of
from regress.evaluation.comparison import SystemChange, system_changes
from regress.evaluation.deviations import Evaluation, as_html
from regress.fitting.moves import Move
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.statistics.analyses import Analyses, Matrix

Verdict = Literal["converged", "stopped", "failed"]
INTERRUPTED = "The fit was interrupted. These are the best values so far; `regress refit` goes on."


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
class LocalMinimum:
    objective: float
    starts: int  # how many ended here
    converged: bool
    failed_points: int
    values: tuple[float, ...]
    iterations: int = 0  # of the start that ended lowest


@dataclass(frozen=True)
class Membership:
    """For each of a recipe's selectors, the places of its points among the fit's."""

    data: tuple[tuple[int, ...], ...]
    holdout: tuple[tuple[int, ...], ...]
    stages: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Shift:
    name: str
    before: float
    after: float
    stderr: float | None  # of the earlier fit
    in_errors: float | None


@dataclass(frozen=True)
class Change:
    """How a refit differs from its parent."""

    new: tuple[int, ...]  # places among the fit's points
    removed: int
    moves: tuple[Shift, ...]
    effects: tuple[SystemChange, ...]

    @property
    def shifts(self) -> pd.DataFrame:
        return pd.DataFrame(self.moves, columns=list(Shift.__annotations__)).astype(
            {"stderr": float, "in_errors": float}
        )

    @property
    def systems(self) -> pd.DataFrame:
        return pd.DataFrame(self.effects, columns=list(SystemChange.__annotations__)).astype(
            {"before": float, "after": float}
        )


@dataclass(frozen=True)
class Offset:
    """A source's mean of measured less calculated, with the values that the other data give; or its fitted offset."""

    source: str
    quantity: str
    offset: float
    stderr: float
    unit: str
    values: int
    significant: bool
    net: float | None = None  # if it was fitted: the mean absolute deviation that it leaves
    scatter: float | None = None  # and the standard deviation of such offsets


@dataclass(frozen=True)
class Closeness:
    quantity: str
    points: int
    failures: int
    mean_absolute: float | None
    unit: str


@dataclass(frozen=True)
class Trade:
    """What a weight on an update's points gives them, and costs the old data."""

    weight: float
    rise: float  # of the old data's objective, as their evidence tells it
    percent: float | None
    deviations: tuple[Closeness, ...]


@dataclass(frozen=True)
class Update:
    """The evidence that an update varied, and its price."""

    parameters: int
    points: int
    objective: float
    taken: Trade
    offer: Trade | None  # with more weight


@dataclass(frozen=True)
class Outcome:
    """The numbers of a fit that belong to no single point."""

    status: Verdict
    estimates: tuple[Estimate, ...]  # the variables, then what is tied to them
    covariance: Matrix
    objective_start: float
    objective_end: float
    iterations: int
    seconds: float
    warnings: tuple[str, ...]
    freedom: float  # the degrees of freedom of the standard errors
    membership: Membership
    resumed_after: int | None  # the stages that were passed over, if the fit went on from another
    stages: tuple[StageOutcome, ...]
    minima: tuple[LocalMinimum, ...]
    down_weighted: tuple[tuple[int, float], ...]  # rows, each with the share of its weight that the loss leaves
    change: Change | None = None
    repeats: bool | None = None  # whether a fit that was repeated from a file has the file's numbers
    elsewhere: tuple[Move, ...] = ()
    offsets: tuple[Offset, ...] = ()
    update: Update | None = None
    levelling: tuple[float, ...] = ()  # the parts of the objective's, if offsets were fitted
    from_frame: bool = False  # whether the points came from a DataFrame, and not from the database
    objective_version: int = 1  # the first was not continuous where a point lost its answer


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
    analyses: Analyses = field(default_factory=Analyses)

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
    def intervals(self) -> pd.DataFrame:
        """The linear estimate of each 95 % interval: Student's t times the standard error."""
        table = self.parameters
        reach = stdtrit(self.outcome.freedom, 0.975) * table["stderr"]
        return pd.DataFrame({"low": table["value"] - reach, "high": table["value"] + reach})

    @property
    def deviations(self) -> pd.DataFrame:
        """The mean absolute deviation of each quantity, before and after."""
        before, after = (evaluation.table(["role"]) for evaluation in (self.before, self.after))
        return after[["quantity", "role", "points"]].assign(
            failed_before=before["failures"],
            failed_after=after["failures"],
            mean_absolute_before=before["mean_absolute"],
            mean_absolute_after=after["mean_absolute"],
            unit=after["unit"],
        )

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

    @property
    def by_shift(self) -> list[Estimate]:
        """The estimates, with those first that moved by most standard errors."""
        return sorted(self.outcome.estimates, key=lambda one: -abs(one.value - one.start) / (one.stderr or 1e-300))

    @property
    def offsets(self) -> pd.DataFrame:
        """How far each source lies above what the other data predict."""
        table = pd.DataFrame(self.outcome.offsets, columns=list(Offset.__annotations__))
        return table.astype({"offset": float, "stderr": float, "significant": bool, "net": float, "scatter": float})

    @property
    def stages(self) -> pd.DataFrame:
        return pd.DataFrame(self.outcome.stages, columns=list(StageOutcome.__annotations__))

    @property
    def minima(self) -> pd.DataFrame:
        """Where the recipe's `starts` ended, the lowest first."""
        columns = ["objective", "starts", "converged", "failed_points"]
        names = [estimate.name for estimate in self.outcome.estimates]
        lines = [
            {key: getattr(one, key) for key in columns} | dict(zip(names, one.values, strict=False))
            for one in self.outcome.minima
        ]
        return pd.DataFrame(lines or None, columns=None if lines else columns)

    @property
    def change(self) -> Change | None:
        return self.outcome.change

    @property
    def stands(self) -> bool:
        """Whether this is an earlier fit, for which a refit found nothing new."""
        return self.change is not None and not self.change.moves

    @property
    def worse(self) -> pd.DataFrame:
        """The systems that lie further from their points than at the start. A refit also judges unfitted ones."""
        change = self.change or Change((), 0, (), tuple(system_changes(self.before, self.after)))
        table = change.systems
        return table[table["worse"].astype(bool)].drop(columns="worse")

    def as_json(self) -> Json:
        (points, failed), held_out = self.after.count("fitted"), self.after.count("held_out")[0]
        return json_of(
            id=self.id,
            status=self.status,
            parameter_set=self.parameter_set,
            start=self.start.name,
            points=points,
            failed_points=failed,
            held_out_points=held_out,
            compared_points=len(self.after.points) - points - held_out,
            objective={"start": self.outcome.objective_start, "end": self.outcome.objective_end},
            iterations=self.outcome.iterations,
            seconds=self.outcome.seconds,
            warnings=self.warnings,
            parameters=self.outcome.estimates,
            deviations=self.deviations,
            stages=self.outcome.stages,
            minima=self.minima,
            change=self.change and self._change_json(self.change),
            elsewhere=self.outcome.elsewhere,
            offsets=self.outcome.offsets,
            update=self.outcome.update,
            down_weighted=self.down_weighted.drop(columns="point"),
            repeats=self.outcome.repeats,
            parent=self.parent,
            data_hash=self.data_hash,
            software=self.software,
            created=self.created,
        )

    def _repr_html_(self) -> str:
        objective = f"objective {self.outcome.objective_start:.6g} to {self.outcome.objective_end:.6g}"
        heading = f"{self.parameter_set}, {self.status}: {objective}"
        return as_html(heading, self.warnings, self.parameters.reset_index(), self.deviations)

    def _change_json(self, change: Change) -> dict[str, Any]:
        return {
            "new_points": len(change.new),
            "removed_points": change.removed,
            "predicted": self.before.take(change.new).table(["dataset"]) if change.new else [],
            "shifts": change.moves,
            "systems": change.effects,
        }
