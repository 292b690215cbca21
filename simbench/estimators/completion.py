"""Adds to an estimate what follows from it by geometry, so that all are scored alike."""

from simbench.maths.algebra import Mat3, Quat, Vec3
from simbench.maths.broadcasting import broadcasting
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
