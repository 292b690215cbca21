"""An outside source of the robot's pose, such as lidar odometry, GPS or motion capture."""

from collections import deque
from dataclasses import replace

import numpy as np

from simbench.maths.rotations import quat_exp, quat_multiply
from simbench.robot.robot import Robot
from simbench.sensors.faults import Sampler
from simbench.sensors.noise import stream
from simbench.sensors.settings import PoseSettings
from simbench.signals import Measurement, PoseFix, Truth
from simbench.worlds import moved, turned


class PoseSensor:
    """Fixes with their own rate, latency, errors and world."""

    def __init__(self, settings: PoseSettings, robot: Robot, seed: int) -> None:
        self.settings, self._robot, self._generator = settings, robot, stream(seed, "pose.errors")
        self._sampler = Sampler(settings.rate, 0.0, self._generator)
        self._offset = np.array([*settings.world_position, settings.world_heading])
        self._last_time: float | None = None
        self._in_transit: deque[tuple[float, PoseFix]] = deque()  # each with its time of arrival

    def read(self, truth: Truth, into: Measurement) -> None:
        """Take a fix if one is due, and set `into.fix` if one arrives. Read the encoders first."""
        quat = None if self.settings.position_only else truth.base_quat_xyzw
        into.fix = fix = PoseFix(taken_at=truth.time, position=truth.base_position, quat_xyzw=quat)
        if frame := self.settings.frame:
            at_origin = np.concatenate([(0, 0, 0, 0, 0, 0, 1), into.joint_positions])
            fix.position = truth.frame_positions[frame]
            fix.point_in_base = self._robot.placement(frame, at_origin).translation.copy()
        self.degrade(into)

    def degrade(self, into: Measurement) -> None:
        """Replace a tick's fix, if it has one, by the faulty one that then arrives, if one does."""
        if into.fix and self._sampler.is_due(into.time):
            fix = self._with_errors(into.fix, into.time)  # a blackout changes no later draw
            if not any(start <= into.time < end for start, end in self.settings.blackouts):
                self._in_transit.append((into.time + self.settings.latency, fix))
        arrives = self._in_transit and self._in_transit[0][0] <= into.time + 1e-9
        into.fix = self._in_transit.popleft()[1] if arrives else None

    def _with_errors(self, fix: PoseFix, time: float) -> PoseFix:
        s, elapsed = self.settings, 0.0 if self._last_time is None else time - self._last_time
        noise, tilt, walk, way, (turn, *_) = self._generator.standard_normal((5, 3))
        turn *= s.heading_drift * elapsed**0.5  # about the robot, and not about the origin
        point = turned(fix.position, self._offset[3])
        self._offset += (*(point - turned(point, turn) + s.drift * elapsed**0.5 * walk), turn)
        self._last_time, is_outlier = time, self._generator.random() < s.outliers
        error = s.noise * noise + is_outlier * s.outlier_size * way / np.linalg.norm(way)
        if (quat := fix.quat_xyzw) is not None:
            quat = moved("base_quat_xyzw", quat, self._offset)
            quat = quat_multiply(quat_exp(s.orientation_noise * tilt), quat)
        position = moved("base_position", fix.position, self._offset) + error
        return replace(fix, position=position, quat_xyzw=quat)
