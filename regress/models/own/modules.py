"""The text of a user's Python files and modules, and which others of theirs it imports."""

import ast
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, find_spec, resolve_name
from pathlib import Path

from regress.core.code import is_python_file, text_digest
from regress.core.errors import InputError

_MOST_BYTES = 1_000_000
_INSTALLED = {"site-packages", "dist-packages"}


def file_text(path: Path) -> str:
    try:
        if not path.is_file():
            raise InputError(f"there is no file {path}. Check its path, which is relative to the set's file.")
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path} has more than 1 MB, the limit for a model. Keep its numbers in the set.")
        return decode_source(path.read_bytes())
    except (OSError, SyntaxError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read: {error}. Save it as UTF-8 text.") from None


def module_file(name: str) -> Path | None:
    """If it is Python text. Finding a module imports the packages above it."""
    spec = _spec(name)
    return Path(spec.origin) if spec and spec.origin and is_python_file(spec.origin) else None


def module_digest(name: str) -> str | None:
    """A module that is imported goes on running its old text after an edit, so it keeps its digest until reloaded."""
    spec, file = _spec(name), module_file(name)
    return vars(spec).setdefault("regress_digest", text_digest(file_text(file))) if spec and file else None


def own_imports(source: str, place: str, packages: Collection[str]) -> dict[str, str]:
    """The digest of each module that the text needs, directly or not, and that is in `packages` or not installed."""
    found: dict[str, str] = {}
    pending = list(_imported(source, "" if is_python_file(place) else place.rpartition(".")[0]))
    while pending:
        top = (name := pending.pop()).partition(".")[0]
        if name in (place, *found) or top in ("regress", *sys.stdlib_module_names) or not (file := module_file(name)):
            continue
        if top in packages or _INSTALLED.isdisjoint(file.parts):
            found[name] = str(module_digest(name))
            pending += _imported(file_text(file), name if file.stem == "__init__" else name.rpartition(".")[0])
    return dict(sorted(found.items()))


def _spec(name: str) -> ModuleSpec | None:
    with suppress(ImportError, ValueError):
        return find_spec(name)
    return None


def _imported(source: str, package: str) -> Iterator[str]:
    """Names that may be of modules."""
    with suppress(SyntaxError):  # of a module that is named and never imported
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                for parts in (alias.name.split(".") for alias in node.names):
                    yield from (".".join(parts[: n + 1]) for n in range(len(parts)))
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    module = resolve_name("." * node.level + (node.module or ""), package)
                    yield from (module, *(f"{module}.{alias.name}" for alias in node.names))
