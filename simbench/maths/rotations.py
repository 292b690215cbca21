"""Rotations as matrices, rotation vectors (the axis times the angle, rad) and xyzw quaternions.

A function marked `@broadcasting` takes the values of `simbench.maths.algebra`, or numpy arrays of
the shapes (3,), (4,) and (3, 3), or such arrays with a row for each of many ticks.
"""

import math

import numpy as np

from simbench.maths.algebra import E_Z, IDENTITY, Mat3, Quat, Vec3, norm
from simbench.maths.broadcasting import broadcasting
from simbench.maths.compiled import part
from simbench.signals import Array


@broadcasting
def cross(a: Vec3, b: Vec3) -> Vec3:
    """Return a × b."""
    return Vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@broadcasting
def skew(v: Vec3) -> Mat3:
    """Return the matrix S(v), with S(v) x = v × x."""
    return Mat3(Vec3(0.0, -v.z, v.y), Vec3(v.z, 0.0, -v.x), Vec3(-v.y, v.x, 0.0))


@broadcasting
def quat_multiply(a: Quat, b: Quat) -> Quat:
    """Return the product a b: the rotation b, and then a."""
    u, v = Vec3(a.x, a.y, a.z), Vec3(b.x, b.y, b.z)
    x, y, z = cross(u, v) + b.w * u + a.w * v
    return Quat(x, y, z, a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z)


@broadcasting
def quat_inverse(q: Quat) -> Quat:
    """Return the opposite rotation."""
    return Quat(-q.x, -q.y, -q.z, q.w)


@broadcasting
def quat_normalised(q: Quat) -> Quat:
    """Return the same rotation with a length of 1 and w ≥ 0."""
    scale = math.copysign(1 / math.sqrt(q.x**2 + q.y**2 + q.z**2 + q.w**2), q.w)
    return Quat(scale * q.x, scale * q.y, scale * q.z, scale * q.w)


@part
def quat_about(axis: Vec3, angle: float) -> Quat:
    """Return the quaternion of a rotation by an angle, rad, about an axis of length 1."""
    x, y, z = math.sin(angle / 2) * axis
    return Quat(x, y, z, math.cos(angle / 2))


@broadcasting
def quat_exp(rotation_vector: Vec3) -> Quat:
    """Return the quaternion of a rotation vector."""
    angle = norm(rotation_vector)
    x, y, z = (math.sin(angle / 2) / angle if angle > 1e-12 else 0.5) * rotation_vector
    return Quat(x, y, z, math.cos(angle / 2))


@broadcasting
def quat_log(q: Quat) -> Vec3:
    """Return the rotation vector, at most π long, of a quaternion of any length but zero."""
    u = Vec3(q.x, q.y, q.z)
    sine = norm(u)
    scale = 2 * math.atan2(sine, abs(q.w)) / sine if sine > 1e-12 else 2 / abs(q.w)
    return math.copysign(scale, q.w) * u


@broadcasting
def quat_difference(a: Quat, b: Quat) -> Vec3:
    """Return the rotation vector of a b⁻¹, which turns the attitude b into a, in the world."""
    return quat_log(quat_multiply(a, quat_inverse(b)))


@part
def integrated(quat: Quat, omega: Vec3, dt: float) -> Quat:
    """Return an attitude after it has turned for a time dt at the rate ω, in its own frame."""
    return quat_normalised(quat_multiply(quat, quat_exp(omega * dt)))


@broadcasting
def rotate(q: Quat, v: Vec3) -> Vec3:
    """Return the vector v turned by the unit quaternion q."""
    u = Vec3(q.x, q.y, q.z)
    t = 2.0 * cross(u, v)
    return v + q.w * t + cross(u, t)


@broadcasting
def up_in_frame(quat_xyzw: Quat) -> Vec3:
    """Return the world's vertical as a frame with this attitude sees it: Rᵀe_z."""
    return rotate(quat_inverse(quat_normalised(quat_xyzw)), E_Z)


@broadcasting
def matrix_from_quat(quat_xyzw: Quat) -> Mat3:
    """Return the rotation matrix of a quaternion, which may have any length but zero."""
    x, y, z, w = quat_xyzw
    s = 2.0 / (x * x + y * y + z * z + w * w)
    return Mat3(
        Vec3(1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)),
        Vec3(s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)),
        Vec3(s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)),
    )


@broadcasting
def quat_from_matrix(R: Mat3) -> Quat:
    """Return the unit quaternion of a rotation matrix, with w ≥ 0.

    It is built on its largest component (Shepperd, 1978).
    """
    xx, yy, zz = R.x.x, R.y.y, R.z.z
    wx, wy, wz = R.z.y - R.y.z, R.x.z - R.z.x, R.y.x - R.x.y
    xy, xz, yz = R.y.x + R.x.y, R.x.z + R.z.x, R.z.y + R.y.z
    trace = xx + yy + zz
    if trace >= xx and trace >= yy and trace >= zz:
        return quat_normalised(Quat(wx, wy, wz, 1.0 + trace))
    if xx >= yy and xx >= zz:
        return quat_normalised(Quat(1.0 - trace + 2 * xx, xy, xz, wx))
    if yy >= zz:
        return quat_normalised(Quat(xy, 1.0 - trace + 2 * yy, yz, wy))
    return quat_normalised(Quat(xz, yz, 1.0 - trace + 2 * zz, wz))


@broadcasting
def exp(rotation_vector: Vec3) -> Mat3:
    """Return the rotation matrix of a rotation vector."""
    return matrix_from_quat(quat_exp(rotation_vector))


@broadcasting
def log(R: Mat3) -> Vec3:
    """Return the rotation vector of a rotation matrix, at most π long."""
    return quat_log(quat_from_matrix(R))


@broadcasting
def left_jacobian(rotation_vector: Vec3) -> Mat3:
    """Return J, with exp(φ + δ) ≈ exp(J δ) exp(φ) for the rotation vector φ and a small δ."""
    angle, S = max(norm(rotation_vector), 1e-4), skew(rotation_vector)
    first_order = 2 * (math.sin(angle / 2) / angle) ** 2
    second_order = (angle - math.sin(angle)) / angle**3
    return IDENTITY + first_order * S + second_order * (S @ S)


def rotation_between(start: Array, end: Array) -> Array:
    """Find the smallest rotation that turns one direction into another.

    Args:
        start: The direction to turn, of any length but zero, (3,).
        end: The direction to reach, of any length but zero, (3,).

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
        end: The attitude to approach, as such a matrix.

    Returns:
        The matrix G of the rotation about the world's z axis for which G `start` is nearest `end`.
    """
    gap = end @ start.T
    return exp(np.array([0.0, 0.0, math.atan2(gap[1, 0] - gap[0, 1], gap[0, 0] + gap[1, 1])]))


def wrap(angle: float) -> float:
    """Return the same angle in [−π, π] rad."""
    return math.remainder(angle, math.tau)
