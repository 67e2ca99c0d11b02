"""Whether a model's own way to its density roots pays: the starter's fluid data, evaluated with it and without.

python -m tests.benchmarks.density
"""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from regress import Workbench
from regress.models import traced
from regress.models.eos.density import DensitySolver
from regress.models.registry import fluid_class
from tests.benchmarks.timing import timed


def main():
    with TemporaryDirectory() as folder:
        bench = Workbench(Path(folder, "regress.db"))
        for name in ("pr", "recommended", "pfgc-refit", "pcsaft"):
            work = partial(
                bench.evaluate, parameters := bench.parameter_set(name), kind=["saturation", "vle", "solubility", "lle"]
            )
            cells = []
            for solver in dict.fromkeys([type(fluid_class(parameters).density), DensitySolver]):
                traced._recordings.cache_clear()
                with patch.object(fluid_class(parameters), "density", solver()):
                    seconds, found = timed(work, 3)
                cells.append(f"{solver.__name__} {seconds:.2f} s ({len(found.points)}, {found.failed_points})")
            print(name, *cells, sep=" | ")


if __name__ == "__main__":
    main()
