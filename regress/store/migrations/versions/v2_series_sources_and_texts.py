"""Points in indexed series, sources as records, and sets as compressed texts."""

import lzma
from collections.abc import Iterator
from dataclasses import asdict
from hashlib import sha256
from itertools import islice
from math import nan
from struct import pack
from typing import Any

import sqlalchemy as sa
from alembic import op

from regress.core.sources import Source
from regress.store.database import damage, decode

revision = "2"
down_revision = "1"

Row = dict[str, Any]


def upgrade() -> None:
    """A table is rebuilt under another name and then renamed, so that the references to it hold."""
    texts = op.create_table(
        "texts",
        sa.Column("digest", sa.Text(), primary_key=True),
        sa.Column("base", sa.Text(), sa.ForeignKey("texts.digest")),
        _required("content", sa.LargeBinary()),
    )
    try:
        _sources()
        _points()
        _sets(texts)
        _fits(texts)
    except (KeyError, TypeError, AttributeError) as error:
        raise damage("a cell is not as schema 1 wrote it") from error
    for table, columns in {
        "sources": ["folded", "doi"],
        "datasets": ["origin"],
        "tags": ["tag"],
        "series": ["source_id", "form_id", "basis", "phases"],
        "points": ["T_K", "P_MPa"],
    }.items():
        for column in columns:
            op.create_index(f"ix_{table}_{column}", table, [column])
    op.create_index("ix_substances_name", "substances", ["name", "role", "form_id"])
    op.create_index("ix_points_series", "points", ["series_id", "T_K", "P_MPa"])
    op.create_index("ix_fit_results_fit", "fit_results", ["fit_id", "point"])


def _sources() -> None:
    table = op.create_table(
        "new_sources",
        _id(),
        _required("citation", sa.Text(), unique=True),
        *_texts("folded", "doi"),
        _required("authors", sa.JSON()),
        sa.Column("year", sa.Integer()),
        *_texts("title", "journal", "volume", "pages"),
    )
    rows = (
        {**row, "folded": row["citation"].casefold(), **asdict(Source.cited(row["citation"]))}
        for row in _old("SELECT * FROM sources")
    )
    _replace("sources", table, rows)


def _points() -> None:
    lists = ("components", "inhibitors", "keys", "uncertain")
    forms = op.create_table(
        "forms",
        _id(),
        *_texts("kind"),
        *(_required(name, sa.JSON()) for name in lists),
        sa.UniqueConstraint("kind", *lists),
    )
    substances = op.create_table(
        "substances",
        _reference("form_id", "forms.id"),
        *_texts("role", "name"),
        sa.PrimaryKeyConstraint("form_id", "role", "name"),
        sqlite_with_rowid=False,
    )
    series = op.create_table(
        "series",
        _id(),
        _reference("dataset_id", "datasets.id", ondelete="CASCADE"),
        _reference("source_id", "sources.id"),
        _reference("form_id", "forms.id"),
        *_texts("basis", "phases"),
        sa.UniqueConstraint("dataset_id", "source_id", "form_id", "basis", "phases"),
    )
    points = op.create_table(
        "new_points",
        _id(),
        _reference("series_id", "series.id", ondelete="CASCADE"),
        sa.Column("T_K", sa.Float()),
        sa.Column("P_MPa", sa.Float()),
        _required("numbers", sa.LargeBinary()),
        _required("notes", sa.JSON()),
        *_texts("excluded"),
        sqlite_autoincrement=True,
    )
    form_ids: dict[tuple[Any, ...], int] = {}
    series_ids: dict[tuple[Any, ...], int] = {}

    def converted(row: Row) -> Row:
        names, values, spreads, notes = (decode(row[key]) for key in ("components", "values", "uncertainties", "notes"))
        inhibitors = sorted(key[2:] for key, w in values.items() if key.startswith("w_") and w > 0)
        form = form_ids.setdefault((row["kind"], *map(tuple, (names, inhibitors, values, spreads))), len(form_ids) + 1)
        phases = "-".join(sorted(set(notes.get("phases", "").casefold().split("-"))))
        key = row["dataset_id"], row["source_id"], form, row["basis"], phases
        return row | {
            "series_id": series_ids.setdefault(key, len(series_ids) + 1),
            "T_K": values.get("T"),
            "P_MPa": values.get("P", nan) / 1e6,
            "numbers": pack(f"<{len(values) + len(spreads)}d", *values.values(), *spreads.values()),
            "notes": notes,
        }

    old = _old("SELECT points.*, kind FROM points JOIN datasets ON datasets.id = dataset_id")
    _replace("points", points, map(converted, old))
    for table, ids in ((forms, form_ids), (series, series_ids)):
        _fill(table, (dict(zip(table.c.keys(), (id, *key), strict=True)) for key, id in ids.items()))
    roles = (
        {"form_id": id, "role": role, "name": name}
        for (_, components, inhibitors, _, _), id in form_ids.items()
        for role, names in (("member", components or inhibitors or [""]), ("inhibitor", inhibitors))
        for name in dict.fromkeys(names)
    )
    _fill(substances, roles)


