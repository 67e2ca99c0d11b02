"""Profile likelihood: each parameter is held ever further from its best value, and the others are refitted."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from regress.core.errors import InputError
from regress.core.workers import Workers
from regress.evaluation.deviations import listing
from regress.fitting.informed import is_informed
from regress.fitting.optimiser.descent import Descent
from regress.fitting.optimiser.objective import Objective
from regress.fitting.recipes.patterns import Patterns
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.statistics.analyses import Interval, Profile
from regress.fitting.statistics.covariance import Linearisation
from regress.fitting.statistics.effects import Effects

_STEPS = 14
_FAR = 50  # large changes, beyond which an interval is taken to be open
_STRIDE = 0.36  # in the root of the rise, which is linear in the parameter if the problem is linear
_CLOSE = 0.15  # how near 1 that root must come for interpolation to be trusted


class _Walk(NamedTuple):
    variable: int
    step: float
    limit: float  # the rise of the objective at the end of the interval


def profile(objective: Objective, recipe: Recipe, names: Sequence[str], workers: Workers) -> Profile:
    """The limit is t² times the variance of a residual, taken so that a linear problem gives the linear interval."""
    variables, x = objective.variables, objective.start.x
    chosen = _chosen(objective, names)
    linear = Linearisation(objective, objective.start)
    if linear.freedom < 0.5:
        raise InputError("the fit has no more measured values than parameters, so it has no intervals. Add data.")
    freedom = Effects(linear, recipe).freedom if objective.levelling else linear.freedom
    t, errors = float(stdtrit(freedom, 0.975)), np.sqrt(np.diag(linear.covariance))
    plain, pooled = np.square(linear.root).sum(0), linear.pooled_variance
    walks = []
    for at in chosen:
        known = not linear.undetermined[at]
        step = min(_STRIDE * t * errors[at] if known else np.inf, variables.box.scale[at] / (1 if known else 10))
        limit = t**2 * (errors[at] ** 2 / plain[at] if known else pooled)
        walks += [_Walk(at, sign * max(step, 1e-12 * variables.box.scale[at]), max(limit, 1e-20)) for sign in (-1, 1)]
    paths = workers.map("profiling", _walk, (objective, recipe), walks)

    intervals, points = [], []
    for at, down, up in zip(chosen, paths[::2], paths[1::2], strict=True):
        (low, below), (high, above) = (
            _end(down, variables.box.low[at], "below"),
            _end(up, variables.box.high[at], "above"),
        )
        intervals.append(
            Interval(variables.labels[at], float(x[at]), low, high, "; ".join(filter(None, (below, above))))
        )
        points += [(variables.labels[at], value, rise) for value, rise in sorted({*down, *up})]
    lower = list(dict.fromkeys(name for name, _, rise in points if rise < -0.05))
    warnings = [f"The objective is lower than the fit's along {listing(lower)}. Fit again with more `starts`."]
    return Profile(tuple(intervals), tuple(points), tuple(warnings * bool(lower)))


def _chosen(objective: Objective, texts: Sequence[str]) -> list[int]:
    names = objective.variables.names[: len(objective.start.x)]
    patterns = Patterns(objective.parameters, {name for point in objective.plan.points for name in point.components})
    chosen = []
    for text in texts:
        if not (found := [names.index(name) for name in patterns.names(text) if name in names]):
            raise InputError(
                f"the fit does not vary {text}. It varies {listing(objective.variables.labels[: len(names)])}."
            )
        chosen += found
    every = objective.in_data | ~is_informed(objective.variables)[: len(names)]  # of an update, what its points read
    return list(dict.fromkeys(chosen)) or np.flatnonzero(every).tolist()


def _walk(shared: tuple[Objective, Recipe], walk: _Walk) -> list[tuple[float, float]]:
    """The values that were tried, outward from the best, each with its rise."""
    whole, recipe = shared
    at, step, box = walk.variable, walk.step, whole.variables.box
    inner, held = whole.start, np.arange(len(box.low)) == at
    path, root, direction, outer = [(float(inner.x[at]), 0.0)], 0.0, held * 1.0, np.nan
    for _ in range(_STEPS):
        x = np.clip(inner.x + direction * step, box.low, box.high)
        if x[at] == inner.x[at] or abs(x[at] - path[0][0]) > _FAR * box.scale[at]:
            break
        start = whole.position(x, inner)
        best = Descent(replace(whole, variables=whole.variables.holding(held, x), start=start), recipe).run().best
        path.append((float(x[at]), (whole.value(best) - whole.value(whole.start)) / walk.limit))
        reached = np.sqrt(max(path[-1][1], 0))
        if 1 <= reached <= 1 + _CLOSE:
            break
        if reached > 1:
            outer = x[at]
            step = (outer - inner.x[at]) * np.clip((1.05 - root) / (reached - root), 0.2, 0.8)
        else:
            direction = (best.x - inner.x) / (best.x[at] - inner.x[at])
            step *= np.clip(min(_STRIDE, 1.07 - reached) / max(reached - root, 1e-9), 0.2, 3)
            inner, root = best, reached
            step = step if not abs(step) >= abs(outer - x[at]) else (outer - x[at]) / 2
    return sorted(path, key=lambda point: abs(point[0] - path[0][0]))


def _end(path: Sequence[tuple[float, float]], bound: float, side: str) -> tuple[float | None, str]:
    for (near, lower), (far, higher) in pairwise(path):
        if higher >= 1:
            return float(np.interp(1, np.sqrt([max(lower, 0), higher]), [near, far])), ""
    return (float(bound), f"reaches the bound {side}") if path[-1][0] == bound else (None, f"open {side}")
