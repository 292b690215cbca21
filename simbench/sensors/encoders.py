"""Joint encoders."""

import numpy as np

from simbench.maths.compiled import quantised
from simbench.sensors.noise import stream
from simbench.sensors.settings import EncoderSettings
from simbench.signals import Array, Measurement, Truth


class Encoders:
    """Encoders that measure position alone: velocity is the difference of successive readings.

    Args:
        settings: The scenario's `[sensors.encoders]` table.
        joints: The number of joints.
        seed: The run's seed, from which the noise and each joint's constant offset are drawn.
    """

    def __init__(self, settings: EncoderSettings, joints: int, seed: int) -> None:
        self.settings = settings
        self._noise = stream(seed, "encoders.noise")
        self._offsets = settings.offset * stream(seed, "encoders.offset").uniform(-1, 1, joints)
        self._previous: Array | None = None

    def read(self, truth: Truth, into: Measurement) -> None:
        """Read the joints, adding the offsets and the noise and rounding to the resolution.

        Args:
            truth: Gives the joint positions, or the motors' where the joints have play.
            into: Gives `dt`, and receives `joint_positions` (rad) and `joint_velocities` (rad/s,
                zero on the first tick), each of shape (joints,).
        """
        motors = truth.joint_positions if truth.motor_positions is None else truth.motor_positions
        positions = motors + self._offsets
        if self.settings.noise:
            positions += self.settings.noise * self._noise.standard_normal(len(positions))
        positions = quantised(positions, self.settings.resolution)
        if self._previous is None:
            into.joint_velocities = np.zeros(len(positions))
        else:
            into.joint_velocities = (positions - self._previous) / into.dt
        into.joint_positions = self._previous = positions
