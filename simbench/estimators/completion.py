"""Adds to an estimate what follows from it by geometry, so that all are scored alike."""

from simbench.maths.compiled import add, apply, cross, kernel, product, transpose
from simbench.maths.rotations import exp, matrix_from_quat, quat_from_matrix
from simbench.signals import Array, Estimate, Kinematics


def complete(estimate: Estimate, rigid: Kinematics | None, gyro: Array | None = None) -> None:
    """Fill in, in place, the poses of the IMU and the base, the tilt and `velocity_in_imu`.

    What the estimator gave stays as it is. All of it needs an attitude, which may be the IMU's,
    the base's or the flexibility (the rotation in the world of the frame that the encoders give).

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
        estimate.up_in_imu = matrix_from_quat(estimate.imu_quat_xyzw)[2]
    if estimate.velocity_in_imu is None:
        estimate.velocity_in_imu = _velocity_in_imu(estimate, estimate.imu_quat_xyzw, rigid, gyro)


def _complete_poses(e: Estimate, rigid: Kinematics) -> None:
    if e.imu_quat_xyzw is None and e.flexibility is not None:
        e.imu_quat_xyzw, arm = _flexed(
            e.flexibility, rigid.rotation_imu_to_control, rigid.imu_position_in_control
        )
        if e.imu_position is None and e.flexibility_position is not None:
            e.imu_position = e.flexibility_position + arm
    mounting = rigid.rotation_imu_to_base, rigid.imu_position_in_base
    if e.base_quat_xyzw is not None:
        imu_quat, base_to_imu = _imu_from_base(e.base_quat_xyzw, *mounting)
        e.imu_quat_xyzw = imu_quat if e.imu_quat_xyzw is None else e.imu_quat_xyzw
    elif e.imu_quat_xyzw is not None:
        e.base_quat_xyzw, base_to_imu = _base_from_imu(e.imu_quat_xyzw, *mounting)
    else:
        return
    if e.base_position is None and e.imu_position is not None:
        e.base_position = e.imu_position - base_to_imu
    elif e.imu_position is None and e.base_position is not None:
        e.imu_position = e.base_position + base_to_imu


def _velocity_in_imu(
    e: Estimate, imu_quat_xyzw: Array, rigid: Kinematics | None, gyro: Array | None
) -> Array | None:
    """From whichever velocity is given, seen through the estimator's own attitude."""
    if e.imu_velocity is not None:
        return e.imu_velocity.dot(matrix_from_quat(imu_quat_xyzw))
    if rigid is None:
        return None
    if e.base_velocity is not None:
        return _from_base_velocity(e, e.base_velocity, imu_quat_xyzw, rigid, gyro)
    if e.flexibility is None or e.flexibility_velocity is None or e.flexibility_rate is None:
        return None
    return _flexed_velocity(
        imu_quat_xyzw,
        e.flexibility,
        e.flexibility_velocity,
        e.flexibility_rate,
        rigid.imu_position_in_control,
        rigid.imu_velocity_in_control,
    )


def _from_base_velocity(
    e: Estimate, base_velocity: Array, imu_quat_xyzw: Array, rigid: Kinematics, gyro: Array | None
) -> Array | None:
    """Add what the base's rotation and the joints on the way give the IMU; all in its frame."""
    imu_to_world = matrix_from_quat(imu_quat_xyzw)
    by_joints, spin_by_joints = rigid.imu_twist_by_joints[:3], rigid.imu_twist_by_joints[3:]
    lever_arm = rigid.imu_position_in_base.dot(rigid.rotation_imu_to_base)
    velocity = base_velocity.dot(imu_to_world) + by_joints
    if e.base_angular_velocity is not None:
        return velocity + cross(e.base_angular_velocity.dot(imu_to_world), lever_arm)
    if gyro is not None and len(gyro):
        gyro = gyro if e.gyro_bias is None else gyro - e.gyro_bias
        return velocity + cross(gyro - spin_by_joints, lever_arm)
    return None if lever_arm.any() else velocity


@kernel
def _flexed(flexibility: Array, imu_to_control: Array, position: Array) -> tuple[Array, Array]:
    R = exp(flexibility)
    return quat_from_matrix(product(R, imu_to_control)), apply(R, position)


@kernel
def _flexed_velocity(
    imu_quat: Array, flexibility: Array, p_dot: Array, omega: Array, p_s: Array, v_s: Array
) -> Array:
    """ṗ + ω × R p_s + R v_s in the IMU's frame, for an IMU at p_s in the control frame."""
    R = exp(flexibility)
    velocity = add(add(p_dot, cross(omega, apply(R, p_s)), 1.0), apply(R, v_s), 1.0)
    return apply(transpose(matrix_from_quat(imu_quat)), velocity)


@kernel
def _base_from_imu(imu_quat: Array, imu_to_base: Array, position: Array) -> tuple[Array, Array]:
    R = product(matrix_from_quat(imu_quat), transpose(imu_to_base))
    return quat_from_matrix(R), apply(R, position)


@kernel
def _imu_from_base(base_quat: Array, imu_to_base: Array, position: Array) -> tuple[Array, Array]:
    R = matrix_from_quat(base_quat)
    return quat_from_matrix(product(R, imu_to_base)), apply(R, position)
