"""What every part of the workbench needs: the database, its points, and parameter sets by reference."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from regress.core.components import Catalogue, built_in
from regress.core.errors import InputError, located, suggestion
from regress.core.limits import BASES
from regress.core.parameters import ParameterSet
from regress.core.toml import read_json, read_toml, validate
from regress.data.points import Point
from regress.data.selector import Holdings, Selector
from regress.sets.files import built_in_set, built_in_versions, is_file, parse_set
from regress.store import datasets, sets
from regress.store.database import Database

SetReference = str | Path | ParameterSet
DEFAULT_SET = "recommended"


class _LongChain(Exception):
    """Passes the files of a chain by, so that the message does not name them all."""


class Base:
    def __init__(self, db: str | os.PathLike[str] | None = None) -> None:
        """The database is `db`, else $REGRESS_DB, else regress.db. First use creates it, with the starter data."""
        self._database = Database(db or os.environ.get("REGRESS_DB") or "regress.db")

    def parameter_set(self, reference: SetReference) -> ParameterSet:
        """A built-in or fitted set by its name (`co2-decane`, `co2-decane@2`), or a set from its TOML or JSON file."""
        return self._find_set(reference, Path())

    def _holdings(self) -> Holdings:
        with self._database.reading() as connection:
            return datasets.holdings(connection)

    def _catalogue(self) -> Catalogue:
        if not self._database.exists:
            return Catalogue()
        with self._database.reading() as connection:
            return datasets.catalogue(connection)

    def _select(self, keys: Mapping[str, Any], with_excluded: bool = False) -> list[Point]:
        return validate(Selector, keys).select(self._holdings(), with_excluded)

    def _find_set(self, reference: SetReference, folder: Path, within: tuple[Path, ...] = ()) -> ParameterSet:
        """The set also knows the database's own components. `within` are the files that have it as a base."""
        own = tuple(set(self._catalogue()) - set(built_in()))
        if isinstance(reference, ParameterSet):
            found = reference
        elif is_file(reference) or str(reference).lower().endswith(".json"):
            path = folder / reference
            if len(within) == BASES:
                raise _LongChain
            with located(path):
                table = read_json(path) if path.suffix.lower() == ".json" else read_toml(path)
                if path.resolve() in within:
                    raise InputError("is its own base. Name another set as the base.")
                chain = (*within, path.resolve())
                try:
                    found = parse_set(
                        table, path.name, lambda base: self._find_set(base, path.parent, chain), own, True
                    )
                except _LongChain:
                    if within:
                        raise
                    advice = "Make one file of a part of it, with `regress params export`."
                    raise InputError(f"its chain of bases has more than {BASES} files, the limit. {advice}") from None
        else:
            found = self._named_set(str(reference))
        known = {component.name: component for component in (*own, *found.components)}
        return replace(found, components=tuple(known[name] for name in sorted(known))) if own else found

    def _named_set(self, name: str) -> ParameterSet:
        names = list(built_in_versions())
        if name in names:
            return built_in_set(name)
        if self._database.exists:
            with self._database.reading() as connection:
                if found := sets.find_set(connection, name):
                    return found
                names += [entry["name"] for entry in sets.list_sets(connection)]
        raise InputError(f"there is no parameter set {name!r}.{suggestion(name, names)} See `regress params list`.")
