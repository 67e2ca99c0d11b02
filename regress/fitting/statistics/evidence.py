"""The evidence that a fit leaves to its set."""

from collections.abc import Iterator, Sequence

import numpy as np

from regress.core.arrays import Array, linked
from regress.core.evidence import Evidence, Member, Tie
from regress.core.packing import pack_factor
from regress.data.seen import digests, family_of, pack_digests, unpack_digests
from regress.fitting.informed import blocks_of
from regress.fitting.optimiser.objective import Objective
from regress.fitting.recipes.inheritance import weighting_of
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.statistics.covariance import Linearisation

_SOFTEST = 0.1  # the share of the curvature in any direction that outliers must leave


def evidence_of(linear: Linearisation, recipe: Recipe, link: int) -> Iterator[Evidence]:
    """A block for each group of variables that data, priors or ties join. `link` is for those that are new."""
    objective, x = linear.objective, linear.position.x
    variables, plan = objective.variables, objective.plan
    (firm, soft), covariance = linear.bends(), linear.unbounded().covariance_of(recipe.covariance)
    gradient = np.where(linear.free, 0, linear.gradient)  # a bound holds against a pull, which must be kept
    squares = np.square(objective.weighted(objective.differences(linear.position))[0])
    places = plan.rows["point"].to_numpy()
    for group in _groups(linear):
        if not len(R := _curvature(firm[:, group], soft[:, group], variables.box.scale[group])):
            continue
        names = [variables.names[at] for at in group]
        earlier = [block for block in blocks_of(variables) if not set(names).isdisjoint(block.names)]
        rows = np.zeros(len(places), bool)
        for part in objective.parts:
            rows[part.block.rows] = part.columns[0] in group
        rows &= objective.weight > 0
        selectors = dict(zip(places[rows].tolist(), plan.selectors[rows].tolist(), strict=True))
        points, answered = [plan.points[at] for at in selectors], linear.pull[rows & linear.rows]
        priors = variables.priors.residuals(x)[variables.priors.matrix[:, group].any(1)]
        before = sum(block.points for block in earlier)
        yield Evidence(
            members=tuple(map(Member, names, *(array[group].tolist() for array in (x, *variables.box[:2])))),
            ties=tuple(_ties(objective, group)),
            curvature=pack_factor(R),
            scatter=pack_factor(_scatter(R, covariance[np.ix_(group, group)])),
            pull=tuple(_pull(R, gradient[group]).tolist()),
            link=max((block.link for block in earlier), default=link),
            objective=float(squares[rows].sum() + priors @ priors + sum(map(_constant, earlier))),
            points=len(points) + before,
            papers=len({point.paper for point in points}) + sum(block.papers for block in earlier),
            variance=float(answered @ answered + sum(block.variance * block.points for block in earlier))
            / max(len(answered) + before, 1),
            systems=tuple(sorted(set(map(family_of, points)).union(*(block.systems for block in earlier)))),
            seen=pack_digests(set().union(*map(digests, points), *(unpack_digests(block.seen) for block in earlier))),
            weighting=weighting_of(recipe, zip(points, selectors.values(), strict=True), earlier),
        )


def _constant(block: Evidence) -> float:
    return block.objective - float(np.square(block.pull).sum())


def _groups(linear: Linearisation) -> Sequence[Array]:
    variables = linear.objective.variables
    joins = (np.vstack([variables.matrix, variables.priors.matrix]) != 0).astype(float)
    links = joins.T @ joins > 0
    for patch in linear.slopes:
        links[np.ix_(patch.columns, patch.columns)] = True
    return linked(links)


def _ties(objective: Objective, group: Array) -> Iterator[Tie]:
    variables = objective.variables
    for at in range(len(variables.start), len(variables.names)):
        if terms := [(variables.names[i], float(variables.matrix[at, i])) for i in group if variables.matrix[at, i]]:
            yield Tie(variables.names[at], tuple(terms), float(variables.offset[at]))


def _curvature(firm: Array, soft: Array, scale: Array) -> Array:
    """R, where RᵀR = firmᵀ firm − softᵀ soft, with a row for each direction that is determined."""
    norms = np.linalg.norm(firm, axis=0)
    norms = np.where(norms * scale > 1e-9, norms, 0)
    inverse = np.divide(1, norms, out=np.zeros(len(norms)), where=norms > 0)
    _, singular, right = np.linalg.svd(firm * inverse, full_matrices=False)
    right, singular = right[singular > 1e-9], singular[singular > 1e-9]
    loss = soft * inverse @ right.T / singular
    shares, axes = np.linalg.eigh(loss.T @ loss)
    factor = (axes * np.sqrt(np.fmax(1 - shares, _SOFTEST))).T * singular @ right
    return np.asarray(np.linalg.qr(factor, mode="r") * norms)


def _scatter(R: Array, covariance: Array) -> Array:
    """S, where SᵀS = R C Rᵀ. Where the rows were too few to show their scatter, their standard deviations stand."""
    if np.isnan(covariance).any():
        return np.eye(len(R))
    variances, axes = np.linalg.eigh(R @ covariance @ R.T)
    return np.asarray(np.linalg.qr((axes * np.sqrt(np.fmax(variances, 1e-6 * variances[-1]))).T, mode="r"))


def _pull(R: Array, gradient: Array) -> Array:
    if not gradient.any():
        return np.zeros(len(R))
    norms = np.fmax(np.linalg.norm(R, axis=0), 1e-300)
    return np.asarray(np.linalg.lstsq((R / norms).T, gradient * R.any(0) / norms)[0])
