"""Measurements and components: importing, listing, checking, excluding and removing them."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from math import isfinite, nan
from pathlib import Path
from typing import Any

import pandas as pd

from regress import checks
from regress.checks import misreadings
from regress.core.components import FAMILIES, Catalogue, Component, built_in
from regress.core.errors import InputError, suggestion
from regress.core.files import DATA, write_file
from regress.core.toml import validate
from regress.data import export
from regress.data.points import Dataset, Point
from regress.data.readers import thermoml, xml_files
from regress.data.readers.columns import Options
from regress.data.readers.frames import Frame
from regress.data.readers.results import Reading, Skipped, listing
from regress.data.reading import Filter, Source, read_files
from regress.data.revisions import UNNAMED, Revision, Shelf, datasets_of
from regress.data.selector import Holdings, Selector
from regress.store import datasets as store
from regress.workbench.base import Base

File = str | os.PathLike[str]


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
class Exclusion:
    ids: list[int]  # of the points that changed
    warnings: list[str]


@dataclass(frozen=True)
class _Arrival:
    reading: Reading
    wanted: Filter
    tags: Sequence[str] = ()
    is_unnamed: bool = False

    def changes(self, shelf: Shelf) -> Iterator[Revision]:
        """Each is to be put on the shelf before the next is asked for. A ThermoML file is the whole of its paper."""
        name, citation = self.reading.name, dict(self.reading.columns).get(thermoml.CITATION, "")
        title, paper = f"{name}-{self.wanted}" if str(self.wanted) else name, citation * ("doi:" in citation)

        def is_covered(dataset: Dataset, point: Point) -> bool:
            is_part = not str(self.wanted) and dataset.origin.startswith(f"{name}-")  # once imported with a filter
            return dataset.origin == title or is_part or (self.wanted(point) and bool(misreadings.of_paper(point)))

        for dataset in datasets_of(title, self.reading.points, self.tags):
            yield shelf.change(replace(dataset, origin=UNNAMED) if self.is_unnamed else dataset, paper)
        yield from shelf.withdrawals(paper, self.reading.points, is_covered) if paper else ()


class DataMethods(Base):
    def import_data(
        self,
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
        catalogue, labels = self._catalogue(), [tag.strip() for tag in _several(tags)]
        if "" in labels or store.STARTER in labels:
            raise InputError(f"a tag can be neither empty nor {store.STARTER!r}. Choose another.")
        wanted = Filter(*(frozenset(catalogue.find(x).name for x in _several(one)) for one in (components, containing)))
        sources = _sources(_several(files), name)
        unnamed = [source.place for source in sources if isinstance(source, Frame) and name is None]
        try:
            readings = read_files(sources, Options(catalogue, set or {}, map or {}, sheet), wanted)
        except InputError as error:  # a ThermoML file that gives no point may still take back those that it once gave
            stored = self._holdings().datasets if self._database.exists else ()
            readings, shelf = _pointless(sources, catalogue, wanted) if stored else [], Shelf(stored)
            if not any(any(_Arrival(one, wanted).changes(shelf)) for one in readings):
                _warn_of_leftovers(error, sources, stored)
                raise
        result, arrivals = Import(), []
        for reading in readings:
            result.skipped.extend(reading.skipped)
            result.warnings.extend(f"{reading.place}: {remark}" for remark in reading.remarks)
            columns = (column for column in reading.columns if column[0] != thermoml.CITATION)
            result.columns.extend({"file": reading.place, "header": h, "meaning": m} for h, m in columns)
            arrivals.append(_Arrival(reading, wanted, labels, reading.place in unnamed))
        names = {name for reading in readings for point in reading.points for name in point.substances}
        found = [catalogue.find(name) for name in sorted(names) if not catalogue.matches(name)]
        result.warnings.extend(f"{one.name} (CAS {one.cas}) is new, and comes from `chemicals`." for one in found)
        if dry_run:
            shelf = Shelf(self._holdings().datasets if self._database.exists else ())
            _shelve(arrivals, shelf, lambda change: change.dataset, result)
            return result
        with self._database.writing() as connection:
            shelf = Shelf(store.holdings(connection).datasets)
            for component in found:
                store.put_component(connection, component)
            _shelve(arrivals, shelf, partial(store.apply, connection), result)
        return result

    def datasets(self, **selector: Any) -> pd.DataFrame:
        """The datasets with points that a selector's keys choose, and a summary of those points."""
        holdings, groups = self._holdings(), dict[str, list[Point]]()
        for point in validate(Selector, selector).select(holdings, with_excluded=True):
            groups.setdefault(point.dataset, []).append(point)
        return pd.DataFrame(_summary(one, groups[one.name]) for one in holdings.datasets if one.name in groups)

    def points(self, **selector: Any) -> pd.DataFrame:
        """The points that a selector's keys choose, excluded ones too, with their ids, as in the canonical CSV."""
        points = self._select(selector, with_excluded=True)
        headers, rows = export.records(points)
        table = pd.DataFrame(rows, columns=headers)
        table.insert(0, "id", [point.id for point in points])
        return table

    def export_data(self, file: File | None = None, **selector: Any) -> str:
        """The canonical CSV of the points that a selector's keys choose, excluded ones too. It may go to a file."""
        text = export.as_csv(*export.canonical(self._select(selector, with_excluded=True)))
        if file:
            write_file(Path(file), text, DATA)
        return text

    def check_data(self, **selector: Any) -> pd.DataFrame:
        """A row for each doubt about a point that a selector's keys choose. It only advises: nothing is changed.

        `attrs["points"]` counts the points that were checked.
        """
        holdings = self._holdings()
        points = validate(Selector, selector).select(holdings)
        rows = [
            (p.id, p.dataset, p.system, p.source, p.get("T"), p.get("P") / 1e6, finding.check, finding.message)
            for finding in checks.check(points, holdings)
            for p in [finding.point]
        ]
        table = pd.DataFrame(rows, columns=["id", "dataset", "system", "source", "T_K", "P_MPa", "check", "message"])
        table.attrs["points"] = len(points)
        return table

    def exclude(self, ids: int | Iterable[int] = (), *, reason: str, **selector: Any) -> Exclusion:
        """Keep points out of fits and evaluations. They are chosen by their ids, a selector's keys, or both."""
        if not (reason := reason.strip()):
            raise InputError("an exclusion needs a reason. Add --reason TEXT.")
        return self._mark(_several(ids), selector, reason)

    def include(self, ids: int | Iterable[int] = (), **selector: Any) -> Exclusion:
        """Undo `exclude`."""
        return self._mark(_several(ids), selector, "")

    def remove(self, names: str | Iterable[str] = (), *, tags: str | Iterable[str] = ()) -> dict[str, int]:
        """Delete imported datasets, by name or by tag, and count their points. Stored fits keep their own copies.

        A dataset that is chosen by a tag, but has another, loses only that tag, and counts 0 points.
        """
        names, tags = _several(names), _several(tags)
        if not names and not tags:
            raise InputError("name the datasets to remove, or their tag. See `regress data list`.")
        with self._database.reading() as connection:
            _removable(store.holdings(connection), names, tags)  # bad input must not create a database
        with self._database.writing() as connection:
            removed = {}
            for dataset in _removable(store.holdings(connection), names, tags):
                if dataset.name in names or set(dataset.tags) <= set(tags):
                    store.remove_dataset(connection, dataset.name)
                    removed[dataset.name] = len(dataset.points)
                else:
                    store.remove_tags(connection, dataset.name, tags)
                    removed[dataset.name] = 0
        return removed

    def components(self) -> pd.DataFrame:
        """The built-in components and the database's own."""
        return pd.DataFrame(asdict(one) | {"built_in": one in built_in()} for one in self._catalogue())

    def define_component(
        self,
        name: str,
        molar_mass: float,
        *,
        formula: str = "",
        cas: str = "",
        family: str = "other",
        synonyms: str | Iterable[str] = (),
    ) -> None:
        """Add a component, with its molar mass in g/mol, or correct one that was added."""
        component = Component(" ".join(name.split()), molar_mass, formula, cas, family, tuple(_several(synonyms)))
        if not component.name or any(mark in name for mark in "[]_"):
            raise InputError(f"{name!r} cannot name a component. Use no square brackets and no underscore.")
        if not (isfinite(molar_mass) and molar_mass >= 1):
            raise InputError(f"the molar mass of {name} is {molar_mass:g}. Give it in g/mol.")
        if family not in FAMILIES:
            raise InputError(f"unknown family {family!r}. The families are {', '.join(FAMILIES)}.")
        _refuse_taken(component, self._catalogue())
        with self._database.writing() as connection:
            store.put_component(connection, component)

    def _mark(self, ids: list[int], keys: Mapping[str, Any], reason: str) -> Exclusion:
        if not ids and not any(keys.values()):
            raise InputError("choose the points, by their ids or with a selector. `regress data show` gives the ids.")
        selector = validate(Selector, keys)
        with self._database.reading() as connection:
            _chosen(store.holdings(connection), ids, selector)  # bad input must not create a database
        with self._database.writing() as connection:
            holdings = store.holdings(connection)
            chosen = _chosen(holdings, ids, selector)
            changed = [replace(point, excluded=reason) for point in chosen if bool(point.excluded) != bool(reason)]
            store.update_points(connection, changed)
        warnings = []
        if unchanged := len(chosen) - len(changed):
            warnings.append(f"{unchanged} of the points were {'already' if reason else 'not'} excluded, and stay so.")
        if reason and (twins := _repeats(chosen, holdings)):
            warnings.append(f"other datasets repeat these points, and still count: {listing(twins, 'id')}.")
        return Exclusion(_ids(changed), warnings)


