"""An update against the true joint fit, on the measurements of the starter data."""

from typing import NamedTuple

from regress.core.toml import validate
from regress.data.selector import Selector
from regress.fitting.fit import fit
from regress.fitting.recipes.recipe import Recipe
from regress.sets.files import as_table, built_in_set, parse_set
from tests.fitting.computed import holdings

CASES = {
    "k_ij": {
        "start": "pr",
        "data": [{"kind": "vle", "components": ["methane", "nitrogen", "ethane"], "T_K": [100, 185]}],
        "vary": {"kij[methane,nitrogen]": {}, "kij[ethane,methane]": {}},
    },
    "k_ij(T)": {
        "start": "pr",
        "data": [{"kind": "vle", "components": ["carbon dioxide", "decane"], "P_MPa": [0, 9]}],
        "vary": {"kij[carbon dioxide,decane]": 0.1, "kij_T[carbon dioxide,decane]": {}},
    },
    "PFGC groups": {
        "start": "majeed-1983",
        "data": [
            {"kind": "saturation", "basis": "experimental", "components": ["pentane", "heptane", "nonane", "decane"]}
        ],
        "vary": {"E0[CH3|CH2]": {}, "E1[CH3|CH2]": {}},
    },
    "Kihara": {
        "start": "dharmawardhana-1980-pr",
        "data": [{"kind": "hydrate", "basis": "experimental", "inhibitor": "none"}],
        "vary": {"sigma[methane]": {}, "epsilon[methane|ethane|carbon dioxide|hydrogen sulfide]": {}},
    },
}


class Agreement(NamedTuple):
    """The largest of any parameter, in standard errors of the joint fit."""

    old: int
    new: int
    move: float  # from the old fit to the joint one
    gap: float  # from the update to the joint fit
    least_error: float  # the update's standard error over the joint fit's
    most_error: float
    warned: bool  # that the update went far


def selected(bench, recipe):
    return validate(Selector, recipe["data"][0]).points(bench._space.holdings())


def run(table, points, start=None):
    recipe = validate(Recipe, {"name": "trial", "start": "trial", "data": [{}]} | table)
    return fit(recipe, start or built_in_set(recipe.start), holdings(points))


def updated(parameters, points, **keys):
    """The set goes through its file first."""
    return run({"update": True} | keys, points, parse_set(as_table(parameters), "old", built_in_set))


def against_joint(recipe, old, *batches):
    """Each batch updates the result of the one before. What the old points do not read varies freely."""
    recipe, new = recipe | {"data": [{}]}, [point for batch in batches for point in batch]
    first = update = run(recipe, old)
    joint = run(recipe, old + new)
    for batch in batches:
        unknown = {name: {} for name in joint.parameters.index.difference(first.parameters.index)}
        update = updated(update.fitted, batch, **{"vary": unknown} if unknown else {})
    assert (first.status, update.status, joint.status) == ("converged",) * 3
    errors = joint.parameters["stderr"]
    move, gap = ((one.parameters["value"] - joint.parameters["value"]).abs() / errors for one in (first, update))
    ratios = update.parameters["stderr"] / errors
    warned = any("old standard errors" in warning for warning in update.warnings)
    return Agreement(len(old), len(new), move.max(), gap.max(), ratios.min(), ratios.max(), warned)
