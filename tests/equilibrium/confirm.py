"""What `predict` says of random wet rows, held against `flash`.

The tests keep a small sample. `python -m tests.equilibrium.confirm ROWS SET...` takes a large one, with ROWS for each
system and question, and prints what it counted and each contradiction.
"""

import re
import sys
from collections import Counter
from zlib import crc32

import numpy as np
from scipy.special import expit

from regress.data.points import Point
from regress.equilibrium.flash import flash
from regress.equilibrium.phases import conditions, liquids
from regress.equilibrium.status import Status
from regress.equilibrium.tie_line import TieLine
from regress.evaluation.prediction import predict
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set

SYSTEMS = [
    ("solubility", ("water", "toluene")),
    ("solubility", ("hexane", "water")),
    ("solubility", ("water", "decane")),
    ("solubility", ("methane", "water")),
    ("solubility", ("propane", "water")),
    ("solubility", ("carbon dioxide", "water")),
    ("solubility", ("water", "hydrogen sulfide")),
    ("solubility", ("methane", "ethylene glycol")),
    ("vle", ("benzene", "water")),
    ("vle", ("methanol", "hexane")),
    ("vle", ("ethane", "methanol")),
    ("vle", ("heptane", "ethylene glycol")),
    ("solubility", ("methane", "hexane", "water")),
    ("vle", ("propane", "methanol", "water")),
]
_SCANNED = {"T": np.log(np.linspace(270, 700, 30)), "P": np.log(np.geomspace(1e3, 1e8, 30))}


