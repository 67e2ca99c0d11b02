"""Measurements and components: listing, excluding and removing them."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regress.core.components import FAMILIES, Catalogue, Component, built_in
from regress.core.errors import InputError, suggestion
from regress.core.files import DATA, write_file
from regress.core.results import Exported, Json, Records, Result, json_of
from regress.core.sources import DETAILS
from regress.core.toml import validate
from regress.data.point_table import PointTable, grouped
from regress.data.points import Dataset
from regress.data.readers.results import listing
from regress.data.selector import Holdings, Selector, around
from regress.store import datasets as store
from regress.store.database import Connection
from regress.store.holdings import StoredHoldings, heads, with_ids
from regress.store.sources import find_sources
from regress.workbench.workspace import Workspace

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Exclusion(Result):
    ids: list[int]  # of the points that changed
    warnings: list[str]


@dataclass(frozen=True)
class Defined(Result):
    name: str


class Removal(dict[str, int]):
    """How many points each dataset lost."""

    def as_json(self) -> Json:
        return json_of(datasets=[{"name": name, "points": count} for name, count in self.items()])


def datasets(space: Workspace, /, **selector: Any) -> Records:
    """The datasets with points that a selector's keys choose, and a summary of those points."""
    holdings = space.holdings()
    points = validate(Selector, selector).points(holdings, with_excluded=True)
    groups = {points.dataset[rows[0]]: points.take(rows) for rows in grouped(points.dataset)}
    tags = holdings.tags(groups)
    rows = [_summary(name, own, tags.get(name, ())) for name, own in groups.items()]
    return Records.of("datasets", pd.DataFrame(rows))


def sources(space: Workspace, /, **selector: Any) -> Records:
    """The sources of the points that a selector's keys choose, excluded ones too, and how many points each gives."""
    counts = Counter(filter(None, space.select(selector, with_excluded=True).source))
    with space.database.reading() as connection:
        found = find_sources(connection, counts)
    rows = [source.as_json() | {"points": counts[key]} for key, source in sorted(found.items())]
    table = pd.DataFrame(rows, columns=["key", *DETAILS, "points"])
    return Records.of("sources", table.assign(year=pd.Series([row["year"] for row in rows], dtype=object)))


def points(space: Workspace, /, **selector: Any) -> Records:
    """The points that a selector's keys choose, excluded ones too, with their ids, as in the canonical CSV."""
    return _records(space.select(selector, with_excluded=True))


def export_data(space: Workspace, /, file: File | None = None, **selector: Any) -> Exported:
    """The canonical CSV of the points that a selector's keys choose, excluded ones too. It may go to a file."""
    from regress.data import export

    points = space.select(selector, with_excluded=True)
    text = export.as_csv(*export.canonical(points))
    if file:
        write_file(Path(file), text, DATA)
    return Exported.of(text, lambda: _records(points).as_json())


def exclude(space: Workspace, /, ids: int | Iterable[int] = (), *, reason: str, **selector: Any) -> Exclusion:
    """Keep points out of fits and evaluations. They are chosen by their ids, a selector's keys, or both."""
    if not (reason := reason.strip()):
        raise InputError("an exclusion needs a reason. Add --reason TEXT.")
    return _mark(space, several(ids), selector, reason)


def include(space: Workspace, /, ids: int | Iterable[int] = (), **selector: Any) -> Exclusion:
    """Undo `exclude`."""
    return _mark(space, several(ids), selector, "")


def remove(space: Workspace, names: str | Iterable[str] = (), *, tags: str | Iterable[str] = ()) -> Removal:
    """Delete imported datasets, by name or by tag, and count their points. Stored fits keep their own copies.

    A dataset that is chosen by a tag, but has another, loses only that tag, and counts 0 points.
    """
    names, tags = several(names), several(tags)
    if not names and not tags:
        raise InputError("name the datasets to remove, or their tag. See `regress data list`.")
    with space.database.reading() as connection:
        _removable(heads(connection), names, tags)  # bad input must not create a database
    with space.database.writing() as connection:
        chosen = _removable(heads(connection), names, tags)
        doomed = [one.name for one in chosen if one.name in names or set(one.tags) <= set(tags)]
        for dataset in chosen:
            store.remove_tags(connection, dataset.name, tags)
        return Removal({one.name: 0 for one in chosen} | store.remove_datasets(connection, doomed))


def components(space: Workspace) -> Records:
    """The built-in components and the database's own."""
    rows = [asdict(one) | {"built_in": one in built_in()} for one in space.catalogue()]
    return Records.of("components", pd.DataFrame(rows))


