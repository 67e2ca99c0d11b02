"""Making a whole parameter set from a folder of recipes and a folder of measurements."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from regress.core.content import FITS
from regress.core.errors import InputError
from regress.core.files import check_name
from regress.core.jobs import checkpoint, phase, step
from regress.core.parameters import ParameterSet
from regress.data.reading import SUFFIXES
from regress.data.selector import Holdings
from regress.fitting.result import Fit
from regress.store.database import Database
from regress.workbench.fitting import fit
from regress.workbench.importing import import_data
from regress.workbench.watching import Watcher, silent, watched
from regress.workbench.workspace import Workspace

_RECIPES = "[0-9]*.toml"
_DOUBTFUL = "doubtful"


@dataclass(frozen=True)
class Build:
    parameters: ParameterSet
    fits: tuple[Fit, ...]


def build(
    space: Workspace,
    recipes: str | Path,
    data: str | Path,
    *,
    keep: str | Path | None = None,
    progress: Watcher = silent,
) -> Build:
    """Run a folder's numbered recipes in order, in a new database that holds the starter data and `data`.

    `recipes` is a folder, or the name of a shipped one. The files of `data` get the tag `corpus`, or `doubtful` if
    their names begin so, and the CSV files beside the recipes are imported too. The set that the last recipe makes
    is named after the folder. The database is discarded, unless `keep` names a new file for it.
    """
    folder, data = _folder(recipes), Path(data)
    if not _measurements(data):
        raise InputError(f"{data} is no folder of measurements. Name one that holds CSV files.")
    if keep and Path(keep).exists():
        raise InputError(f"{keep} exists, and a build needs a new database. Name another file.")
    if keep:
        check_name(keep, "a database")
    steps, fits = recipes_in(folder), list[Fit]()
    with watched(progress), TemporaryDirectory() as scratch:
        site = replace(space, database=Database(keep or Path(scratch, "build.db")))
        with phase("importing") as report:
            report()
            stock(site, folder, data)
        for done, recipe in enumerate(steps):
            with step(done, len(steps), recipe.name):
                fits.append(fit(site, recipe))
            checkpoint()  # a fit that was cancelled comes back as stopped
    return Build(replace(fits[-1].fitted, name=folder.resolve().name), tuple(fits))


def stock(space: Workspace, folder: Path, data: Path) -> Holdings:
    """Import the measurements in `data`, and the CSV files beside the recipes in `folder`."""
    files = _measurements(data)
    doubtful = [file for file in files if file.name.startswith(_DOUBTFUL)]
    sound = [file for file in files if file not in doubtful]
    for tags, batch in (("corpus", sound), (_DOUBTFUL, doubtful), ((), sorted(folder.glob("*.csv")))):
        if batch:
            import_data(space, batch, tags=tags)
    return space.holdings()


def recipes_in(folder: Path) -> list[Path]:
    """In numerical order."""
    return sorted(folder.glob(_RECIPES), key=lambda path: (len(path.stem.split("-")[0]), path.name))


def _measurements(data: Path) -> list[Path]:
    return sorted(file for file in data.glob("[!.]*") if file.name.lower().endswith(SUFFIXES))


def _folder(recipes: str | Path) -> Path:
    for folder in (Path(recipes), FITS / recipes):
        if any(folder.glob(_RECIPES)):
            return folder
    raise InputError(
        f"{recipes} has no numbered recipes, such as 1-pure.toml. Name a folder of them, or `recommended`."
    )
