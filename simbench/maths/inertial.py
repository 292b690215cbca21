"""What an invariant filter reports, as one row of numbers that a kernel can fill."""

import numpy as np

from simbench.maths.compiled import part
from simbench.maths.quaternions import from_matrix, store
from simbench.signals import Array, Estimate

OUTPUTS = 21 + 36


@part
def report(
    R: Array,
    v: Array,
    p: Array,
    gyro_bias: Array,
    accel_bias: Array,
    P: Array,
    nis: float,
    dof: float,
    out: Array,
) -> None:
    """Write a filter's estimate into a row.

    Args:
        R: The rotation from the IMU's frame to the world, (3, 3).
        v: The IMU's velocity in the world, m/s.
        p: Its position, m.
        gyro_bias: In rad/s.
        accel_bias: In m/s².
        P: The covariance of the right-invariant error, which begins with the attitude's and the
            velocity's. The second is reported in the IMU's frame.
        nis: The normalised innovation squared, or NaN.
        dof: Its degrees of freedom, or NaN.
        out: The row, (`OUTPUTS`,).
    """
    store(out, 0, from_matrix(R))
    out[19], out[20] = nis, dof
    for i in range(3):
        out[4 + i], out[7 + i], out[10 + i], out[13 + i] = v[i], p[i], gyro_bias[i], accel_bias[i]
        out[16 + i] = R[0, i] * v[0] + R[1, i] * v[1] + R[2, i] * v[2]
        for j in range(3):
            mixed, turned = 0.0, 0.0
            for a in range(3):
                mixed += P[i, 3 + a] * R[a, j]
                for b in range(3):
                    turned += R[a, i] * P[3 + a, 3 + b] * R[b, j]
            out[21 + 6 * i + j], out[42 + 6 * i + j] = P[i, j], turned
            out[24 + 6 * i + j] = out[39 + 6 * j + i] = mixed


def estimate_of(out: Array) -> Estimate:
    """Return the estimate in a row that `report` wrote, or that of a block of such rows."""
    whole = np.ascontiguousarray
    estimate = Estimate(
        imu_quat_xyzw=whole(out[..., :4]),
        imu_velocity=whole(out[..., 4:7]),
        imu_position=whole(out[..., 7:10]),
        gyro_bias=whole(out[..., 10:13]),
        accel_bias=whole(out[..., 13:16]),
        velocity_in_imu=whole(out[..., 16:19]),
        covariance=out[..., 21:OUTPUTS].reshape(*out.shape[:-1], 6, 6),
    )
    if out.ndim > 1:
        estimate.nis, estimate.nis_dof = out.T[19:21]
    elif out[20] >= 0:
        estimate.nis, estimate.nis_dof = out[19], int(out[20])
    return estimate
