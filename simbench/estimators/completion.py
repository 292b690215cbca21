"""Adds to an estimate what follows from it by geometry, so that all are scored alike."""

from simbench.maths.compiled import apply, kernel, product, transpose
from simbench.maths.rotations import exp, matrix_from_quat, quat_from_matrix
from simbench.signals import Array, Estimate, Kinematics


def complete(estimate: Estimate, rigid: Kinematics | None) -> None:
    """Flexibility gives the IMU's pose, that pose and the base's give each other, and tilt."""
    e = estimate
    if rigid:
        if e.imu_quat_xyzw is None and e.flexibility is not None:
            e.imu_quat_xyzw, arm = _flexed(
                e.flexibility, rigid.rotation_imu_to_control, rigid.imu_position_in_control
            )
            if e.imu_position is None and e.flexibility_position is not None:
                e.imu_position = e.flexibility_position + arm
        mounting = rigid.rotation_imu_to_base, rigid.imu_position_in_base
        if e.imu_quat_xyzw is not None and e.base_quat_xyzw is None:
            e.base_quat_xyzw, arm = _base_from_imu(e.imu_quat_xyzw, *mounting)
            if e.base_position is None and e.imu_position is not None:
                e.base_position = e.imu_position - arm
        elif e.base_quat_xyzw is not None and e.imu_quat_xyzw is None:
            e.imu_quat_xyzw, arm = _imu_from_base(e.base_quat_xyzw, *mounting)
            if e.imu_position is None and e.base_position is not None:
                e.imu_position = e.base_position + arm
    if e.up_in_imu is None and e.imu_quat_xyzw is not None:
        e.up_in_imu = matrix_from_quat(e.imu_quat_xyzw)[2]


@kernel
def _flexed(flexibility: Array, imu_to_control: Array, position: Array) -> tuple[Array, Array]:
    R = exp(flexibility)
    return quat_from_matrix(product(R, imu_to_control)), apply(R, position)


@kernel
def _base_from_imu(imu_quat: Array, imu_to_base: Array, position: Array) -> tuple[Array, Array]:
    R = product(matrix_from_quat(imu_quat), transpose(imu_to_base))
    return quat_from_matrix(R), apply(R, position)


@kernel
def _imu_from_base(base_quat: Array, imu_to_base: Array, position: Array) -> tuple[Array, Array]:
    R = matrix_from_quat(base_quat)
    return quat_from_matrix(product(R, imu_to_base)), apply(R, position)
