"""Importing measurements."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from regress.checks import misreadings
from regress.core.components import Catalogue, Component
from regress.core.errors import InputError
from regress.core.jobs import counting
from regress.core.results import Result
from regress.core.sources import DETAILS, Source
from regress.data.point_table import PointTable
from regress.data.points import Dataset, Point
from regress.data.readers import thermoml, xml_files
from regress.data.readers.columns import Options
from regress.data.readers.frames import Frame
from regress.data.readers.results import Reading, Skipped
from regress.data.reading import Filter, Input, read_files
from regress.data.revisions import UNNAMED, Revision, Shelf, current, datasets_of
from regress.data.selector import around
from regress.store import datasets as store
from regress.store import holdings
from regress.store.database import Connection
from regress.store.sources import describe
from regress.workbench.data import File, several
from regress.workbench.workspace import Workspace


@dataclass(frozen=True)
class Imported:
    name: str
    kind: str
    points: int  # that this import added


@dataclass(frozen=True)
class Import(Result):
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

    @cached_property
    def title(self) -> str:
        return f"{self.reading.name}-{self.wanted}" if str(self.wanted) else self.reading.name

    @cached_property
    def paper(self) -> str:
        """The citation of a paper that the file is the whole of, if a DOI makes that sure."""
        return self.reading.paper.key if self.reading.paper and "doi:" in self.reading.paper.key else ""

    @cached_property
    def datasets(self) -> list[Dataset]:
        datasets = datasets_of(self.title, self.reading.points, self.tags)
        return [replace(one, origin=UNNAMED) for one in datasets] if self.is_unnamed else datasets

    def changes(self, shelf: Shelf) -> Iterator[Revision]:
        """Each is to be put on the shelf before the next is asked for."""
        for dataset in self.datasets:
            yield shelf.change(dataset, self.paper)
        yield from shelf.withdrawals(self.paper, self.reading.points, self._covers) if self.paper else ()

    def _covers(self, dataset: Dataset, point: Point) -> bool:
        is_part = not str(self.wanted) and dataset.origin.startswith(f"{self.title}-")  # once imported with a filter
        return dataset.origin == self.title or is_part or (self.wanted(point) and bool(misreadings.of_paper(point)))

    def records(self) -> list[Source]:
        """Of a table, what all the rows of a citation agree on. Without authors, a title or year may be anything."""
        if self.reading.paper:
            return [self.reading.paper]
        cells = defaultdict[str, dict[str, set[str]]](lambda: defaultdict(set))
        for point in (point for point in self.reading.points if point.source):
            for header, text in point.notes.items():
                if header.casefold() in DETAILS:
                    cells[point.source][header.casefold()].add(text)
        agreed = {key: {h: min(texts) for h, texts in own.items() if len(texts) == 1} for key, own in cells.items()}
        return [
            Source.written(key, **(own if "authors" in own else {"doi": own.get("doi", "")}))
            for key, own in agreed.items()
        ]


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
    catalogue, labels = space.catalogue(), valid_tags(tags)
    wanted = Filter(*(frozenset(catalogue.find(x).name for x in several(one)) for one in (components, containing)))
    inputs = _inputs(several(files), name)
    unnamed = [source.place for source in inputs if isinstance(source, Frame) and name is None]
    try:
        readings = read_files(inputs, Options(catalogue, set or {}, map or {}, sheet), wanted)
    except InputError as error:  # a ThermoML file that gives no point may still take back those that it once gave
        if not space.database.exists:
            raise
        readings = _pointless(inputs, catalogue, wanted)
        arrivals = [_Arrival(one, wanted) for one in readings]
        with space.database.reading() as connection:
            shelf = _shelf(connection, arrivals)
            if not any(any(one.changes(shelf)) for one in arrivals):
                _warn_of_leftovers(error, inputs, connection)
                raise
    result, arrivals = Import(), []
    for reading in readings:
        result.skipped.extend(reading.skipped)
        result.warnings.extend(f"{reading.place}: {remark}" for remark in reading.remarks)
        result.columns.extend({"file": reading.place, "header": h, "meaning": m} for h, m in reading.columns)
        arrivals.append(_Arrival(reading, wanted, labels, reading.place in unnamed))
    names = {name for reading in readings for point in reading.points for name in point.substances}
    found = [catalogue.find(name) for name in sorted(names) if not catalogue.matches(name)]
    result.warnings.extend(introduction(one) for one in found)
    if dry_run:
        shelf = Shelf()
        if space.database.exists:
            with space.database.reading() as connection:
                shelf = _shelf(connection, arrivals)
        _shelve(arrivals, shelf, lambda change: change.dataset, result)
        return result
    with space.database.writing() as connection:
        for component in found:
            store.put_component(connection, component)
        _shelve(arrivals, _shelf(connection, arrivals), partial(store.apply, connection), result)
        describe(connection, (source for arrival in arrivals for source in arrival.records()))
    return result


def valid_tags(tags: str | Iterable[str]) -> list[str]:
    labels = [tag.strip() for tag in several(tags)]
    if "" in labels or store.STARTER in labels:
        raise InputError(f"a tag can be neither empty nor {store.STARTER!r}. Choose another.")
    return labels


def introduction(new: Component) -> str:
    if new.cas:
        return f"{new.name} (CAS {new.cas}) is new, and comes from `chemicals`."
    return f"{new.name} ({new.inchi_key}) is new. Its ThermoML file gives its formula, and `chemicals` no constants."


def _inputs(entries: list[Any], name: str | None) -> list[Input]:
    frames = sum(isinstance(entry, pd.DataFrame) for entry in entries)
    if name is not None and (frames != 1 or not str(name).strip()):
        raise InputError("a name is text for the dataset of one DataFrame. Give one frame with it, or leave it out.")
    inputs: list[Input] = []
    for n, entry in enumerate(entries):
        if isinstance(entry, pd.DataFrame):
            place = f"DataFrame [{n}]" if frames > 1 else "DataFrame"
            inputs.append(Frame(entry, place=place) if name is None else Frame(entry, str(name).strip()))
        elif isinstance(entry, str | os.PathLike):
            inputs.append(Path(entry).expanduser())
        else:
            raise InputError(f"cannot import a {type(entry).__name__}. Give paths or DataFrames.")
    return inputs


def _pointless(inputs: Sequence[Input], catalogue: Catalogue, wanted: Filter) -> list[Reading]:
    """The readings, if the inputs are all ThermoML, and give no point."""
    readings = []
    with suppress(InputError):
        for source in inputs:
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


def _warn_of_leftovers(error: InputError, inputs: Sequence[Input], connection: Connection) -> None:
    """A refused table changes nothing, though an earlier import may have taken its rows for bubble points."""
    origins = {source.stem for source in inputs if isinstance(source, Path)}
    for one in holdings.stored_datasets(connection, holdings.related(connection, origins, ())):
        if any(misreadings.of_table(point) for point in one.points if not point.excluded):
            raise InputError(
                f"{error} The dataset {one.name!r}, from a file of this name, still counts as bubble points. "
                "If they are none, take it back with `regress data remove`."
            ) from None


def _shelf(connection: Connection, arrivals: Sequence[_Arrival]) -> Shelf:
    """With only the datasets that may be revised. One that has all of a new one's points has its first."""
    new = [dataset for arrival in arrivals for dataset in arrival.datasets]
    names = holdings.related(connection, {one.origin for one in new}, {one.paper for one in arrivals} - {""})
    for dataset in new:
        names += holdings.holders(connection, around(PointTable.of((current(dataset) or dataset.points)[:1])))
    return Shelf(holdings.stored_datasets(connection, names), holdings.dataset_names(connection))


def _shelve(arrivals: Sequence[_Arrival], shelf: Shelf, apply: Callable[[Revision], Dataset], result: Import) -> None:
    with counting("importing", arrivals) as each:
        for arrival in each:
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
