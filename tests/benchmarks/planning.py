"""Planning a fit of 100,000 points, from the call to the first solve: python -m tests.benchmarks.planning

The points are computed ones. Each case is measured in a new process, after a small fit has loaded the libraries.
"""

import multiprocessing
import tempfile
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from time import process_time
from unittest.mock import patch

import numpy as np

from regress import Workbench
from regress.data.points import Dataset, Point
from regress.evaluation.cold_solve import ColdSolve
from regress.sets.files import built_in_set
from tests.benchmarks.store import add, others

SMALL = {"components": ["carbon dioxide", "decane"], "kind": "vle", "P_MPa": [0, 8]}


def binaries(count):
    """Bubble points with their vapors, in a dataset for each pair."""
    names = sorted(name.subjects[0] for name in built_in_set("pr").values if name.symbol == "Tc")
    random = np.random.default_rng(0)
    pairs = list(combinations(names, 2))[:count]
    assert len(pairs) == count
    for n, pair in enumerate(pairs):
        states = random.uniform([250, 1e5, 0, 0], [400, 5e6, 1, 1], (100_000 // count, 4)).tolist()
        rows = (dict(zip(("T", "P", "x1", "y1"), state, strict=True)) for state in states)
        yield Dataset(f"pair-{n}", "vle", tuple(Point("vle", pair, row, basis="computed") for row in rows), ("other",))


CASES = {
    "One binary": lambda bench: binaries(1),
    "The starter's systems and kinds, in 2,000 datasets": others,
    "500 binaries": lambda bench: binaries(500),
}


class Planned(Exception):
    pass


def fill(path, case):
    add(bench := Workbench(path), list(CASES[case](bench)))


def plan(path):
    bench, recipe = Workbench(path), {"name": "large", "start": "pr", "vary": {"kij[carbon dioxide,decane]": {}}}
    bench.fit(recipe | {"data": [SMALL | {"basis": "experimental"}]})
    with patch.object(ColdSolve, "of", side_effect=Planned) as solve, suppress(Planned):
        began = process_time()
        bench.fit(recipe | {"data": [{"tag": "other", "basis": "computed"}]})
    seconds, planned = process_time() - began, solve.call_args.args[0]
    megabytes = getrusage(RUSAGE_SELF).ru_maxrss / 1024
    return f"{len(planned.points):,} | {len(planned.rows):,} | {seconds:.2f} | {megabytes:.0f}"


if __name__ == "__main__":
    print("| Case | Points | Values | CPU, s | Peak of the process, MB |\n|---|---|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as new,
    ):
        for n, case in enumerate(CASES):
            new.apply(fill, (path := Path(folder) / f"{n}.db", case))
            print(f"| {case} | {new.apply(plan, (path,))} |", flush=True)
