"""Compilation of scalar loops, where NumPy's overhead would dominate a solve."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk where that can be written. Numba loads no sooner."""
    return cast(Function, _Kernel(function))


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)

    @cached_property
    def compiled(self) -> Any:
        import numba

        scope = self.function.__globals__
        for name in self.function.__code__.co_names:  # compiled code can call only compiled code
            if isinstance(called := scope.get(name), _Kernel):
                scope[name] = called.compiled
        try:
            return numba.njit(cache=True, error_model="numpy")(self.function)
        except RuntimeError:  # no folder for the cache
            return numba.njit(error_model="numpy")(self.function)
