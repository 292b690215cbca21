"""All the sensors of one robot."""

import numpy as np

from simbench.robot.robot import Robot
from simbench.sensors.camera import Camera
from simbench.sensors.encoders import Encoders
from simbench.sensors.feet import FootForces
from simbench.sensors.imu import Imu
from simbench.sensors.settings import SensorSettings
from simbench.signals import Command, Measurement, Signal, Truth


class SensorSuite:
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
        self._encoders = Encoders(settings.encoders, len(robot.joints), seed)
        self._feet = FootForces(settings.feet, robot, seed)
        self._torque_limits = robot.torque_limits if Signal.TORQUES in signals else None
        self._time: float | None = None

    def read(self, truth: Truth, last_command: Command) -> Measurement:
        dt = 0.0 if self._time is None else truth.time - self._time
        measurement, self._time = Measurement(time=truth.time, dt=dt), truth.time
        for sensor in (self.imu, self._encoders, self._feet, self.camera):
            if sensor:
                sensor.read(truth, measurement)
        if (limits := self._torque_limits) is not None:
            torques = last_command.joint_torques
            measurement.joint_torques = np.clip(
                0.0 if torques is None else torques, -limits, limits
            )
        return measurement
