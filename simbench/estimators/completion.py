"""Adds to an estimate what follows from it by geometry, so that all are scored alike."""

import numpy as np

from simbench.maths.algebra import Mat3, Quat, Vec3, as_mat3, as_quat, as_vec3, store
from simbench.maths.broadcasting import broadcasting
from simbench.maths.compiled import kernel
from simbench.maths.rotations import (
    cross,
    quat_exp,
    quat_from_matrix,
    quat_inverse,
    quat_multiply,
    quat_normalised,
    rotate,
    up_in_frame,
)
from simbench.signals import Array, Estimate, Kinematics

_UNKNOWN = np.full(3, np.nan)


def complete(estimate: Estimate, rigid: Kinematics | None, gyro: Array | None = None) -> None:
    """Fill in, in place, the poses of the IMU and the base, the tilt and `velocity_in_imu`.

    What the estimator gave stays as it is. All of it needs an attitude, which may be the IMU's,
    the base's or the flexibility (the rotation in the world of the frame that the encoders give).
    The arguments are of one tick, or all have a row for each tick of a block.

    Args:
        estimate: The estimate to add to.
        rigid: This tick's kinematics. With None, only `up_in_imu` and `velocity_in_imu` are added,
            from the IMU's own orientation and velocity.
        gyro: The gyro's reading in the IMU's frame, (3,), rad/s. It serves to carry the base's
            velocity over to the IMU when the estimate has no `base_angular_velocity`.
    """
    if rigid:
        _complete_poses(estimate, rigid)
    if estimate.imu_quat_xyzw is None:
        return
    if estimate.up_in_imu is None:
        estimate.up_in_imu = up_in_frame(estimate.imu_quat_xyzw)
    if estimate.velocity_in_imu is None:
        estimate.velocity_in_imu = _velocity_in_imu(estimate, estimate.imu_quat_xyzw, rigid, gyro)


def complete_with_velocities(e: Estimate, rigid: Kinematics, gyro: Array) -> bool:
    """Do as `complete` does for one tick, and also fill in the base's velocities.

    A log does without those, or estimators would be scored on the gyro's noise. The result is
    whether the whole motion of the base is known and finite.
    """
    if e.imu_quat_xyzw is None or e.imu_position is None or e.velocity_in_imu is None:
        complete(e, rigid, gyro)
        if e.imu_quat_xyzw is None:
            return False
    p = _UNKNOWN if e.imu_position is None else e.imu_position
    v = _UNKNOWN if e.velocity_in_imu is None else e.velocity_in_imu
    omega = gyro if e.gyro_bias is None else gyro - e.gyro_bias
    mounting = rigid.rotation_imu_to_base, rigid.imu_position_in_base, rigid.imu_twist_by_joints
    is_finite = _carry_to_base(p, e.imu_quat_xyzw, v, omega, *mounting, out := np.empty(16))
    e.up_in_imu = out[:3] if e.up_in_imu is None else e.up_in_imu
    e.base_quat_xyzw = out[3:7] if e.base_quat_xyzw is None else e.base_quat_xyzw
    if e.base_position is None and p is not _UNKNOWN:
        e.base_position = out[7:10]
    if e.base_velocity is None and v is not _UNKNOWN:
        e.base_velocity = out[10:13]
    if e.base_angular_velocity is None:
        e.base_angular_velocity = out[13:]
    return is_finite


@kernel
def _carry_to_base(
    p: Array, quat: Array, v: Array, omega: Array, R: Array, arm: Array, twist: Array, out: Array
) -> bool:
    """The IMU's v and ω are in its own frame, as is the twist that the joints give it."""
    imu, base = as_quat(quat), _times_inverse(as_quat(quat), as_mat3(R))
    lever_arm = _to_world(base, as_vec3(arm))
    base_omega = _to_world(imu, as_vec3(omega) - as_vec3(twist[3:]))
    store(out[:3], up_in_frame(imu))
    store(out[3:7], base)
    store(out[7:10], as_vec3(p) - lever_arm)
    store(
        out[10:13], _to_world(imu, as_vec3(v) - as_vec3(twist[:3])) - cross(base_omega, lever_arm)
    )
    store(out[13:], base_omega)
    return bool(np.isfinite(out.sum()))


