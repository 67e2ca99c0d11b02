"""Datasets, their points and users' components, in and out of the database."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, select
from sqlalchemy.dialects.sqlite import insert

from regress.components import Catalogue, Component
from regress.content import DATASETS
from regress.data.points import Dataset, Point
from regress.data.selector import Holdings
from regress.store import schema

STARTER = "starter"


def catalogue(connection: Connection) -> Catalogue:
    rows = connection.execute(select(schema.components)).mappings()
    return Catalogue(Component(**{**row, "synonyms": tuple(row["synonyms"])}) for row in rows)


def holdings(connection: Connection) -> Holdings:
    """Every dataset, oldest first, with its points in the order of their import."""
    heads = {row.id: row for row in connection.execute(select(schema.datasets).order_by("id"))}
    citations = {row.id: row.citation for row in connection.execute(select(schema.sources))}
    tags, points = defaultdict(list), defaultdict(list)
    for dataset, tag in connection.execute(select(schema.tags).order_by("tag")):
        tags[dataset].append(tag)
    for id, dataset, source, components, values, uncertainties, notes, basis, excluded in connection.execute(
        select(schema.points).order_by("id")
    ):
        kind, name = heads[dataset].kind, heads[dataset].name
        points[dataset].append(
            Point(kind, tuple(components), values, uncertainties, notes, citations[source], basis, excluded, name, id)
        )
    datasets = [Dataset(head.name, head.kind, tuple(points[id]), tuple(tags[id])) for id, head in heads.items()]
    return Holdings(datasets, catalogue(connection))


def add_starter_data(connection: Connection) -> None:
    from regress.data.reading import read_rows

    built_in = Catalogue()
    for folder in ("measured", "reference"):
        for path in sorted((DATASETS / folder).glob("*.csv")):
            points = tuple(read_rows(path, built_in).points)
            add_dataset(connection, Dataset(path.stem, points[0].kind, points, (STARTER,)), origin="")


def add_dataset(connection: Connection, dataset: Dataset, origin: str) -> None:
    created = datetime.now(UTC).isoformat(timespec="seconds")
    connection.execute(
        insert(schema.datasets).values(name=dataset.name, kind=dataset.kind, origin=origin, created=created)
    )
    add_tags(connection, dataset.name, dataset.tags)
    add_points(connection, dataset.name, dataset.points)


def add_tags(connection: Connection, dataset: str, tags: Iterable[str]) -> None:
    for tag in tags:
        row = {"dataset_id": _dataset_id(connection, dataset), "tag": tag}
        connection.execute(insert(schema.tags).on_conflict_do_nothing(), row)


def add_points(connection: Connection, dataset: str, points: Sequence[Point]) -> None:
    if points:
        owner = {"dataset_id": _dataset_id(connection, dataset)}
        connection.execute(insert(schema.points), [row | owner for row in _rows(connection, points)])


def _dataset_id(connection: Connection, name: str) -> int:
    id: int = connection.execute(select(schema.datasets.c.id).filter_by(name=name)).scalar_one()
    return id


def _rows(connection: Connection, points: Sequence[Point]) -> list[dict[str, Any]]:
    citations = [{"citation": citation} for citation in dict.fromkeys(point.source for point in points)]
    connection.execute(insert(schema.sources).on_conflict_do_nothing(), citations)
    sources = {citation: id for id, citation in connection.execute(select(schema.sources))}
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
