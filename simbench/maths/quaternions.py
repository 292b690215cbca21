"""Unit xyzw quaternions: as tuples within kernels, and as arrays of one or of many rows.

The array functions take a quaternion of shape (4,) or (n, 4), a vector of (3,) or (n, 3), and a
matrix of (3, 3) or (n, 3, 3). Their arguments have equally many rows. So the same code serves
one tick and a whole log.
"""

import math
from typing import TypeAlias

import numpy as np

from simbench.maths.compiled import kernel, part
from simbench.maths.triples import crossed, length, plus, times, triple
from simbench.settings import Vector3
from simbench.signals import Array

Quat: TypeAlias = tuple[float, float, float, float]


@part
def quad(values: Array, start: int) -> Quat:
    """Return the four entries of the vector `values` from index `start` on, as a tuple."""
    return values[start], values[start + 1], values[start + 2], values[start + 3]


@part
def store(values: Array, start: int, entries: tuple[float, ...]) -> None:
    """Copy a tuple into the vector `values`, from index `start` on."""
    for i in range(len(entries)):
        values[start + i] = entries[i]


@part
def chained(a: Quat, b: Quat) -> Quat:
    """Return the product a b: the rotation b, and then a."""
    u, v = (a[0], a[1], a[2]), (b[0], b[1], b[2])
    x, y, z = plus(plus(crossed(u, v), u, b[3]), v, a[3])
    return x, y, z, a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2]


@part
def inverse(q: Quat) -> Quat:
    """Return the opposite rotation."""
    return -q[0], -q[1], -q[2], q[3]


@part
def normalised(q: Quat) -> Quat:
    """Return the same rotation with a length of 1 and w ≥ 0."""
    scale = math.copysign(1 / math.sqrt(q[0] ** 2 + q[1] ** 2 + q[2] ** 2 + q[3] ** 2), q[3])
    return scale * q[0], scale * q[1], scale * q[2], scale * q[3]


@part
def rotated(q: Quat, v: Vector3) -> Vector3:
    """Return the vector v turned by q."""
    u = q[0], q[1], q[2]
    once = times(crossed(u, v), 2.0)
    return plus(plus(v, once, q[3]), crossed(u, once), 1.0)


@part
def about(axis: Vector3, angle: float) -> Quat:
    """Return the quaternion of a rotation by an angle, rad, about an axis of length 1."""
    x, y, z = times(axis, math.sin(angle / 2))
    return x, y, z, math.cos(angle / 2)


@part
def from_vector(v: Vector3) -> Quat:
    """Return the quaternion of a rotation vector (axis times angle, rad)."""
    angle = length(v)
    x, y, z = times(v, math.sin(angle / 2) / angle if angle > 1e-12 else 0.5)
    return x, y, z, math.cos(angle / 2)


@part
def to_vector(q: Quat) -> Vector3:
    """Return the rotation vector of q, at most π long."""
    u = q[0], q[1], q[2]
    sine = length(u)
    scale = 2 * math.atan2(sine, abs(q[3])) / sine if sine > 1e-12 else 2 / abs(q[3])
    return times(u, math.copysign(scale, q[3]))


@part
def from_matrix(R: Array) -> Quat:
    """Return the quaternion of the rotation matrix that R begins with, (3, 3) or (4, 4).

    It is built on its largest component (Shepperd, 1978), and has a length of 1 and w ≥ 0.
    """
    xx, yy, zz = R[0, 0], R[1, 1], R[2, 2]
    wx, wy, wz = R[2, 1] - R[1, 2], R[0, 2] - R[2, 0], R[1, 0] - R[0, 1]
    xy, xz, yz = R[1, 0] + R[0, 1], R[0, 2] + R[2, 0], R[2, 1] + R[1, 2]
    trace = xx + yy + zz
    if trace >= xx and trace >= yy and trace >= zz:
        return normalised((wx, wy, wz, 1.0 + trace))
    if xx >= yy and xx >= zz:
        return normalised((1.0 - trace + 2 * xx, xy, xz, wx))
    if yy >= zz:
        return normalised((xy, 1.0 - trace + 2 * yy, yz, wy))
    return normalised((xz, yz, 1.0 - trace + 2 * zz, wz))


@part
def store_matrix(R: Array, q: Quat) -> None:
    """Write into R, (3, 3), the rotation matrix of q, which may have any length but zero."""
    x, y, z, w = q
    s = 2.0 / (x * x + y * y + z * z + w * w)
    R[0, 0], R[0, 1], R[0, 2] = 1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)
    R[1, 0], R[1, 1], R[1, 2] = s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)
    R[2, 0], R[2, 1], R[2, 2] = s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)


@kernel
def compose(a: Array, b: Array, invert_b: bool) -> Array:
    """Return the unit quaternions a b, or a b⁻¹, with w ≥ 0. Neither need have a length of 1."""
    result = np.empty(a.shape)
    out, first, second = result.reshape(-1), a.ravel(), b.ravel()
    for i in range(0, len(out), 4):
        right = inverse(quad(second, i)) if invert_b else quad(second, i)
        store(out, i, normalised(chained(quad(first, i), right)))
    return result


@kernel
def rotate(quats: Array, vectors: Array, backward: bool) -> Array:
    """Return the vectors turned by the quaternions, or by their inverses."""
    result = np.empty(vectors.shape)
    out, q, v = result.reshape(-1), quats.ravel(), vectors.ravel()
    for row in range(len(out) // 3):
        turn = normalised(quad(q, 4 * row))
        store(out, 3 * row, rotated(inverse(turn) if backward else turn, triple(v, 3 * row)))
    return result


@kernel
def verticals(quats: Array) -> Array:
    """Return the world's z axis in the frames whose orientations are the quaternions."""
    result = np.empty(quats.shape[:-1] + (3,))  # noqa: RUF005 (numba cannot unpack here)
    out, q = result.reshape(-1), quats.ravel()
    for row in range(len(out) // 3):
        store(out, 3 * row, rotated(inverse(normalised(quad(q, 4 * row))), (0.0, 0.0, 1.0)))
    return result


@kernel
def of_vectors(vectors: Array) -> Array:
    """Return the quaternions of rotation vectors."""
    result = np.empty(vectors.shape[:-1] + (4,))  # noqa: RUF005
    out, v = result.reshape(-1), vectors.ravel()
    for row in range(len(out) // 4):
        store(out, 4 * row, from_vector(triple(v, 3 * row)))
    return result


@kernel
def as_vectors(quats: Array) -> Array:
    """Return the rotation vectors of quaternions, each at most π long."""
    result = np.empty(quats.shape[:-1] + (3,))  # noqa: RUF005
    out, q = result.reshape(-1), quats.ravel()
    for row in range(len(out) // 3):
        store(out, 3 * row, to_vector(quad(q, 4 * row)))
    return result


@kernel
def of_matrices(matrices: Array) -> Array:
    """Return the quaternions of rotation matrices."""
    result = np.empty(matrices.shape[:-2] + (4,))  # noqa: RUF005
    out, R = result.reshape(-1), matrices.ravel().reshape(-1, 3, 3)
    for row in range(len(R)):
        store(out, 4 * row, from_matrix(R[row]))
    return result


@kernel
def crosses(a: Array, b: Array) -> Array:
    """Return the cross products a × b of vectors."""
    result = np.empty(a.shape)
    out, first, second = result.reshape(-1), a.ravel(), b.ravel()
    for i in range(0, len(out), 3):
        store(out, i, crossed(triple(first, i), triple(second, i)))
    return result
