"""A class from a script or a notebook, as the text of a module: its definition, and what that uses.

The whole script would not do, as running it again would run its fits.
"""

import ast
import inspect
import linecache
import symtable
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import isfinite
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from regress.core.code import PROGRAM
from regress.core.errors import InputError
from regress.core.parameters import Symbol

_REMEDY = "Put the model in a file of its own, and import it from there."
_PRELUDE = "import numpy\nimport regress"


class _Unwritable(Exception):
    pass


def captured(model: type) -> str:
    known: dict[str, object] = {}

    def statements(name: str, value: object) -> Iterator[str]:
        if name in known:
            if known[name] is not value:
                raise InputError(f"{model.__name__} uses two things called {name}. Define it again, after the later.")
            return
        known[name] = value
        if statement := _import(name, value):
            yield statement
        elif isinstance(value, type | FunctionType):
            if name != value.__name__:
                yield from statements(value.__name__, value)
                yield f"{name} = {value.__name__}"
                return
            text, scope = _definition(value), _scope(value)
            for used in dict.fromkeys(_free_names(symtable.symtable(text, name, "exec"))):
                if used in scope and used != name:
                    yield from statements(used, scope[used])
            yield f"\n{text}\n"
        else:
            try:
                yield f"{name} = {_literal(value)}"
            except _Unwritable:
                what = f"{name}, a {type(value).__name__}"
                raise InputError(f"{model.__name__} uses {what}, which cannot be stored with it. {_REMEDY}") from None

    lines = list(statements(model.__name__, model))
    imports = sorted(line for line in lines if line.startswith(("import ", "from ")))
    return "\n".join([_PRELUDE, *imports, "", *(line for line in lines if line not in imports)])


def check_same(given: type, rebuilt: type) -> None:
    """A class that was changed after its definition, or whose file was, is not the one that its text makes."""
    for name in dir(given):
        if not name.startswith(("__", "_abc")) and _trait(given, name) != _trait(rebuilt, name):
            raise InputError(
                f"{given.__name__}.{name} is not what the class's source makes it, and the source is what a fit "
                "stores. Define the class again, or reload its module, and set nothing on it afterwards."
            )


def check_current(given: type, rebuilt: type) -> None:
    """A class of a module runs as its file now stands, so nothing that it uses may differ from that."""
    if (live := dict(_workings(given, {}))) != (written := dict(_workings(rebuilt, {}))):
        name = min(name for name in live.keys() | written.keys() if live.get(name) != written.get(name))
        raise InputError(
            f"{name} is not what the file of {given.__module__} makes it, and the file is what a fit stores and runs. "
            "Reload the module after an edit. A number that is to change belongs among the symbols."
        )


def _workings(value: type | FunctionType, seen: dict[int, object]) -> Iterator[tuple[str, object]]:
    """The compiled code of a class or function, and the constants and other code of its module that it names."""
    seen[id(value)] = value
    found = {base.__name__: base for base in getattr(value, "__bases__", ())}
    for function in _functions(value):
        codes = list(_codes(function.__code__))
        constants = [[one for one in code.co_consts if not isinstance(one, CodeType)] for code in codes]
        yield function.__qualname__, ([(code.co_code, code.co_names) for code in codes], constants)
        scope = function.__globals__
        found |= {name: scope[name] for code in codes for name in code.co_names if name in scope}
    for name, entry in found.items():
        if not isinstance(entry, type | FunctionType):
            with suppress(_Unwritable):
                yield name, _literal(entry)
        elif entry.__module__ == value.__module__ and id(entry) not in seen:
            yield from _workings(entry, seen)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    yield from (inner for one in code.co_consts if isinstance(one, CodeType) for inner in _codes(one))


def _trait(model: type, name: str) -> object:
    """As much of an attribute as can be compared between two runs of one text."""
    if (entry := inspect.getattr_static(model, name, _Unwritable)) is _Unwritable:
        return "absent"
    with suppress(_Unwritable):
        if isinstance(entry, FunctionType):
            numbers = [one for one in entry.__code__.co_consts if isinstance(one, int | float)]
            return entry.__name__, _literal([numbers, entry.__defaults__, entry.__kwdefaults__])
        return _literal(entry)
    return None


def _import(name: str, value: object) -> str | None:
    """By a public name where there is one, as that outlasts a release."""
    if isinstance(value, ModuleType):
        return f"import {value.__name__}" + f" as {name}" * (name != value.__name__)
    own = getattr(value, "__name__", name)
    for module in ("regress", "numpy", getattr(value, "__module__", None)):
        home = sys.modules.get(module or "")
        if module != PROGRAM and getattr(home, "__spec__", None) and getattr(home, own, _Unwritable) is value:
            return f"from {module} import {own}" + f" as {name}" * (name != own)
    return None


def _functions(value: type | FunctionType) -> list[FunctionType]:
    """Those that its definition holds."""
    entries = vars(value).values() if isinstance(value, type) else [value]
    bare = (inspect.unwrap(getattr(entry, "fget", entry)) for entry in entries)
    return [one for one in bare if isinstance(one, FunctionType) and one.__qualname__.startswith(value.__qualname__)]


def _definition(value: type | FunctionType) -> str:
    """A notebook's class is found by its methods, since only they know their cell."""
    places = [(one.__code__.co_filename, one.__code__.co_firstlineno) for one in _functions(value)]
    if not places:
        with suppress(OSError, TypeError):
            places = [(inspect.getfile(value), inspect.getsourcelines(value)[1])]
    for file, line in places:
        lines = linecache.getlines(file)
        with suppress(SyntaxError):
            for node in ast.walk(ast.parse("".join(lines))):
                if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == value.__name__:
                    first = min(one.lineno for one in (node, *node.decorator_list))
                    if first <= line <= (last := node.end_lineno or first):
                        return ast.unparse(node) if node.col_offset else "".join(lines[first - 1 : last]).rstrip()
    raise InputError(f"the source of {value.__name__} cannot be found, and a fit must store it. {_REMEDY}")


def _scope(value: type | FunctionType) -> dict[str, Any]:
    scope = dict(vars(sys.modules[value.__module__])) if value.__module__ in sys.modules else {}
    for function in _functions(value):
        scope |= function.__globals__
    for function in _functions(value):
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        scope |= {name: cell.cell_contents for name, cell in cells}
    return scope | {base.__name__: base for base in getattr(value, "__bases__", ())}


def _free_names(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (one.get_name() for one in table.get_symbols() if one.is_global() and one.is_referenced())
    for inner in table.get_children():
        yield from _free_names(inner)


def _literal(value: object) -> str:
    match value:
        case np.ndarray() | np.generic() if value.dtype.kind in "biuf":
            plain = _literal(value.tolist())
            return f"numpy.array({plain})" if isinstance(value, np.ndarray) else plain
        case float() if not isfinite(value):
            return f'float("{value}")'
        case Symbol():
            return f"regress.Symbol({', '.join(map(_literal, vars(value).values()))})"
        case Mapping() if type(value) is dict:
            return f"{{{', '.join(f'{_literal(key)}: {_literal(entry)}' for key, entry in value.items())}}}"
        case list() | tuple() if type(value) in (list, tuple):
            entries = ", ".join(map(_literal, value))
            return f"[{entries}]" if isinstance(value, list) else f"({entries}{',' * (len(value) == 1)})"
    if value is None or type(value) in (bool, int, float, str):
        return repr(value)
    raise _Unwritable
