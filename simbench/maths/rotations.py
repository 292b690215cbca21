"""Rotations as matrices, rotation vectors and xyzw quaternions, one at a time.

A matrix has the shape (3, 3) and a quaternion (4,). A rotation vector, (3,), is the axis times the
angle in radians. `quaternions.py` has the formulas, and the functions for whole logs.
"""

import math

import numpy as np

from simbench.maths.compiled import add_block, cross, dot, identity, kernel, part, product, vector
from simbench.maths.quaternions import (
    from_matrix,
    from_vector,
    quad,
    store,
    store_matrix,
    to_vector,
)
from simbench.maths.triples import triple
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
    R = np.empty((3, 3))
    store_matrix(R, quad(quat_xyzw, 0))
    return R


@kernel
def quat_from_matrix(R: Array) -> Array:
    """Return the unit xyzw quaternion of the rotation matrix R, with w ≥ 0."""
    quat = np.empty(4)
    store(quat, 0, from_matrix(R))
    return quat


@kernel
def exp(rotation_vector: Array) -> Array:
    """Return the rotation matrix of a rotation vector."""
    R = np.empty((3, 3))
    store_matrix(R, from_vector(triple(rotation_vector, 0)))
    return R


@kernel
def log(R: Array) -> Array:
    """Return the rotation vector of the rotation matrix R, at most π long."""
    x, y, z = to_vector(from_matrix(R))
    return vector(x, y, z)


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
