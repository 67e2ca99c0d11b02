"""From what a set gives as its `model`, a place or a class, to the code that the set will hold."""

import sys
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from regress.core.code import PROGRAM, ModelCode, is_python_file, refusal
from regress.core.errors import InputError, suggestion
from regress.models.own.capture import captured, check_current, check_same
from regress.models.own.modules import file_text, module_file, own_imports
from regress.models.own.running import checked, explained, loaded, model_in
from regress.models.registry import FLUIDS

ENTRY_POINTS = "regress.models"


def named_code(model: str, folder: Path, allowed: bool) -> ModelCode:
    """`model` is file.py:Class, package.module:Class or an entry point. Unless `allowed`, nothing is imported."""
    place, _, name = (model if ":" in model else _entry_point(model)).rpartition(":")
    in_file = is_python_file(place)
    if not name.isidentifier() or place == PROGRAM or not (in_file or all(map(str.isidentifier, place.split(".")))):
        raise InputError(f'{model!r} names no class. Write "my_eos.py:MyClass" or "my_package.module:MyClass".')
    if in_file:
        path = folder / place
        place = (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()
    if not allowed:
        raise refusal(model, f"Read {'the file' if in_file else 'the installed module'} {place!r} first")
    if in_file:
        return _with_imports(place, name, file_text(Path(place)))
    with explained(place):
        module = import_module(place)
    return class_code(model_in(module, place, name))


def class_code(model: type) -> ModelCode:
    """The whole module of a class that can be imported, or else what the class needs of its script or notebook."""
    place, name = checked(model, model.__name__).__module__, model.__name__
    importable = place != PROGRAM and getattr(sys.modules.get(place), name, None) is model
    file = module_file(place) if importable else None
    if file and file.stem == "__init__":
        place += ".__init__"
    code = _with_imports(place, name, file_text(file)) if file else _with_imports(PROGRAM, name, captured(model))
    check_same(model, loaded(code))
    if file:
        check_current(model, loaded(code))
    return code


def is_outdated(code: ModelCode) -> bool:
    """Whether its place holds other code now. Finding a module may import its package, so the code must be allowed."""
    code.check_allowed()
    with suppress(InputError):  # it is gone, and so cannot be mistaken for what runs
        if code.place == PROGRAM:
            model = getattr(sys.modules[PROGRAM], code.name, None)
            return isinstance(model, type) and captured(model) != code.source
        with explained(code.place):
            file = Path(code.place) if is_python_file(code.place) else module_file(code.place)
        return file is not None and file_text(file) != code.source
    return False


def _with_imports(place: str, name: str, source: str) -> ModelCode:
    code = ModelCode(place, name, source, allowed=True)
    modules = [base.__module__ for base in loaded(code).__mro__] + [place] * (not is_python_file(place))
    with explained(place):
        return replace(code, imports=own_imports(source, place, {module.partition(".")[0] for module in modules}))


def _entry_point(model: str) -> str:
    offered = {entry.name: f"{entry.module}:{entry.attr}" for entry in entry_points(group=ENTRY_POINTS)}
    if model not in offered:
        names = [*FLUIDS, *offered]
        raise InputError(
            f'unknown model {model!r}.{suggestion(model, names)} Write base = "pr" to change a set, or model = one of '
            f'{", ".join(names)}, or your own as "my_eos.py:MyClass".'
        )
    return offered[model]
