"""Turns a robot's raw arrays into measurements, tick by tick, as an import does for a file."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simbench.errors import InputError, unknown
from simbench.recordings.contact_guess import ContactGuesser
from simbench.recordings.force_levels import RecentLevels
from simbench.recordings.legs import FootTracker
from simbench.robot.kinematics import KinematicsTracker
from simbench.robot.robot import Robot
from simbench.sensors.feet import ContactDetector
from simbench.sensors.force_observer import ForceObserver
from simbench.sensors.settings import FeetSettings
from simbench.signals import GRAVITY, Array, Flags, Measurement, Signal

_TORQUE_LAG = 0.01  # s, the time constant of the forces that are found from torques


def checked(name: str, given: ArrayLike | None, size: int) -> Array:
    """Copy an argument into the one type of array for which the kernels are compiled."""
    if (values := np.array(given, dtype=float)).shape != (size,):
        raise InputError(f"should have the shape ({size},), not {values.shape}", name)
    return values


class LiveSensors:
    """Holds each sensor's last good sample, and derives those that the robot does not give."""

    def __init__(
        self, robot: Robot, joints: Sequence[str] | None = None, feet: Sequence[str] | None = None
    ) -> None:
        self._robot, self._weight, count = robot, robot.mass * GRAVITY, len(robot.contacts)
        joint_order = _indices("joint", joints, robot.joints)
        foot_order = _indices("contact", feet, robot.contacts)
        if len(foot_order) != count:
            raise InputError(f"should name each of {', '.join(robot.contacts)}", "contact_order")
        self._zeros = np.zeros(len(robot.joints))
        self._channels = [
            _channel("gyro", 100.0, range(3), np.zeros(3)),
            _channel("accel", 2000.0, range(3), np.zeros(3)),
            _channel("joint_positions", 1e5, joint_order, robot.standing[7:]),
            _channel("joint_velocities", 1e5, joint_order, self._zeros),
            _channel("joint_torques", 1e6, joint_order, self._zeros),
            _channel("contact_forces", 1e12, foot_order, np.zeros(count)),
            _channel("in_contact", 1e6, foot_order, np.zeros(count)),
        ]
        self._measurement = Measurement(time=0.0, dt=0.0)
        self.contacts_from = "motion"
        self._held: dict[str, Array] = {}
        self._last_imu: bytes = b""
        self._q, self._q_time, self._q_dot = robot.standing[7:], -math.inf, self._zeros
        self._kinematics, self._levels = KinematicsTracker(robot), RecentLevels(self._weight)
        self._detector, self._guesser = (
            ContactDetector(FeetSettings(), robot),
            ContactGuesser(count),
        )
        self._observer, self._observed = ForceObserver(robot) if count else None, np.zeros(count)
        self._feet, self._feet_period = FootTracker(robot, 1.0), 1.0

    def take(self, *samples: ArrayLike | None) -> list[str]:
        """Keep a tick's samples, which follow `_channels`. Return the names of the corrupt ones."""
        unusable = []
        for (name, limit, size, order, rest), given in zip(self._channels, samples, strict=True):
            if given is None and name not in ("gyro", "accel"):
                continue
            if not math.hypot(*(values := checked(name, given, size)).tolist()) < limit:
                unusable.append(name)
            elif order is None:
                self._held[name] = values
            else:
                self._held[name] = in_order = rest.copy()
                in_order[order] = values
        return unusable

    def lacking(self, needs: Signal) -> str:
        """Name the sensors that an estimator needs, and that have given no sample yet."""
        sources = {"joint_positions": Signal.ENCODERS, "joint_torques": Signal.TORQUES}
        return " or ".join(n for n, s in sources.items() if s in needs and n not in self._held)

    def measurement(self, time: float, dt: float, period: float, up: Array | None) -> Measurement:
        """Return the samples that are held, with the contacts and the kinematics.

        The next call overwrites it. `up` is the last estimate's `up_in_imu`.
        """
        robot, held, m = self._robot, self._held, self._measurement
        if (q := held.get("joint_positions", self._q)) is not self._q:
            if "joint_velocities" not in held:  # jitter can shrink a single step to nothing
                self._q_dot = (q - self._q) / max(time - self._q_time if dt else math.inf, period)
            self._q, self._q_time = q, time
        q_dot = held.get("joint_velocities", self._q_dot)
        if robot.mimics:
            q, q_dot = (
                robot.with_mimics(q),
                robot.with_mimics(q_dot) - robot.with_mimics(self._zeros),
            )
        m.time, m.dt, m.joint_positions, m.joint_velocities = time, dt, q, q_dot
        m.gyro, m.accel = held["gyro"], held["accel"]
        m.joint_torques = held.get("joint_torques", m.joint_torques)
        imu = m.gyro.tobytes() + m.accel.tobytes()
        m.imu_is_fresh, self._last_imu = imu != self._last_imu, imu
        readings = self._add_contacts(m, period) if robot.contacts else None
        m.kinematics = rigid = self._kinematics.update_in_place(m)
        if readings is not None:
            up = rigid.rotation_imu_to_base[2] if up is None else up
            self._levels.add(dt, readings, rigid.contact_positions_in_imu, up)
        return m

    def _add_contacts(self, m: Measurement, period: float) -> Array | None:
        """Set the flags and forces from the best source, and return the feet's raw readings."""
        readings, flags = self._held.get("contact_forces"), self._held.get("in_contact")
        if readings is None and flags is None and m.joint_torques.size and self._observer:
            forces, kept = self._observer.forces(m), math.exp(-m.dt / _TORQUE_LAG) if m.dt else 0
            readings = self._observed = forces + kept * (self._observed - forces)
        if readings is not None and flags is None and self._levels.are_known:
            m.contact_forces = self._levels.newtons(readings)
            m.in_contact = self._detector.update(m.contact_forces)
            self.contacts_from = "forces" if "contact_forces" in self._held else "torques"
            return readings
        self.contacts_from = "motion" if flags is None else "flags"
        m.in_contact = down = self._guessed(m, period) if flags is None else flags > 0.5
        if readings is None or flags is None:
            m.contact_forces = np.where(down, self._weight / max(int(down.sum()), 1), 0.0)
        else:
            m.contact_forces = (
                self._levels.newtons(readings) if self._levels.are_scaled else readings
            )
        return readings

    def _guessed(self, m: Measurement, period: float) -> Flags:
        if not math.isclose(period, self._feet_period, rel_tol=0.1):
            self._feet, self._feet_period = FootTracker(self._robot, period), period
        q = m.joint_positions[None]
        feet = self._feet.positions(q, m.gyro[None], m.accel[None])
        return self._guesser.flags(np.array([period]), feet, q)[0]


def _channel(name: str, limit: float, order: Sequence[int], rest: Array) -> tuple[Any, ...]:
    """A sample is corrupt if its norm passes `limit`. It replaces the entries `order` of `rest`."""
    is_in_order = list(order) == list(range(len(rest)))
    return name, limit, len(order), None if is_in_order else np.array(order, dtype=int), rest


def _indices(kind: str, names: Sequence[str] | None, known: Sequence[str]) -> list[int]:
    for name in (names := list(known if names is None else names)):
        if name not in known:
            raise unknown(kind, name, known, f"{kind}_order")
        if names.count(name) > 1:
            raise InputError(f"names '{name}' twice", f"{kind}_order")
    return [known.index(name) for name in names]
