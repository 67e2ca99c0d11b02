"""Arrays, and small things that are done with them everywhere."""

from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def linked(links: Array) -> list[Array]:
    """The groups that a square matrix of links joins, directly or through others."""
    links, unseen, groups = links | links.T, np.ones(len(links), bool), []
    while unseen.any():
        group = front = np.arange(len(links)) == unseen.argmax()
        while (front := links[front].any(0) & ~group).any():
            group = group | front
        groups.append(np.flatnonzero(group))
        unseen &= ~group
    return groups


def number_or_none(number: float) -> float | None:
    return float(number) if isfinite(number) else None
