"""Running the code that a set holds, and telling the user where in it an error arose."""

import inspect
import linecache
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from types import ModuleType

from regress.core.code import PROGRAM, ModelCode, is_python_file, text_digest
from regress.core.errors import InputError, Unsupported, suggestion
from regress.core.parameters import Symbol
from regress.models.fluid import Fluid
from regress.models.own.modules import module_digest

_COPY = "_regress_model_"  # begins the name of a module that is made from a set's text
_SUBJECTS = [(), *((kind,) * count for kind in ("component", "group") for count in (1, 2))]


def own_class(code: ModelCode, parts: Mapping[str, str]) -> type[Fluid]:
    """The class, if it still means by each symbol what the set does."""
    found = loaded(code)
    declared = found.symbols_of(parts)
    for name, held in code.symbols.items():
        if name not in declared or _meaning(declared[name]) != _meaning(held):
            raise InputError(f"{code} does not declare {name} as the set does. {_start_anew(code)}")
    return found


def described(code: ModelCode, parts: Mapping[str, str]) -> ModelCode:
    """With the symbols that the class declares."""
    found = loaded(code)
    with explained(code.place):
        is_plain = inspect.getattr_static(found, "symbols_of") is vars(Fluid)["symbols_of"]
        symbols = None if is_plain and not hasattr(found, "symbols") else found.symbols_of(parts)
    if not isinstance(symbols, Mapping):
        raise InputError(f'{code} lacks its symbols. Give it, for instance, symbols = usual_symbols("Tc", "Pc").')
    for name, symbol in symbols.items():
        if not (isinstance(name, str) and name.isidentifier() and isinstance(symbol, Symbol)):
            raise InputError(f'{code}: the symbol {name!r} is amiss. Write "b": Symbol(meaning, unit, subjects).')
        if symbol.subjects not in _SUBJECTS:
            choices = ", ".join(map(repr, _SUBJECTS))
            raise InputError(f"{code}: the subjects of {name} are {symbol.subjects!r}. Choose from {choices}.")
    return replace(code, symbols=dict(symbols))


def loaded(code: ModelCode) -> type[Fluid]:
    """The only way by which a set's code runs."""
    code.check_allowed()
    return _class(code.place, code.name, code.source, tuple(code.imports.items()), _start_anew(code))


def model_in(module: ModuleType, place: str, name: str) -> type[Fluid]:
    if (found := getattr(module, name, None)) is None:
        own = [key for key, entry in vars(module).items() if _is_model(entry) and entry.__module__ == module.__name__]
        hint = suggestion(name, own) or f" Its models are: {', '.join(own) or 'none'}."
        raise InputError(f"{place} has no class {name!r}.{hint}")
    return checked(found, f"{place}:{name}")


def checked(model: object, title: str) -> type[Fluid]:
    if not (isinstance(model, type) and issubclass(model, Fluid)):
        raise InputError(f"{title} is no model. Make it a subclass of regress.EquationOfState or ActivityModel.")
    if inspect.isabstract(model):
        raise InputError(f"{title} lacks the method {min(model.__abstractmethods__)}. Define it.")
    return model


@contextmanager
def explained(place: str) -> Iterator[None]:
    """An error in the code at that place becomes bad input, with the last of its lines that ran."""
    try:
        yield
    except Unsupported:
        raise
    except (Exception, SystemExit) as error:
        lines = [
            (place if module.startswith(_COPY) else frame.f_code.co_filename, number, frame.f_code.co_filename)
            for frame, number in traceback.walk_tb(error.__traceback__)
            for module in [str(frame.f_globals.get("__name__"))]
            if module.startswith(_COPY) or (place != PROGRAM and module.split(".")[0] == place.split(".")[0])
        ]
        problem = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and error.filename and error.lineno:
            lines.append((place if _COPY in error.filename else error.filename, error.lineno, error.filename))
            problem = f"{type(error).__name__}: {error.msg}"
        title, number, file = lines[-1] if lines else (place, 0, "")
        where = "the model" if title == PROGRAM else title + f", line {number}" * bool(number)
        raise InputError(f"{where}: {problem}\n    {linecache.getline(file, number).strip()}".rstrip()) from error


@contextmanager
def building(place: str, components: Sequence[str]) -> Iterator[None]:
    """A model that looks a component up in a table of its own, and does not find it, cannot describe that system."""
    try:
        with explained(place):
            yield
    except InputError as error:
        if isinstance(cause := error.__cause__, KeyError) and cause.args and cause.args[0] in components:
            raise Unsupported(f"the model has no {cause.args[0]} ({str(error).splitlines()[0]})") from None
        raise


@cache
def _class(place: str, name: str, source: str, imports: tuple[tuple[str, str], ...], remedy: str) -> type[Fluid]:
    for module, digest in imports:
        with explained(module):
            present = module_digest(module)
        if present != digest:
            problem = f"{place}:{name} imports {module}, which is missing or has changed since the set was made"
            raise InputError(f"{problem}. Put it back as it was. {remedy}")
    return model_in(_module(place, source), place, name)


@cache
def _module(place: str, source: str) -> ModuleType:
    """A module of its own for each text, so that two versions of a model can be used side by side."""
    module = ModuleType(_COPY + text_digest(place + source)[:16])
    module.__package__ = "" if is_python_file(place) else place.rpartition(".")[0]
    file = f"<{module.__name__}: {place}>"
    linecache.cache[file] = (len(source), None, [f"{line}\n" for line in source.split("\n")], file)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    with explained(place):
        exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    return module


def _is_model(entry: object) -> bool:
    return isinstance(entry, type) and issubclass(entry, Fluid)


def _meaning(symbol: Symbol) -> object:
    return symbol.unit, symbol.subjects, symbol.default, symbol.ordered


def _start_anew(code: ModelCode) -> str:
    return f'To go on with other code, write a set that has this one as its base, and model = "{code}".'
