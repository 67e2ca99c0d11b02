"""Updates of a set without its data: how near they come to a joint fit, and what they do to the old data.

python -m tests.benchmarks.updates joint
python -m tests.benchmarks.updates labs LAB_FOLDER MEASUREMENTS
"""

import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from regress import InputError, Workbench
from regress.core.parameters import ParameterSet
from regress.data.selector import Holdings
from regress.evaluation.cold_solve import ColdSolve
from regress.evaluation.comparison import side_by_side
from regress.evaluation.data_block import DataBlock
from regress.evaluation.deviations import Evaluation
from regress.evaluation.plan import Plan, select
from tests.fitting.joint import CASES, against_joint, selected

LABS = ("lab_gas.xlsx", "lab_gas_2.csv", "lab_methane_propane.csv", "lab_meg.xlsx", "propylene_glycol.csv")


def joint(scratch: Path) -> None:
    """Each paper of the starter data in turn is the new one."""
    bench, lines = Workbench(scratch / "joint.db"), []
    for case, recipe in CASES.items():
        points = selected(bench, recipe)
        for loss, paper in product(("linear", "cauchy"), dict.fromkeys(point.source for point in points)):
            old, new = ([point for point in points if (point.source == paper) == side] for side in (False, True))
            line = {"case": case, "loss": loss, "paper": paper[:40]}
            try:
                lines.append(line | against_joint(recipe | {"loss": loss}, old, new)._asdict())
            except InputError as error:
                print(line, error)
    print("In standard errors of the joint fit: the largest `move` from the old values, and `gap` of the update.")
    print(pd.DataFrame(lines).round(3).to_string(index=False))


def labs(scratch: Path, folder: str, measurements: str) -> None:
    """Every measurement that reads a parameter that an update varied, before and after it."""
    old = Workbench(scratch / "old.db")
    files = [file for file in sorted(Path(measurements).glob("*.csv")) if not file.name.startswith("doubtful")]
    old.import_data(files, tags="old")
    start, fits = old.parameter_set("recommended"), {}
    for name in LABS:
        bench = Workbench(scratch / f"{name}.db")
        bench.import_data(Path(folder, name), tags="lab")
        fits[name] = fit = bench.refit(start, tag="lab", name="mine")
        print(f"{name}: {fit.status}, {len(fit.parameters)} parameters, {fit.outcome.update}", flush=True)
    plan = _reading(old._space.holdings(), start, [fit.fitted for fit in fits.values()])
    before = Evaluation.of(start, plan)
    for name, fit in fits.items():
        after = Evaluation.of(fit.fitted, plan)
        was, now = side_by_side([before, after], ["kind"])
        table = was[["kind", "quantity", "unit", "points", "failures", "mean_absolute"]]
        table = table.assign(failures_after=now["failures"], mean_after=now["mean_absolute"])
        lost = after.results["point"][(before.results["status"] == "ok") & (after.results["status"] != "ok")]
        print(f"\n{name}: {lost.nunique()} of {len(plan.points)} points lost")
        print(table.to_string(index=False, float_format="{:.4f}".format), flush=True)


def _reading(holdings: Holdings, start: ParameterSet, updates: list[ParameterSet]) -> Plan:
    moved = {name for one in updates for name, value in one.numbers.items() if value != start.numbers.get(name)}
    plan = Plan.of(select([DataBlock(tag=("old",))], holdings), holdings.catalogue)
    solved = zip(plan.blocks, ColdSolve.of(plan, start).solved, strict=True)
    places = {at for block, one in solved if moved & one.model.values.used and not one.refusal for at in block.points}
    return Plan.usual(plan.points.take(sorted(places)), holdings.catalogue)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        {"joint": joint, "labs": labs}[sys.argv[1]](Path(scratch), *sys.argv[2:])  # type: ignore[operator]