def define_component(
    space: Workspace,
    name: str,
    molar_mass: float,
    *,
    formula: str = "",
    cas: str = "",
    family: str = "other",
    synonyms: str | Iterable[str] = (),
) -> Defined:
    """Add a component, with its molar mass in g/mol, or correct one that was added."""
    component = Component(" ".join(name.split()), molar_mass, formula, cas, family, tuple(several(synonyms)))
    if not component.name or any(mark in name for mark in "[]_"):
        raise InputError(f"{name!r} cannot name a component. Use no square brackets and no underscore.")
    if not (isfinite(molar_mass) and molar_mass >= 1):
        raise InputError(f"the molar mass of {name} is {molar_mass:g}. Give it in g/mol.")
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}. The families are {', '.join(FAMILIES)}.")
    _refuse_taken(component, space.catalogue())
    with space.database.writing() as connection:
        store.put_component(connection, component)
    return Defined(component.name)


def _mark(space: Workspace, ids: list[int], keys: Mapping[str, Any], reason: str) -> Exclusion:
    if not ids and not any(keys.values()):
        raise InputError("choose the points, by their ids or with a selector. `regress data show` gives the ids.")
    selector = validate(Selector, keys)
    with space.database.reading() as connection:
        _chosen(connection, ids, selector)  # bad input must not create a database
    with space.database.writing() as connection:
        chosen = _chosen(connection, ids, selector)
        changed = chosen.ids[chosen.is_excluded != bool(reason)].tolist()
        store.set_excluded(connection, changed, reason)
    warnings = []
    if unchanged := len(chosen) - len(changed):
        warnings.append(f"{unchanged} of the points were {'already' if reason else 'not'} excluded, and stay so.")
    if reason and (twins := _repeats(chosen, space.holdings())):
        warnings.append(f"other datasets repeat these points, and still count: {listing(twins, 'id')}.")
    return Exclusion(changed, warnings)


def several(entries: Any) -> list[Any]:
    return [entries] if isinstance(entries, str | int | os.PathLike | pd.DataFrame) else list(entries)


def _records(points: PointTable) -> Records:
    from regress.data import export  # which loads the readers

    headers, rows = export.records(points)
    table = pd.DataFrame(rows, columns=headers)
    table.insert(0, "id", points.ids.tolist())
    return Records.of("points", table)


def _summary(name: str, points: PointTable, tags: Sequence[str]) -> dict[str, Any]:
    T, P = points.get("T"), points.get("P") / 1e6
    return {
        "name": name,
        "kind": points.forms[0].kind,
        "points": len(points),
        "excluded": np.count_nonzero(points.is_excluded),
        "T_min_K": np.fmin.reduce(T),
        "T_max_K": np.fmax.reduce(T),
        "P_min_MPa": np.fmin.reduce(P),
        "P_max_MPa": np.fmax.reduce(P),
        "tags": list(tags),
        "systems": [system for system, _ in Counter(points.system).most_common()],
    }


def _chosen(connection: Connection, ids: Sequence[int], selector: Selector) -> PointTable:
    holdings = StoredHoldings(lambda: nullcontext(connection))
    if not ids:
        return selector.points(holdings, with_excluded=True)
    whole = [int(id) for id in ids if isinstance(id, Real) and id % 1 == 0]
    points = with_ids(connection, whole, selector.criteria(holdings.catalogue))
    if missing := set(ids) - set(points.ids):
        raise InputError(f"there is no point {min(missing)} among {selector}. `regress data show` gives the ids.")
    return points


def _repeats(points: PointTable, holdings: Holdings) -> list[int]:
    near = holdings.matching(around(points))
    elsewhere = ~pd.Index(near.dataset).isin(set(points.dataset))
    return list(near.ids[elsewhere & ~near.is_excluded & np.isin(near.fingerprints, points.fingerprints)])


def _removable(datasets: Sequence[Dataset], names: Sequence[str], tags: Sequence[str]) -> list[Dataset]:
    known = {"dataset": [one.name for one in datasets], "tag": [tag for one in datasets for tag in one.tags]}
    for (what, choices), given in zip(known.items(), (names, tags), strict=True):
        for word in (word for word in given if word not in choices):
            raise InputError(f"there is no {what} {word!r}.{suggestion(word, choices)} See `regress data list`.")
    doomed = [dataset for dataset in datasets if dataset.name in names or set(dataset.tags) & set(tags)]
    for dataset in (dataset for dataset in doomed if not dataset.origin):
        raise InputError(f"{dataset.name!r} is starter data, which recipes rely on. Use `regress data exclude`.")
    return doomed


def _refuse_taken(component: Component, catalogue: Catalogue) -> None:
    for word in filter(None, (component.name, component.cas, *component.synonyms)):
        for other in catalogue.matches(word):
            if other.name != component.name or other in built_in():
                raise InputError(f"{word!r} already means {other.name}. Choose another name.")
