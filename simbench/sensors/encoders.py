"""Joint encoders."""

import numpy as np

from simbench.sensors.noise import quantised, stream
from simbench.sensors.settings import EncoderSettings
from simbench.signals import Array, Measurement, Truth


class Encoders:
    """Encoders that measure position alone: velocity is the difference of successive readings."""

    def __init__(self, settings: EncoderSettings, joints: int, seed: int) -> None:
        self.settings = settings
        self._noise = stream(seed, "encoders.noise")
        self._offsets = settings.offset * stream(seed, "encoders.offset").uniform(-1, 1, joints)
        self._previous: Array | None = None

    def read(self, truth: Truth, into: Measurement) -> None:
        """Set the joint positions, with offsets, noise and quantisation, and the velocities.

        Where the joints have play, the encoders read the motors. The first velocities are zero.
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
