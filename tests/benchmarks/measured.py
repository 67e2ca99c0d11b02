"""Fits to measured points, for docs/evidence/speed.md. CORPUS is a folder of the canonical CSV files that it names.

OMP_NUM_THREADS=1 python -m tests.benchmarks.measured critical|starter
OMP_NUM_THREADS=1 python -m tests.benchmarks.measured corpus|starts CORPUS
"""

import resource
import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from regress import Workbench
from regress.core.parameters import Name
from regress.core.toml import validate
from regress.data.points import Dataset
from regress.data.selector import LoosePoints
from regress.fitting.fit import fit
from regress.fitting.recipes.recipe import Recipe
from regress.sets.files import built_in_set
from tests.benchmarks.timing import timed

MIXTURES = ["vle", "lle", "vlle", "solubility"]
PRIORS = {"b[*]": 0.04, "s[*]": 1.0, "E0[*]": 50.0, "E1[*]": 50.0, "kij[*,*]": 0.1}
GROUP_FIT = {
    "name": "groups",
    "start": "majeed-1983",
    "loss": "cauchy",
    "vary": {name: {"prior": {"sigma": sigma}} for name, sigma in PRIORS.items()},
}
NATURAL_GAS = [
    *("methane", "ethane", "propane", "isobutane", "butane", "isopentane", "pentane", "hexane", "heptane", "octane"),
    *("nonane", "decane", "cyclohexane", "methylcyclohexane", "benzene", "toluene", "ethylene", "propylene"),
    *("nitrogen", "carbon dioxide", "hydrogen sulfide"),
]


def run(recipe, holdings, repeats=1):
    """The CPU time from selecting the points to the standard errors, and the fit."""
    recipe = validate(Recipe, recipe)
    return timed(lambda: fit(recipe, built_in_set(recipe.start), holdings), repeats)


def told(seconds, result):
    outcome, (points, failed) = result.outcome, result.after.count("fitted")
    return (
        f"{seconds:.3g} s, {result.status} in {outcome.iterations} iterations, {len(outcome.estimates)} parameters, "
        f"{points} points, of which {result.before.count('fitted')[1]} have no answer before and {failed} after; "
        f"objective {outcome.objective_start:.6g} to {outcome.objective_end:.6g}"
    )


def critical(bench):
    """One k_ij of carbon dioxide and decane, without the critical region and with it."""
    data, times = {"kind": "vle", "components": ["CO2", "decane"]}, []
    for span in ({"P_MPa": [0, 8]}, {}):
        recipe = {"name": "one", "start": "pr", "data": [data | span], "vary": {"kij[CO2,decane]": {}}}
        seconds, result = run(recipe, bench._space.holdings(), repeats=15)
        times.append(seconds)
        print(f"{told(seconds, result)}; k_ij = {result.outcome.estimates[0].value:.4f}")
    print(f"{times[1] / times[0]:.1f} times as long")


def starter(bench):
    """PFGC's groups on the starter's fluid data, against cold evaluations of those points."""
    data = {"basis": "experimental", "kind": ["saturation", "vle", "lle", "solubility"]}
    cold, _ = timed(lambda: bench.evaluate(GROUP_FIT["start"], **data))
    seconds, result = run(GROUP_FIT | {"data": [data]}, bench._space.holdings())
    print(f"{told(seconds, result)}\nas long as {seconds / cold:.1f} evaluations of {cold:.2f} s")


def corpus(bench):
    """The same on the vapor pressures and VLE of natural gas."""
    data = {"tag": "corpus", "kind": ["saturation", "vle"], "components": NATURAL_GAS, "thin": 48}
    print(told(*run(GROUP_FIT | {"data": [data]}, bench._space.holdings())))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"{peak / 1e6:.0f} MB")


def starts(bench):
    """One k_ij of `pr` for each binary that has 20 points or more, from three starts."""
    holdings, known, systems = bench._space.holdings(), built_in_set("pr").numbers, defaultdict(list)
    for point in bench._space.select({"tag": "corpus", "kind": MIXTURES, "inhibitor": "none"}):
        if len(point.components) == 2 and all(Name.of("Tc", name) in known for name in point.components):
            systems[tuple(sorted(point.components))].append(point)
    systems = {pair: points for pair, points in sorted(systems.items()) if len(points) >= 20}
    apart = silent = stopped = warned = total = 0
    for pair, points in systems.items():
        own, recipe = (
            LoosePoints([Dataset("own", "vle", tuple(points))], holdings.catalogue),
            {"name": "one", "data": [{}]},
        )
        runs = [run(recipe | {"start": "pr", "vary": {str(Name("kij", pair)): k}}, own) for k in (-0.05, 0.0, 0.2)]
        found = [result.outcome.estimates[0].value for _, result in runs]
        says = [any("several minima" in warning for warning in result.warnings) for _, result in runs]
        differs, statuses = np.ptp(found) > 0.002, [result.status for _, result in runs]
        apart, silent, warned = apart + differs, silent + (differs and not all(says)), warned + any(says)
        stopped, total = stopped + 3 - statuses.count("converged"), total + sum(seconds for seconds, _ in runs)
        if differs or any(says) or set(statuses) != {"converged"}:
            print(" + ".join(pair), np.round(found, 4), statuses, "several minima:", says, flush=True)
    print(f"{len(systems)} systems with {sum(map(len, systems.values()))} points, in {total:.0f} s")
    print(f"The starts disagree for {apart}, of which {silent} without a warning. {warned} warn of several minima.")
    print(f"{stopped} of the fits did not converge.")


def main(name, folder=None):
    with TemporaryDirectory() as scratch:
        bench = Workbench(Path(scratch, "regress.db"))
        if folder:
            bench.import_data(
                [Path(folder, f"{file}.csv") for file in ("pure", "vle", "aqueous", "lle")], tags="corpus"
            )
        {"critical": critical, "starter": starter, "corpus": corpus, "starts": starts}[name](bench)


if __name__ == "__main__":
    main(*sys.argv[1:])
