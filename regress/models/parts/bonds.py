"""Hydrogen bonds: the sites of a mixture, and the rules for a bond between two molecules."""

from collections.abc import Callable
from typing import Any

import numpy as np

from regress.core.parameters import Symbol
from regress.models.traced import TracedParameters
from regress.models.usual import ONE, PAIR

BOND_SYMBOLS = {
    "donors": Symbol("proton-donor sites", "", ONE, 0.0, 10.0, default=0.0),
    "acceptors": Symbol("proton-acceptor sites", "", ONE, 0.0, 10.0, default=0.0),
    "epsilon_AB": Symbol("association energy over R", "K", ONE, 0.0, 8000.0, scale=100.0, default=0.0),
    "epsilon_cross": Symbol("cross-association energy over R; else the mean", "K", PAIR, 0.0, 8000.0, 100.0),
}


def sites(p: TracedParameters, n: Any, strength: Callable[[str, str], Any]) -> tuple[Any, Any, Any]:
    """The amounts of donors and of acceptors, by the components that have any, and the strengths between them."""
    amounts = dict(zip(p.subjects("component"), n, strict=True))
    donors, acceptors = (
        {one: amount * p.one(kind, one) for one, amount in amounts.items() if not p.is_nil(kind, one)}
        for kind in ("donors", "acceptors")
    )
    strengths = np.array([[strength(i, j) for j in acceptors] for i in donors], object)
    return np.array([*donors.values()]), np.array([*acceptors.values()]), strengths.reshape(len(donors), len(acceptors))


def bond_energy(p: TracedParameters, i: str, j: str) -> Any:
    """The pair's own, or else the mean. A molecule that only solvates has none."""
    if p.has("epsilon_cross", i, j):
        return p.one("epsilon_cross", i, j)
    return sum(p.one("epsilon_AB", one) / 2 for one in (i, j) if p.has("epsilon_AB", one))


def bond_volume(p: TracedParameters, letter: str, i: str, j: str) -> Any:
    """The pair's own, or else the geometric mean."""
    if p.has(f"{letter}_cross", i, j):
        return p.one(f"{letter}_cross", i, j)
    if i == j and p.has(own := f"{letter}_AB", i):
        return p.one(own, i)
    nil = [p.is_nil(f"{letter}_AB", one) for one in (i, j)]
    return 0.0 if any(nil) else np.sqrt(p.one(f"{letter}_AB", i) * p.one(f"{letter}_AB", j))
