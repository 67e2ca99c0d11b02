"""Which points lie on one isotherm, or on one isobar."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from regress.core.arrays import Array

LEAST_POINTS = 3  # that make an isotherm or an isobar
SAME = {"T": 0.001, "P": 0.01, "x1": 0.001, "z": 0.001, "w": 0.005}  # what counts as one value: relative in T, P, x1


def runs(table: pd.DataFrame, held: str) -> Iterator[pd.DataFrame]:
    """Of points at one value of `held`, in rising order."""
    table = table.sort_values(held)
    values: Array = table[held].to_numpy()
    first = 0
    while first < len(table):
        end = int(np.searchsorted(values, values[first] * (1 + SAME[held]), side="right"))
        yield table[first:end]
        first = end


def isolines(table: pd.DataFrame, held: str, free: str) -> Iterator[pd.DataFrame]:
    """The runs along which `free` does change."""
    for part in runs(table, held):
        if (np.diff(np.log(np.sort(part[free]))) > SAME[free]).sum() + 1 >= LEAST_POINTS:
            yield part
