"""The values that pass between the world, the sensors, the estimators and the controller.

At each control tick the world gives a `Truth`, the sensors turn it into a `Measurement`, each
estimator turns that into an `Estimate`, and the controller answers with a `Command`.

Units are SI. A vector whose name gives no frame is in the world frame, with z up, and has the shape
(3,) unless another is given. Quaternions are xyzw, and turn the named frame's coordinates into the
world's. Arrays over joints follow `Robot.joints`, and arrays over contacts follow `Robot.contacts`.

Terms:
    base: The URDF's root link.
    bushes: The rubber mounts that make the ankles springy. No encoder sees them deflect.
    control frame: The world as a rigid robot would believe it to be, with every foot that is down
        staying where it was put.
    flexibility: The motion of the control frame in the world, which the bushes cause. With the
        rotation vector Ω and the translation p, a point x of the control frame is at exp(Ω) x + p.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

GRAVITY = 9.81  # m/s²


class Signal(Flag):
    """What a robot or a recording offers, and what an estimator or a controller needs.

    Combine them with `|`, as in `needs = Signal.IMU | Signal.ENCODERS`. Each stands for some fields
    of `Measurement`.

    Attributes:
        NONE: No signal.
        IMU: `gyro`, `accel` and `imu_is_fresh`.
        ENCODERS: `joint_positions`, `joint_velocities`, and the kinematics in `rigid`.
        CONTACTS: `contact_forces` and `in_contact`.
        TORQUES: `joint_torques`. Every simulation has them.
        CAMERA: `sightings`. A simulation has them only with a camera and landmarks.
        POSE: `fix`. A simulation has it only with a `[sensors.pose]` table.
    """

    NONE = 0
    IMU = auto()
    ENCODERS = auto()
    CONTACTS = auto()
    TORQUES = auto()
    CAMERA = auto()
    POSE = auto()


def unit(symbol: str, **options: Any) -> Any:
    """Declare a dataclass field that goes into the log under its own name.

    Args:
        symbol: The unit to log with it, such as "m/s", or "1" for a pure number.
        **options: Passed to `dataclasses.field`, such as `default`.

    Returns:
        The field, with the unit in its metadata.
    """
    return field(metadata={"unit": symbol}, **options)


def _absent() -> Array:
    return np.empty(0)


@dataclass(slots=True, kw_only=True)
class Truth:
    """The state of the simulated world at one tick, free of sensor noise.

    Estimators never see it. A controller sees some of it, as an `Estimate`, only if the scenario
    sets `controller.feedback = "truth"`. On a robot with no IMU, the IMU's fields describe the
    base. The flexibility's fields and `bush_angles` are None on a robot with no bushes, and the
    camera's are None on one with no camera.

    Attributes:
        time: Since the start of the case, s.
        base_position: The origin of the base, m.
        base_quat_xyzw: The base's orientation, (4,).
        base_velocity: Of the base's origin, m/s.
        base_angular_velocity: Of the base, rad/s.
        imu_position: The origin of the IMU's frame, m.
        imu_quat_xyzw: The IMU's orientation, (4,).
        imu_velocity: Of the IMU's origin, m/s.
        velocity_in_imu: The same velocity along the IMU's axes, m/s.
        up_in_imu: The tilt: the world's unit vertical in the IMU's frame.
        com_position: The whole robot's centre of mass, m.
        joint_positions: (joints,), rad.
        joint_velocities: At this instant, (joints,), rad/s.
        motor_positions: The motors', on joints with backlash or compliance, (joints,), rad.
            The encoders read these. None if the joints are rigid.
        servo_torques: What the servos or drives applied over the last period, (joints,), N m.
            None under torque control.
        contact_positions: Each contact, or its bush's centre if it has one, (contacts, 3), m.
        contact_quats_xyzw: How each foot has turned from the standing posture, (contacts, 4).
        contact_forces: The normal force on each contact, (contacts,), N.
        contact_normals: The ground's unit normal under each ball foot, zero for one in the air,
            (contacts, 3). None on other feet.
        center_of_pressure: Of all contacts together, m. It is NaN in flight.
        push_force: The sum of the pushes' forces, as a mean over the last period, N.
        push_torque: The same mean of their pure torques, without the forces' moments, N m.
        flexibility: The rotation vector Ω of the control frame, rad.
        flexibility_rate: The control frame's angular velocity, rad/s.
        flexibility_position: The translation p of the control frame, m.
        flexibility_velocity: The time derivative of p, m/s.
        bush_angles: The roll, pitch and yaw of each bush in turn, (3 × bushes,), rad.
        camera_position: The origin of the camera's frame, m.
        camera_quat_xyzw: The camera's orientation (z along the view, x right, y down), (4,).
        frame_positions: The origin of each frame in the scenario's `track`, by name, m.
    """

    time: float
    base_position: Array = unit("m")
    base_quat_xyzw: Array = unit("1")
    base_velocity: Array = unit("m/s")
    base_angular_velocity: Array = unit("rad/s")
    imu_position: Array = unit("m")
    imu_quat_xyzw: Array = unit("1")
    imu_velocity: Array = unit("m/s")
    velocity_in_imu: Array = unit("m/s")
    up_in_imu: Array = unit("1")
    com_position: Array = unit("m")
    joint_positions: Array = unit("rad")
    joint_velocities: Array = unit("rad/s")
    contact_positions: Array = unit("m")
    contact_quats_xyzw: Array = unit("1")
    contact_forces: Array = unit("N")
    center_of_pressure: Array = unit("m")
    push_force: Array = unit("N")
    push_torque: Array = unit("N m")
    motor_positions: Array | None = unit("rad", default=None)
    servo_torques: Array | None = unit("N m", default=None)
    contact_normals: Array | None = unit("1", default=None)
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
    A contact's position is that of its bush's centre, where there is one.

    Attributes:
        rotation_imu_to_base: Turns the IMU's coordinates into the base's, (3, 3).
        imu_position_in_base: The IMU's origin in the base's frame, m.
        contact_positions_in_imu: Each contact in the IMU's frame, (contacts, 3), m.
        contact_velocities_in_imu: The time derivative of those coordinates, which only the joints
            change, (contacts, 3), m/s.
        contact_rotations_to_imu: Turn each contact's coordinates into the IMU's, (contacts, 3, 3).
        rotation_imu_to_control: Turns the IMU's coordinates into the control frame's, (3, 3).
        imu_position_in_control: The IMU's origin in the control frame, m.
        imu_velocity_in_control: Its velocity in that frame, m/s.
        imu_angular_velocity_in_control: The IMU's angular velocity in that frame, rad/s.
        imu_acceleration_in_control: The change of `imu_velocity_in_control` since the last tick,
            divided by the time step, m/s². It includes no gravity.
        contact_positions_in_control: Each contact in the control frame, (contacts, 3), m.
        com_in_control: The centre of mass in the control frame, m.
        imu_twist_by_joints: The IMU's velocity (m/s), then its angular velocity (rad/s), relative
            to the base and in the IMU's frame, (6,).
        joints_are_fresh: False while the joints' positions repeat the last tick's exactly. They
            are then a held sample, or else the robot is so still that no encoder has moved a step.
    """

    rotation_imu_to_base: Array
    imu_position_in_base: Array
    contact_positions_in_imu: Array
    contact_velocities_in_imu: Array
    contact_rotations_to_imu: Array
    rotation_imu_to_control: Array
    imu_position_in_control: Array
    imu_velocity_in_control: Array
    imu_angular_velocity_in_control: Array
    imu_acceleration_in_control: Array
    contact_positions_in_control: Array
    com_in_control: Array
    imu_twist_by_joints: Array = field(default_factory=lambda: np.zeros(6))
    joints_are_fresh: bool = True


