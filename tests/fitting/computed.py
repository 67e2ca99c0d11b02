"""Points computed from known parameters, with seeded noise, and fits to them that need no database."""

import numpy as np

from regress.core.components import Catalogue
from regress.core.parameters import Value
from regress.core.toml import validate
from regress.data.points import Dataset, Point
from regress.data.selector import LoosePoints
from regress.evaluation.prediction import predict
from regress.fitting.fit import fit
from regress.fitting.recipes.recipe import Recipe
from regress.models.names import resolve
from regress.sets.files import built_in_set

KIJ, SLOPE, TRUE = "kij[carbon dioxide,decane]", "kij_T[carbon dioxide,decane]", 0.11
PAIR = ("carbon dioxide", "decane")


def changed(values, base="pr"):
    start = built_in_set(base)
    return start.changed("truth", {resolve(name, start): Value(x, "user") for name, x in values.items()})


def pressures(points, values):
    return predict(points, changed(values), "P").answers["P_calc_MPa"].to_numpy() * 1e6


def states(count=24, pair=PAIR, richest=0.5):
    T, x = np.resize([320.0, 350.0, 380.0, 410.0], count), np.linspace(0.05, richest, count)
    return [Point("vle", pair, {"T": t, "x1": x1}) for t, x1 in zip(T.tolist(), x.tolist(), strict=True)]


def measured(points, P, sources=1):
    """The points at these pressures, dealt in runs to that many papers, each of which is a dataset."""
    papers = [f"{points[0].components[-1]} {at * sources // len(points)}" for at in range(len(points))]
    return [
        Point(
            p.kind, p.components, {**p.values, "P": float(one)}, source=f"paper {name}", dataset=name, basis="computed"
        )
        for p, one, name in zip(points, P, papers, strict=True)
    ]


def bubble_points(count=24, sources=1, kij=TRUE, pair=PAIR, seed=0, noise=0.02, richest=0.5):
    points = states(count, pair, richest)
    errors = np.random.default_rng(seed).normal(0, noise, count)
    return measured(points, pressures(points, {f"kij[{','.join(pair)}]": kij}) * np.exp(errors), sources)


def holdings(points):
    names = dict.fromkeys(point.dataset for point in points)
    owned = [tuple(point for point in points if point.dataset == name) for name in names]
    return LoosePoints([Dataset(own[0].dataset, own[0].kind, own) for own in owned], Catalogue())


def fitted(points, workers=None, **keys):
    recipe = validate(Recipe, {"name": "trial", "start": "pr", "data": [{}], "vary": {KIJ: {}}} | keys)
    return fit(recipe, built_in_set(recipe.start), holdings(points), workers)
