"""The variables of an update, whose priors end with the rows of the start set's evidence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from regress.core.arrays import Array
from regress.core.evidence import Evidence
from regress.core.parameters import Name
from regress.fitting.optimiser.variables import Priors, Variables


@dataclass(frozen=True)
class Informed(Variables):
    blocks: tuple[Evidence, ...]

    @classmethod
    def of(cls, variables: Variables, blocks: Sequence[Evidence], numbers: Mapping[Name, float]) -> Self:
        """A member that neither varies nor is tied stands at its value among `numbers`."""
        places = {name: at for at, name in enumerate(variables.names)}
        matrices, targets = [variables.priors.matrix], [variables.priors.target]
        constants = {**numbers, **dict(zip(variables.names, variables.offset.tolist(), strict=True))}
        for block in blocks:
            moving = [member.name in places for member in block.members]
            chain = variables.matrix[[places[member.name] for member in block.members if member.name in places]]
            matrices.append(block.factors[0][:, moving] @ chain)
            targets.append(-block.residuals(constants))
        own = {field.name: getattr(variables, field.name) for field in fields(variables)}
        own["priors"] = Priors(np.vstack(matrices), np.concatenate(targets))
        return cls(**own, blocks=tuple(blocks))


def blocks_of(variables: Variables) -> tuple[Evidence, ...]:
    return variables.blocks if isinstance(variables, Informed) else ()


def straightened(variables: Variables, x: Array) -> Variables:
    """With linear priors, which have the value and the slope at x of an update's bent ones."""
    matrix = variables.priors.jacobian(x)[0].values
    return replace(variables, priors=Priors(matrix, matrix @ x - variables.priors.residuals(x)))


def is_informed(variables: Variables) -> Array:
    """For each parameter, whether the evidence has it."""
    names = {name for block in blocks_of(variables) for name in block.names}
    return np.array([name in names for name in variables.names])


def prior_noise(variables: Variables) -> Array:
    """N, where NᵀN is the covariance of the priors' residuals. A plain prior's has a variance of one."""
    scatters = [block.factors[1] for block in blocks_of(variables)]
    noise: Array = block_diag(np.eye(len(variables.priors.target) - sum(map(len, scatters))), *scatters)
    return noise
