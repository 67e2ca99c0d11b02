"""What the benchmarks share."""

from dataclasses import replace
from functools import partial
from time import process_time

from regress.core.components import Catalogue
from regress.core.toml import validate
from regress.data.points import Dataset, Point
from regress.data.selector import LoosePoints
from regress.fitting.fit import fit
from regress.fitting.recipes.recipe import Recipe


def timed(work, repeats=5):
    """The least CPU time of several runs, and the result. With more than one run, compilation is left out."""
    times = []
    for _ in range(repeats):
        began = process_time()
        result = work()
        times.append(process_time() - began)
    return min(times), result


def computed(kind, components, **columns):
    """Points from columns in SI."""
    rows = (dict(zip(columns, map(float, row), strict=True)) for row in zip(*columns.values(), strict=True))
    return [Point(kind, tuple(components), row, basis="computed", dataset=kind) for row in rows]


def timed_fit(points, start, vary, match=(), repeats=1):
    """The least CPU time of the code behind `regress fit`, from selecting the points to the standard errors."""
    kinds = sorted({point.kind for point in points})
    data = [{"dataset": kinds, "basis": "computed", "match": match}]
    recipe = validate(Recipe, {"name": "benchmark", "start": start.name, "data": data, "vary": vary})
    times = []
    for _ in range(repeats):
        # New points each time, so that no run profits by what an earlier one has cached.
        datasets = [Dataset(kind, kind, tuple(replace(p) for p in points if p.kind == kind)) for kind in kinds]
        seconds, result = timed(partial(fit, recipe, start, LoosePoints(datasets, Catalogue())), repeats=1)
        times.append(seconds)
    return min(times), result.as_json()
