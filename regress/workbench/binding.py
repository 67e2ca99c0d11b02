"""Plain functions as methods. A function's module is imported at its first use, so a command loads only its own."""

import inspect
from collections.abc import Callable
from functools import cached_property, wraps
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from regress.core.jobs import checkpoint
from regress.workbench.workspace import Workspace

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class _Unloaded:
    """Stands for a module of this package. Each attribute stands for one of its functions."""

    def __init__(self, module: str) -> None:
        self._module = f"{__package__}.{module}"

    def __getattr__(self, name: str) -> tuple[str, str]:
        return self._module, name


def unloaded_modules() -> dict[str, _Unloaded]:
    return {module.name: _Unloaded(module.name) for module in iter_modules([str(Path(__file__).parent)])}


def method(
    function: Callable[Concatenate[Workspace, Arguments], Returned],
) -> Callable[Concatenate[Any, Arguments], Returned]:
    """The function of an unloaded module, with its signature and its docstring, on the instance's workspace."""
    return cast(Any, _Method(*cast(Any, function)))  # type: ignore[no-any-return]


class _Method:
    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name

    def __get__(self, bench: object, owner: type | None = None) -> Any:
        return self._function.__get__(bench, owner)

    @cached_property
    def _function(self) -> Any:
        plain = getattr(import_module(self._module), self._name)

        @wraps(plain)
        def bound(self: Any, *arguments: Any, **keywords: Any) -> Any:
            checkpoint()
            return plain(self._space, *arguments, **keywords)

        signature = inspect.signature(plain)
        itself, (_, *others) = (
            inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD),
            signature.parameters.values(),
        )
        vars(bound)["__signature__"] = signature.replace(parameters=[itself, *others])
        bound.__module__, bound.__qualname__ = "regress.workbench.facade", f"Workbench.{self._name}"
        return bound
