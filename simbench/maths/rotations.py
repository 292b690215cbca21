"""Rotations as matrices, rotation vectors and xyzw quaternions, one at a time.

A matrix has the shape (3, 3) and a quaternion (4,). A rotation vector, (3,), is the axis times the
angle in radians. For whole logs, use `scipy.spatial.transform.Rotation`.
"""

import math

import numpy as np

from simbench.maths.compiled import add_block, cross, dot, identity, kernel, part, product, vector
from simbench.signals import Array


@kernel
def skew(v: Array) -> Array:
    """Return the matrix S, (3, 3), with S x = v × x."""
    S = np.zeros((3, 3))
    S[2, 1], S[0, 2], S[1, 0] = v[0], v[1], v[2]
    S[1, 2], S[2, 0], S[0, 1] = -v[0], -v[1], -v[2]
    return S


@kernel
def matrix_from_quat(quat_xyzw: Array) -> Array:
    """Return the rotation matrix of an xyzw quaternion, which may have any length but zero."""
    x, y, z, w = quat_xyzw[0], quat_xyzw[1], quat_xyzw[2], quat_xyzw[3]
    s = 2.0 / (x * x + y * y + z * z + w * w)
    R = np.empty((3, 3))
    R[0, 0], R[0, 1], R[0, 2] = 1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)
    R[1, 0], R[1, 1], R[1, 2] = s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)
    R[2, 0], R[2, 1], R[2, 2] = s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)
    return R


@kernel
def quat_from_matrix(R: Array) -> Array:
    """Return the unit xyzw quaternion of the rotation matrix R, with w ≥ 0.

    It is built on its largest component (Shepperd, 1978).
    """
    quat = np.empty(4)
    trace = R[0, 0] + R[1, 1] + R[2, 2]
    i = 0 if R[0, 0] >= R[1, 1] else 1
    i = i if R[i, i] >= R[2, 2] else 2
    if trace >= R[i, i]:
        quat[0], quat[1], quat[2] = R[2, 1] - R[1, 2], R[0, 2] - R[2, 0], R[1, 0] - R[0, 1]
        quat[3] = 1.0 + trace
    else:
        j, k = (i + 1) % 3, (i + 2) % 3
        quat[i], quat[j], quat[k] = 1.0 - trace + 2 * R[i, i], R[j, i] + R[i, j], R[k, i] + R[i, k]
        quat[3] = R[k, j] - R[j, k]
    norm = math.copysign(math.sqrt(dot(quat, quat)), quat[3])
    for n in range(4):
        quat[n] /= norm
    return quat


@kernel
def exp(rotation_vector: Array) -> Array:
    """Return the rotation matrix of a rotation vector."""
    angle = math.sqrt(dot(rotation_vector, rotation_vector))
    scale = math.sin(angle / 2) / angle if angle > 1e-12 else 0.5
    quat = np.empty(4)
    for i in range(3):
        quat[i] = scale * rotation_vector[i]
    quat[3] = math.cos(angle / 2)
    return matrix_from_quat(quat)


@kernel
def log(R: Array) -> Array:
    """Return the rotation vector of the rotation matrix R, at most π long."""
    q = quat_from_matrix(R)
    sine = math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2])
    scale = 2 * math.atan2(sine, q[3]) / sine if sine > 1e-12 else 2.0
    return vector(scale * q[0], scale * q[1], scale * q[2])


@part
def left_jacobian(rotation_vector: Array) -> Array:
    """Return J, (3, 3), with exp(φ + δ) ≈ exp(J δ) exp(φ) for the rotation vector φ and small δ."""
    angle = max(math.sqrt(dot(rotation_vector, rotation_vector)), 1e-4)
    J, S = identity(3), skew(rotation_vector)
    add_block(J, 0, 0, S, 2 * (math.sin(angle / 2) / angle) ** 2)
    add_block(J, 0, 0, product(S, S), (angle - math.sin(angle)) / angle**3)
    return J


def rotation_between(start: Array, end: Array) -> Array:
    """Find the smallest rotation that turns one direction into another.

    Args:
        start: The direction to turn, of any length but zero, (3,).
        end: The direction to reach, likewise.

    Returns:
        The rotation matrix. For opposite directions it is half a turn about some perpendicular.
    """
    axis = cross(start, end)
    angle = math.atan2(math.hypot(*axis), start @ end)
    if math.hypot(*axis) < 1e-12:  # parallel or opposite: any perpendicular axis serves
        axis = cross(start, np.eye(3)[np.argmin(np.abs(start))])
    return exp(angle * axis / math.hypot(*axis))


def heading(rotation_to_world: Array) -> float:
    """Return the angle from the world's x axis to a frame's, seen from above, in [−π, π] rad."""
    return math.atan2(rotation_to_world[1, 0], rotation_to_world[0, 0])


def heading_gap(start: Array, end: Array) -> Array:
    """Find the rotation about the vertical that brings one attitude nearest to another.

    Args:
        start: The attitude to turn, as a rotation matrix from a frame to the world.
        end: The attitude to approach, likewise.

    Returns:
        The matrix G of the rotation about the world's z axis for which G `start` is nearest `end`.
    """
    gap = end @ start.T
    return exp(vector(0.0, 0.0, math.atan2(gap[1, 0] - gap[0, 1], gap[0, 0] + gap[1, 1])))


def wrap(angle: float) -> float:
    """Return the same angle in [−π, π] rad."""
    return math.remainder(angle, math.tau)