@dataclass(slots=True, kw_only=True)
class CameraImage:
    """One colour and depth frame of a pinhole camera.

    The pixel at (row, column) looks along ((column − cx) / f, (row − cy) / f, 1) in the camera's
    frame, which has z along the view, x right and y down.

    Attributes:
        color: Red, green and blue from 0 to 255, (rows, columns, 3).
        depth: Along the optical axis, (rows, columns), m. It is 0 where nothing is in range.
        focal_length: f, px.
        principal_point: cx and cy, px.
    """

    color: NDArray[np.uint8]
    depth: NDArray[np.float32]
    focal_length: float
    principal_point: tuple[float, float]


@dataclass(slots=True, kw_only=True)
class Sightings:
    """The landmarks (coloured spheres at known places) found in one camera frame.

    Rows follow `Estimator.landmarks`, and those of landmarks that were not found are NaN. The
    camera's frame has z along the view, x right and y down.

    Attributes:
        taken_at: When the frame was taken, which may be some ticks before it arrives, s.
        pixels: The centroid of each sphere's image, column then row, (landmarks, 2), px.
        surface_in_camera: The point of the sphere seen at the centroid, (landmarks, 3), m.
        centers_in_camera: The centre of the sphere fitted to the pixels, (landmarks, 3), m.
    """

    taken_at: float = unit("s")
    pixels: Array = unit("px")
    surface_in_camera: Array = unit("m")
    centers_in_camera: Array = unit("m")