class Trial:
    """Rows of one system. `counts` has what was checked, and `wrong` each contradiction."""

    def __init__(self, parameters, kind, components, count):
        self.parameters, self.kind, self.components = parameters, kind, components
        self.fluid = ModelSet(parameters).fluid(components)
        random = np.random.default_rng(crc32(str(components).encode()))
        self.given = {
            "T": random.uniform(275, 620, count),
            "P": np.exp(random.uniform(np.log(3e4), np.log(4e7), count)),
        }
        amounts = np.exp(random.normal(0, 2.7, (len(components), count)))
        self.z, self.counts, self.wrong = amounts / amounts.sum(0), Counter(), []

    def run(self):
        for solve_for in "TP":
            for letter in "xy":
                self.boundary(letter, solve_for)
        if len(self.components) == 2:
            self.tie_lines()
        return self

    def boundary(self, letter, solve_for):
        name, other = "P" if solve_for == "T" else "T", "y" if letter == "x" else "x"
        fixed, numbers = self.given[name], range(1, len(self.components) + 1)
        columns = {name: fixed} | {f"{letter}{i}": self.z[i - 1] for i in numbers}
        answers, question = self.predicted(columns, solve_for), f"{letter} for {solve_for}"
        if len(rows := np.flatnonzero(answers.status == "ok")):
            found = answers.iloc[rows]
            free = np.log(found.T_calc_K if solve_for == "T" else found.P_calc_MPa * 1e6).to_numpy()
            z, w = self.z[:, rows], self.fractions(found, other + "{}_calc")
            T, P = conditions(solve_for, free, fixed[rows])
            closer, looser = (z, w) if letter == "x" else (w, z)
            said = found.note.str.contains("is a liquid").to_numpy()
            self.coexist(question, T, P, closer, looser, may_be_liquid=said)
            self.check(f"{question}: not frozen in silence", (T > 230) | found.note.str.contains("freeze").to_numpy()
                       | (closer[self.fluid.polarity == 3].sum(0) < 0.9), T, P, z)  # fmt: skip
        if len(rows := np.flatnonzero(answers.status.str.startswith("no_"))):
            self.never_meets_a_vapor(question, letter, solve_for, fixed[rows], self.z[:, rows])
        boiling = [re.search(r"together at (\S+)", note) for note in answers.note]
        if len(rows := np.flatnonzero(boiling)):
            free = np.log([float(boiling[row][1]) * (1 if solve_for == "T" else 1e6) for row in rows])
            way, z = 2e-4 if solve_for == "T" else -1e-3, self.z[:, rows]
            (cold, liquid), (hot, left) = (
                self.flashed(*conditions(solve_for, free + side, fixed[rows]), z) for side in (-way, way)
            )
            right = (cold.phases == 2) & (liquid.sum(0) == 2) & ((left.sum(0) < hot.phases) | (hot.phases == 3))
            solved = (cold.status == Status.OK) & (hot.status == Status.OK)
            self.check(f"{question}: two liquids boil", right, *conditions(solve_for, free, fixed[rows]), z, solved)

    def tie_lines(self):
        T, P = self.given["T"], self.given["P"]
        answers = self.predicted(self.given, "composition").reindex(
            columns=["status", "x1_calc", "y1_calc", "x1_second_calc"]
        )
        if (ok := (answers.status == "ok").to_numpy()).any():
            x, other = (
                answers.x1_calc[ok].to_numpy(),
                answers.y1_calc.fillna(answers.x1_second_calc)[ok].to_numpy(float),
            )
            self.coexist("tie line", T[ok], P[ok], np.array([x, 1 - x]), np.array([other, 1 - other]), True)
        feeds = expit(np.linspace(-9, 9, 19))
        z1 = np.repeat(feeds, len(T))
        split, liquid = self.flashed(np.tile(T, len(feeds)), np.tile(P, len(feeds)), np.array([z1, 1 - z1]))
        two, both = (
            ((split.status == Status.OK) & (count == 2)).reshape(len(feeds), -1).any(0)
            for count in (split.phases, liquid.sum(0))
        )
        self.check("tie line: refused", ~two, T, P, self.z, (answers.status == "no_tie_line").to_numpy())
        status = TieLine(self.components, T, P, "liquid-liquid").solve(ModelSet(self.parameters)).status
        self.check("two liquids: found", status == Status.OK, T, P, self.z, both)

    def coexist(self, question, T, P, closer, looser, may_be_liquid):
        """A feed between two phases parts into them. The first is no vapor beside a liquid."""
        split, liquid = self.flashed(T, P, (closer + looser) / 2)
        x, each = np.exp(split.ln_x[:2]), np.arange(len(T))
        first = np.abs(x - closer).max(1).argmin(0)
        same = np.isclose(x[first, :, each].T, closer, 1e-4, 1e-9) & np.isclose(
            x[1 - first, :, each].T, looser, 1e-4, 1e-9
        )
        solved = split.status == Status.OK
        self.counts["flash has no answer"] += (~solved).sum()
        self.check(f"{question}: same phases", same.all(0), T, P, closer, solved)
        self.check(
            f"{question}: no vapor for a liquid", liquid[first, each] | ~liquid[1 - first, each], T, P, closer, solved
        )
        self.check(f"{question}: no liquid for a vapor", ~liquid[1 - first, each] | may_be_liquid, T, P, closer, solved)

    def never_meets_a_vapor(self, question, letter, solve_for, fixed, z):
        """Wherever a refused feed stops being one phase, what appears is not what was asked for."""

        def flashed(free, rows):
            return self.flashed(*conditions(solve_for, free, fixed[rows]), z[:, rows])

        nodes = _SCANNED[solve_for]
        split, _ = flashed(np.repeat(nodes, len(fixed)), np.tile(np.arange(len(fixed)), len(nodes)))
        single = (split.phases == 1).reshape(len(nodes), -1)
        cell, rows = np.nonzero(single[1:] != single[:-1])
        missed = np.zeros(len(fixed), bool)
        if len(rows):
            inside, outside = nodes[cell + single[cell, rows]], nodes[cell + ~single[cell, rows]]
            for _ in range(9):
                middle = (inside + outside) / 2
                one = flashed(middle, rows)[0].phases == 1
                inside, outside = np.where(one, inside, middle), np.where(one, middle, outside)
            (split, liquid), each = flashed(inside, rows), np.arange(len(rows))
            new = split.amounts[:2].argmin(0)
            vapor, condensed = (new, 1 - new) if letter == "x" else (1 - new, new)
            edge = (split.status == Status.OK) & (split.phases == 2) & (split.amounts[new, each] < 0.02)
            missed[rows[edge & ~liquid[vapor, each] & liquid[condensed, each]]] = True
        self.check(f"{question}: refused", ~missed, fixed, fixed, z)

    def predicted(self, columns, solve_for):
        rows = zip(*columns.values(), strict=True)
        points = [Point(self.kind, self.components, dict(zip(columns, row, strict=True))) for row in rows]
        answers = predict(points, self.parameters, solve_for).answers
        self.counts.update(answers.status)
        return answers

    def fractions(self, answers, pattern):
        x = [
            answers[pattern.format(i)].to_numpy()
            for i in range(1, len(self.components) + 1)
            if pattern.format(i) in answers
        ]
        return np.array(x if len(x) > 1 else [x[0], 1 - x[0]])

    def flashed(self, T, P, z):
        split = flash(self.fluid, T, P, z)
        return split, liquids(self.fluid, T, P, np.exp(split.ln_x))

    def check(self, claim, right, T, P, z, asked=True):
        self.counts[claim.split(": ")[1]] += (asked & np.ones(len(T), bool)).sum()
        self.wrong += [(claim, float(T[n]), float(P[n]), z[:, n].tolist()) for n in np.flatnonzero(asked & ~right)]


if __name__ == "__main__":
    for name in sys.argv[2:]:
        counts = Counter()
        for kind, components in SYSTEMS:
            trial = Trial(built_in_set(name), kind, components, int(sys.argv[1])).run()
            counts += trial.counts + Counter(contradictions=len(trial.wrong))
            for wrong in trial.wrong:
                print(name, components, *wrong, flush=True)
        print(name, {key: int(count) for key, count in counts.items()}, flush=True)
