"""The store's figures in docs/evidence/speed.md: python -m tests.benchmarks.store

The points are computed ones: the starter's measurements at slightly other temperatures, in 2,000 datasets of 50.
"""

import shutil
import tempfile
import time
from dataclasses import replace
from functools import partial
from itertools import cycle, pairwise
from pathlib import Path

from regress import Workbench
from regress.data.point_table import grouped
from regress.data.points import Dataset, Point
from regress.data.selector import Selector
from regress.store.datasets import add_dataset

SELECTORS = [
    {"dataset": "lab"},
    {"dataset": "la*"},
    {"tag": "lab"},
    {"components": ["argon", "decane"], "kind": "vle"},
    {"containing": ["argon", "decane"]},
    {"source": "our lab"},
    {"tag": "lab", "kind": "vle", "basis": "computed", "inhibitor": "none", "T_K": (200, 1000), "P_MPa": (0, 1000)},
    {"T_K": (900, 1000)},
    {"kind": "vle", "T_K": (900, 1000)},
    {"kind": "vle", "P_MPa": (900, 1000)},
]
FITS = {
    "kij[carbon dioxide,decane]": {"components": ["carbon dioxide", "decane"], "kind": "vle"},
    "epsilon[methane]": {"components": ["methane"], "kind": "hydrate", "inhibitor": "none"},
}


def least(work, repeats):
    def once():
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def others(bench, datasets=2000, size=50):
    measured = bench._space.select({"basis": "experimental"})
    series = cycle(measured.take(rows) for rows in grouped(measured.kind, measured.system, measured.source))
    for n, points in zip(range(datasets), series, strict=False):
        moved = (
            replace(one, values={**one.values, "T": one.get("T") + 1e-4 * (n * size + at + 1)}, source=f"Paper {n}")
            for at, one in zip(range(size), cycle(points))
        )
        yield Dataset(f"other-{n}", points[0].kind, tuple(replace(one, basis="computed") for one in moved), ("other",))


def add(bench, datasets):
    with bench._space.database.writing() as connection:
        for dataset in datasets:
            add_dataset(connection, replace(dataset, origin=dataset.name))


def selection(folder):
    states = ({"T": 900.0 + n, "P": 950e6, "x1": 0.01} for n in range(100))
    lab = tuple(Point("vle", ("argon", "decane"), state, source="Our lab", basis="computed") for state in states)
    add(small := Workbench(folder / "small.db"), [Dataset("lab", "vle", lab, ("lab",))])
    add(large := Workbench(shutil.copy(folder / "small.db", folder / "large.db")), list(others(small)))

    def select(path, keys):
        """From opening the file."""
        return Selector(**keys).points(Workbench(path)._space.holdings())

    print("| 100 points by | Beside the starter, ms | Beside 100,000 more, ms | Ratio | Ratio of `Workbench.points` |")
    print("|---|---|---|---|---|")
    for keys in SELECTORS:
        assert len(select(folder / "large.db", keys)) == 100
        few, many = (least(partial(select, folder / name, keys), 20) for name in ("small.db", "large.db"))
        first, second = (least(partial(bench.points, **keys), 10) for bench in (small, large))
        print(f"| {Selector(**keys)} | {few * 1e3:.1f} | {many * 1e3:.1f} | {many / few:.2f} | {second / first:.2f} |")
    load = partial(select, folder / "large.db", {"tag": "other"})
    print(f"Loading {len(load()):,} points: {least(load, 3):.2f} s")
    print(f"Loading them and finding repeats: {least(lambda: load().repeated(), 3):.2f} s")
    print(f"Listing their datasets: {least(large.datasets, 2):.2f} s")
    print(f"The check of the file before a first write: {least(lambda: check(folder / 'large.db'), 2):.2f} s")
    print(f"The file: {(folder / 'large.db').stat().st_size / 1e6:.1f} MB")


def check(path):
    Workbench(path)._space.database.check()


def growth(folder):
    for n, (name, data) in enumerate(FITS.items()):
        (bench := Workbench(path := folder / f"fits-{n}.db")).fits()
        sizes = [path.stat().st_size]
        for _ in range(2):
            bench.fit({"name": "mine", "start": "recommended", "data": [data], "vary": {name: {}}})
            sizes.append(path.stat().st_size)
        first, second = ((after - before) / 1e6 for before, after in pairwise(sizes))
        print(f"Growth for a fit of {name} from recommended: {first:.2f} MB, and {second:.2f} MB for the next")


def updates(folder):
    """An update varies, and stores the covariance of, every parameter that shares a block of evidence."""
    for n, data in enumerate([*FITS.values(), {"components": ["methane", "water"], "kind": "solubility"}]):
        (bench := Workbench(path := folder / f"updates-{n}.db")).fits()
        points = bench.points(**data).drop(columns=["id", "source", "dataset"], errors="ignore").head(8)
        bench.import_data(points.assign(T_K=points["T_K"] + 0.05, basis="computed"), tags="lab")
        size, fit = path.stat().st_size, bench.refit("recommended", name="mine", tag="lab")
        grown = (path.stat().st_size - size) / 1e6
        print(f"Growth for an update of {len(fit.outcome.estimates)} parameters of recommended: {grown:.2f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        selection(Path(folder))
        growth(Path(folder))
        updates(Path(folder))
