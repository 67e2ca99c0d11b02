"""Doubts about stored measurements."""

import os
from typing import Any

import pandas as pd

from regress import checks
from regress.core.errors import InputError
from regress.core.results import Records
from regress.core.toml import validate
from regress.data.loans import second_opinions
from regress.data.point_table import PointTable
from regress.data.points import Point
from regress.data.selector import Holdings, Selector
from regress.store.library import location
from regress.workbench.workspace import Workspace


def check_data(space: Workspace, /, *, library: bool = True, **selector: Any) -> Records:
    """A row for each doubt about a point that a selector's keys choose. It only advises: nothing is changed.

    `attrs["points"]` counts the points that were checked. If a library is installed, they are also set against its
    points of the same systems, which `attrs["library_points"]` counts.
    """
    holdings = space.holdings()
    points = validate(Selector, selector).points(holdings)
    witnesses, warnings = _witnesses(space, points, holdings) if library else ([], [])
    rows = [
        (p.id, p.dataset, p.system, p.source, p.get("T"), p.get("P") / 1e6, finding.check, finding.message)
        for finding in checks.check(points, holdings, witnesses)
        for p in [finding.point]
    ]
    table = pd.DataFrame(rows, columns=["id", "dataset", "system", "source", "T_K", "P_MPa", "check", "message"])
    counts = {"points": len(points), "flagged_points": table["id"].nunique(), "library_points": len(witnesses)}
    return Records.of("findings", table, **counts, library_papers=len({p.source for p in witnesses}), warnings=warnings)


def _witnesses(space: Workspace, points: PointTable, holdings: Holdings) -> tuple[list[Point], list[str]]:
    """A library that cannot be read gives a warning, as the other checks do without it."""
    if not os.path.exists(location()):  # noqa: PTH110, it never raises
        return [], []
    try:
        library = space.library()
        return second_opinions(points.forms, library, holdings), library.warnings()
    except InputError as error:
        return [], [f"the library is not used: {error}"]
