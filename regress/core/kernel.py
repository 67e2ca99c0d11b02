"""Compilation of scalar loops, where NumPy's overhead would dominate a solve."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast
from zlib import crc32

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

        code, scope = self.function.__code__, self.function.__globals__
        used = [scope.get(name) for name in code.co_names]
        for name, entry in zip(code.co_names, used, strict=True):  # compiled code can call only compiled code
            if isinstance(entry, _Kernel):
                scope[name] = entry.compiled
        # Numba renews what it keeps only if this function's file changes, and not if a kernel or a constant of another
        # does. So those go into the name under which it is kept.
        called = (getattr(scope[name], "__qualname__", "") for name in code.co_names if name in scope)
        numbers = [entry for entry in (*used, *code.co_consts) if isinstance(entry, int | float)]
        self.function.__qualname__ += f"_{crc32(code.co_code + repr([*called, numbers]).encode()):08x}"
        try:
            return numba.njit(cache=True, error_model="numpy")(self.function)
        except RuntimeError:  # no folder for the cache
            return numba.njit(error_model="numpy")(self.function)
