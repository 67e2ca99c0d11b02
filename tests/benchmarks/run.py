"""Prints the table of docs/performance.md. Install the peers first: pip install -e ".[bench]".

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
from time import perf_counter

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


def verdict(is_met, figure):
    return f"{'met' if is_met else '**missed**'}: {figure}"


def speedup(ours, peer, target):
    ratio = peer["seconds"] / ours["seconds"]
    return verdict(ratio >= target and not ours["failed"] and not ours.get("wrong"), f"{ratio:.3g} times as fast")


def beside(figures, describe):
    """The cells of this product and of its peers."""
    peers = (f"{name}: {describe(entry)}" for name, entry in figures.items() if name != "regress")
    return describe(figures["regress"]), "<br>".join(peers)


def bubble():
    figures = measure("bubble_points", "bubble_points")
    fastest = min(figures["thermopack"], figures["feos"], key=lambda entry: entry["seconds"])
    cells = beside(figures, lambda f: f"{time(f['seconds'])} a point, {f['failed']} failed, {f['wrong']} wrong")
    yield "300 bubble points, cold", *cells, "no slower, none failed", speedup(figures["regress"], fastest, 1)


def kij():
    figures = measure("bubble_points", "kij_fit")
    cells = beside(figures, lambda f: f"{time(f['seconds'])}, k_ij = {f['kij']:.4f}, {f['failed']} failed")
    right = [
        f for name, f in figures.items() if name != "regress" and abs(f["kij"] - 0.1141) < 0.001 and not f["failed"]
    ]
    fastest = min(right or [figures["feos"]], key=lambda entry: entry["seconds"])
    yield "k_ij fit, 70 points", *cells, "5 times as fast", speedup(figures["regress"], fastest, 5)


def hydrate():
    figures = measure("hydrates", "temperatures")
    peer = f"open-darts-flash: {time(figures['peer']['seconds'])} a point, {figures['peer']['failed']} failed"
    for key, model in (("regress", "Peng-Robinson"), ("pfgc", "PFGC")):
        f = figures[key]
        ours = f"{time(f['seconds'])} a point, {f['failed']} failed, within {f['apart']:.1f} K of the peer"
        yield (
            f"1,000 hydrate temperatures, cold, {model}",
            ours,
            peer,
            "20 times as fast",
            speedup(f, figures["peer"], 20),
        )


def kihara():
    figures = measure("hydrates", "kihara_fit")
    ours, peer = (f"{time(f['seconds'])}, {f['rms']:.3f} K rms, {f['failed']} failed" for f in figures.values())
    result = speedup(figures["regress"], figures["peer"], 100)
    yield "Kihara fit, 60 points", ours, f"open-darts-flash: {peer}", "100 times as fast", result


def jacobian():
    f = measure("pfgc", "jacobian")
    ratio = f["differences"] / f["seconds"]
    yield (
        f"PFGC Jacobian, {f['parameters']} parameters, Pipkin's {f['points']} points",
        f"{time(f['seconds'])}, {f['failed']} points without a tie line",
        f"forward differences: {time(f['differences'])}, equal within {f['apart']:.0e}",
        "10 times as fast, under 0.3 s",
        verdict(ratio >= 10 and f["seconds"] < 0.3, f"{ratio:.3g} times as fast"),
    )


def scaling():
    few, many = measure("bubble_points", "scaling")
    slower, larger = many["seconds"] / few["seconds"], many["bytes"] / few["bytes"]
    ours = "; ".join(f"{time(f['seconds'])}, {f['bytes'] / 1e6:.1f} MB, {f['failed']} failed" for f in (few, many))
    result = verdict(max(slower, larger) <= 12, f"{slower:.1f} times the time, {larger:.1f} times the memory")
    yield "k_ij fit, 2,000 and 20,000 points", ours, "", "at most 12 times", result


def start():
    times, spent = [], []
    with TemporaryDirectory() as bytecode:  # which an installation has, and a checkout may not
        for _ in range(8):
            began, before = perf_counter(), sum(getrusage(RUSAGE_CHILDREN)[:2])
            python("-m", "regress", "--help", PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=bytecode)
            times.append(perf_counter() - began)
            spent.append(sum(getrusage(RUSAGE_CHILDREN)[:2]) - before)
    ours = f"{time(min(times))} by the clock, {time(min(spent))} of CPU"
    yield "`regress --help`", ours, "", "under 0.3 s", verdict(min(times) < 0.3, time(min(times)))


ROWS = {row.__name__: row for row in (bubble, kij, hydrate, kihara, jacobian, scaling, start)}


def main(names):
    if unknown := set(names) - ROWS.keys():
        sys.exit(f"There is no row {min(unknown)!r}. The rows are {', '.join(ROWS)}.")
    print("| Work | regress | Peer | Target | Result |\n|---|---|---|---|---|")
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