@dataclass(slots=True, kw_only=True)
class PoseFix:
    """Where an outside source, such as lidar odometry, GPS or motion capture, saw the robot.

    The fixes have a world of their own, with z up and any origin and heading.

    Attributes:
        taken_at: When it was taken, which may be many ticks before it arrives, s.
        position: Of the point that the source follows, m.
        quat_xyzw: The base's orientation, (4,), or None if the source gives only a position.
        point_in_base: Where that point then was in the base's frame, m. By default, at its origin.
    """

    taken_at: float = unit("s")
    position: Array = unit("m")
    quat_xyzw: Array | None = unit("1", default=None)
    point_in_base: Array = unit("m", default_factory=lambda: np.zeros(3))


@dataclass(slots=True, kw_only=True)
class Measurement:
    """One tick of sensor readings. A signal that the robot lacks is an empty array.

    Attributes:
        time: The time of the tick, s.
        dt: The time since the previous measurement, s. It is 0 for the first.
        gyro: The angular velocity in the IMU's frame, as a mean over the last period, rad/s.
        accel: The specific force in the IMU's frame, as a mean over the last period, m/s². It is
            9.81 upward at rest, and zero in free fall.
        imu_is_fresh: False while `gyro` and `accel` repeat the last sample.
        joint_positions: The encoders' readings, (joints,), rad. `rigid.joints_are_fresh` tells a
            new sample from a held one.
        joint_velocities: Their differences, and so means over the last period, (joints,), rad/s.
        joint_torques: The motors' over the last period, (joints,), N m: those commanded, clipped
            to the limits, or under position control those that the servos applied.
        contact_forces: The normal force on each contact, (contacts,), N.
        in_contact: Whether each foot is down, (contacts,).
        extra: A recording's columns `extra.<name>`, by name. Each holds its latest sample.
        sightings: What the camera found, on a tick at which a frame arrives; otherwise None.
        fix: An outside pose, on the tick at which it arrives; otherwise None.
        kinematics: What follows from the encoders, or None with no robot. Read it as `rigid`.
    """

    time: float
    dt: float
    gyro: Array = unit("rad/s", default_factory=_absent)
    accel: Array = unit("m/s^2", default_factory=_absent)
    imu_is_fresh: bool = unit("1", default=True)
    joint_positions: Array = unit("rad", default_factory=_absent)
    joint_velocities: Array = unit("rad/s", default_factory=_absent)
    joint_torques: Array = unit("N m", default_factory=_absent)
    contact_forces: Array = unit("N", default_factory=_absent)
    in_contact: Flags = unit("1", default_factory=lambda: np.empty(0, dtype=bool))
    extra: Mapping[str, float] = field(default_factory=dict)
    sightings: Sightings | None = None
    fix: PoseFix | None = None
    kinematics: Kinematics | None = None

    @property
    def rigid(self) -> Kinematics:
        """The kinematics, for estimators and controllers that declare `Signal.ENCODERS`.

        Raises:
            AttributeError: If the measurement has no kinematics.
        """
        if self.kinematics is None:
            raise AttributeError("no kinematics: add Signal.ENCODERS to `needs`")
        return self.kinematics


