"""Give a built-in set its evidence: each recipe of its chain is linearised at the set's own values. No value changes.

python scripts/evidence.py recommended MEASUREMENTS
"""

import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from regress.core.content import FITS
from regress.core.evidence import Evidence
from regress.core.parameters import ParameterSet, Support
from regress.core.toml import read_toml, validate
from regress.data.selector import Holdings
from regress.fitting.problem import Problem, Sample
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.statistics.covariance import Linearisation
from regress.fitting.statistics.evidence import evidence_of
from regress.sets.built_in import built_in_versions
from regress.sets.files import as_toml, built_in_set
from regress.store.database import Database
from regress.workbench.building import recipes_in, stock
from regress.workbench.workspace import Workspace


def linearised(recipe: Recipe, link: int, shipped: ParameterSet, holdings: Holdings) -> tuple[Evidence, ...]:
    recipe = recipe.model_copy(update={"fix": dict.fromkeys(recipe.fix, True)})  # a later link may have fitted these
    objective = Problem.of(recipe, shipped, Sample.chosen(recipe, shipped, holdings), shipped.numbers).objective
    values = objective.variables.trial(objective.start.x)
    if moved := [name for name, value in values.items() if abs(value - shipped.numbers.get(name, value)) > 1e-12]:
        raise SystemExit(f"{recipe.name} does not start at the set's value of {moved[0]}")
    support = Support(evidence=tuple(evidence_of(Linearisation(objective, objective.start), recipe, link)))
    return support.without(values.keys() - shipped.numbers.keys()).evidence


def main(name: str, measurements: str) -> None:
    name = built_in_versions()[name]
    shipped, folder, found = replace(built_in_set(name), name=name), FITS / name.partition("@")[0], Support()
    with TemporaryDirectory() as scratch:
        holdings = stock(Workspace(Database(Path(scratch, "build.db"))), folder, Path(measurements))
    for link, path in enumerate(recipes_in(folder), 1):
        blocks = linearised(validate(Recipe, read_toml(path)), link, replace(shipped, support=Support()), holdings)
        found = found.joined(Support(evidence=blocks))
        print(f"{path.name}: {len(blocks)} blocks, {sum(len(block.names) for block in blocks)} parameters", flush=True)
    text = as_toml(replace(shipped, support=replace(shipped.support, evidence=found.evidence)))
    (FITS / "sets" / f"{name}.toml").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
