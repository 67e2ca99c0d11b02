"""Datasets, their points and users' components, in and out of the database."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache
from typing import Any

from sqlalchemy import Connection, bindparam, delete, select, update
from sqlalchemy.dialects.sqlite import insert

from regress.core.components import Catalogue, Component
from regress.core.content import DATASETS
from regress.data.points import Dataset, Point
from regress.data.revisions import Revision
from regress.data.selector import Holdings
from regress.store import schema

STARTER = "starter"


def catalogue(connection: Connection) -> Catalogue:
    rows = connection.execute(select(schema.components)).mappings()
    return Catalogue(Component(**{**row, "synonyms": tuple(row["synonyms"])}) for row in rows)


def holdings(connection: Connection) -> Holdings:
    return Holdings(stored_datasets(connection), catalogue(connection))


def stored_datasets(connection: Connection, name: str | None = None) -> list[Dataset]:
    """Every dataset, or the one of a name: oldest first, each with its points in the order of their import."""
    chosen = select(schema.datasets).order_by("id").filter_by(**({} if name is None else {"name": name}))
    heads = {row.id: row for row in connection.execute(chosen)}
    tags, points = defaultdict(list), defaultdict(list)
    ids = chosen.with_only_columns(schema.datasets.c.id)
    for dataset, tag in connection.execute(
        select(schema.tags).where(schema.tags.c.dataset_id.in_(ids)).order_by("tag")
    ):
        tags[dataset].append(tag)
    rows = select(schema.points, schema.sources.c.citation).join(schema.sources).order_by(schema.points.c.id)
    for id, dataset, _, components, values, uncertainties, notes, basis, excluded, source in connection.execute(
        rows.where(schema.points.c.dataset_id.in_(ids))
    ):
        kind, owner = heads[dataset].kind, heads[dataset].name
        points[dataset].append(
            Point(kind, tuple(components), values, uncertainties, notes, source, basis, excluded, owner, id)
        )
    return [Dataset(row.name, row.kind, tuple(points[id]), tuple(tags[id]), row.origin) for id, row in heads.items()]


def add_starter_data(connection: Connection) -> None:
    for dataset in _starter_data():
        add_dataset(connection, dataset)


@cache
def _starter_data() -> list[Dataset]:
    from regress.data.reading import read_rows

    paths = [path for folder in ("measured", "reference") for path in sorted((DATASETS / folder).glob("*.csv"))]
    tables = {path.stem: tuple(read_rows(path, Catalogue()).points) for path in paths}
    return [Dataset(name, points[0].kind, points, (STARTER,)) for name, points in tables.items()]


def apply(connection: Connection, change: Revision) -> Dataset:
    """Make a change, and return the dataset with the ids that its points now have."""
    name = change.dataset.name
    if change.is_new:
        add_dataset(connection, change.dataset)
    else:
        add_tags(connection, name, change.tagged)
        add_points(connection, name, change.added)
        update_points(connection, [*change.amended, *change.superseded])
    return stored_datasets(connection, name)[0]


def add_dataset(connection: Connection, dataset: Dataset) -> None:
    created = datetime.now(UTC).isoformat(timespec="seconds")
    connection.execute(
        insert(schema.datasets).values(name=dataset.name, kind=dataset.kind, origin=dataset.origin, created=created)
    )
    add_tags(connection, dataset.name, dataset.tags)
    add_points(connection, dataset.name, dataset.points)


def add_tags(connection: Connection, dataset: str, tags: Iterable[str]) -> None:
    for tag in tags:
        row = {"dataset_id": _dataset_id(connection, dataset), "tag": tag}
        connection.execute(insert(schema.tags).on_conflict_do_nothing(), row)


def remove_tags(connection: Connection, dataset: str, tags: Iterable[str]) -> None:
    owned = delete(schema.tags).filter_by(dataset_id=_dataset_id(connection, dataset))
    connection.execute(owned.where(schema.tags.c.tag.in_(tags)))


def add_points(connection: Connection, dataset: str, points: Sequence[Point]) -> None:
    if points:
        owner = {"dataset_id": _dataset_id(connection, dataset)}
        connection.execute(insert(schema.points), [row | owner for row in _rows(connection, points)])


def update_points(connection: Connection, points: Sequence[Point]) -> None:
    """Store points under the ids that they have."""
    if points:
        rows = [row | {"point": point.id} for point, row in zip(points, _rows(connection, points), strict=True)]
        connection.execute(update(schema.points).where(schema.points.c.id == bindparam("point")), rows)


def remove_dataset(connection: Connection, name: str) -> None:
    connection.execute(delete(schema.datasets).filter_by(name=name))
    connection.execute(delete(schema.sources).where(schema.sources.c.id.not_in(select(schema.points.c.source_id))))


def put_component(connection: Connection, component: Component) -> None:
    row = asdict(component)
    connection.execute(insert(schema.components).values(row).on_conflict_do_update(["name"], set_=row))


def _dataset_id(connection: Connection, name: str) -> int:
    id: int = connection.execute(select(schema.datasets.c.id).filter_by(name=name)).scalar_one()
    return id


def _rows(connection: Connection, points: Sequence[Point]) -> list[dict[str, Any]]:
    citations = dict.fromkeys(point.source for point in points)
    upsert = insert(schema.sources)
    upsert = upsert.on_conflict_do_update(["citation"], set_={"citation": upsert.excluded.citation})
    stored = connection.execute(upsert.returning(schema.sources), [{"citation": text} for text in citations])
    sources = {row.citation: row.id for row in stored}
    return [
        {
            "source_id": sources[point.source],
            "components": point.components,
            "values": dict(point.values),
            "uncertainties": dict(point.uncertainties),
            "notes": dict(point.notes),
            "basis": point.basis,
            "excluded": point.excluded,
        }
        for point in points
    ]
