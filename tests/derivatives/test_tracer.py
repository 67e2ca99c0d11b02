"""Traced functions against their values in plain floats, and their derivatives against closed forms."""

import math

import numpy as np
import pytest

from regress.derivatives.gradient import gradient
from regress.derivatives.poles import last_pole
from regress.derivatives.sites import association
from regress.derivatives.step import derivative, seed, value
from regress.derivatives.tape import LANES, Tape
from regress.derivatives.tracer import Graph, if_positive

NOTHING = np.empty((0, 1, 1))


def run(function, *rows, stepped=False):
    """`function` gives a list of outputs."""
    graph = Graph()
    inputs, state = [graph.variable() for _ in rows], np.array(np.broadcast_arrays(*map(np.atleast_1d, rows)), float)
    return Tape.of(inputs, function(*inputs)).run(seed(state) if stepped else state[:, None], NOTHING)


FUNCTIONS = [
    lambda x, y: (x + 2) * (3 - y) / (1 + x * y) - x / 4 + 5 / y,
    lambda x, y: np.sqrt(x) * np.exp(-y) + np.log(x * y) - np.log1p(y) * np.expm1(x),
    lambda x, y: x**3 + y**-2 + x**1.5 + y**-0.5 + x**0.3 + x**y + 2**x + x**0 + (x - 9) ** 2.0,
    lambda x, y: np.tanh(x - y) + (+x) - (-y) + (x + y - x) + (x - (0 - y)) + 0 * x + 0 / y + x * 1 / 1,
    lambda x, y: np.arctan(x / y) + np.log10(x) * np.sinh(y) / np.cosh(x) + np.arctanh(x / 4),
    lambda x, y: np.array([x, y]) @ np.array([[1.0, 2], [3, 4]]) @ np.sqrt(np.array([y, x])) * np.float64(2),
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_values_slopes_and_the_complex_step_are_those_of_numpy(function):
    x, y = np.random.default_rng(0).uniform(0.2, 3, (2, 2 * LANES + 5))
    plain = np.vectorize(function)
    slopes = [plain(x + 1e-20j, y + 0j).imag / 1e-20, plain(x + 0j, y + 1e-20j).imag / 1e-20]
    found = run(lambda x, y: [f := function(x, y), *gradient(f, [x, y])], x, y, stepped=True)
    assert value(found) == pytest.approx(np.array([plain(x, y), *slopes]), rel=1e-12)
    assert derivative(found[0]) == pytest.approx(np.array(slopes), rel=1e-12)
    assert derivative(found[1])[1] == pytest.approx(derivative(found[2])[0], rel=1e-11)


def test_a_cube_root_keeps_the_sign():
    assert run(lambda x: [np.cbrt(x)], [8.0, -27.0]).ravel() == pytest.approx([2, -3])


def test_a_branch_that_is_not_taken_spoils_no_derivative():
    def function(x):
        f = if_positive(x, 3 * np.log(x) * x**1.5, abs(x) ** 3)
        return [f, first := gradient(f, [x])[0], gradient(first, [x])[0]]

    found = run(function, [1.0, -2.0], stepped=True)
    assert value(found).tolist() == [[0, 8], [3, -12], [6, 12]]
    assert derivative(found[1, 0]).tolist() == pytest.approx([6, 12])


@pytest.mark.parametrize(
    "slip", [lambda x: x if x > 1 else 0, math.log, float, bool, lambda x: max(x, 1), lambda x: x == 0]
)
def test_what_needs_a_value_is_refused_with_the_remedy(slip):
    with pytest.raises(TypeError, match="if_positive"):
        slip(Graph().variable())


def derivatives(function, count):
    def outputs(x):
        found = [function(x)]
        for _ in range(count):
            found += gradient(found[-1], [x])
        return found

    return outputs


def test_association_has_the_derivatives_of_its_closed_form_to_any_order():
    def solved(x):  # one donor and two acceptors, of which the second kind is like the first
        return association(np.array([x]), np.array([x / 2, 1.5 * x]), np.array([[np.exp(x)] * 2]))

    def closed(x):
        K = np.exp(x) * x
        X = 2 / (1 + K + np.sqrt((1 + K) ** 2 + 4 * K))
        return x * (np.log(X) - X / 2 + 0.5) + 2 * x * (np.log((1 + X) / 2) - (1 + X) / 4 + 0.5)

    found, expected = (run(derivatives(one, 3), [0.01, 0.7, 3.0, 12.0], stepped=True) for one in (solved, closed))
    assert value(found) == pytest.approx(value(expected), rel=1e-9)
    assert derivative(found) == pytest.approx(derivative(expected), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    "function",
    [
        lambda V, b: -np.log(1 - b / V) - 1 / V,
        lambda V, b: np.log((V - b) / V) + np.log((V + 2.4 * b) / (V - 0.4 * b)),
        lambda V, b: (4 * b / V - 3 * (b / V) ** 2) / (1 - b / V) ** 2,
        lambda V, b: np.log1p(-b * (1 / V)) + 1 / (2 - b / V),
        lambda V, b: 1 / np.sqrt(3 * V - 3 * b),
    ],
)
def test_the_last_pole_is_the_covolume(function):
    assert run(lambda V, b: [last_pole(function(V, b), V)], 1.0, 0.03).item() == pytest.approx(0.03)


def test_a_virial_series_has_no_pole():
    V = Graph().variable()
    assert last_pole(2 / V + 3 / V**2 * np.exp(-1 / V**2), V) is None
