"""Lets a formula that is written for `Vec3`, `Mat3` and `Quat` take numpy arrays too."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np
from numba import extending

from simbench.maths.algebra import Mat3, Quat, Vec3, as_mat3, as_quat, as_vec3, store, value_class
from simbench.maths.compiled import OPTIONS, kernel, renamed
from simbench.signals import Array

Parameters = ParamSpec("Parameters")
Value = TypeVar("Value", covariant=True)

_SHAPES = {Vec3: (3,), Quat: (4,), Mat3: (3, 3)}
_READERS = {Vec3: as_vec3, Quat: as_quat, Mat3: as_mat3}


class Broadcasting(Protocol[Parameters, Value]):
    """A function that gives a value for values, and an array for arrays."""

    @overload
    def __call__(self, *values: Parameters.args, **named: Parameters.kwargs) -> Value: ...
    @overload
    def __call__(self, *arrays: Array) -> Array: ...


def broadcasting(formula: Callable[Parameters, Value]) -> Broadcasting[Parameters, Value]:
    """Make a formula of one or two values callable in three ways, as a decorator.

    Given values, it returns a value. Given arrays of their shapes, it returns an array. Given
    arrays with one more leading axis, of equal length, it returns a row for each of their rows. So
    a kernel, a tick in Python and a whole log all use the same function.
    """
    *kinds, result = get_type_hints(formula).values()
    signature, axes = inspect.signature(formula), len(_SHAPES[kinds[0]])

    @wraps(formula)
    def function(*arguments: Any, **named: Any) -> Any:
        if named:
            arguments = signature.bind(*arguments, **named).args
        if not isinstance(first := arguments[0], np.ndarray):
            if isinstance(first, kinds[0]):
                return cast(Any, formula)(*arguments)
            return function(*(np.asarray(argument, dtype=float) for argument in arguments))
        return (of_rows if first.ndim > axes else of_one)(*arguments)

    def in_a_kernel(first: Any, *_: Any) -> Any:
        if value_class(first):
            return formula
        return on_arrays[getattr(first, "ndim", axes) > axes]

    versions = _unary if len(kinds) == 1 else _binary
    on_arrays = versions(function, _SHAPES[result], *map(_READERS.get, kinds))
    of_one, of_rows = (kernel(renamed(each, formula)) for each in on_arrays)
    extending.overload(function, jit_options=OPTIONS, strict=False)(in_a_kernel)
    return cast(Broadcasting[Parameters, Value], function)


def _unary(function: Any, shape: tuple[int, ...], *readers: Any) -> list[Callable[..., Array]]:
    (read,) = readers

    def of_one(a: Array) -> Array:
        result = np.empty(shape)
        store(result, function(read(a)))
        return result

    def of_rows(a: Array) -> Array:
        result = np.empty((len(a), *shape))
        for i in range(len(a)):
            store(result[i], function(read(a[i])))
        return result

    return [of_one, of_rows]


def _binary(function: Any, shape: tuple[int, ...], *readers: Any) -> list[Callable[..., Array]]:
    read_a, read_b = readers

    def of_one(a: Array, b: Array) -> Array:
        result = np.empty(shape)
        store(result, function(read_a(a), read_b(b)))
        return result

    def of_rows(a: Array, b: Array) -> Array:
        if len(a) != len(b):
            raise ValueError("the arguments have different numbers of rows")
        result = np.empty((len(a), *shape))
        for i in range(len(a)):
            store(result[i], function(read_a(a[i]), read_b(b[i])))
        return result

    return [of_one, of_rows]
