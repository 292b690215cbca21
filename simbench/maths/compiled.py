"""The decorator for per-sample kernels, and the small-matrix operations that they share.

A kernel is a function that numba compiles. numba takes seconds to compile a slice assignment or a
linear-algebra call, and a tenth of that for a loop. Kernels therefore use the loops below, which do
not check that shapes agree.
"""

import gc
import logging
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from simbench.signals import Array

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_SHARED_SOURCES = [zlib.crc32(p.read_bytes()) for p in sorted(Path(__file__).parent.glob("*.py"))]


def kernel(function: Function) -> Function:
    """Compile a function with numba on first use, as a decorator.

    The code is cached beside the source or, failing that, in the user's cache. It is compiled anew
    when the function's file or any file of `simbench.maths` changes.

    Args:
        function: One that numba can compile in nopython mode.

    Returns:
        The compiled function, callable from Python and from other kernels. As in numpy, a division
        by zero in it raises nothing.
    """
    return _compiled(function, _nrt=True, forceinline=False)


def lean_kernel(function: Function) -> Function:
    """Compile, as `kernel` does, a function that only fills in the arrays that it is given.

    Neither it nor its parts may make an array, and numba refuses one that does. In return, numba
    counts no references to arrays and inlines the parts, which can halve the time.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: bool) -> Function:
    try:
        compiled = numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # neither place is writable
        compiled = numba.njit(**_OPTIONS, **options)(function)
    # numba watches only the kernel's own file, and would go on using an old copy of a shared piece.
    with suppress(AttributeError):
        index = compiled._cache._cache_file
        index._source_stamp = index._source_stamp, _SHARED_SOURCES
        compiled._cache.load_overload = partial(_load_cached, compiled._cache._load_overload)
    return cast(Function, compiled)


def _load_cached(load: Callable[[Any, Any], Any], signature: Any, context: Any) -> Any:
    """Load a kernel's code without first setting up numba's compiler, which takes half a second."""
    rtsys.initialize(context)
    return load(signature, context)


def part(function: Function) -> Function:
    """Make a function callable from kernels, as a decorator. It compiles quicker than a kernel.

    Args:
        function: One that numba can compile in nopython mode.

    Returns:
        The function. Called from Python, it is plain Python.
    """
    return cast(Function, register_jitable(**_OPTIONS)(function))


class _Compilations(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow, and spares it the garbage collector's work."""

    announced = False
    callbacks: ClassVar[list[Callable[[], None]]] = []
    _was_collecting: ClassVar[list[bool]] = []

    def on_start(self, started: Any) -> None:
        """Pause the garbage collector, and announce the first of simbench's own compilations."""
        self._was_collecting.append(gc.isenabled())
        gc.disable()
        module = started.data["dispatcher"].__module__ or ""
        if not self.announced and module.startswith("simbench"):
            self.announced = True
            logging.getLogger(__name__).info("Compiling kernels; later runs reuse them.")
            for callback in self.callbacks:
                callback()

    def on_end(self, ended: Any) -> None:
        """Put the garbage collector back as it was."""
        if self._was_collecting and self._was_collecting.pop():
            gc.enable()


event.register("numba:compile", _Compilations())


@contextmanager
def on_first_compilation(callback: Callable[[], None]) -> Iterator[None]:
    """Watch, within a `with` block, for the first of simbench's kernels that has to be compiled.

    Args:
        callback: Called as that compilation starts. It is not called if every kernel comes from the
            cache, or if this process had compiled one before the block.

    Yields:
        Nothing.
    """
    _Compilations.callbacks.append(callback)
    try:
        yield
    finally:
        _Compilations.callbacks.remove(callback)


@part
def identity(size: int) -> Array:
    """Return the identity matrix, (size, size)."""
    result = np.zeros((size, size))
    for i in range(size):
        result[i, i] = 1.0
    return result


@part
def vector(x: float, y: float, z: float) -> Array:
    """Return the array (x, y, z)."""
    result = np.empty(3)
    result[0], result[1], result[2] = x, y, z
    return result


@part
def dot(a: Array, b: Array) -> float:
    """Return the scalar product of the vectors a and b, of equal length."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def cross(a: Array, b: Array) -> Array:
    """Return a × b, for vectors of shape (3,)."""
    return vector(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@part
def add(a: Array, b: Array, scale: float) -> Array:
    """Return a + scale b, for vectors of equal length."""
    result = np.empty(len(a))
    for i in range(len(a)):
        result[i] = a[i] + scale * b[i]
    return result


@part
def scaled(a: Array, scale: float) -> Array:
    """Return the vector a times `scale`, as a new array."""
    result = np.empty(len(a))
    for i in range(len(a)):
        result[i] = scale * a[i]
    return result


@kernel
def apply(A: Array, x: Array) -> Array:
    """Return A x, (m,), for a matrix A, (m, n), and a vector x, (n,)."""
    result = np.zeros(A.shape[0])
    for i in range(A.shape[0]):
        for j in range(A.shape[1]):
            result[i] += A[i, j] * x[j]
    return result


@part
def transpose(A: Array) -> Array:
    """Return the transpose of the matrix A, as a new array."""
    result = np.empty((A.shape[1], A.shape[0]))
    for i in range(A.shape[0]):
        for j in range(A.shape[1]):
            result[j, i] = A[i, j]
    return result


@kernel
def product(A: Array, B: Array) -> Array:
    """Return the matrix product A B. Zeros in A cost nothing, which suits sparse Jacobians."""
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
    """Add `scale` times the matrix `block` to A in place, its first entry at (row, column)."""
    for i in range(block.shape[0]):
        for j in range(block.shape[1]):
            A[row + i, column + j] += scale * block[i, j]


@part
def put(x: Array, start: int, values: Array) -> None:
    """Copy `values` into the vector x, from `start` on."""
    for i in range(len(values)):
        x[start + i] = values[i]


@part
def assign(A: Array, values: Array) -> None:
    """Copy the matrix `values` into A, of the same shape."""
    for i in range(len(A)):
        put(A[i], 0, values[i])


@part
def quantised(values: Any, resolution: float) -> Any:
    """Round a number or an array to multiples of a resolution; one of zero changes nothing."""
    return np.rint(values / resolution) * resolution if resolution else values
