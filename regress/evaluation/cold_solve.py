"""A plan solved from nothing, with every answer verified."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from regress.core.arrays import Array
from regress.core.errors import Unsupported
from regress.core.jobs import counting
from regress.core.parameters import Name, ParameterSet
from regress.data.points import Point
from regress.data.selector import same_phases
from regress.equilibrium.calculation import Arrays, Calculation, State
from regress.equilibrium.newton import quiet
from regress.equilibrium.status import Status
from regress.evaluation.plan import Block, Plan
from regress.models.model_set import ModelSet


class Solved(NamedTuple):
    model: ModelSet  # whose values record what the calculation read
    state: State
    outputs: Arrays
    refusal: str = ""  # why the set cannot describe the system

    @classmethod
    def of(cls, calculation: Calculation, model: ModelSet) -> Self:
        try:
            state = calculation.solve(model)
            return cls(model, state, calculation.results(model, state))
        except Unsupported as reason:
            return cls(model, State.failed(0, 0, len(calculation), Status.UNSUPPORTED), {}, str(reason))

    def labels(self, calculation: Calculation) -> Arrays:
        """Text about each answer. `note` also holds the reason for a refusal."""
        if self.refusal:
            return {"note": np.full(len(calculation), self.refusal)}
        return {
            name: np.where(self.state.ok, text, "") for name, text in calculation.labels(self.model, self.state).items()
        }


@dataclass(frozen=True)
class ColdSolve:
    """Arrays have one entry for each row of the plan, and NaN where the status is not OK."""

    solved: tuple[Solved, ...]  # by block
    status: Array
    calculated: Array
    differences: Array  # calculated less measured, on the quantity's scale

    @classmethod
    def of(cls, plan: Plan, parameters: ParameterSet, trial: Mapping[Name, float] | None = None) -> Self:
        with counting("solving", plan.blocks) as blocks:
            solved = tuple(Solved.of(block.calculation, ModelSet(parameters, trial)) for block in blocks)
        measured = plan.rows["measured"].to_numpy()
        status, (calculated, differences) = np.zeros(len(measured), int), np.full((2, len(measured)), np.nan)
        for block, (_, state, outputs, refusal) in zip(plan.blocks, solved, strict=True):
            if not refusal:
                fill_differences(differences, block, outputs, measured)
                for target in block.targets:
                    state.status[target.at[state.ok[target.at] & np.isnan(differences[target.rows])]] = (
                        Status.NOT_CONVERGED
                    )
                    calculated[target.rows] = outputs[target.output][target.at]
            for target in block.targets:
                status[target.rows] = state.status[target.at]
        calculated[status != Status.OK] = differences[status != Status.OK] = np.nan
        return cls(solved, status, calculated, differences)

    @property
    def ok(self) -> Array:
        ok: Array = self.status == Status.OK
        return ok

    @property
    def defaults(self) -> dict[Name, float]:
        """The interactions that the set lacks, with the values taken for them."""
        return {name: k for one in self.solved if not one.refusal for name, k in one.model.values.defaulted.items()}

    def notes(self, plan: Plan) -> Array:
        notes = np.full(len(self.status), "", object)
        for block, solved in zip(plan.blocks, self.solved, strict=True):
            if labels := solved.labels(block.calculation):
                texts = np.array([note_on(plan.points[p], labels, at) for at, p in enumerate(block.points)], object)
                for target in block.targets:
                    notes[target.rows] = texts[target.at]
        return notes


@quiet
def fill_differences(differences: Array, block: Block, outputs: Arrays, measured: Array) -> None:
    for output, quantity, rows, at in block.targets:
        gap = quantity.transform(outputs[output][at]) - quantity.transform(measured[rows])
        differences[rows] = np.where(np.isfinite(gap), gap, np.nan)


def note_on(point: Point, labels: Arrays, at: int) -> str:
    """The calculation's own note, and where it disagrees with the phases or the structure that the point states."""
    parts = [str(labels["note"][at])] if "note" in labels else []
    for key in ("phases", "structure"):
        stated, found = point.notes.get(key, ""), str(labels[key][at]) if key in labels else ""
        if stated and found and not same_phases(stated, found):
            parts.append(f"the model has {found} where the data say {stated}")
    return "; ".join(filter(None, parts))
