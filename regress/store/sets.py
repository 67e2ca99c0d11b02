"""Fitted parameter sets. Each name has numbered versions, which never change."""

import json
from dataclasses import replace

from sqlalchemy import ColumnElement, Connection, func, insert, select

from regress.core.parameters import ParameterSet
from regress.sets.files import as_table, built_in_set, parse_set
from regress.store import texts
from regress.store.database import decode
from regress.store.schema import fits, parameter_sets


def add_set(connection: Connection, parameters: ParameterSet, created: str, like: str) -> tuple[int, ParameterSet]:
    """Store the set as the next version of its name. Returns its id, and the set under its full name."""
    newest = connection.execute(select(func.max(parameter_sets.c.version)).filter_by(name=parameters.name)).scalar()
    row = {"name": parameters.name, "version": (newest or 0) + 1, "created": created}
    stored = replace(parameters, name=f"{row['name']}@{row['version']}")
    row |= {"model": stored.model, "description": stored.description, "content": put_set(connection, stored, like)}
    return connection.execute(insert(parameter_sets).values(row).returning(parameter_sets.c.id)).scalar_one(), stored


def put_set(connection: Connection, parameters: ParameterSet, like: str | None = None) -> str:
    """Store a whole set, and return its digest. It may be much `like` the set of another digest."""
    return texts.put(connection, json.dumps(as_table(parameters)), like)


def get_set(connection: Connection, digest: str) -> ParameterSet:
    table = decode(texts.get(connection, digest))
    return parse_set(table, table["name"], built_in_set)


def named(reference: str) -> list[ColumnElement[bool]]:
    """The conditions for `name` or `name@version`."""
    name, at, version = reference.partition("@")
    return [parameter_sets.c.name == name, *([parameter_sets.c.version == version] if at else [])]


def find_set(connection: Connection, reference: str) -> ParameterSet | None:
    """A bare name means the newest version, but for those whose fit failed."""
    versions = select(parameter_sets.c.content).outerjoin(fits).where(*named(reference))
    newest_first = versions.order_by(fits.c.status.is_("failed"), parameter_sets.c.version.desc())
    digest = connection.execute(newest_first.limit(1)).scalar()
    return None if digest is None else get_set(connection, digest)
