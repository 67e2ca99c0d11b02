"""The tables. A change to them needs a migration."""

from typing import Any

from sqlalchemy import (
    JSON,
    Column,
    Float,
    ForeignKey,
    ForeignKeyConstraint,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

metadata = MetaData()


def _required(name: str, *details: Any, **options: Any) -> Column[Any]:
    return Column(name, *details, nullable=False, **options)


def _id() -> Column[int]:
    return Column("id", Integer, primary_key=True)


# Those that are not built in.
components = Table(
    "components",
    metadata,
    Column("name", Text, primary_key=True),
    _required("molar_mass", Float),
    _required("formula", Text),
    _required("cas", Text),
    _required("family", Text),
    _required("synonyms", JSON),
)

sources = Table("sources", metadata, _id(), _required("citation", Text, unique=True))

datasets = Table(
    "datasets",
    metadata,
    _id(),
    _required("name", Text, unique=True),
    _required("kind", Text),
    _required("origin", Text),
    _required("created", Text),
    sqlite_autoincrement=True,
)

tags = Table(
    "tags",
    metadata,
    Column("dataset_id", ForeignKey("datasets.id", ondelete="CASCADE"), primary_key=True),
    Column("tag", Text, primary_key=True),
)

points = Table(
    "points",
    metadata,
    _id(),
    _required("dataset_id", ForeignKey("datasets.id", ondelete="CASCADE"), index=True),
    _required("source_id", ForeignKey("sources.id")),
    _required("components", JSON),
    _required("values", JSON),  # SI
    _required("uncertainties", JSON),
    _required("notes", JSON),
    _required("basis", Text),
    _required("excluded", Text),
    sqlite_autoincrement=True,
)

parameter_sets = Table(
    "parameter_sets",
    metadata,
    _id(),
    _required("name", Text),
    _required("version", Integer),
    _required("content", JSON),  # a whole parameter file, with no base
    _required("created", Text),
    UniqueConstraint("name", "version"),
)

fits = Table(
    "fits",
    metadata,
    _id(),
    Column("parent_id", ForeignKey("fits.id")),
    _required("parameter_set_id", ForeignKey("parameter_sets.id")),
    _required("status", Text),
    _required("recipe", JSON),
    _required("start", JSON),  # the whole set that the fit started from, since files and built-in sets can change
    _required("outcome", JSON),  # estimates, covariance, objective, warnings
    _required("data_hash", Text),
    _required("software", Text),
    _required("created", Text),
    sqlite_autoincrement=True,
)

# Each point as the fit saw it, whatever becomes of its dataset.
fit_points = Table(
    "fit_points",
    metadata,
    Column("fit_id", ForeignKey("fits.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("point_id", ForeignKey("points.id", ondelete="SET NULL"), index=True),
    _required("content", JSON),
)

# One row for each quantity compared at each point, before and after the fit.
fit_results = Table(
    "fit_results",
    metadata,
    _id(),
    _required("fit_id", Integer),
    _required("point", Integer),
    _required("moment", Text),
    _required("quantity", Text),
    _required("component", Text),
    _required("role", Text),
    Column("measured", Float),
    Column("calculated", Float),
    Column("sigma", Float),
    _required("weight", Float),
    _required("status", Text),
    _required("note", Text),
    ForeignKeyConstraint(["fit_id", "point"], ["fit_points.fit_id", "fit_points.position"], ondelete="CASCADE"),
)
