"""Fitted parameter sets. Each name has numbered versions, which never change."""

from dataclasses import replace

from sqlalchemy import ColumnElement, Connection, func, insert, select

from regress.core.parameters import ParameterSet
from regress.sets.files import as_table, built_in_set, parse_set
from regress.store.schema import fits, parameter_sets


def add_set(connection: Connection, parameters: ParameterSet, created: str) -> tuple[int, ParameterSet]:
    """Store the set as the next version of its name. Returns its id, and the set under its full name."""
    newest = connection.execute(select(func.max(parameter_sets.c.version)).filter_by(name=parameters.name)).scalar()
    row = {"name": parameters.name, "version": (newest or 0) + 1, "created": created}
    stored = replace(parameters, name=f"{row['name']}@{row['version']}")
    statement = insert(parameter_sets).values(content=as_table(stored), **row).returning(parameter_sets.c.id)
    return connection.execute(statement).scalar_one(), stored


def named(reference: str) -> list[ColumnElement[bool]]:
    """The conditions for `name` or `name@version`."""
    name, at, version = reference.partition("@")
    return [parameter_sets.c.name == name, *([parameter_sets.c.version == version] if at else [])]


def find_set(connection: Connection, reference: str) -> ParameterSet | None:
    """A bare name means the newest version, but for those whose fit failed."""
    versions = select(parameter_sets.c.content).outerjoin(fits).where(*named(reference))
    newest_first = versions.order_by(fits.c.status.is_("failed"), parameter_sets.c.version.desc())
    content = connection.execute(newest_first.limit(1)).scalar()
    return None if content is None else parse_set(content, reference, built_in_set)


def list_sets(connection: Connection) -> list[dict[str, str]]:
    return [
        {key: row.content[key] for key in ("name", "model", "description")} | {"created": row.created}
        for row in connection.execute(select(parameter_sets).order_by("name", "version"))
    ]
