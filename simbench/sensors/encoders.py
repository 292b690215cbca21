"""Joint encoders."""

import numpy as np

from simbench.sensors.faults import Delay, Sampler, in_outage
from simbench.sensors.noise import quantised, stream
from simbench.sensors.settings import EncoderSettings
from simbench.signals import Array, Measurement, Truth


class Encoders:
    """Encoders that measure position alone: velocity is the difference of successive readings.

    `period` is the time between ticks, s.
    """

    def __init__(
        self, settings: EncoderSettings, joints: int, seed: int, period: float = 0.005
    ) -> None:
        self.settings = settings
        self.offsets = settings.offset * stream(seed, "encoders.offset").uniform(-1, 1, joints)
        self._noise = stream(seed, "encoders.noise")
        self._sampler = Sampler(settings.rate, settings.dropout, stream(seed, "encoders.dropout"))
        self._delay = Delay.of_messages(settings.delay, period)
        self._is_prompt = not any(
            (settings.rate, settings.dropout, settings.delay, settings.freeze)
        )
        self._previous: Array | None = None
        self._held: tuple[Array, Array] | None = None
        self._travel, self._elapsed = np.zeros(joints), 0.0  # since the sample that is held

    def read(self, truth: Truth, into: Measurement) -> None:
        """Set the joint positions, with offsets, noise and quantisation, and the velocities.

        Where the joints have play, the encoders read the motors. The first velocities are zero.
        """
        motors = truth.joint_positions if truth.motor_positions is None else truth.motor_positions
        positions = motors + self.offsets
        if self.settings.noise:
            positions += self.settings.noise * self._noise.standard_normal(len(positions))
        positions = quantised(positions, self.settings.resolution)
        if self._previous is None:
            into.joint_velocities = np.zeros(len(positions))
        else:
            into.joint_velocities = (positions - self._previous) / into.dt
        into.joint_positions = self._previous = positions
        if not self._is_prompt:
            self.degrade(into)

    def degrade(self, into: Measurement) -> None:
        """Replace a tick's joint readings by the latest sample that has arrived.

        A sample's velocities are the means since the sample before. Until the next one arrives,
        both positions and velocities are repeated exactly.
        """
        self._travel += into.joint_velocities * into.dt
        self._elapsed += into.dt
        is_new = self._sampler.is_due(into.time) and self._sampler.arrives()
        if self._held is None or (is_new and not in_outage(into.time, self.settings.freeze)):
            mean = self._travel / self._elapsed if self._elapsed else into.joint_velocities
            self._held = into.joint_positions, mean
            self._travel, self._elapsed = np.zeros_like(mean), 0.0
        into.joint_positions, into.joint_velocities = map(np.copy, self._delay(self._held))
