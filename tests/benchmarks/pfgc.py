"""PFGC, which no peer has: the exact Jacobian, and a large fit."""

import resource
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from regress import Workbench
from regress.data.parameter_files import built_in_set
from regress.equilibrium.hydrate import HydratePoint
from regress.equilibrium.saturation import Saturation
from regress.equilibrium.tie_line import TieLine
from regress.equilibrium.water import Aqueous
from regress.fitting.methods import Method, batches, tie_line
from regress.models.model import Model
from regress.parameters import Name
from tests.benchmarks.timing import computed, timed, timed_fit

PARAMETERS = built_in_set("majeed-1983")

GROUPS = ["CH4", "CH3", "CH2", "CH", "cCH2", "aCH", "N2", "CO2", "H2S", "H2O", "CH3OH", "CH2="]
PURE = [
    *("methane", "ethane", "propane", "butane", "isobutane", "isopentane", "hexane", "octane", "decane"),
    *("cyclohexane", "benzene", "nitrogen", "carbon dioxide", "hydrogen sulfide", "water", "methanol", "ethylene"),
]
GASES = ["methane", "nitrogen", "carbon dioxide", "hydrogen sulfide"]
SOLVENTS = ["isopentane", "hexane", "decane", "cyclohexane", "benzene", "methanol"]
FORMERS = {"methane": (3e6, 3e7), "ethane": (6e5, 2.5e6), "carbon dioxide": (1.5e6, 3.5e6)}


def jacobian():
    """Of the K-values at every row of Pipkin's tables, the suspect ones too, in every parameter that they read."""
    with TemporaryDirectory() as folder:
        points = Workbench(Path(folder) / "regress.db")._select({"dataset": "pipkin-1961"}, with_excluded=True)
    systems = []
    for calculation, _ in batches((Method(tie_line, ("vapor-liquid",)), point, None) for point in points):
        model = Model(PARAMETERS)
        state = calculation.solve(model)
        values = {name: PARAMETERS.numbers.get(name, model.values.defaulted.get(name)) for name in model.values.used}
        systems.append((calculation, model, state, values, calculation.results(model, state)["K1"]))

    def exact():
        return [
            calculation.sensitivity(model, state, Model(PARAMETERS, seeded=[*values])).outputs["K1"]
            for calculation, model, state, values, _ in systems
        ]

    def forward(calculation, state, name, value, K):
        step = 1e-7 * max(abs(value), 1)
        moved = Model(PARAMETERS, {name: value + step})
        return (calculation.results(moved, calculation.follow(moved, state))["K1"] - K) / step

    def differences():
        return [
            np.array([forward(calculation, state, name, value, K) for name, value in values.items()])
            for calculation, _, state, values, K in systems
        ]

    (seconds, ours), (slow, theirs) = timed(exact), timed(differences, repeats=3)
    apart = [np.nanmax(np.abs(a - b)) / np.nanmax(np.abs(b)) for a, b in zip(ours, theirs, strict=True)]
    return {
        "seconds": seconds,
        "differences": slow,
        "points": len(points),
        "failed": sum(int((~state.ok).sum()) for _, _, state, _, _ in systems),
        "parameters": len(set().union(*(values for _, _, _, values, _ in systems))),
        "apart": max(apart),
    }


def large_fit():
    """Points computed from majeed-1983, with noise, and a start from which every parameter is 1 % off at random."""
    random = np.random.default_rng(0)
    points, used = _mixed_points(random, 10_000)
    groups = [Name.of(symbol, group) for symbol in ("b", "s", "E0", "E1", "E2") for group in GROUPS]
    kihara = [Name.of(symbol, gas) for symbol in ("sigma", "epsilon") for gas in FORMERS]
    pairs = sorted(name for name in used if name.symbol in ("kij", "kij_aq") and name in PARAMETERS.numbers)
    names = [name for name in (*groups, *kihara, *pairs) if name in used and PARAMETERS.numbers[name]][:100]
    vary = {str(name): {"start": PARAMETERS.numbers[name] * random.normal(1, 0.01)} for name in names}
    seconds, fit = timed_fit(points, PARAMETERS, vary)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    true = {str(name): PARAMETERS.numbers[name] for name in names}
    found = [entry for entry in fit["parameters"] if entry["stderr"]]
    return {
        "seconds": seconds,
        "bytes": peak,
        "systems": len({(point.kind, point.components) for point in points}),
        "parameters": len(names),
        "recovered": sum(abs(entry["value"] - true[entry["name"]]) < 4 * entry["stderr"] for entry in found),
        **{key: fit[key] for key in ("status", "points", "failed_points")},
    }


def _mixed_points(random, count):
    """Saturation, VLE, solubility, LLE and hydrate points, and the parameters that they depend on."""
    model, points = Model(PARAMETERS), []

    def solved(calculation, *outputs):
        state = calculation.solve(model)
        results = calculation.given | calculation.results(model, state)
        return {name: results[name][state.ok] for name in outputs}

    def noisy(column, size=0.01):
        return column * random.normal(1, size, len(column))

    def binary(kind, components, pair, other, T, P):
        line = TieLine(components, random.uniform(*T, count // 55), random.uniform(*P, count // 55), pair)
        columns = solved(line, "T", "P", "x1", other)
        for name in ("x1", other):
            odds = noisy(columns[name] / (1 - columns[name]))
            columns[name] = odds / (1 + odds)
        return computed(kind, components, **columns)

    for component in PURE:
        Tc = built_in_set("pr").numbers[Name.of("Tc", component)]
        columns = solved(
            Saturation(component, random.uniform(0.55, 0.9, count // 60) * Tc, ["rho_liquid"]), "T", "P", "rho_liquid"
        )
        columns |= {name: noisy(columns[name]) for name in ("P", "rho_liquid")}
        points += computed("saturation", [component], **columns)
    for gas in GASES:
        for solvent in SOLVENTS:
            points += binary(
                "vle", (gas, solvent), "vapor-liquid", "y1", (310, 390), (8e5, 2.5e6 if gas == GASES[3] else 7e6)
            )
        points += binary("solubility", (gas, "water"), "polar-fluid", "y1", (300, 400), (1e6, 2e7))
    for liquid in ("propane", "butane", "isopentane", "hexane", "octane", "decane"):
        points += binary("lle", (liquid, "water"), "liquid-liquid", "x1_second", (280, 340), (3e6, 5e6))
    rest = count - len(points)
    for number, (gas, pressures) in enumerate(FORMERS.items()):
        P = random.uniform(*pressures, (rest + number) // len(FORMERS))
        point = HydratePoint(Aqueous((gas,), ()), "T", P, np.ones((1, len(P))), np.zeros((0, len(P))))
        columns = solved(point, "T", "P")
        columns |= {"T": noisy(columns["T"], 3e-4), f"z_{gas}": np.ones(len(columns["T"]))}
        points += computed("hydrate", [gas], **columns)
    return points, model.values.used
