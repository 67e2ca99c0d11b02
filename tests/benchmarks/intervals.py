"""Prints the table of docs/evidence/tests.md: how often 95 % intervals hold the truth, in seeded simulations.

python -m tests.benchmarks.intervals [SHARE [TEXT]]  # SHARE of the trials, as 0.1; only the rows with TEXT
"""

import sys
from collections import defaultdict

import numpy as np
from scipy.stats import t

from regress.core.workers import Workers
from regress.evaluation.prediction import predict
from regress.fitting.problem import objective_of
from regress.uncertainty.bootstrap import bootstrap
from regress.uncertainty.profile import profile
from tests.fitting.computed import KIJ, SLOPE, TRUE, fitted, measured, pressures, states

TRUTH, VARY = {KIJ: TRUE, SLOPE: 1e-4}, {KIJ: {"start": 0.1}, SLOPE: {}}
PAPERS, EACH = 10, 4
STATES = states(PAPERS * EACH)
EXACT = pressures(STATES, TRUTH)
REFITS = 40


def independent(random):
    return random.normal(0, 0.02, len(STATES))


def with_outliers(random):
    return independent(random) * np.where(random.random(len(STATES)) < 0.1, 8, 1)


def shared_in_papers(random, shared=0.02, own=0.005):
    return np.repeat(random.normal(0, shared, PAPERS), EACH) + random.normal(0, own, len(STATES))


def slightly_shared(random):
    return shared_in_papers(random, 0.005, 0.005)


def greatly_shared(random):
    return shared_in_papers(random, 0.05, 0.002)


def holds(table):
    return {name: table["low"][name] <= TRUTH[name] <= table["high"][name] for name in table.index}


def linear(fit, trial):
    return holds(fit.intervals)


def predicted(fit, trial):
    answer = predict(STATES[-1:], fit.fitted, "P", uncertainty=True).answers.iloc[0]
    reach = t.ppf(0.975, fit.outcome.freedom) * answer["u_P_calc_MPa"]
    return {"P": abs(answer["P_calc_MPa"] - EXACT[-1] / 1e6) <= reach}


def profiled(fit, trial):
    return holds(profile(objective_of(fit), fit.recipe, [KIJ], Workers(1)).table.set_index("name"))


def resampled(fit, trial):
    return holds(bootstrap(objective_of(fit), fit.recipe, REFITS, trial, "source", Workers(1)).table.set_index("name"))


UNEQUAL = {"data": [{"dataset": "decane [0-2]", "weight": 5.0}, {}]}
OFFSETS = {"offsets": True}
ROWS = [
    ("independent", independent, "linear", {}, linear, 1000),
    ("independent", independent, "linear, of a predicted pressure", {}, predicted, 1000),
    ("independent", independent, "linear, with weights of 5 and 1", UNEQUAL, linear, 1000),
    ("independent", independent, "profile likelihood", {}, profiled, 400),
    ("a tenth 8 times as large", with_outliers, "linear, `soft_l1`", {"loss": "soft_l1"}, linear, 1000),
    ("a tenth 8 times as large", with_outliers, "linear, `cauchy`", {"loss": "cauchy"}, linear, 1000),
    ("a tenth 8 times as large", with_outliers, "linear, `absolute`", {"loss": "absolute"}, linear, 400),
    ("shared within papers", shared_in_papers, "linear", {}, linear, 1000),
    ("shared within papers", shared_in_papers, '`covariance = "sources"`', {"covariance": "sources"}, linear, 1000),
    ("shared within papers", shared_in_papers, "bootstrap over sources", {}, resampled, 400),
    ("shared within papers", shared_in_papers, "`offsets = true`", OFFSETS, linear, 1000),
    ("shared within papers", shared_in_papers, "`offsets = true`, of a predicted pressure", OFFSETS, predicted, 400),
    ("shared, 0.5 % and 0.5 %", slightly_shared, "`offsets = true`", OFFSETS, linear, 400),
    ("shared, 5 % and 0.2 %", greatly_shared, "`offsets = true`", OFFSETS, linear, 400),
    ("independent", independent, "`offsets = true`", OFFSETS, linear, 400),
]


def main(share=1.0, text=""):
    print("| Errors | Interval | Trials | Not converged | Coverage, % |\n|---|---|---|---|---|")
    for errors, draw, method, keys, judge, trials in (row for row in ROWS if text in row[2]):
        hits, stopped, trials = defaultdict(int), 0, round(trials * float(share))
        for trial in range(trials):
            points = measured(STATES, EXACT * np.exp(draw(np.random.default_rng(trial))), PAPERS)
            fit = fitted(points, vary=VARY, **keys)
            stopped += fit.status != "converged"
            for name, held in judge(fit, trial).items():
                hits[name.partition("[")[0]] += held
        coverage = ", ".join(f"`{name}` {100 * count / trials:.1f}" for name, count in hits.items())
        print(f"| {errors} | {method} | {trials} | {stopped} | {coverage} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
