"""Small tools for compositions and phases that several solvers share."""

import numpy as np

from regress.models.fluid import LIQUID, STABLE, VAPOR, Fluid, Phase, Root
from regress.models.step import Array, exp, log

TRACE = 1e-25  # stands for an absent component, whose logarithm is needed


def normalised(ln_amounts: Array) -> Array:
    """ln x, from the logarithms of amounts along the first axis."""
    shifted = ln_amounts - ln_amounts.real.max(0)
    ln_x: Array = shifted - log(exp(shifted).sum(0))
    return ln_x


def from_logit(logit: Array) -> Array:
    """ln x of a binary, from ln(x1/x2)."""
    lean = logit.real < 0
    ln_ratio = np.array([logit * lean, logit * lean - logit])  # to the greater fraction
    ln_x: Array = ln_ratio - log(1 + exp(ln_ratio[0] + ln_ratio[1]))
    return ln_x


def ln_fugacity(fluid: Fluid, T: Array, P: Array, ln_x: Array, root: Root = STABLE) -> Array:
    """ln(f/P)."""
    ln_f: Array = ln_x + fluid.phase(T, P, exp(ln_x), root).ln_phi
    return ln_f


def root_of(phase: Phase) -> Array:
    return np.where(phase.dense, LIQUID, VAPOR)


def is_condensed(fluid: Fluid, T: Array, P: Array, x: Array, root: Root = STABLE) -> Array:
    """Whether a phase is a liquid in the everyday sense. One that is mostly a supercritical gas is not."""
    main = np.eye(len(x))[:, x.argmax(0)]
    condensed: Array = fluid.phase(T, P, x, root).liquid & fluid.phase(T, P * 0 + 1e9, main, LIQUID).liquid
    return condensed


def conditions(solve_for: str, ln_free: Array, fixed: Array) -> tuple[Array, Array]:
    """T and P, when one is given and the logarithm of the other is the unknown."""
    return (exp(ln_free), fixed) if solve_for == "T" else (fixed, exp(ln_free))


def turning_point(fluid: Fluid, solve_for: str, fixed: Array, x: Array, halvings: int) -> Array:
    """The ln T or ln P at which x, kept as one phase, turns from gas-like to dense.

    A two-phase region, however narrow, contains that point or lies close to it.
    """
    gas, dense = (np.full(fixed.shape, np.log(end)) for end in ((1500, 10) if solve_for == "T" else (1e-8, 1e9)))
    for _ in range(halvings):
        middle = (gas + dense) / 2
        is_dense = fluid.phase(*conditions(solve_for, middle, fixed), x).dense
        gas, dense = np.where(is_dense, gas, middle), np.where(is_dense, middle, dense)
    turning: Array = (gas + dense) / 2
    return turning
