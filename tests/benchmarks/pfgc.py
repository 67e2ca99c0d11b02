"""PFGC, which no peer has: the exact Jacobian."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from regress import Workbench
from regress.evaluation.groups import batches, groups
from regress.kinds.parts.group import Method
from regress.kinds.parts.mixtures import tie_line
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set
from tests.benchmarks.timing import timed

PARAMETERS = built_in_set("majeed-1983")


def jacobian():
    """Of the K-values at every row of Pipkin's tables, the suspect ones too, in every parameter that they read."""
    with TemporaryDirectory() as folder:
        points = Workbench(Path(folder) / "regress.db")._space.select({"dataset": "pipkin-1961"}, with_excluded=True)
    systems = []
    for method, group in batches((Method(tie_line, ("vapor-liquid",)), one) for one in groups(points)):
        calculation, model = method(group), ModelSet(PARAMETERS)
        state = calculation.solve(model)
        values = {name: PARAMETERS.numbers.get(name, model.values.defaulted.get(name)) for name in model.values.used}
        systems.append((calculation, model, state, values, calculation.results(model, state)["K1"]))

    def exact():
        return [
            calculation.sensitivity(model, state, ModelSet(PARAMETERS, seeded=[*values])).outputs["K1"]
            for calculation, model, state, values, _ in systems
        ]

    def forward(calculation, state, name, value, K):
        step = 1e-7 * max(abs(value), 1)
        moved = ModelSet(PARAMETERS, {name: value + step})
        return (calculation.results(moved, calculation.follow(moved, state))["K1"] - K) / step

    def differences():
        return [
            np.array([forward(calculation, state, name, value, K) for name, value in values.items()])
            for calculation, _, state, values, K in systems
        ]

    (seconds, ours), (slow, theirs) = timed(exact), timed(differences, repeats=3)
    apart = [np.nanmax(np.abs(a - b)) / np.nanmax(np.abs(b)) for a, b in zip(ours, theirs, strict=True)]
    return {
        "seconds": seconds,
        "differences": slow,
        "points": len(points),
        "failed": sum(int((~state.ok).sum()) for _, _, state, _, _ in systems),
        "parameters": len(set().union(*(values for _, _, _, values, _ in systems))),
        "apart": max(apart),
    }
