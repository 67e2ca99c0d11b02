"""Running recipes, the runs that are stored, and what they are worth."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from regress.core.errors import InputError, located, suggestion
from regress.core.files import FIT, write_file
from regress.core.jobs import Progress, silent
from regress.core.parameters import ParameterSet
from regress.core.toml import read_bytes, read_toml, validate
from regress.core.workers import Workers
from regress.data.points import Dataset, Point
from regress.data.reading import read_frame
from regress.data.selector import Holdings
from regress.evaluation.comparison import Comparison
from regress.evaluation.data_block import DataBlock
from regress.evaluation.plan import Plan, select
from regress.fitting.archive import archive, read_archive, repeat
from regress.fitting.fit import exposed, fit
from regress.fitting.optimiser.interrupts import stoppable
from regress.fitting.problem import objective_of
from regress.fitting.recipes.recipe import Recipe
from regress.fitting.refit import refit
from regress.fitting.result import Fit
from regress.fitting.review import reviewed
from regress.fitting.statistics.analyses import Bootstrap, Influence, Profile, Validation
from regress.fitting.update import update
from regress.sets.files import built_in_names, built_in_versions, is_file
from regress.store.fits import add_analysis, add_fit, find_fit, list_fits
from regress.uncertainty.bootstrap import bootstrap
from regress.uncertainty.profile import profile
from regress.uncertainty.validation import cross_validate, influence
from regress.workbench.base import Base, SetReference

if TYPE_CHECKING:
    from regress.fitting.exposed import LeastSquaresProblem

FitReference = int | str | Fit
RecipeReference = str | Path | Mapping[str, Any]
Work = Callable[[Workers], Fit]
Where = int | str | Executor | None
Analysis = TypeVar("Analysis", Bootstrap, Influence, Profile, Validation)

_HEAVIEST = 1_000_000
_NO_POINTS = "to update a set, select the new points and name the result, as in --tag lab --name mine."


class FitMethods(Base):
    """`workers` is a number of processes, the address of a Dask scheduler, or an executor; by default every core."""

    def fit(
        self,
        recipe: RecipeReference,
        *,
        data: pd.DataFrame | None = None,
        workers: Where = None,
        progress: Progress = silent,
    ) -> Fit:
        """Run a recipe, from its TOML file or as a dictionary, and store the run and the fitted set.

        With `data`, the recipe selects from that DataFrame alone, and needs no `[[data]]`. It is not imported.
        """
        place, parsed, start = self._recipe(recipe, data)
        holdings, remarks = self._points(data, start)
        work = partial(fit, parsed, start, holdings)
        return self._run(place, work if data is None else _of_frame(work, remarks), workers, progress)

    def problem(self, recipe: RecipeReference, *, data: pd.DataFrame | None = None) -> "LeastSquaresProblem":
        """A recipe's objective, as lmfit's `parameters`, `residuals` and `jacobian`. Nothing is stored."""
        place, parsed, start = self._recipe(recipe, data)
        holdings, remarks = self._points(data, start)
        with located(place):
            problem = exposed(parsed, start, holdings)
        problem.warnings = (*remarks, *problem.warnings)
        return problem

    def refit(
        self,
        fit: FitReference | SetReference,
        *,
        name: str | None = None,
        weight: float | None = None,
        progress: Progress = silent,
        **selector: Any,
    ) -> Fit:
        """Run a stored recipe on today's data from its optimum, or go on with a fit that stopped. See its `change`.

        If the fit converged and nothing is new, it is returned with a warning that says so, and nothing is stored.

        With a selector's keys, `fit` is a fitted set, and those points update it: the result, called `name`, is the fit
        to them and to the set's own data together. They count `weight` times.
        """
        if selector or name is not None or weight is not None:
            return self._update(fit, name, 1.0 if weight is None else weight, selector, progress)
        if isinstance(fit, ParameterSet | Path) or (
            isinstance(fit, str) and (is_file(fit) or fit in built_in_versions())
        ):
            raise InputError(_NO_POINTS)
        earlier = self.stored_fit(fit)
        work: Work = partial(refit, earlier, self._holdings())
        if earlier.outcome.from_frame:  # its selectors were never meant for the database
            work = _of_frame(partial(refit, earlier, _own_points(earlier)), ())
        return self._run(f"fit {earlier.id}", work, 1, progress)

    def fits(self) -> pd.DataFrame:
        """The stored runs, oldest first."""
        with self._database.reading() as connection:
            return list_fits(connection)

    def stored_fit(self, reference: FitReference) -> Fit:
        """A run by its id, or by the name of the set that it made, with the analyses that were made of it."""
        if isinstance(reference, Fit):
            return reference
        with self._database.reading() as connection:
            if found := find_fit(connection, reference):
                return found
            names = {name.partition("@")[0] for name in list_fits(connection)["parameter_set"]}
            raise InputError(
                f"there is no fit {reference!r}.{suggestion(str(reference), names)} See `regress fits list`."
            )

    def export_fit(self, fit: FitReference, path: str | Path | None = None) -> str:
        """The recipe, start, points and result as one JSON text, which is also written to `path` if that is given."""
        text = archive(self.stored_fit(fit))
        if path:
            write_file(path, text, FIT)
        return text

    def repeat_fit(self, file: str | Path, *, workers: Where = None, progress: Progress = silent) -> Fit:
        """Run an exported fit on its own points, and store it. `outcome.repeats` says whether the numbers agree."""
        with located(file):
            content = read_archive(read_bytes(Path(file)))
            _unless_built_in(content.recipe)
        return self._run(file, partial(repeat, content), workers, progress)

    def validate(
        self,
        fit: FitReference,
        *,
        folds: int = 5,
        linear: bool = False,
        workers: Where = None,
        progress: Progress = silent,
    ) -> Validation:
        """Cross-validate by source. `linear` leaves out each source in turn, with one step in place of a refit."""
        found = self.stored_fit(fit)
        return self._keep(found, cross_validate(found, folds, linear, Workers(workers, progress)))

    def bootstrap(
        self,
        fit: FitReference,
        *,
        samples: int = 200,
        by: str | None = None,
        seed: int = 0,
        workers: Where = None,
        progress: Progress = silent,
    ) -> Bootstrap:
        """95 % intervals from refits to data resampled `by` source, dataset or point: by source if there are two."""
        found, pool = self.stored_fit(fit), Workers(workers, progress)
        return self._keep(found, bootstrap(objective_of(found), found.recipe, samples, seed, by, pool))

    def profile(
        self, fit: FitReference, names: Sequence[str] = (), *, workers: Where = None, progress: Progress = silent
    ) -> Profile:
        """95 % intervals by profile likelihood, for these names or patterns, or else for every variable."""
        found, pool = self.stored_fit(fit), Workers(workers, progress)
        texts = [names] if isinstance(names, str) else names
        return self._keep(found, profile(objective_of(found), found.recipe, texts, pool))

    def influence(self, fit: FitReference, *, by: str = "dataset") -> Influence:
        """How far each parameter would move without each dataset, source or system."""
        found = self.stored_fit(fit)
        return self._keep(found, influence(objective_of(found), by))

    def compare(self, *params: SetReference, match: Sequence[str] = (), **selector: Any) -> Comparison:
        """Two or more sets on the stored points that a selector's keys choose."""
        sets, data = [self.parameter_set(one) for one in params], validate(DataBlock, {"match": match, **selector})
        holdings = self._holdings()
        return Comparison.of(sets, Plan.of(select([data], holdings), holdings.catalogue))

    def _recipe(self, recipe: RecipeReference, data: pd.DataFrame | None) -> tuple[object, Recipe, ParameterSet]:
        """What names it in a message, the recipe, and its start."""
        place = "recipe" if isinstance(recipe, Mapping) else recipe
        with located(place):
            table, folder = (
                (recipe, Path()) if isinstance(recipe, Mapping) else (read_toml(Path(recipe)), Path(recipe).parent)
            )
            parsed = _unless_built_in(validate(Recipe, table if data is None else {"data": [{}], **table}))
            with located("start"):
                start = self._find_set(parsed.start, folder)
        return place, parsed.model_copy(update={"start": built_in_versions().get(parsed.start, parsed.start)}), start

    def _points(self, data: pd.DataFrame | None, start: ParameterSet) -> tuple[Holdings, list[str]]:
        """What a recipe selects from, and the remarks on reading it."""
        if data is None:
            return self._holdings(), []
        if not isinstance(data, pd.DataFrame):
            raise InputError("`data` must be a pandas DataFrame. Import a file with `import_data`, and select it.")
        datasets, remarks = read_frame(data, catalogue := start.catalogue)
        return Holdings(datasets, catalogue), remarks

    def _update(
        self,
        reference: FitReference | SetReference,
        name: str | None,
        weight: float,
        selector: Mapping[str, Any],
        progress: Progress,
    ) -> Fit:
        if not selector or name is None:
            raise InputError(_NO_POINTS)
        if not (isinstance(weight, int | float) and 0 < weight <= _HEAVIEST):
            raise InputError(f"a weight of {weight} is of no use. Give a number above 0, up to {_HEAVIEST:,}.")
        if isinstance(reference, int | Fit) or str(reference).isdecimal():
            reference = self.stored_fit(reference if isinstance(reference, int | Fit) else str(reference)).fitted
        start = self.parameter_set(reference)
        data = validate(DataBlock, {**selector, "weight": weight})
        written = str(reference) if isinstance(reference, str | Path) and is_file(reference) else start.name
        recipe = _unless_built_in(validate(Recipe, {"name": name, "start": written, "update": True, "data": [data]}))
        return self._run(None, partial(update, recipe, start, self._holdings()), 1, progress)

    def _run(self, place: object, work: Work, workers: Where, progress: Progress) -> Fit:
        with stoppable(progress) as watched:
            pool = Workers(workers, watched)
            with located(place) if place else nullcontext():
                result = work(pool)
            if result.id:
                return result
            result = reviewed(result, self._holdings(), watched)
            with self._database.writing() as connection:
                return add_fit(connection, result)

    def _keep(self, fit: Fit, analysis: Analysis) -> Analysis:
        with self._database.writing() as connection:
            add_analysis(connection, fit, analysis)
        return analysis


def _of_frame(work: Work, remarks: Sequence[str]) -> Work:
    def marked(workers: Workers) -> Fit:
        result = work(workers)
        return replace(result, outcome=replace(result.outcome, from_frame=True, warnings=(*remarks, *result.warnings)))

    return marked


def _own_points(fit: Fit) -> Holdings:
    named: dict[str, list[Point]] = {}
    for point in (*fit.after.points, *fit.after.excluded):
        named.setdefault(point.dataset, []).append(point)
    return Holdings([Dataset(name, own[0].kind, tuple(own)) for name, own in named.items()], fit.start.catalogue)


def _unless_built_in(recipe: Recipe) -> Recipe:
    if recipe.name in built_in_names():
        raise InputError(f"name: {recipe.name!r} is a built-in set. Choose another name.")
    return recipe
