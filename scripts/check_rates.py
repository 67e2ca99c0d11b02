"""How many doubtful points `regress data check` finds, and how many sound ones it flags.

    python scripts/check_rates.py FOLDER

FOLDER holds canonical CSV files. The rows of those named doubtful_*.csv are doubtful, and give their `reason`.
Duplicates are counted apart, as they are no fault of a measurement. Then one sound row of each source, system and kind,
and of the starter's four-phase points, gets ten times its pressure.
"""

import random
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

from regress import Workbench
from regress.checks import check
from regress.data.point_table import grouped
from regress.data.points import Dataset
from regress.data.selector import Holdings, LoosePoints


def rates(bench: Workbench) -> pd.DataFrame:
    points, findings = bench.points(tag="rated"), bench.check_data(tag="rated")
    duplicate = findings["check"] == "duplicate"
    points["doubtful"] = points["dataset"].str.startswith("doubtful")
    points["flagged"] = points["id"].isin(findings["id"][~duplicate]) | (points["excluded"].fillna("") != "")
    points["duplicate"] = points["id"].isin(findings["id"][duplicate])
    return points


def planted(holdings: Holdings) -> pd.DataFrame:
    points, tags = holdings.matching({}), holdings.tags()
    stored = [points.take(rows) for rows in grouped(points.dataset)]
    sound = [
        Dataset(name, kind, tuple(own))
        for own in stored
        for name, kind in [(own.dataset[0], own.kind[0])]
        if ("rated" in tags[name] and not name.startswith("doubtful")) or kind == "four_phase"
    ]
    candidates = [point for dataset in sound for point in dataset.points if "P" in point.values and not point.excluded]
    random.Random(1).shuffle(candidates)
    chosen = {(point.paper, point.system, point.kind): point for point in candidates}.values()
    slips = {point.id: replace(point, values={**point.values, "P": 10 * point.get("P")}) for point in chosen}
    spoiled = [replace(dataset, points=tuple(slips.get(one.id, one) for one in dataset.points)) for dataset in sound]
    findings = check(list(slips.values()), LoosePoints(spoiled, holdings.catalogue))
    found = {finding.point.id for finding in findings if finding.check != "duplicate"}
    return pd.DataFrame({"kind": point.kind, "found": point.id in found} for point in slips.values())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        bench = Workbench(Path(scratch) / "rates.db")
        bench.import_data(Path(sys.argv[1]), tags="rated")
        points, slips = rates(bench), planted(bench._space.holdings())
    counts = {"rows": ("id", "size"), "flagged": ("flagged", "sum"), "duplicate": ("duplicate", "sum")}
    file, reason = points["dataset"].str.split("-").str[0], points["reason"].str[:60]
    for keys in (reason, file, "doubtful"):
        print(points.groupby(keys).agg(**counts).to_string(), end="\n\n")
    print(slips.groupby("kind")["found"].agg(["size", "sum"]).to_string())
