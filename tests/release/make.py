"""How the fixtures beside this file were made, by release 0.1.0 (commit 7c7008c).

NEVER RUN THIS ON LATER CODE, and never edit what it wrote: the fixtures stand for the files that users hold. It is kept
as a record, and refuses any other code. It was run as `PYTHONPATH=<that commit> python tests/release/make.py`.
"""

import hashlib
import json
import lzma
import os
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import observations

import regress

HERE = Path(__file__).resolve().parent
RELEASED_CODE = "9cb110a2516b6b6574624685a441209fdb623f9ed049744e1d3d77ab73dba397"

STUDY = [
    'data define "C7+" --molar-mass 142 --family paraffin --synonym residue',
    "data import lab.csv --tag lab --tag cell-1",
    "data import fraction.csv --tag cuts",
    'data exclude --dataset lab --P-MPa 0 1 --reason "a slip of the decimal point"',
    "fit kij.toml --workers 1",
    "bootstrap 1 --samples 20 --workers 1",
    "profile 1 --workers 1",
    "validate 1 --folds 2 --workers 1",
    "influence 1 --by source",
    "data import later.csv --tag lab",
    "refit 1",
    *(f"fit {name}.toml --workers 1" for name in ("robust", "groups", "kihara", "edge", "stopped")),
    *(f"fits export {id} -o fit-{id}.json" for id in range(1, 8)),
    "params export kij@2 -o fitted.toml",
    "params export kihara -o fitted.json",
]
NEWEST = "newest.csv --set component_1=methane --set component_2=butane --set T_K=310 --map Pressure=P_bar --tag lab"

# Each entry runs on a copy of the study. Commands that `&&` joins run in turn, and the last is recorded.
COMMANDS = {
    # No optimiser runs: every value is kept.
    "same": [
        f"data import {NEWEST}",
        "data import lab.csv --dry-run",
        "data list",
        "data show --tag lab --tag cuts",
        "data export fraction",
        "data check --tag lab",
        "data exclude --dataset later --reason leak",
        "data exclude --dataset lab --undo",
        "data remove later",
        "data components",
        "data define condensate --molar-mass 110",
        "params list",
        "params show kij@1",
        "params show fitted.toml",
        "params show based.json",
        "params diff kij@1 kij@2",
        *(f"params export {name}" for name in ("kij", "robust", "groups", "kihara", "stopped")),
        *(f"params export {name}" for name in ("based.toml", "fitted.toml", "fitted.json")),
        "params export kij --format teqp --components methane,butane",
        "params export kij --format thermo --components methane,butane",
        "fits list",
        *(f"fits show {id}" for id in (1, 2, 3, 4, 5, 7)),
        "evaluate --params kij --dataset lab --by source",
        "evaluate --params fitted.json --dataset starter-hydrate --components methane --inhibitor none",
        "compare kij pr srk --dataset lab",
        "predict liquids.csv --params fitted.toml --solve P --uncertainty",
        "predict states.csv --params based.toml --solve composition",
        "predict wells.csv --params recommended --solve T",
        "predict wells.csv --params pfgc-refit --solve T",
        "flash --moles methane=70,hexane=20,water=10 --T 330K --P 50bar --params majeed-1983",
        "feed --moles methane=95,propane=5,water=10,methanol=2 --P 50bar --params recommended",
        "dose --gas methane=1 --T 4C --P 80bar --margin 3K --saturated-at 40C 90bar --params recommended",
        "reproduce pipkin-1961 --table IX",
        "report 1 --tables tables",
        "plot parity --fit kihara -o parity.svg",
        "fits show 99",
        "evaluate --params pr --tag nothing",
        "data import newest.csv",
    ],
    # An optimiser runs, and every point has an answer at the start and at the end.
    "refitted": [
        *(f"fit {name}.toml --workers 1" for name in ("kij", "robust", "groups", "kihara")),
        *(f"fits repeat fit-{id}.json --workers 1" for id in range(1, 6)),
        f"data import {NEWEST} && refit kij",
        "refit kihara",
        "validate 2 --folds 2 --workers 1",
        "validate 2 --linear --workers 1",
        "bootstrap 2 --samples 20 --workers 1",
        "profile 2 --workers 1",
        "influence 2 --by source",
        "build chain measurements -o built.toml",
    ],
    # The numbers depend on the optimiser's path, or on points that have no answer: only the keys are kept.
    "keys": [
        "fits show edge",
        "fits repeat fit-6.json --workers 1",
        "fit stopped.toml --workers 1",
        "demo",
    ],
}


def record(lines):
    with TemporaryDirectory() as folder, chdir(shutil.copytree(".", Path(folder, "study"))):
        return [observations.command(f"{line} --json") for line in lines.split(" && ")][-1]


def pack(name, content):
    (HERE / f"{name}.xz").write_bytes(lzma.compress(content, preset=9))


def main():
    sources = sorted(Path(regress.__file__).parent.rglob("*.py"))
    if hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest() != RELEASED_CODE:
        sys.exit("This is not the code of release 0.1.0. Its fixtures must never be made again.")
    os.environ.pop("REGRESS_DB", None)
    with TemporaryDirectory() as folder, chdir(shutil.copytree(HERE / "files", Path(folder, "study"))):
        for line in STUDY:
            assert observations.command(line)["status"] == (3 if line.startswith("fit stopped") else 0), line
        bench = regress.Workbench()
        built_in = bench.parameter_sets().query("created == 'built in'")["name"]
        recorded = {
            "commands": {how: {line: record(line) for line in lines} for how, lines in COMMANDS.items()},
            "fits": {id: observations.stored_fit(bench, id) for id in (1, 2, 3, 4, 5, 7)},
            "sets": {name: observations.digest(bench, name) for name in built_in},
            "signatures": observations.signatures(),
            "options": observations.options(),
        }
        pack("recorded.json", json.dumps(recorded, indent=1).encode())
        for name in ("regress.db", "fitted.toml", "fitted.json", *(f"fit-{id}.json" for id in range(1, 8))):
            pack(f"written/{name}", Path(name).read_bytes())


if __name__ == "__main__":
    main()
