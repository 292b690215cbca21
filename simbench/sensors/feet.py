"""Foot force sensors, and the contact flags that follow from them."""

import numpy as np

from simbench.robot.robot import Robot
from simbench.sensors.noise import stream
from simbench.sensors.settings import FeetSettings
from simbench.signals import GRAVITY, Array, Flags, Measurement, Truth


class ContactDetector:
    """Two thresholds, because a single one chatters while weight passes from foot to foot."""

    def __init__(self, settings: FeetSettings, robot: Robot) -> None:
        fair_share = robot.mass * GRAVITY / max(len(robot.contacts), 1)
        self._touch, self._release = settings.touch * fair_share, settings.release * fair_share
        self._down = np.ones(len(robot.contacts), dtype=bool)

    def update(self, forces: Array) -> Flags:
        self._down = (forces > self._touch) | (self._down & (forces > self._release))
        return self._down


class FootForces:
    def __init__(self, settings: FeetSettings, robot: Robot, seed: int) -> None:
        self.settings = settings
        self._noise = stream(seed, "feet.noise")
        self._detector = ContactDetector(settings, robot)

    def read(self, truth: Truth, into: Measurement) -> None:
        noise = self._noise.standard_normal(len(truth.contact_forces))
        into.contact_forces = truth.contact_forces + self.settings.noise * noise
        into.in_contact = self._detector.update(into.contact_forces)
