"""All the sensors of one robot."""

import numpy as np

from simbench.robot.robot import Robot
from simbench.sensors.camera import Camera
from simbench.sensors.encoders import Encoders
from simbench.sensors.feet import ContactFaults, FootForces, ScheduledContacts
from simbench.sensors.imu import Imu
from simbench.sensors.pose import PoseSensor
from simbench.sensors.settings import SensorSettings
from simbench.signals import Command, Measurement, Signal, Truth


class SensorSuite:
    """The sensors that together turn each tick's `Truth` into a `Measurement`.

    `signals` decides whether there is an IMU and whether torques are reported. The encoders and the
    foot forces are always read.
    """

    def __init__(
        self,
        settings: SensorSettings,
        robot: Robot,
        signals: Signal,
        period: float,
        seed: int,
        camera: Camera | None = None,
    ) -> None:
        self.camera = camera
        self.imu = Imu(settings.imu, period, seed) if Signal.IMU in signals else None
        self._encoders = Encoders(settings.encoders, len(robot.joints), seed, period)
        self._pose = PoseSensor(settings.pose, robot, seed) if settings.pose else None
        self._feet = (
            ScheduledContacts(settings.feet, robot)
            if settings.feet.source == "schedule"
            else FootForces(settings.feet, robot, seed)
        )
        has_faults = settings.feet.delay or settings.feet.stuck or settings.feet.dead
        self._contact_faults = ContactFaults(settings.feet, robot, period) if has_faults else None
        self._torque_limits = robot.torque_limits if Signal.TORQUES in signals else None
        self._time: float | None = None

    def read(self, truth: Truth, last_command: Command) -> Measurement:
        """Read every sensor, once a tick. The measurement has no `kinematics` yet.

        Its `joint_torques` are those commanded for the period that has just ended, clipped to the
        limits, or under position control the servos' own.
        """
        dt = 0.0 if self._time is None else truth.time - self._time
        measurement, self._time = Measurement(time=truth.time, dt=dt), truth.time
        for sensor in (self.imu, self._encoders, self.camera, self._pose):
            if sensor:
                sensor.read(truth, measurement)
        if (limits := self._torque_limits) is not None:
            torques = last_command.joint_torques
            if torques is not None and last_command.joint_stiffness is None:
                measurement.joint_torques = np.minimum(np.maximum(torques, -limits), limits)
            elif truth.servo_torques is not None:
                measurement.joint_torques = truth.servo_torques.copy()
            else:
                measurement.joint_torques = np.zeros(len(limits))
        self._feet.read(truth, last_command, measurement)
        if self._contact_faults:
            self._contact_faults.degrade(measurement)
        return measurement
