"""The records of the points' sources."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select, update

from regress.core.sources import DETAILS, Source
from regress.store.conditions import spelt
from regress.store.schema import sources

_FIND = select(sources.c.id).where(sources.c.citation == bindparam("key"))
_ADD = insert(sources).returning(sources.c.id)


def find_sources(connection: Connection, keys: Iterable[str]) -> dict[str, Source]:
    query = select(sources.c.citation, *sources.c[*DETAILS]).where(sources.c.citation.in_(spelt(keys)))
    return {key: Source(key, doi, tuple(authors), *rest) for key, doi, authors, *rest in connection.execute(query)}


def source_ids(connection: Connection, keys: Iterable[str]) -> dict[str, int]:
    """A source that is new gets the record that its citation gives."""
    ids: dict[str, Any] = {}
    for key in dict.fromkeys(keys):
        ids[key] = connection.scalar(_FIND, {"key": key}) or connection.scalar(_ADD, _row(Source.cited(key)))
    return ids


def describe(connection: Connection, given: Iterable[Source]) -> None:
    """Amend the stored records with what these say."""
    for newer in given:
        for old in find_sources(connection, [newer.key]).values():
            connection.execute(update(sources).filter_by(citation=old.key).values(_row(old.updated(newer))))


def _row(source: Source) -> dict[str, Any]:
    row = asdict(source)
    return {"citation": row.pop("key"), "folded": source.key.casefold(), **row}
