"""The time and memory of a large report: a fit of one k_ij for each of the 100 largest systems of a file of VLE.

python tests/benchmarks/report.py VLE.csv [FOLDER]     # the folder keeps the database and the PDF for another run
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import pandas as pd
from pypdf import PdfReader

from regress import Workbench

SYSTEMS = 100
RECIPE = {
    "name": "large",
    "start": "pr",
    "data": [{"tag": "large"}],
    "vary": {"kij[*,*]": {}},
    "loss": "soft_l1",
    "tolerance": 0.5,
    "iterations": 8,
}


def fitted(file, folder):
    bench = Workbench(folder / "large.db")
    if bench.fits().empty:
        table = pd.read_csv(file, dtype=str)
        system = table["component_1"] + " + " + table["component_2"]
        table[system.isin(system.value_counts().index[:SYSTEMS])].to_csv(folder / "large.csv", index=False)
        bench.import_data(folder / "large.csv", tags="large", set={"kind": "vle"})
        bench.fit(RECIPE, workers=1)
    return bench.stored_fit("large")


def main(file, folder):
    rows, pdf = fitted(file, folder).after.rows, folder / "large.pdf"
    began = perf_counter()
    command = [sys.executable, "-m", "regress", "report", "large", "-o", pdf, "--db", folder / "large.db"]
    _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
    if status:
        sys.exit("the report failed")
    print(f"{rows['point'].nunique()} points, {len(rows)} values, {rows['system'].nunique()} systems")
    print(f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {perf_counter() - began:.1f} s by the clock")
    print(
        f"{usage.ru_maxrss / 1024:.0f} MB at most; {len(PdfReader(pdf).pages)} pages, {pdf.stat().st_size / 1e6:.1f} MB"
    )


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        main(sys.argv[1], Path(sys.argv[2] if len(sys.argv) > 2 else temporary))
