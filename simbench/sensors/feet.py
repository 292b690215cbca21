"""Foot force sensors, and the contact flags that follow from them."""

import numpy as np

from simbench.robot.robot import Robot
from simbench.sensors.noise import stream
from simbench.sensors.settings import FeetSettings
from simbench.signals import GRAVITY, Array, Flags, Measurement, Truth


class ContactDetector:
    """Contact flags from foot forces, with hysteresis. Every foot starts down.

    There are two thresholds, because a single one chatters while weight passes from foot to foot.

    Args:
        settings: Gives `touch` and `release`, as shares of the robot's weight per foot.
        robot: Gives the mass and the number of feet.
    """

    def __init__(self, settings: FeetSettings, robot: Robot) -> None:
        fair_share = robot.mass * GRAVITY / max(len(robot.contacts), 1)
        self._touch, self._release = settings.touch * fair_share, settings.release * fair_share
        self._down = np.ones(len(robot.contacts), dtype=bool)

    def update(self, forces: Array) -> Flags:
        """Decide which feet are down at this tick.

        Args:
            forces: The normal force on each foot, N, shape (contacts,).

        Returns:
            True for each foot that is down, shape (contacts,).
        """
        self._down = (forces > self._touch) | (self._down & (forces > self._release))
        return self._down


class FootForces:
    """A sensor of the normal force under each foot, with white noise.

    Args:
        settings: The scenario's `[sensors.feet]` table.
        robot: Gives the mass and the number of feet, which scale the contact thresholds.
        seed: The run's seed.
    """

    def __init__(self, settings: FeetSettings, robot: Robot, seed: int) -> None:
        self.settings = settings
        self._noise = stream(seed, "feet.noise")
        self._detector = ContactDetector(settings, robot)

    def read(self, truth: Truth, into: Measurement) -> None:
        """Read the forces, and detect contact from the noisy readings.

        Args:
            truth: Gives the normal forces.
            into: Receives `contact_forces` (N) and `in_contact`, each of shape (contacts,).
        """
        noise = self._noise.standard_normal(len(truth.contact_forces))
        into.contact_forces = truth.contact_forces + self.settings.noise * noise
        into.in_contact = self._detector.update(into.contact_forces)
