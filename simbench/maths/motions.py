"""The pose and the velocity of a frame, and how they change from one frame to another."""

from typing import NamedTuple

from simbench.maths.algebra import Quat, Vec3, store
from simbench.maths.compiled import part
from simbench.maths.rotations import cross, quat_inverse, quat_multiply, rotate
from simbench.signals import Array

MOTION_SIZE = 13
POSITION, QUAT, VELOCITY, ANGULAR_VELOCITY = slice(0, 3), slice(3, 7), slice(7, 10), slice(10, 13)
"""Where the fields of a `Motion` are when it is stored as a row of an array."""


class Motion(NamedTuple):
    """The position p, attitude, velocity v and angular velocity ω of a frame, in another."""

    p: Vec3
    quat: Quat
    v: Vec3
    omega: Vec3


@part
def as_motion(row: Array) -> Motion:
    """Read a motion from the start of a row."""
    return Motion(
        Vec3(row[0], row[1], row[2]),
        Quat(row[3], row[4], row[5], row[6]),
        Vec3(row[7], row[8], row[9]),
        Vec3(row[10], row[11], row[12]),
    )


@part
def store_motion(row: Array, motion: Motion) -> None:
    """Write a motion at the start of a row."""
    store(row[POSITION], motion.p)
    store(row[QUAT], motion.quat)
    store(row[VELOCITY], motion.v)
    store(row[ANGULAR_VELOCITY], motion.omega)


@part
def carried_by(host: Motion, position: Vec3, quat: Quat) -> Motion:
    """Return the motion of a frame that is fixed at this pose in a moving host."""
    r = rotate(host.quat, position)
    v = host.v + cross(host.omega, r)
    return Motion(host.p + r, quat_multiply(host.quat, quat), v, host.omega)


@part
def seen_from(viewer: Motion, motion: Motion) -> Motion:
    """Return a motion relative to the moving frame `viewer`, and along its axes."""
    to_viewer, r = quat_inverse(viewer.quat), motion.p - viewer.p
    return Motion(
        rotate(to_viewer, r),
        quat_multiply(to_viewer, motion.quat),
        rotate(to_viewer, motion.v - viewer.v - cross(viewer.omega, r)),
        rotate(to_viewer, motion.omega - viewer.omega),
    )
