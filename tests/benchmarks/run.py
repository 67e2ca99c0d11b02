"""Prints the table of docs/evidence/speed.md. Install the peers first: pip install -e ".[bench]".

    python tests/benchmarks/run.py [ROW...]

Each row is measured in a process of its own, on one thread.
"""

import json
import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[2]
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")}


def python(*arguments, **settings):
    environment = os.environ | ONE_THREAD | settings
    ended = subprocess.run([sys.executable, *arguments], cwd=ROOT, env=environment, capture_output=True)
    if ended.returncode:
        sys.exit(ended.stderr.decode())
    return ended.stdout.decode()


def measure(module, function):
    # The peers print to standard output, and one of them crashes in an orderly exit.
    call = f"print('\\nFIGURES', json.dumps(benchmark.{function}()), flush=True)"
    output = python("-c", f"import json, os, tests.benchmarks.{module} as benchmark; {call}; os._exit(0)")
    return json.loads(output.partition("\nFIGURES")[2].splitlines()[0])


def time(seconds):
    unit, size = next(pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= pair[1])
    return f"{seconds / size:.3g} {unit}"


def beside(figures, describe):
    """The cells of this product and of its peers."""
    peers = (f"{name}: {describe(entry)}" for name, entry in figures.items() if name != "regress")
    return describe(figures["regress"]), "<br>".join(peers)


def bubble():
    figures = measure("bubble_points", "bubble_points")
    cells = beside(figures, lambda f: f"{time(f['seconds'])} a point, {f['failed']} failed, {f['wrong']} wrong")
    yield "300 bubble points, cold", *cells


def kij():
    figures = measure("bubble_points", "kij_fit")
    cells = beside(figures, lambda f: f"{time(f['seconds'])}, k_ij = {f['kij']:.4f}, {f['failed']} failed")
    yield "k_ij fit, 70 points", *cells


def hydrate():
    figures = measure("hydrates", "temperatures")
    peer = f"open-darts-flash: {time(figures['peer']['seconds'])} a point, {figures['peer']['failed']} failed"
    for key, model in (("regress", "Peng-Robinson"), ("pfgc", "PFGC")):
        f = figures[key]
        ours = f"{time(f['seconds'])} a point, {f['failed']} failed, within {f['apart']:.1f} K of the peer"
        yield f"1,000 hydrate temperatures, cold, {model}", ours, peer


def kihara():
    figures = measure("hydrates", "kihara_fit")
    ours, peer = (f"{time(f['seconds'])}, {f['rms']:.3f} K rms, {f['failed']} failed" for f in figures.values())
    yield "Kihara fit, 60 points", ours, f"open-darts-flash: {peer}"


def jacobian():
    f = measure("pfgc", "jacobian")
    yield (
        f"PFGC Jacobian, {f['parameters']} parameters, Pipkin's {f['points']} points",
        f"{time(f['seconds'])}, {f['failed']} points without a tie line",
        f"forward differences: {time(f['differences'])}, equal within {f['apart']:.0e}",
    )


def scaling():
    few, many = measure("bubble_points", "scaling")
    ours = "; ".join(f"{time(f['seconds'])}, {f['bytes'] / 1e6:.1f} MB, {f['failed']} failed" for f in (few, many))
    yield "k_ij fit, 2,000 and 20,000 points", ours, ""


def start():
    """The commands take turns, so a busy machine slows all alike. The first round makes bytecode and a database."""
    libraries = "import pandas, sqlalchemy, typer"
    commands = {f"regress {line}": ["-m", "regress", *line.split()] for line in ("--help", "data list", "params list")}
    spent = {name: [] for name in (*commands, libraries)}
    with TemporaryDirectory() as folder:  # an installation has bytecode, and a checkout may not
        settings = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder, "REGRESS_DB": f"{folder}/regress.db"}
        for name in [*spent] * 8:
            before = sum(getrusage(RUSAGE_CHILDREN)[:2])
            python(*commands.get(name, ["-c", libraries]), **settings)
            spent[name].append(sum(getrusage(RUSAGE_CHILDREN)[:2]) - before)
    floor = min(spent[libraries])
    for name in commands:
        ours = f"{time(min(spent[name]))} of CPU, {min(spent[name]) / floor:.2f} times the peer's"
        yield f"`{name}`", ours, f"`{libraries}`: {time(floor)}"


ROWS = {row.__name__: row for row in (bubble, kij, hydrate, kihara, jacobian, scaling, start)}


def main(names):
    if unknown := set(names) - ROWS.keys():
        sys.exit(f"There is no row {min(unknown)!r}. The rows are {', '.join(ROWS)}.")
    print("| Work | regress | Peer |\n|---|---|---|")
    for name in names or ROWS:
        for cells in ROWS[name]():
            print(f"| {' | '.join(cells)} |", flush=True)
    cpuinfo = Path("/proc/cpuinfo")
    models = [line for line in cpuinfo.read_text().splitlines() if "model name" in line] if cpuinfo.exists() else []
    processor = models[0].partition(":")[2].strip() if models else platform.processor()
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "numba", "thermopack", "feos", "open-darts-flash")
    )
    print(f"\nMeasured on {processor} ({platform.system()}), with Python {platform.python_version()}, {packages}.")


if __name__ == "__main__":
    main(sys.argv[1:])
