"""The tables. A change to them needs a migration."""

from typing import Any

from sqlalchemy import (
    JSON,
    Column,
    Float,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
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

sources = Table(
    "sources",
    metadata,
    _id(),
    _required("citation", Text, unique=True),
    _required("folded", Text, index=True),  # the citation without case, which SQLite can drop only from ASCII
    _required("doi", Text, index=True),
    _required("authors", JSON),
    Column("year", Integer),
    _required("title", Text),
    _required("journal", Text),
    _required("volume", Text),
    _required("pages", Text),
)

datasets = Table(
    "datasets",
    metadata,
    _id(),
    _required("name", Text, unique=True),
    _required("kind", Text),
    _required("origin", Text, index=True),
    _required("created", Text),
    sqlite_autoincrement=True,
)

tags = Table(
    "tags",
    metadata,
    Column("dataset_id", ForeignKey("datasets.id", ondelete="CASCADE"), primary_key=True),
    Column("tag", Text, primary_key=True, index=True),
)

# As `Form`.
forms = Table(
    "forms",
    metadata,
    _id(),
    _required("kind", Text),
    _required("components", JSON),
    _required("inhibitors", JSON),
    _required("keys", JSON),
    _required("uncertain", JSON),
    UniqueConstraint("kind", "components", "inhibitors", "keys", "uncertain"),
)

# An index of the forms by what they name. The role is "inhibitor" for each inhibitor, and "member" for each component;
# where there is no component, for each inhibitor; and where there is neither, for the name "".
substances = Table(
    "substances",
    metadata,
    Column("form_id", ForeignKey("forms.id"), primary_key=True),
    Column("role", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Index("ix_substances_name", "name", "role", "form_id"),
    sqlite_with_rowid=False,
)

# The points that no key of a selector tells apart, but those of T and P.
series = Table(
    "series",
    metadata,
    _id(),
    _required("dataset_id", ForeignKey("datasets.id", ondelete="CASCADE")),
    _required("source_id", ForeignKey("sources.id"), index=True),
    _required("form_id", ForeignKey("forms.id"), index=True),
    _required("basis", Text, index=True),
    _required("phases", Text, index=True),  # as `phase_set` writes the note
    UniqueConstraint("dataset_id", "source_id", "form_id", "basis", "phases"),
)

points = Table(
    "points",
    metadata,
    _id(),
    _required("series_id", ForeignKey("series.id", ondelete="CASCADE")),
    Column("T_K", Float, index=True),  # these two only serve to select
    Column("P_MPa", Float, index=True),
    _required("numbers", LargeBinary),  # little-endian doubles in SI: the form's values, and then its uncertainties
    _required("notes", JSON),
    _required("excluded", Text),
    Index("ix_points_series", "series_id", "T_K", "P_MPa"),
    sqlite_autoincrement=True,
)

# See `texts.py`.
texts = Table(
    "texts",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("base", ForeignKey("texts.digest")),
    _required("content", LargeBinary),
)

parameter_sets = Table(
    "parameter_sets",
    metadata,
    _id(),
    _required("name", Text),
    _required("version", Integer),
    _required("model", Text),
    _required("description", Text),
    _required("content", ForeignKey("texts.digest")),  # a whole parameter file, with no base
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
    _required("start_name", Text),
    _required("start", ForeignKey("texts.digest")),  # the whole set, since files and built-in sets can change
    Column("objective_start", Float),
    Column("objective_end", Float),
    _required("data_hash", Text),
    _required("software", Text),
    _required("created", Text),
    _required("recipe", JSON),
    _required("outcome", LargeBinary),  # compressed JSON: estimates, covariance, warnings, analyses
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
    Index("ix_fit_results_fit", "fit_id", "point"),
    ForeignKeyConstraint(["fit_id", "point"], ["fit_points.fit_id", "fit_points.position"], ondelete="CASCADE"),
)
