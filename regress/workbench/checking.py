"""Doubts about stored measurements."""

from typing import Any

import pandas as pd

from regress import checks
from regress.core.results import Records
from regress.core.toml import validate
from regress.data.selector import Selector
from regress.workbench.workspace import Workspace


def check_data(space: Workspace, /, **selector: Any) -> Records:
    """A row for each doubt about a point that a selector's keys choose. It only advises: nothing is changed.

    `attrs["points"]` counts the points that were checked.
    """
    holdings = space.holdings()
    points = validate(Selector, selector).points(holdings)
    rows = [
        (p.id, p.dataset, p.system, p.source, p.get("T"), p.get("P") / 1e6, finding.check, finding.message)
        for finding in checks.check(points, holdings)
        for p in [finding.point]
    ]
    table = pd.DataFrame(rows, columns=["id", "dataset", "system", "source", "T_K", "P_MPa", "check", "message"])
    return Records.of("findings", table, points=len(points), flagged_points=table["id"].nunique())
