"""How the fixtures in `format-3/` were made, by the commit that added them: sets with parts, lattices and code.

NEVER RUN THIS AGAIN, and never edit what it wrote. It is kept as a record, and refuses to replace them. It was run as
`PYTHONPATH=. python tests/release/make_format_3.py`.
"""

import json
import os
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import observations
from make import HERE, pack

from regress import Workbench
from tests.workbench.test_lattices import disguised
from tests.workbench.test_own_models import MODEL

LAB = {"data": [{"dataset": "lab", "P_MPa": [1, 10]}], "vary": {"kij[methane,butane]": {}}}
METHANE = {"dataset": "starter-hydrate", "components": ["methane"], "inhibitor": "none", "T_K": [275, 288]}
PARTS = {"alpha": "mathias-copeman", "mixing": "van-der-waals", "translation": "constant"}
RECIPES = {
    "parts.toml": LAB | {"start": {"base": "pr", "parts": PARTS, "values": {"c2[butane]": -0.2, "shift[butane]": 4.0}}},
    "code.toml": LAB | {"start": {"base": "pr", "model": "vdw.py:VanDerWaals"}},
    "lattices.json": {"start": disguised(only=["sII", "sX"]), "data": [METHANE], "vary": {"dmu0[sX]": {}}},
}
COMMANDS = [
    "predict liquids.csv --params parts.toml --solve P --uncertainty",
    "flash --moles methane=1,butane=1 --T 300K --P 30bar --params parts.toml",
    "predict liquids.csv --params code.toml --solve P --uncertainty --run-code",
    "feed --moles methane=9,water=1 --P 50bar --params lattices.json",
]


def main():
    (HERE / "format-3").mkdir()
    os.environ.pop("REGRESS_DB", None)
    with TemporaryDirectory() as folder, chdir(shutil.copytree(HERE / "files", Path(folder, "study"))):
        Path("vdw.py").write_text(MODEL, encoding="utf-8")
        bench = Workbench(run_code=True)
        bench.import_data("lab.csv")
        for file, recipe in RECIPES.items():
            bench.export_parameters(bench.fit(recipe | {"name": Path(file).stem}, workers=1).fitted, file)
        bench.export_fit("code", "fit.json")
        recorded = {line: observations.command(f"{line} --json") for line in COMMANDS}
        assert {one["status"] for one in recorded.values()} == {0}
        pack("format-3/recorded.json", json.dumps(recorded, indent=1).encode())
        for name in (*RECIPES, "fit.json"):
            pack(f"format-3/{name}", Path(name).read_bytes())


if __name__ == "__main__":
    main()
