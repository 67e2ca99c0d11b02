"""200 bootstrap refits of a k_ij fit to 100 bubble points from 10 papers, on two processes.

python -m tests.benchmarks.bootstrap
"""

import os
from time import perf_counter

from regress.core.workers import Workers
from regress.fitting.problem import objective_of
from regress.uncertainty.bootstrap import bootstrap
from tests.fitting.computed import bubble_points, fitted


def main():
    fit = fitted(bubble_points(100, sources=10))
    for workers in (1, 2):
        began, cpu = perf_counter(), sum(os.times()[:4])
        result = bootstrap(objective_of(fit), fit.recipe, 200, 0, "source", Workers(workers))
        print(
            f"{workers} processes: {perf_counter() - began:.1f} s elapsed, {sum(os.times()[:4]) - cpu:.1f} s of CPU"
            f" with their start; standard error {result.spreads[0].stderr!r}",
            *result.warnings,
        )


if __name__ == "__main__":
    main()
