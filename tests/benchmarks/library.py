"""Building the library and searching it. It needs psutil, which the `test` extra brings.

    python -m tests.benchmarks.library LIBRARY.db [ARCHIVE]

With an archive it builds the library first, and sums the resident memory of all processes five times a second.
"""

import json
import os
import resource
import subprocess
import sys
import time
from contextlib import suppress

import psutil

SEARCHES = [
    {"components": ["methane", "ethane"]},
    {"components": ["carbon dioxide", "water"]},
    {"components": ["methanol", "water"]},
    {"containing": ["methane"]},
    {"containing": ["water"]},
]
# The first search of a new process, once the libraries are loaded, with what the command prints.
SEARCH = """
import contextlib, io, json, sys, time
import regress.reporting.coverage, regress.workbench.library
from regress.cli.library import _print_finds
from regress.cli.options import workbench
start = time.process_time()
finds = workbench(None).find_in_library(**json.loads(sys.argv[1]))
with contextlib.redirect_stdout(io.StringIO()):
    _print_finds(finds)
print(f"{time.process_time() - start:.3f} CPU s after {start:.2f} s to start: {finds.points} points of {sys.argv[1]}")
"""


def build(archive):
    command = [sys.executable, "-m", "regress", "library", "install", archive, "--json"]
    start, peak, loads = time.perf_counter(), 0, []
    process = psutil.Popen(command)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(recursive=True))))
        loads.append(os.getloadavg()[0])
        time.sleep(0.2)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{time.perf_counter() - start:.0f} s, {used.ru_utime + used.ru_stime:.0f} CPU s, {peak / 1e6:.0f} MB")
    print(f"on {os.cpu_count()} cores, at a mean load of {sum(loads) / len(loads):.1f}, its own included")


if __name__ == "__main__":
    os.environ["REGRESS_LIBRARY"] = sys.argv[1]
    if sys.argv[2:]:
        build(sys.argv[2])
    for keys in SEARCHES:
        subprocess.run([sys.executable, "-c", SEARCH, json.dumps(keys)], check=True)