def _several(entries: Any) -> list[Any]:
    return [entries] if isinstance(entries, str | int | os.PathLike | pd.DataFrame) else list(entries)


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


def _ids(points: Iterable[Point]) -> list[int]:
    return [point.id for point in points if point.id is not None]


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


def _summary(dataset: Dataset, points: Sequence[Point]) -> dict[str, Any]:
    systems = [system for system, _ in Counter(point.system for point in points).most_common()]
    T, P = ([point.values[key] for point in points if key in point.values] or [nan] for key in "TP")
    return {
        "name": dataset.name,
        "kind": dataset.kind,
        "points": len(points),
        "excluded": sum(bool(point.excluded) for point in points),
        "T_min_K": min(T),
        "T_max_K": max(T),
        "P_min_MPa": min(P) / 1e6,
        "P_max_MPa": max(P) / 1e6,
        "tags": list(dataset.tags),
        "systems": systems,
    }


def _chosen(holdings: Holdings, ids: Sequence[int], selector: Selector) -> list[Point]:
    points = selector.select(holdings, with_excluded=True)
    if missing := set(ids) - set(_ids(points)):
        raise InputError(f"there is no point {min(missing)} among {selector}. `regress data show` gives the ids.")
    wanted = set(ids)
    return [point for point in points if not wanted or point.id in wanted]


