"""Three-vectors, 3 × 3 matrices and quaternions as values, with the operators of their equations.

They are named tuples, so a kernel keeps them in registers: `(z - z_previous) / T` allocates
nothing. `as_vec3`, `as_mat3` and `as_quat` read one out of an array, and `store` writes one back.
The same code runs as plain Python.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numba.extending import overload

from simbench.maths.compiled import OPTIONS, part
from simbench.signals import GRAVITY, Array


class Vec3(NamedTuple):
    """A vector with `+` and `-`, and with `*` and `/` by a number."""

    x: float
    y: float
    z: float

    def __add__(self, other: Vec3) -> Vec3:  # type: ignore[override]
        return Vec3(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: Vec3) -> Vec3:
        return Vec3(self.x - other.x, self.y - other.y, self.z - other.z)

    def __neg__(self) -> Vec3:
        return Vec3(-self.x, -self.y, -self.z)

    def __mul__(self, scale: float) -> Vec3:  # type: ignore[override]
        return Vec3(self.x * scale, self.y * scale, self.z * scale)

    def __truediv__(self, divisor: float) -> Vec3:
        return self * (1 / divisor)

    def __rmul__(self, scale: float) -> Vec3:  # type: ignore[override]
        return self * scale


Operand = TypeVar("Operand", "Vec3", "Mat3")


class Mat3(NamedTuple):
    """A matrix whose rows are x, y and z. It has the operators of `Vec3`, and `@`."""

    x: Vec3
    y: Vec3
    z: Vec3

    def __add__(self, other: Mat3) -> Mat3:  # type: ignore[override]
        return Mat3(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: Mat3) -> Mat3:
        return Mat3(self.x - other.x, self.y - other.y, self.z - other.z)

    def __neg__(self) -> Mat3:
        return Mat3(-self.x, -self.y, -self.z)

    def __mul__(self, scale: float) -> Mat3:  # type: ignore[override]
        return Mat3(self.x * scale, self.y * scale, self.z * scale)

    def __truediv__(self, divisor: float) -> Mat3:
        return self * (1 / divisor)

    def __matmul__(self, other: Operand) -> Operand:
        if isinstance(other, Vec3):
            return _times_vector(self, other)
        return _times_matrix(self, other)

    def __rmul__(self, scale: float) -> Mat3:  # type: ignore[override]
        return self * scale


# Without this, one of numpy's numbers times a Vec3 would be an array.
Vec3.__array_ufunc__ = Mat3.__array_ufunc__ = None  # type: ignore[attr-defined]


class Quat(NamedTuple):
    """A quaternion, in the order xyzw. `simbench.maths.rotations` has its operations."""

    x: float
    y: float
    z: float
    w: float


ZERO = Vec3(0.0, 0.0, 0.0)
E_X, E_Y, E_Z = Vec3(1.0, 0.0, 0.0), Vec3(0.0, 1.0, 0.0), Vec3(0.0, 0.0, 1.0)
IDENTITY = Mat3(E_X, E_Y, E_Z)
GRAVITY_VECTOR = Vec3(0.0, 0.0, -GRAVITY)
"""The acceleration of free fall, −g e_z."""


@part
def as_vec3(values: Array | Vec3) -> Vec3:
    """Read the first three entries of an array."""
    return Vec3(values[0], values[1], values[2])


@part
def as_quat(values: Array) -> Quat:
    """Read the first four entries of an array."""
    return Quat(values[0], values[1], values[2], values[3])


@part
def as_mat3(A: Array | Mat3) -> Mat3:
    """Read the upper left 3 × 3 entries of an array."""
    return Mat3(as_vec3(A[0]), as_vec3(A[1]), as_vec3(A[2]))


def store(target: Array, value: Vec3 | Quat | Mat3 | Array) -> None:
    """Copy a value or an array into an array of the same shape, or into such a view of one.

    It stands for `target[:] = value`, which numba takes seconds to compile. In a kernel the shapes
    are not checked.
    """
    target[:] = value


@part
def as_array(*vectors: Vec3) -> Array:
    """Put vectors end to end in a new array."""
    result = np.empty(3 * len(vectors))
    for k in range(len(vectors)):
        store(result[3 * k : 3 * k + 3], vectors[k])
    return result


@part
def dot(a: Vec3, b: Vec3) -> float:
    """Return the scalar product a · b."""
    return a.x * b.x + a.y * b.y + a.z * b.z


@part
def norm(a: Vec3) -> float:
    """Return the length |a|."""
    return math.sqrt(dot(a, a))


@part
def outer(a: Vec3, b: Vec3) -> Mat3:
    """Return a bᵀ."""
    return Mat3(a.x * b, a.y * b, a.z * b)


@part
def diagonal(a: Vec3) -> Mat3:
    """Return the matrix with a on its diagonal."""
    return Mat3(a.x * E_X, a.y * E_Y, a.z * E_Z)


@part
def transpose(A: Mat3) -> Mat3:
    """Return Aᵀ."""
    return Mat3(Vec3(A.x.x, A.y.x, A.z.x), Vec3(A.x.y, A.y.y, A.z.y), Vec3(A.x.z, A.y.z, A.z.z))


def _times_vector(A: Mat3, v: Vec3) -> Vec3:
    return Vec3(dot(A.x, v), dot(A.y, v), dot(A.z, v))


def _times_matrix(A: Mat3, B: Mat3) -> Mat3:
    B_T = transpose(B)
    return Mat3(B_T @ A.x, B_T @ A.y, B_T @ A.z)


# The rest teaches numba the operators and `store`. Each function is given the types of a call's
# arguments, and returns the code to compile for them, or None if they are not ours.


def value_class(numba_type: Any) -> type | None:
    """Return `Vec3`, `Mat3` or `Quat` if numba's type stands for that, and otherwise None."""
    found = getattr(numba_type, "instance_class", None)
    return found if found in (Vec3, Mat3, Quat) else None


def _teach(method: str, *operators: Callable[..., Any]) -> None:
    """Compile these operators as the method of their left operand."""

    def choose(left: Any, *_: Any) -> Any:
        return getattr(left.instance_class, method) if value_class(left) in (Vec3, Mat3) else None

    for each in operators:
        overload(each, jit_options=OPTIONS, strict=False)(choose)


_teach("__add__", operator.add, operator.iadd)
_teach("__sub__", operator.sub, operator.isub)
_teach("__mul__", operator.mul)
_teach("__truediv__", operator.truediv)
_teach("__neg__", operator.neg)


@overload(operator.mul, jit_options=OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _number_first(scale: Any, value: Any) -> Any:
    return _scaled if value_class(value) in (Vec3, Mat3) else None


def _scaled(scale: float, value: Operand) -> Operand:
    return value * scale


@overload(operator.matmul, jit_options=OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _matmul(left: Any, right: Any) -> Any:
    products: dict[Any, Any] = {(Mat3, Vec3): _times_vector, (Mat3, Mat3): _times_matrix}
    return products.get((value_class(left), value_class(right)))


@overload(store, jit_options=OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _store(target: Any, value: Any) -> Any:
    return _store_entries if target.ndim == 1 else _store_rows


def _store_entries(target: Array, value: Array) -> None:
    for i in range(len(value)):
        target[i] = value[i]


def _store_rows(target: Array, value: Array) -> None:
    for i in range(len(value)):
        row = value[i]
        for j in range(len(row)):
            target[i, j] = row[j]
