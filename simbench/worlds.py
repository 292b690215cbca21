"""Moves between two worlds that share their vertical, such as the odometry's and the fixes'.

An offset is (x, y, z, ψ), in m and rad. It puts the point p at R_z(ψ) p + (x, y, z).
"""

import numpy as np

from simbench.signals import Array

POSITIONS = ("imu_position", "base_position")
VELOCITIES = ("imu_velocity", "base_velocity", "base_angular_velocity")
IN_WORLD = (*POSITIONS, *VELOCITIES, "imu_quat_xyzw", "base_quat_xyzw")
"""The fields of an `Estimate` that `moved` changes."""


def turned(vectors: Array, angle: Array | float) -> Array:
    """Turn the first two components of each vector by an angle, or each by its own, rad."""
    x, y, cos, sin = vectors[..., 0], vectors[..., 1], np.cos(angle), np.sin(angle)
    result = vectors.astype(float)
    result[..., 0], result[..., 1] = cos * x - sin * y, sin * x + cos * y
    return result


def moved(field: str, values: Array, offset: Array, back: bool = False) -> Array:
    """Move the values of a field of `IN_WORLD` by an offset, or each row by its own; or `back`."""
    shift, angle = offset[..., :3] * (field in POSITIONS), offset[..., 3] * (-1 if back else 1)
    if field.endswith("quat_xyzw"):  # the product with (0, 0, sin ψ/2, cos ψ/2)
        xy, zw = turned(values[..., :2], angle / 2), turned(values[..., 2:], -angle / 2)
        return np.concatenate([xy, zw], axis=-1)
    return turned(values - shift, angle) if back else turned(values, angle) + shift


def turned_covariance(P: Array, row: int, angle: float) -> Array:
    """Turn the vector whose x and y are at `row` and the next row of a covariance, or of each."""
    T = np.eye(P.shape[-1])
    T[row : row + 2, row : row + 2] = turned(np.eye(2), angle).T
    return T @ P @ T.T
