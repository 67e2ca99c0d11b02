"""Measurements and components: listing, excluding and removing them."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from math import isfinite, nan
from pathlib import Path
from typing import Any

import pandas as pd

from regress.core.components import FAMILIES, Catalogue, Component, built_in
from regress.core.errors import InputError, suggestion
from regress.core.files import DATA, write_file
from regress.core.toml import validate
from regress.data import export
from regress.data.points import Dataset, Point
from regress.data.readers.results import listing
from regress.data.selector import Holdings, Selector
from regress.store import datasets as store
from regress.workbench.workspace import Workspace

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Exclusion:
    ids: list[int]  # of the points that changed
    warnings: list[str]


def datasets(space: Workspace, /, **selector: Any) -> pd.DataFrame:
    """The datasets with points that a selector's keys choose, and a summary of those points."""
    holdings, groups = space.holdings(), dict[str, list[Point]]()
    for point in validate(Selector, selector).select(holdings, with_excluded=True):
        groups.setdefault(point.dataset, []).append(point)
    return pd.DataFrame(_summary(one, groups[one.name]) for one in holdings.datasets if one.name in groups)


def points(space: Workspace, /, **selector: Any) -> pd.DataFrame:
    """The points that a selector's keys choose, excluded ones too, with their ids, as in the canonical CSV."""
    points = space.select(selector, with_excluded=True)
    headers, rows = export.records(points)
    table = pd.DataFrame(rows, columns=headers)
    table.insert(0, "id", [point.id for point in points])
    return table


def export_data(space: Workspace, /, file: File | None = None, **selector: Any) -> str:
    """The canonical CSV of the points that a selector's keys choose, excluded ones too. It may go to a file."""
    text = export.as_csv(*export.canonical(space.select(selector, with_excluded=True)))
    if file:
        write_file(Path(file), text, DATA)
    return text


def exclude(space: Workspace, /, ids: int | Iterable[int] = (), *, reason: str, **selector: Any) -> Exclusion:
    """Keep points out of fits and evaluations. They are chosen by their ids, a selector's keys, or both."""
    if not (reason := reason.strip()):
        raise InputError("an exclusion needs a reason. Add --reason TEXT.")
    return _mark(space, several(ids), selector, reason)


def include(space: Workspace, /, ids: int | Iterable[int] = (), **selector: Any) -> Exclusion:
    """Undo `exclude`."""
    return _mark(space, several(ids), selector, "")


def remove(space: Workspace, names: str | Iterable[str] = (), *, tags: str | Iterable[str] = ()) -> dict[str, int]:
    """Delete imported datasets, by name or by tag, and count their points. Stored fits keep their own copies.

    A dataset that is chosen by a tag, but has another, loses only that tag, and counts 0 points.
    """
    names, tags = several(names), several(tags)
    if not names and not tags:
        raise InputError("name the datasets to remove, or their tag. See `regress data list`.")
    with space.database.reading() as connection:
        _removable(store.holdings(connection), names, tags)  # bad input must not create a database
    with space.database.writing() as connection:
        removed = {}
        for dataset in _removable(store.holdings(connection), names, tags):
            if dataset.name in names or set(dataset.tags) <= set(tags):
                store.remove_dataset(connection, dataset.name)
                removed[dataset.name] = len(dataset.points)
            else:
                store.remove_tags(connection, dataset.name, tags)
                removed[dataset.name] = 0
    return removed


def components(space: Workspace) -> pd.DataFrame:
    """The built-in components and the database's own."""
    return pd.DataFrame(asdict(one) | {"built_in": one in built_in()} for one in space.catalogue())


def define_component(
    space: Workspace,
    name: str,
    molar_mass: float,
    *,
    formula: str = "",
    cas: str = "",
    family: str = "other",
    synonyms: str | Iterable[str] = (),
) -> None:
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


def _mark(space: Workspace, ids: list[int], keys: Mapping[str, Any], reason: str) -> Exclusion:
    if not ids and not any(keys.values()):
        raise InputError("choose the points, by their ids or with a selector. `regress data show` gives the ids.")
    selector = validate(Selector, keys)
    with space.database.reading() as connection:
        _chosen(store.holdings(connection), ids, selector)  # bad input must not create a database
    with space.database.writing() as connection:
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


def several(entries: Any) -> list[Any]:
    return [entries] if isinstance(entries, str | int | os.PathLike | pd.DataFrame) else list(entries)


def _ids(points: Iterable[Point]) -> list[int]:
    return [point.id for point in points if point.id is not None]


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