def _complete_poses(e: Estimate, rigid: Kinematics) -> None:
    if e.imu_quat_xyzw is None and e.flexibility is not None:
        control_to_world = quat_exp(e.flexibility)
        e.imu_quat_xyzw = _times(control_to_world, rigid.rotation_imu_to_control)
        if e.imu_position is None and e.flexibility_position is not None:
            arm = rotate(control_to_world, rigid.imu_position_in_control)
            e.imu_position = e.flexibility_position + arm

    if e.base_quat_xyzw is None:
        if e.imu_quat_xyzw is None:
            return
        e.base_quat_xyzw = _times_inverse(e.imu_quat_xyzw, rigid.rotation_imu_to_base)
    elif e.imu_quat_xyzw is None:
        e.imu_quat_xyzw = _times(e.base_quat_xyzw, rigid.rotation_imu_to_base)

    if e.base_position is None and e.imu_position is not None:
        e.base_position = e.imu_position - _to_world(e.base_quat_xyzw, rigid.imu_position_in_base)
    elif e.imu_position is None and e.base_position is not None:
        e.imu_position = e.base_position + _to_world(e.base_quat_xyzw, rigid.imu_position_in_base)


def _velocity_in_imu(
    e: Estimate, imu_quat_xyzw: Array, rigid: Kinematics | None, gyro: Array | None
) -> Array | None:
    """Take it from whichever velocity is given, seen through the estimator's own attitude."""
    if e.imu_velocity is not None:
        return _to_frame(imu_quat_xyzw, e.imu_velocity)
    if rigid is None:
        return None
    if e.base_velocity is not None:
        return _from_base_velocity(e, e.base_velocity, imu_quat_xyzw, rigid, gyro)
    if e.flexibility is None or e.flexibility_velocity is None or e.flexibility_rate is None:
        return None
    # ṗ + ω × R p_s + R v_s, for an IMU at p_s in the control frame.
    R = quat_exp(e.flexibility)
    swing = cross(e.flexibility_rate, rotate(R, rigid.imu_position_in_control))
    velocity = e.flexibility_velocity + swing + rotate(R, rigid.imu_velocity_in_control)
    return _to_frame(imu_quat_xyzw, velocity)


def _from_base_velocity(
    e: Estimate, base_velocity: Array, imu_quat_xyzw: Array, rigid: Kinematics, gyro: Array | None
) -> Array | None:
    """Add what the base's rotation and the joints on the way give the IMU; all in its frame."""
    twist, imu_to_base = rigid.imu_twist_by_joints, quat_from_matrix(rigid.rotation_imu_to_base)
    lever_arm = _to_frame(imu_to_base, rigid.imu_position_in_base)
    velocity = _to_frame(imu_quat_xyzw, base_velocity) + twist[..., :3]
    if e.base_angular_velocity is not None:
        return velocity + cross(_to_frame(imu_quat_xyzw, e.base_angular_velocity), lever_arm)
    if gyro is not None and gyro.size:
        gyro = gyro if e.gyro_bias is None else gyro - e.gyro_bias
        return velocity + cross(gyro - twist[..., 3:], lever_arm)
    return None if lever_arm.any() else velocity


# A user's quaternion may have any length, so these normalise it.


@broadcasting
def _times(attitude: Quat, R: Mat3) -> Quat:
    return quat_normalised(quat_multiply(attitude, quat_from_matrix(R)))


@broadcasting
def _times_inverse(attitude: Quat, R: Mat3) -> Quat:
    return quat_normalised(quat_multiply(attitude, quat_inverse(quat_from_matrix(R))))


@broadcasting
def _to_world(attitude: Quat, v: Vec3) -> Vec3:
    return rotate(quat_normalised(attitude), v)


@broadcasting
def _to_frame(attitude: Quat, v: Vec3) -> Vec3:
    return rotate(quat_inverse(quat_normalised(attitude)), v)
