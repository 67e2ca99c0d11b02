"""Importing measurements."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from regress.checks import misreadings
from regress.core.components import Catalogue
from regress.core.errors import InputError
from regress.data.points import Dataset, Point
from regress.data.readers import thermoml, xml_files
from regress.data.readers.columns import Options
from regress.data.readers.frames import Frame
from regress.data.readers.results import Reading, Skipped
from regress.data.reading import Filter, Source, read_files
from regress.data.revisions import UNNAMED, Revision, Shelf, datasets_of
from regress.store import datasets as store
from regress.workbench.data import File, several
from regress.workbench.workspace import Workspace


@dataclass(frozen=True)
class Imported:
    name: str
    kind: str
    points: int  # that this import added


@dataclass(frozen=True)
class Import:
    datasets: list[Imported] = field(default_factory=list)  # those that were made or changed
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[dict[str, str]] = field(default_factory=list)  # how each header of each file was understood


@dataclass(frozen=True)
class _Arrival:
    reading: Reading
    wanted: Filter
    tags: Sequence[str] = ()
    is_unnamed: bool = False

    def changes(self, shelf: Shelf) -> Iterator[Revision]:
        """Each is to be put on the shelf before the next is asked for. A ThermoML file is the whole of its paper."""
        name, citation = self.reading.name, self.reading.paper.key if self.reading.paper else ""
        title, paper = f"{name}-{self.wanted}" if str(self.wanted) else name, citation * ("doi:" in citation)

        def is_covered(dataset: Dataset, point: Point) -> bool:
            is_part = not str(self.wanted) and dataset.origin.startswith(f"{name}-")  # once imported with a filter
            return dataset.origin == title or is_part or (self.wanted(point) and bool(misreadings.of_paper(point)))

        for dataset in datasets_of(title, self.reading.points, self.tags):
            yield shelf.change(replace(dataset, origin=UNNAMED) if self.is_unnamed else dataset, paper)
        yield from shelf.withdrawals(paper, self.reading.points, is_covered) if paper else ()


def import_data(
    space: Workspace,
    files: File | pd.DataFrame | Iterable[File | pd.DataFrame],
    *,
    name: str | None = None,
    tags: str | Iterable[str] = (),
    set: Mapping[str, object] | None = None,
    map: Mapping[str, str] | None = None,
    sheet: str | None = None,
    components: str | Iterable[str] = (),
    containing: str | Iterable[str] = (),
    dry_run: bool = False,
) -> Import:
    """Store the measurements of files, folders, archives and DataFrames: all of them or, on any fault, none.

    `set` gives what the files lack, as {"T_K": 312.91}, and `map` names headers, as {"Pressure": "P_bar"}.
    `components` takes only the systems made of those, and `containing` only those that have each of these.
    With a `name`, a DataFrame is taken as a file of that name, and may revise it; with none, it adds a dataset.
    """
    catalogue, labels = space.catalogue(), [tag.strip() for tag in several(tags)]
    if "" in labels or store.STARTER in labels:
        raise InputError(f"a tag can be neither empty nor {store.STARTER!r}. Choose another.")
    wanted = Filter(*(frozenset(catalogue.find(x).name for x in several(one)) for one in (components, containing)))
    sources = _sources(several(files), name)
    unnamed = [source.place for source in sources if isinstance(source, Frame) and name is None]
    try:
        readings = read_files(sources, Options(catalogue, set or {}, map or {}, sheet), wanted)
    except InputError as error:  # a ThermoML file that gives no point may still take back those that it once gave
        stored = space.holdings().datasets if space.database.exists else ()
        readings, shelf = _pointless(sources, catalogue, wanted) if stored else [], Shelf(stored)
        if not any(any(_Arrival(one, wanted).changes(shelf)) for one in readings):
            _warn_of_leftovers(error, sources, stored)
            raise
    result, arrivals = Import(), []
    for reading in readings:
        result.skipped.extend(reading.skipped)
        result.warnings.extend(f"{reading.place}: {remark}" for remark in reading.remarks)
        result.columns.extend({"file": reading.place, "header": h, "meaning": m} for h, m in reading.columns)
        arrivals.append(_Arrival(reading, wanted, labels, reading.place in unnamed))
    names = {name for reading in readings for point in reading.points for name in point.substances}
    found = [catalogue.find(name) for name in sorted(names) if not catalogue.matches(name)]
    result.warnings.extend(f"{one.name} (CAS {one.cas}) is new, and comes from `chemicals`." for one in found)
    if dry_run:
        shelf = Shelf(space.holdings().datasets if space.database.exists else ())
        _shelve(arrivals, shelf, lambda change: change.dataset, result)
        return result
    with space.database.writing() as connection:
        shelf = Shelf(store.holdings(connection).datasets)
        for component in found:
            store.put_component(connection, component)
        _shelve(arrivals, shelf, partial(store.apply, connection), result)
    return result


def _sources(entries: list[Any], name: str | None) -> list[Source]:
    frames = sum(isinstance(entry, pd.DataFrame) for entry in entries)
    if name is not None and (frames != 1 or not str(name).strip()):
        raise InputError("a name is text for the dataset of one DataFrame. Give one frame with it, or leave it out.")
    sources: list[Source] = []
    for n, entry in enumerate(entries):
        if isinstance(entry, pd.DataFrame):
            place = f"DataFrame [{n}]" if frames > 1 else "DataFrame"
            sources.append(Frame(entry, place=place) if name is None else Frame(entry, str(name).strip()))
        elif isinstance(entry, str | os.PathLike):
            sources.append(Path(entry).expanduser())
        else:
            raise InputError(f"cannot import a {type(entry).__name__}. Give paths or DataFrames.")
    return sources


def _pointless(sources: Sequence[Source], catalogue: Catalogue, wanted: Filter) -> list[Reading]:
    """The readings, if the sources are all ThermoML, and give no point."""
    readings = []
    with suppress(InputError):
        for source in sources:
            if isinstance(source, Frame):
                return []
            for name, place, content in xml_files.documents(source):
                readings.append(reading := Reading(Path(name).stem, place))
                thermoml.read(xml_files.parse(content), reading, catalogue, wanted.may_take)
                if any(map(wanted, reading.points)):
                    return []
                reading.points = []
        return readings
    return []


def _warn_of_leftovers(error: InputError, sources: Sequence[Source], stored: Iterable[Dataset]) -> None:
    """A refused table changes nothing, though an earlier import may have taken its rows for bubble points."""
    origins = {source.stem for source in sources if isinstance(source, Path)}
    for one in (dataset for dataset in stored if dataset.origin in origins):
        if any(misreadings.of_table(point) for point in one.points if not point.excluded):
            raise InputError(
                f"{error} The dataset {one.name!r}, from a file of this name, still counts as bubble points. "
                "If they are none, take it back with `regress data remove`."
            ) from None


def _shelve(arrivals: Iterable[_Arrival], shelf: Shelf, apply: Callable[[Revision], Dataset], result: Import) -> None:
    for arrival in arrivals:
        for change in arrival.changes(shelf):
            shelf.put(apply(change))
            _record(change, arrival.reading.place, result)


def _record(change: Revision, place: str, result: Import) -> None:
    name, counts = change.dataset.name, (len(change.added), len(change.amended), len(change.superseded))
    result.warnings.extend(f"{place}: the dataset {name!r} gains the tag {tag!r}." for tag in change.tagged)
    if not any(counts):
        result.skipped.append(Skipped(place, f"its points are already stored, as the dataset {name!r}"))
        return
    result.datasets.append(Imported(name, change.dataset.kind, len(change.added)))
    if change.namesake:
        result.warnings.append(
            f"{place}: the dataset {change.namesake!r} came from a file of this name, but has other points. "
            "If this import replaces it, take it back with `regress data remove`."
        )
    elif change.overlapped:
        result.warnings.append(
            f"{place}: the dataset {change.overlapped!r} shares points with it, and stays as it is. "
            "If this import replaces it, take it back with `remove`."
        )
    elif not change.is_new:
        done = "points added: {}; amended: {}; excluded, as no longer in the file: {}".format(*counts)
        result.warnings.append(f"{place}: revises the dataset {name!r}: {done}.")