def _sets(texts: sa.Table) -> None:
    table = op.create_table(
        "new_parameter_sets",
        _id(),
        *_texts("name"),
        _required("version", sa.Integer()),
        *_texts("model", "description"),
        _required("content", sa.Text(), sa.ForeignKey("texts.digest")),
        *_texts("created"),
        sa.UniqueConstraint("name", "version"),
    )

    def converted(row: Row) -> Row:
        whole = decode(row["content"])
        return row | {key: whole[key] for key in ("model", "description")} | {"content": _put(texts, row["content"])}

    _replace("parameter_sets", table, map(converted, _old("SELECT * FROM parameter_sets")))


def _fits(texts: sa.Table) -> None:
    table = op.create_table(
        "new_fits",
        _id(),
        sa.Column("parent_id", sa.Integer(), sa.ForeignKey("fits.id")),
        _reference("parameter_set_id", "parameter_sets.id"),
        *_texts("status", "start_name"),
        _required("start", sa.Text(), sa.ForeignKey("texts.digest")),
        sa.Column("objective_start", sa.Float()),
        sa.Column("objective_end", sa.Float()),
        *_texts("data_hash", "software", "created"),
        _required("recipe", sa.JSON()),
        _required("outcome", sa.LargeBinary()),
        sqlite_autoincrement=True,
    )

    def converted(row: Row) -> Row:
        recipe, outcome = decode(row["recipe"]), decode(row["outcome"])
        start = {"start_name": decode(row["start"])["name"], "start": _put(texts, row["start"])}
        objective = {key: outcome[key] for key in ("objective_start", "objective_end")}
        return row | start | objective | {"recipe": recipe, "outcome": _compressed(row["outcome"])}

    _replace("fits", table, map(converted, _old("SELECT * FROM fits")))


def _put(texts: sa.Table, text: str) -> str:
    digest = sha256(text.encode()).hexdigest()
    if not op.get_bind().scalar(sa.select(texts.c.digest).filter_by(digest=digest)):
        op.get_bind().execute(texts.insert().values(digest=digest, content=_compressed(text)))
    return digest


def _compressed(text: str) -> bytes:
    return lzma.compress(text.encode(), preset=0)


def _old(query: str) -> Iterator[Row]:
    return map(dict, op.get_bind().exec_driver_sql(query).mappings())


def _fill(table: sa.Table, rows: Iterator[Row]) -> None:
    names = table.c.keys()
    while batch := [{name: row[name] for name in names} for row in islice(rows, 10_000)]:
        op.get_bind().execute(table.insert(), batch)


def _replace(name: str, table: sa.Table, rows: Iterator[Row]) -> None:
    """The new table takes over the old one's count of ids, so that those of removed rows are not used again."""
    op.execute(f"UPDATE sqlite_sequence SET name = '{table.name}' WHERE name = '{name}'")
    _fill(table, rows)
    op.drop_table(name)
    op.rename_table(table.name, name)


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.Integer(), primary_key=True)


def _required(name: str, *details: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *details, nullable=False, **options)


def _texts(*names: str) -> list[sa.Column[Any]]:
    return [_required(name, sa.Text()) for name in names]


def _reference(name: str, target: str, **options: Any) -> sa.Column[Any]:
    return _required(name, sa.Integer(), sa.ForeignKey(target, **options))
