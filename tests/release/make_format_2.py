"""How the fixtures in `format-2/` were made, by commit c76104f: sets with evidence, in a database of schema 1.

NEVER RUN THIS ON LATER CODE, and never edit what it wrote. It is kept as a record, and refuses any other code. It was
run as `PYTHONPATH=<that commit> python tests/release/make_format_2.py`.
"""

import hashlib
import json
import os
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import observations
from make import HERE, NEWEST, pack, record

import regress

CODE = "eb94379cf4ed286ecda070d4cf5e27fa7991d319d45f5500d5dd3c6bc8d478bd"

STUDY = [
    "data import lab.csv --tag lab",
    'data exclude --dataset lab --P-MPa 0 1 --reason "a slip of the decimal point"',
    "fit kij.toml --workers 1",
    "data import later.csv --tag later",
    "refit kij --tag later --name pcsaft",  # a name that a built-in set has taken since
    "fit kihara.toml --workers 1",
    *(f"fits export {id} -o fit-{id}.json" for id in (1, 2, 3)),
    "params export pcsaft -o updated.toml",
    "params export kihara -o kihara.json",
]
WRITTEN = ("regress.db", "updated.toml", "kihara.json", "fit-1.json", "fit-2.json", "fit-3.json")

COMMANDS = {
    "same": [
        "fits list",
        *(f"fits show {id}" for id in (1, 2, 3)),
        *(f"params export {name}" for name in ("kij", "pcsaft", "kihara", "updated.toml", "kihara.json")),
        "predict liquids.csv --params updated.toml --solve P --uncertainty",
    ],
    "refitted": [
        *(f"fits repeat fit-{id}.json --workers 1" for id in (1, 2, 3)),
        f"data import {NEWEST} && refit kij",
        *(f"data import {NEWEST} && refit {name} --dataset newest --name again" for name in ("pcsaft", "updated.toml")),
    ],
}


def main():
    sources = sorted(Path(regress.__file__).parent.rglob("*.py"))
    if hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest() != CODE:
        sys.exit("This is not the code of commit c76104f. Its fixtures must never be made again.")
    os.environ.pop("REGRESS_DB", None)
    with TemporaryDirectory() as folder, chdir(shutil.copytree(HERE / "files", Path(folder, "study"))):
        for line in STUDY:
            assert observations.command(line)["status"] == 0, line
        recorded = {
            "commands": {how: {line: record(line) for line in lines} for how, lines in COMMANDS.items()},
            "fits": {id: observations.stored_fit(regress.Workbench(), id) for id in (1, 2, 3)},
        }
        pack("format-2/recorded.json", json.dumps(recorded, indent=1).encode())
        for name in WRITTEN:
            pack(f"format-2/{name}", Path(name).read_bytes())


if __name__ == "__main__":
    main()
