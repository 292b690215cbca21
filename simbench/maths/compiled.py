"""The decorator for per-sample kernels, and the small-matrix operations that they share.

numba takes seconds to compile a slice assignment or a linear-algebra call, and a tenth of that
for a loop. Kernels therefore use the loops below.
"""

import gc
import logging
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from simbench.signals import Array

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_SHARED_SOURCES = [zlib.crc32(p.read_bytes()) for p in sorted(Path(__file__).parent.glob("*.py"))]


def kernel(function: Function) -> Function:
    """Compile on first use, and cache beside the source or, failing that, in the user's cache."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither place is writable
        compiled = numba.njit(**_OPTIONS)(function)
    # numba watches only the kernel's own file, and would go on using an old copy of a shared piece.
    with suppress(AttributeError):
        index = compiled._cache._cache_file
        index._source_stamp = index._source_stamp, _SHARED_SOURCES
    return cast(Function, compiled)


def part(function: Function) -> Function:
    """A piece of kernels, quicker to compile than one. Called from Python, it is plain Python."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


class _Compilations(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow, and spares it the garbage collector's work."""

    announced = False
    callbacks: ClassVar[list[Callable[[], None]]] = []
    _was_collecting: ClassVar[list[bool]] = []

    def on_start(self, started: Any) -> None:
        self._was_collecting.append(gc.isenabled())
        gc.disable()
        if not self.announced and started.data["dispatcher"].__module__.startswith("simbench"):
            self.announced = True
            logging.getLogger(__name__).info("Compiling kernels; later runs reuse them.")
            for callback in self.callbacks:
                callback()

    def on_end(self, ended: Any) -> None:
        if self._was_collecting and self._was_collecting.pop():
            gc.enable()


event.register("numba:compile", _Compilations())


@contextmanager
def on_first_compilation(callback: Callable[[], None]) -> Iterator[None]:
    _Compilations.callbacks.append(callback)
    try:
        yield
    finally:
        _Compilations.callbacks.remove(callback)


@part
def identity(size: int) -> Array:
    result = np.zeros((size, size))
    for i in range(size):
        result[i, i] = 1.0
    return result


@part
def vector(x: float, y: float, z: float) -> Array:
    result = np.empty(3)
    result[0], result[1], result[2] = x, y, z
    return result


@part
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def cross(a: Array, b: Array) -> Array:
    return vector(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@part
def add(a: Array, b: Array, scale: float) -> Array:
    """a + scale b, for vectors."""
    result = np.empty(len(a))
    for i in range(len(a)):
        result[i] = a[i] + scale * b[i]
    return result


@part
def scaled(a: Array, scale: float) -> Array:
    result = np.empty(len(a))
    for i in range(len(a)):
        result[i] = scale * a[i]
    return result


@kernel
def apply(A: Array, x: Array) -> Array:
    """A x."""
    result = np.zeros(A.shape[0])
    for i in range(A.shape[0]):
        for j in range(A.shape[1]):
            result[i] += A[i, j] * x[j]
    return result


@part
def transpose(A: Array) -> Array:
    result = np.empty((A.shape[1], A.shape[0]))
    for i in range(A.shape[0]):
        for j in range(A.shape[1]):
            result[j, i] = A[i, j]
    return result


@kernel
def product(A: Array, B: Array) -> Array:
    """A B. Zeros in A cost nothing, which suits sparse Jacobians."""
    result = np.zeros((A.shape[0], B.shape[1]))
    for i in range(A.shape[0]):
        for k in range(A.shape[1]):
            a = A[i, k]
            if a != 0.0:
                for j in range(B.shape[1]):
                    result[i, j] += a * B[k, j]
    return result


@part
def add_block(A: Array, row: int, column: int, block: Array, scale: float) -> None:
    """Add `scale` times `block` to A, with its first entry at (row, column)."""
    for i in range(block.shape[0]):
        for j in range(block.shape[1]):
            A[row + i, column + j] += scale * block[i, j]


@part
def put(x: Array, start: int, values: Array) -> None:
    """Copy `values` into the vector x, from `start` on."""
    for i in range(len(values)):
        x[start + i] = values[i]
