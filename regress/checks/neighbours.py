"""Nearest neighbours, in a time that grows about as the number of points does."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def nearest(places: Floats, at: Floats, count: int, radius: float = np.inf) -> tuple[Floats, Indices]:
    """The distances and the indices of the places nearest to each of `at`. One that is missing is infinitely far."""
    from scipy.spatial import KDTree

    # A tree cannot part replicates, and would search them all for each point.
    order = np.lexsort(places.T)
    surplus = (places[order[count:]] == places[order[:-count]]).all(axis=1)
    kept = np.delete(np.arange(len(places)), order[count:][surplus])
    distances, near = KDTree(places[kept]).query(at, count, distance_upper_bound=radius)
    return distances, np.append(kept, 0)[near]


def nearest_of_others(
    places: Floats, groups: Indices, usable: NDArray[np.bool_], count: int, radius: float
) -> tuple[Floats, Indices]:
    """For each place, the nearest usable ones of other groups.

    The numbers of two groups differ in some bit, so two trees for each bit do the work of one for each group.
    """
    distances, near = np.full((len(places), count), np.inf), np.zeros((len(places), count), np.intp)
    for bit in range(int(groups.max()).bit_length()):
        is_set = (groups >> bit & 1).astype(bool)
        for side in (is_set, ~is_set):
            if len(others := np.flatnonzero(~side & usable)):
                gaps, found = nearest(places[others], places[side], count, radius)
                found = others[found]
                gaps[(groups[found] ^ groups[side, None]) % (1 << bit) > 0] = np.inf  # a lower bit has had these
                gaps, found = np.hstack([distances[side], gaps]), np.hstack([near[side], found])
                best = np.argsort(gaps, axis=1, kind="stable")[:, :count]
                distances[side], near[side] = np.take_along_axis(gaps, best, 1), np.take_along_axis(found, best, 1)
    return distances, near
