"""Finding a parameter set by its name or its file."""

from dataclasses import replace
from pathlib import Path

from regress.core.components import built_in
from regress.core.errors import InputError, located, suggestion
from regress.core.limits import BASES
from regress.core.parameters import ParameterSet
from regress.core.toml import read_json, read_toml
from regress.sets.files import built_in_set, built_in_versions, is_file, parse_set
from regress.store import sets
from regress.workbench.workspace import Workspace

SetReference = str | Path | ParameterSet
DEFAULT_SET = "recommended"


class _LongChain(Exception):
    """Passes the files of a chain by, so that the message does not name them all."""


def parameter_set(space: Workspace, reference: SetReference) -> ParameterSet:
    """A built-in or fitted set by its name (`co2-decane`, `co2-decane@2`), or a set from its TOML or JSON file."""
    return find_set(space, reference, Path())


def find_set(space: Workspace, reference: SetReference, folder: Path, within: tuple[Path, ...] = ()) -> ParameterSet:
    """The set also knows the database's own components. `within` are the files that have it as a base."""
    own = tuple(set(space.catalogue()) - set(built_in()))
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
                found = parse_set(table, path.name, lambda base: find_set(space, base, path.parent, chain), own, True)
            except _LongChain:
                if within:
                    raise
                advice = "Make one file of a part of it, with `regress params export`."
                raise InputError(f"its chain of bases has more than {BASES} files, the limit. {advice}") from None
    else:
        found = _named_set(space, str(reference))
    known = {component.name: component for component in (*own, *found.components)}
    return replace(found, components=tuple(known[name] for name in sorted(known))) if own else found


def _named_set(space: Workspace, name: str) -> ParameterSet:
    names = list(built_in_versions())
    if name in names:
        return built_in_set(name)
    if space.database.exists:
        with space.database.reading() as connection:
            if found := sets.find_set(connection, name):
                return found
            names += [entry["name"] for entry in sets.list_sets(connection)]
    raise InputError(f"there is no parameter set {name!r}.{suggestion(name, names)} See `regress params list`.")
