"""How many doubtful points `regress data check` finds, and how many sound ones it flags.

    python scripts/check_rates.py FOLDER

FOLDER holds canonical CSV files. The rows of those named doubtful_*.csv are doubtful, and give their `reason`.
Duplicates are counted apart, as they are no fault of a measurement.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from regress import Workbench


def rates(folder: Path, database: Path) -> pd.DataFrame:
    bench = Workbench(database)
    bench.import_data(folder, tags="rated")
    points, findings = bench.points(tag="rated"), bench.check_data(tag="rated")
    duplicate = findings["check"] == "duplicate"
    points["doubtful"] = points["dataset"].str.startswith("doubtful")
    points["flagged"] = points["id"].isin(findings["id"][~duplicate]) | (points["excluded"].fillna("") != "")
    points["duplicate"] = points["id"].isin(findings["id"][duplicate])
    return points


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        points = rates(Path(sys.argv[1]), Path(scratch) / "rates.db")
    counts = {"rows": ("id", "size"), "flagged": ("flagged", "sum"), "duplicate": ("duplicate", "sum")}
    file, reason = points["dataset"].str.split("-").str[0], points["reason"].str[:60]
    for keys in (reason, file, "doubtful"):
        print(points.groupby(keys).agg(**counts).to_string(), end="\n\n")
