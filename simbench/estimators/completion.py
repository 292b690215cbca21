"""Adds to an estimate what follows from it by geometry, so that all are scored alike."""

from simbench.maths.quaternions import compose, crosses, of_matrices, of_vectors, rotate, verticals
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
        estimate.up_in_imu = verticals(estimate.imu_quat_xyzw)
    if estimate.velocity_in_imu is None:
        estimate.velocity_in_imu = _velocity_in_imu(estimate, estimate.imu_quat_xyzw, rigid, gyro)


def _complete_poses(e: Estimate, rigid: Kinematics) -> None:
    if e.imu_quat_xyzw is None and e.flexibility is not None:
        flexed = of_vectors(e.flexibility)
        e.imu_quat_xyzw = compose(flexed, of_matrices(rigid.rotation_imu_to_control), False)
        if e.imu_position is None and e.flexibility_position is not None:
            arm = rotate(flexed, rigid.imu_position_in_control, False)
            e.imu_position = e.flexibility_position + arm
    if e.base_quat_xyzw is None:
        if e.imu_quat_xyzw is None:
            return
        e.base_quat_xyzw = compose(e.imu_quat_xyzw, of_matrices(rigid.rotation_imu_to_base), True)
    elif e.imu_quat_xyzw is None:
        e.imu_quat_xyzw = compose(e.base_quat_xyzw, of_matrices(rigid.rotation_imu_to_base), False)
    if e.base_position is None and e.imu_position is not None:
        e.base_position = e.imu_position - rotate(
            e.base_quat_xyzw, rigid.imu_position_in_base, False
        )
    elif e.imu_position is None and e.base_position is not None:
        e.imu_position = e.base_position + rotate(
            e.base_quat_xyzw, rigid.imu_position_in_base, False
        )


def _velocity_in_imu(
    e: Estimate, imu_quat_xyzw: Array, rigid: Kinematics | None, gyro: Array | None
) -> Array | None:
    """From whichever velocity is given, seen through the estimator's own attitude."""
    if e.imu_velocity is not None:
        return rotate(imu_quat_xyzw, e.imu_velocity, True)
    if rigid is None:
        return None
    if e.base_velocity is not None:
        return _from_base_velocity(e, e.base_velocity, imu_quat_xyzw, rigid, gyro)
    if e.flexibility is None or e.flexibility_velocity is None or e.flexibility_rate is None:
        return None
    # ṗ + ω × R p_s + R v_s, for an IMU at p_s in the control frame.
    flexed = of_vectors(e.flexibility)
    swing = crosses(e.flexibility_rate, rotate(flexed, rigid.imu_position_in_control, False))
    velocity = e.flexibility_velocity + swing + rotate(flexed, rigid.imu_velocity_in_control, False)
    return rotate(imu_quat_xyzw, velocity, True)


def _from_base_velocity(
    e: Estimate, base_velocity: Array, imu_quat_xyzw: Array, rigid: Kinematics, gyro: Array | None
) -> Array | None:
    """Add what the base's rotation and the joints on the way give the IMU; all in its frame."""
    twist = rigid.imu_twist_by_joints
    lever_arm = rotate(of_matrices(rigid.rotation_imu_to_base), rigid.imu_position_in_base, True)
    velocity = rotate(imu_quat_xyzw, base_velocity, True) + twist[..., :3]
    if e.base_angular_velocity is not None:
        return velocity + crosses(rotate(imu_quat_xyzw, e.base_angular_velocity, True), lever_arm)
    if gyro is not None and gyro.size:
        gyro = gyro if e.gyro_bias is None else gyro - e.gyro_bias
        return velocity + crosses(gyro - twist[..., 3:], lever_arm)
    return None if lever_arm.any() else velocity