def _repeats(points: Sequence[Point], holdings: Holdings) -> list[int]:
    identities, names = {point.identity for point in points}, {point.dataset for point in points}
    others = (point for dataset in holdings.datasets if dataset.name not in names for point in dataset.points)
    return _ids(point for point in others if not point.excluded and point.identity in identities)


def _removable(holdings: Holdings, names: Sequence[str], tags: Sequence[str]) -> list[Dataset]:
    known = {"dataset": [one.name for one in holdings.datasets], "tag": [t for d in holdings.datasets for t in d.tags]}
    for (what, choices), given in zip(known.items(), (names, tags), strict=True):
        for word in (word for word in given if word not in choices):
            raise InputError(f"there is no {what} {word!r}.{suggestion(word, choices)} See `regress data list`.")
    doomed = [dataset for dataset in holdings.datasets if dataset.name in names or set(dataset.tags) & set(tags)]
    for dataset in (dataset for dataset in doomed if not dataset.origin):
        raise InputError(f"{dataset.name!r} is starter data, which recipes rely on. Use `regress data exclude`.")
    return doomed


def _refuse_taken(component: Component, catalogue: Catalogue) -> None:
    for word in filter(None, (component.name, component.cas, *component.synonyms)):
        for other in catalogue.matches(word):
            if other.name != component.name or other in built_in():
                raise InputError(f"{word!r} already means {other.name}. Choose another name.")
