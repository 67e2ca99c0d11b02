"""The CPU time of `regress data check` on computed rows of one system, in the shapes that load it in different ways.

python -m tests.benchmarks.data_check [ROWS...]
"""

import sys
from dataclasses import replace
from functools import partial

import numpy as np

from regress.checks import check
from regress.core.components import Catalogue
from regress.data.points import Dataset
from regress.data.selector import LoosePoints
from tests.benchmarks.timing import computed, timed


def bubble_points(rows, isotherms=0):
    chance = np.random.default_rng(1)
    T = chance.choice(np.linspace(300, 400, isotherms), rows) if isotherms else chance.uniform(300, 400, rows)
    x = chance.uniform(0.02, 0.5, rows)
    P = 2e7 * x * (1 + x) * (T / 300) ** 0.5 * chance.lognormal(0, 0.01, rows)
    return computed("vle", ("methane", "decane"), T=T, P=P, x1=x, y1=1 - 2e-3 * (T / 300) ** 8)


def liquids(rows):
    T = np.random.default_rng(1).uniform(260, 300, rows)
    return computed("lle", ("hexane", "methanol"), T=T, P=np.full(rows, 1e5), x1=0.1 + (T - 270) / 200)


def replicates(rows):
    P = 5.2e6 * np.random.default_rng(1).lognormal(0, 0.01, rows)
    return computed("hydrate", ("methane",), T=np.full(rows, 280), P=P, z_methane=np.ones(rows))


# The points, and how many of them a paper has.
SHAPES = {
    "VLE, one paper": (partial(bubble_points, isotherms=10), 10**9),
    "VLE, 10 rows a paper": (bubble_points, 10),
    "VLE, two papers": (bubble_points, 0),
    "LLE at one pressure": (liquids, 10**9),
    "Hydrate at one T, 10 rows a paper": (replicates, 10),
}


def holdings(shape, rows):
    make, size = SHAPES[shape]
    points = [replace(one, id=n, source=f"paper {n // (size or rows // 2)}") for n, one in enumerate(make(rows))]
    return points, LoosePoints([Dataset(points[0].dataset, points[0].kind, tuple(points))], Catalogue())


def main(sizes):
    print(f"| Rows | {' | '.join(f'{rows:,}' for rows in sizes)} |\n|---|{'---|' * len(sizes)}")
    for shape in SHAPES:
        check(*holdings(shape, 20))  # imports and tables
        seconds = [timed(partial(check, *holdings(shape, rows)), repeats=1)[0] for rows in sizes]
        print(f"| {shape} | {' | '.join(f'{one:.2g} s' for one in seconds)} |", flush=True)


if __name__ == "__main__":
    main([int(rows) for rows in sys.argv[1:]] or [5000, 20000])
