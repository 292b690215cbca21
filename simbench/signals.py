"""What travels round the loop: Truth, Measurement, Estimate and Command.

Units are SI. A vector whose name gives no frame is in the world frame, with z up. Arrays over
joints follow `Robot.joints`, and arrays over contacts follow `Robot.contacts`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

GRAVITY = 9.81


class Signal(Flag):
    """What a robot or a recording offers, and what an estimator or a controller needs."""

    NONE = 0
    IMU = auto()
    ENCODERS = auto()
    CONTACTS = auto()
    TORQUES = auto()
    CAMERA = auto()


def unit(symbol: str, **options: Any) -> Any:
    """A field that goes into the log under its own name, with this unit."""
    return field(metadata={"unit": symbol}, **options)


def _absent() -> Array:
    return np.empty(0)


@dataclass(slots=True, kw_only=True)
class Truth:
    """The state of the simulated world. Only sensors, the log and displays may read it."""

    time: float
    base_position: Array = unit("m")
    base_quat_xyzw: Array = unit("1")
    base_velocity: Array = unit("m/s")
    base_angular_velocity: Array = unit("rad/s")
    # On a robot with no IMU, these describe the base.
    imu_position: Array = unit("m")
    imu_quat_xyzw: Array = unit("1")
    imu_velocity: Array = unit("m/s")
    velocity_in_imu: Array = unit("m/s")
    up_in_imu: Array = unit("1")
    com_position: Array = unit("m")
    joint_positions: Array = unit("rad")
    joint_velocities: Array = unit("rad/s")
    contact_positions: Array = unit("m")
    contact_quats_xyzw: Array = unit("1")  # how each foot has turned since the start
    contact_forces: Array = unit("N")  # normal force on each contact
    center_of_pressure: Array = unit("m")  # NaN in flight
    push_force: Array = unit("N")
    push_torque: Array = unit("N m")
    # The motion of the control frame in the world, on robots with bushes.
    flexibility: Array | None = unit("rad", default=None)
    flexibility_rate: Array | None = unit("rad/s", default=None)
    flexibility_position: Array | None = unit("m", default=None)
    flexibility_velocity: Array | None = unit("m/s", default=None)
    bush_angles: Array | None = unit("rad", default=None)
    camera_position: Array | None = unit("m", default=None)
    camera_quat_xyzw: Array | None = unit("1", default=None)
    frame_positions: Mapping[str, Array] = field(default_factory=dict)


@dataclass(slots=True, kw_only=True)
class Kinematics:
    """What the encoders and the rigid model say, computed once a tick for all estimators.

    The control frame is the world as a rigid robot would believe it to be, with every foot
    that is down staying where it was put. Rates are means over the last period, like the IMU's.
    """

    rotation_imu_to_base: Array
    imu_position_in_base: Array
    contact_positions_in_imu: Array  # (contacts, 3): the bush's centre, where there is one
    contact_velocities_in_imu: Array  # their time derivative
    contact_rotations_to_imu: Array  # (contacts, 3, 3)
    rotation_imu_to_control: Array
    imu_position_in_control: Array
    imu_velocity_in_control: Array
    imu_angular_velocity_in_control: Array
    imu_acceleration_in_control: Array
    contact_positions_in_control: Array
    com_in_control: Array
    # The IMU's velocity, then angular velocity, relative to the base, in the IMU's frame.
    imu_twist_by_joints: Array = field(default_factory=lambda: np.zeros(6))


@dataclass(slots=True, kw_only=True)
class CameraImage:
    """The pixel at (row, column) looks along ((column − cx) / f, (row − cy) / f, 1)."""

    color: NDArray[np.uint8]  # (rows, columns, 3)
    depth: NDArray[np.float32]  # along the optical axis, m; 0 where nothing is in range
    focal_length: float  # f, px
    principal_point: tuple[float, float]  # cx, cy


@dataclass(slots=True, kw_only=True)
class Sightings:
    """The landmarks found in one camera frame. Rows of landmarks that were not found are NaN."""

    taken_at: float = unit("s")
    pixels: Array = unit("px")  # (landmarks, 2): centroid, column then row
    surface_in_camera: Array = unit("m")  # (landmarks, 3): the point seen at the centroid
    centers_in_camera: Array = unit("m")  # (landmarks, 3): centre of the fitted sphere


@dataclass(slots=True, kw_only=True)
class Measurement:
    """One tick of sensor readings. A signal that the robot lacks is an empty array."""

    time: float
    dt: float  # time since the previous measurement; 0 for the first
    gyro: Array = unit("rad/s", default_factory=_absent)
    accel: Array = unit("m/s^2", default_factory=_absent)
    imu_is_fresh: bool = unit("1", default=True)  # False while the last sample is repeated
    joint_positions: Array = unit("rad", default_factory=_absent)
    joint_velocities: Array = unit("rad/s", default_factory=_absent)
    joint_torques: Array = unit("N m", default_factory=_absent)  # commanded for the last period
    contact_forces: Array = unit("N", default_factory=_absent)
    in_contact: Flags = unit("1", default_factory=lambda: np.empty(0, dtype=bool))
    sightings: Sightings | None = None  # only on the tick at which a frame arrives
    kinematics: Kinematics | None = None

    @property
    def rigid(self) -> Kinematics:
        """The kinematics, for estimators and controllers that declare `Signal.ENCODERS`."""
        if self.kinematics is None:
            raise AttributeError("no kinematics: add Signal.ENCODERS to `needs`")
        return self.kinematics


@dataclass(slots=True)
class Estimate:
    """What an estimator believes. It leaves out what it cannot estimate."""

    up_in_imu: Array | None = unit("1", default=None)
    velocity_in_imu: Array | None = unit("m/s", default=None)
    imu_position: Array | None = unit("m", default=None)
    imu_quat_xyzw: Array | None = unit("1", default=None)
    imu_velocity: Array | None = unit("m/s", default=None)
    base_position: Array | None = unit("m", default=None)
    base_quat_xyzw: Array | None = unit("1", default=None)
    base_velocity: Array | None = unit("m/s", default=None)
    base_angular_velocity: Array | None = unit("rad/s", default=None)
    flexibility: Array | None = unit("rad", default=None)
    flexibility_rate: Array | None = unit("rad/s", default=None)
    flexibility_position: Array | None = unit("m", default=None)
    flexibility_velocity: Array | None = unit("m/s", default=None)
    contact_wrench: Array | None = unit("N, N m", default=None)  # torque about the world origin
    center_of_pressure: Array | None = unit("m", default=None)
    gyro_bias: Array | None = unit("rad/s", default=None)
    accel_bias: Array | None = unit("m/s^2", default=None)
    # Normalised innovation squared and its degrees of freedom, on ticks with an update.
    nis: float | None = unit("1", default=None)
    nis_dof: int | None = unit("1", default=None)
    covariance: Array | None = None  # `Estimator.covariance_rows` names its rows


@dataclass(slots=True, kw_only=True)
class Command:
    """Positions for the servos to reach by the next tick, or torques to hold until then."""

    joint_positions: Array | None = unit("rad", default=None)
    joint_torques: Array | None = unit("N m", default=None)


@dataclass(slots=True, frozen=True)
class Note:
    """A value that an estimator or a controller adds to the log, for plots and scores."""

    value: Array | float
    unit: str