@dataclass(slots=True)
class Estimate:
    """What an estimator believes. It leaves as None what it cannot estimate.

    A field that `Truth` has too means the same there. Given an orientation or the flexibility,
    simbench fills in what follows by geometry: the poses of the IMU and the base, `up_in_imu` and
    `velocity_in_imu`. An estimator that gives NaN, infinity or a wrong shape is dropped.

    Attributes:
        up_in_imu: The tilt: the world's unit vertical in the IMU's frame.
        velocity_in_imu: The IMU's velocity in the world, along the IMU's own axes, m/s.
        imu_position: The origin of the IMU's frame, m.
        imu_quat_xyzw: The IMU's orientation, (4,).
        imu_velocity: Of the IMU's origin, m/s.
        base_position: The origin of the base, m.
        base_quat_xyzw: The base's orientation, (4,).
        base_velocity: Of the base's origin, m/s.
        base_angular_velocity: Of the base, rad/s.
        flexibility: The rotation vector Ω of the control frame, rad.
        flexibility_rate: The control frame's angular velocity, rad/s.
        flexibility_position: The translation p of the control frame, m.
        flexibility_velocity: The time derivative of p, m/s.
        contact_wrench: The force of the ground on the robot (N), then its torque about the world's
            origin (N m), (6,).
        center_of_pressure: Of all contacts together, m.
        gyro_bias: What to subtract from the gyro's reading, in the IMU's frame, rad/s.
        accel_bias: What to subtract from the accelerometer's reading, in the IMU's frame, m/s².
        nis: The normalised innovation squared, νᵀ S⁻¹ ν for the innovation ν and its covariance S,
            on ticks with an update.
        nis_dof: Its degrees of freedom: the length of ν.
        covariance: Of the estimate's error, (n, n), in SI units squared.
            `Estimator.covariance_rows` names its rows.
        world_offset: Given once the estimate is in the world of the `PoseFix`es: x, y, z (m) and a
            heading ψ (rad), (4,). A point p of the odometry's world, which starts at the guess and
            never jumps, is at R_z(ψ) p + (x, y, z). A controller is fed the odometry's poses.
    """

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
    contact_wrench: Array | None = unit("N, N m", default=None)
    center_of_pressure: Array | None = unit("m", default=None)
    gyro_bias: Array | None = unit("rad/s", default=None)
    accel_bias: Array | None = unit("m/s^2", default=None)
    nis: float | None = unit("1", default=None)
    nis_dof: int | None = unit("1", default=None)
    covariance: Array | None = None
    world_offset: Array | None = unit("m, rad", default=None)


@dataclass(slots=True, kw_only=True)
class Command:
    """Positions for the servos to reach by the next tick, or torques to hold until then.

    Give positions or torques, with a finite value for every joint. With neither, the servos keep
    their last position targets. With a stiffness and a damping, each motor's drive applies
    stiffness × (target − position) − damping × speed  anew at every physics step, plus any torques.

    Attributes:
        joint_positions: The servos' targets, which they follow half a period late, (joints,), rad.
        joint_torques: The motors' torques, which are clipped to their limits, (joints,), N m.
        stance_times: The gait's schedule, if it has one: when each foot's present or next stance
            begins and ends, (contacts, 2), s. A stance with no end in sight ends at infinity.
        joint_stiffness: The drives' gain on the error from `joint_positions`, (joints,), N m/rad.
        joint_damping: The drives' gain on the speed, (joints,), N m s/rad.
    """

    joint_positions: Array | None = unit("rad", default=None)
    joint_torques: Array | None = unit("N m", default=None)
    stance_times: Array | None = unit("s", default=None)
    joint_stiffness: Array | None = unit("N m/rad", default=None)
    joint_damping: Array | None = unit("N m s/rad", default=None)


@dataclass(slots=True, frozen=True)
class Note:
    """A value that an estimator or a controller adds to the log, for plots and scores.

    Attributes:
        value: A number, or an array of the same shape at every tick.
        unit: The unit to log with it, such as "m/s", or "1" for a pure number.
    """

    value: Array | float
    unit: str
