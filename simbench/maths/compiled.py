"""Compiles the work that is done at every sample, with numba, and caches the result.

The cache saves the half minute that a first run spends compiling. Keeping it fresh is the only use
of numba's internals; should they change, kernels go uncached and stay right.
"""

import logging
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"error_model": "numpy"}  # a division by zero gives infinity, and raises nothing


def kernel(function: Function) -> Function:
    """Compile a function with numba on first use, as a decorator.

    The code is cached beside the source or, failing that, in the user's cache. It is compiled anew
    after a change to the function's file, to a constant that the file imports, or to a module of
    simbench from which it imports.

    Args:
        function: One that numba can compile in nopython mode.

    Returns:
        The compiled function, callable from Python and from other kernels. As in numpy, a division
        by zero in it raises nothing.
    """
    try:
        compiled = numba.njit(cache=True, **OPTIONS)(function)
        # numba watches only the kernel's own file, though it compiles in all that the file imports.
        index = compiled._cache._cache_file
        index._source_stamp = index._source_stamp, _checksum_of_imports(function.__module__)
    except (RuntimeError, AttributeError):  # no folder is writable, or numba's cache has changed
        return cast(Function, numba.njit(**OPTIONS)(function))
    return cast(Function, compiled)


def part(function: Function) -> Function:
    """Make a function callable from kernels, as a decorator. It compiles quicker than a kernel.

    Args:
        function: One that numba can compile in nopython mode.

    Returns:
        The function. Called from Python, it is plain Python.
    """
    return cast(Function, register_jitable(**OPTIONS)(function))


def renamed(function: Function, after: Callable[..., Any]) -> Function:
    """Name a generated function after the one that it wraps, so that it has a cache of its own."""
    function.__module__ = after.__module__
    function.__qualname__ = f"{after.__module__}.{after.__qualname__}.{function.__name__}"
    return function


@cache
def _checksum_of_imports(module_name: str) -> int:
    """Cover a module's source and constants, and those of simbench's modules that it imports."""
    checksum, waiting, seen = 0, [module_name], {module_name}
    while waiting:
        if module := sys.modules.get(waiting.pop()):
            for content in _contents(module):
                checksum = zlib.crc32(content, checksum)
            imported = sorted(set(_imported_from_simbench(module)) - seen)
            waiting += imported
            seen.update(imported)
    return checksum


def _contents(module: ModuleType) -> Iterator[bytes]:
    with suppress(AttributeError, OSError):  # a notebook has no file
        yield Path(module.__file__ or "").read_bytes()
    for name, value in vars(module).items():
        if name.isupper() and _is_numeric(value):
            yield repr(value).encode()


def _is_numeric(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_numeric, value))
    return isinstance(value, int | float | slice | np.ndarray)


def _imported_from_simbench(module: ModuleType) -> Iterator[str]:
    for value in vars(module).values():
        home = value if isinstance(value, ModuleType) else sys.modules.get(_module_name(value))
        # A package's namespace depends on which of its modules happen to be loaded.
        if home and home.__name__.startswith("simbench.") and not hasattr(home, "__path__"):
            yield home.__name__


def _module_name(value: object) -> str:
    return str(getattr(value, "__module__", ""))


class FirstCompilation(event.Listener):  # type: ignore[misc]
    """Calls back once, when numba first has to compile a function of simbench."""

    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback: Callable[[], None] | None = callback

    def on_start(self, started: Any) -> None:
        """Call back, if this is that compilation."""
        if self._callback and _module_name(started.data["dispatcher"]).startswith("simbench"):
            callback, self._callback = self._callback, None
            callback()

    def on_end(self, ended: Any) -> None:
        """Do nothing."""


_announce = partial(logging.getLogger(__name__).info, "Compiling kernels; later runs reuse them.")
event.register("numba:compile", FirstCompilation(_announce))
