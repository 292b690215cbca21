"""Foot forces and contact flags: from sensors, from the joint torques or from the gait."""

import math

import numpy as np

from simbench.robot.robot import Robot
from simbench.sensors.faults import Delay, in_outage
from simbench.sensors.force_observer import ForceObserver
from simbench.sensors.noise import stream
from simbench.sensors.settings import FeetSettings
from simbench.signals import GRAVITY, Array, Command, Flags, Measurement, Truth


class ContactDetector:
    """Contact flags from foot forces, with hysteresis. Every foot starts down.

    There are two thresholds, because a single one chatters while weight passes from foot to foot.
    """

    def __init__(self, settings: FeetSettings, robot: Robot) -> None:
        per_foot = robot.mass * GRAVITY / max(len(robot.contacts), 1)
        self._touch, self._release = settings.touch * per_foot, settings.release * per_foot
        self._down = np.ones(len(robot.contacts), dtype=bool)

    def update(self, forces: Array) -> Flags:
        """Flag the feet that are down at this tick, from the normal force on each, N."""
        self._down = (forces > self._touch) | (self._down & (forces > self._release))
        return self._down


class FootForces:
    """The normal force on each foot, from a sensor under it or from the joint torques.

    The force is lagged and scaled by the gain error. The offset and white noise are then added.
    """

    def __init__(self, settings: FeetSettings, robot: Robot, seed: int) -> None:
        self.settings, count = settings, len(robot.contacts)
        self._noise = stream(seed, "feet.noise")
        self._offsets = settings.offset * stream(seed, "feet.offset").uniform(-1, 1, count)
        self._gains = 1 + settings.gain_error * stream(seed, "feet.gain").uniform(-1, 1, count)
        self._detector = ContactDetector(settings, robot)
        self._observer = ForceObserver(robot) if settings.source == "torques" else None
        self._lagged: Array | None = None

    def read(self, truth: Truth, last_command: Command, into: Measurement) -> None:
        """Set `contact_forces` and `in_contact`. The other sensors must have been read already."""
        forces = self._observer.forces(into) if self._observer else truth.contact_forces
        if self.settings.lag and self._lagged is not None:
            forces = forces + math.exp(-into.dt / self.settings.lag) * (self._lagged - forces)
        self._lagged = forces
        noise = self._noise.standard_normal(len(forces))
        into.contact_forces = self._gains * forces + self._offsets + self.settings.noise * noise
        into.in_contact = self._detector.update(into.contact_forces)


class ScheduledContacts:
    """Contact flags that say when the gait means a foot to be down, whether or not it is.

    The forces are the robot's weight, shared equally among the flagged feet.
    """

    def __init__(self, settings: FeetSettings, robot: Robot) -> None:
        self._delays = np.array([settings.touchdown_delay, settings.liftoff_delay])
        self._weight = robot.mass * GRAVITY
        self._stances = np.tile([-math.inf, math.inf], (len(robot.contacts), 1))
        self._last_liftoffs = np.full(len(robot.contacts), -math.inf)

    def read(self, truth: Truth, last_command: Command, into: Measurement) -> None:
        """Set the flags from the command's `stance_times`. Until it has any, all feet are down."""
        if last_command.stance_times is not None:
            stances = last_command.stance_times + self._delays
            ended = stances[:, 0] > self._stances[:, 0]
            self._last_liftoffs[ended], self._stances = self._stances[ended, 1], stances
        begins, ends = self._stances.T
        time = into.time + 1e-9
        into.in_contact = down = (begins <= time) & (time < ends) | (time < self._last_liftoffs)
        into.contact_forces = down * (self._weight / max(down.sum(), 1))


class ContactFaults:
    """Makes the forces and flags of any source late, and those of the first foot stuck or dead."""

    def __init__(self, settings: FeetSettings, robot: Robot, period: float) -> None:
        self._settings = settings
        self._delay = Delay.of_messages(settings.delay, period)
        self._weight_per_foot = robot.mass * GRAVITY / max(len(robot.contacts), 1)

    def degrade(self, into: Measurement) -> None:
        """Change a tick's forces and flags. A stuck foot reads its share of the weight."""
        forces, down = map(np.copy, self._delay((into.contact_forces, into.in_contact)))
        if in_outage(into.time, self._settings.stuck):
            forces[:1], down[:1] = self._weight_per_foot, True
        if in_outage(into.time, self._settings.dead):
            forces[:1], down[:1] = 0.0, False
        into.contact_forces, into.in_contact = forces, down
