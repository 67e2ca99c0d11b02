import re
from pathlib import Path

import numpy as np
import pytest
from numpy import exp
from scipy.optimize import lsq_linear

from regress.fitting.optimiser.levenberg import minimise
from regress.fitting.optimiser.squares import Box, Patch, triangle_of

NIST = {
    "Misra1a": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Chwirut2": lambda b, x: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "Lanczos3": lambda b, x: b[0] * exp(-b[1] * x) + b[2] * exp(-b[3] * x) + b[4] * exp(-b[5] * x),
    "Kirby2": lambda b, x: (b[0] + b[1] * x + b[2] * x**2) / (1 + b[3] * x + b[4] * x**2),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "MGH09": lambda b, x: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "Thurber": lambda b, x: np.polyval(b[3::-1], x) / (1 + b[4] * x + b[5] * x**2 + b[6] * x**3),
    "BoxBOD": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
}


class Problem:
    def __init__(self, function):
        self.function = function

    def residuals(self, x):
        with np.errstate(all="ignore"):
            return np.clip(np.nan_to_num(self.function(x), nan=1e100), -1e100, 1e100)

    def matrix(self, x):
        return np.array([self.function(x + step).imag for step in np.eye(len(x)) * 1e-30j]).T * 1e30

    def jacobian(self, x):
        return [Patch.whole(self.matrix(x))]


def unbounded(scale):
    return Box(np.full(len(scale), -np.inf), np.full(len(scale), np.inf), scale)


# From its first start MGH09 descends to another minimum, which lies at infinity.
@pytest.mark.parametrize(("name", "start"), [(n, s) for n in NIST for s in (0, 1) if (n, s) != ("MGH09", 0)])
def test_nists_certified_values_are_found_from_its_starts(name, start):
    text = (Path(__file__).parent / "nist" / f"{name}.dat").read_text()
    table = np.array([line.split() for line in re.findall(r"^ +b\d+ =(.+)", text, re.MULTILINE)], float).T
    y, x = np.loadtxt(text.splitlines()[60:]).T
    problem = Problem(lambda b: NIST[name](b, x) - y)
    found = minimise(problem, table[start], unbounded(np.abs(table[start])), 5000, precision=1e-9)
    assert found.converged
    assert found.x == pytest.approx(table[2], rel=1e-5)
    assert found.objective == pytest.approx(float(re.search(r"Sum of Squares: +(\S+)", text)[1]), rel=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_a_bounded_linear_problem_started_in_a_corner_ends_where_scipy_does(seed):
    random = np.random.default_rng(seed)
    matrix, target = random.normal(size=(30, 6)) + random.normal(size=(30, 1)), 4 * random.normal(size=30)
    box = Box(np.zeros(6), np.full(6, 0.5), np.ones(6))
    found = minimise(Problem(lambda x: matrix @ x - target), random.choice([0, 0.5], 6), box, 200, precision=1e-6)
    assert found.converged
    assert found.x == pytest.approx(lsq_linear(matrix, target, box[:2], method="bvls").x, abs=1e-5)


def test_a_search_that_runs_out_of_iterations_is_not_called_converged():
    valley = Problem(lambda x: np.array([100 * (x[1] - x[0] ** 2), 1 - x[0], *[0.01 + 0 * x[0]] * 50]))
    assert not minimise(valley, np.array([-1.2, 1.0]), unbounded(np.ones(2)), 3).converged
    assert minimise(valley, np.array([-1.2, 1.0]), unbounded(np.ones(2)), 500).x == pytest.approx([1, 1], abs=1e-3)


def test_the_triangle_of_blocks_has_the_normal_matrix_of_the_whole():
    random = np.random.default_rng(0)
    blocks = [(random.choice(8, 3, replace=False), random.normal(size=(rows, 3))) for rows in [1, 400, *[60] * 30]]
    whole = np.concatenate([values @ np.eye(8)[columns] for columns, values in blocks])
    triangle = triangle_of(blocks, 8)
    assert triangle.T @ triangle == pytest.approx(whole.T @ whole)
