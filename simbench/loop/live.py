"""Runs one estimator in a loop of the user's own, such as a robot's, and sees only the past."""

import copy
import math
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numba
import numpy as np
from numpy.typing import ArrayLike

from simbench.errors import InputError
from simbench.estimators import Estimator
from simbench.estimators.completion import complete_with_velocities
from simbench.estimators.kernel_estimator import KernelEstimator
from simbench.loop.estimate_checks import BadEstimate, check_finite, conformed
from simbench.loop.isolation import built_on_copies, close_plugin, is_bundled, private_copy
from simbench.loop.live_sensors import LiveSensors, checked
from simbench.loop.starting_guess import live_guess, standing_guess, standing_measurement
from simbench.loop.starting_tilt import shows_the_vertical
from simbench.recordings.clocks import GAP, usual_period
from simbench.robot.loading import load_robot
from simbench.robot.robot import Robot
from simbench.scenario.case import require_signals
from simbench.scenario.labels import Chosen, by_label
from simbench.scenario.plugins import plugin
from simbench.scenario.schema import GuessSettings
from simbench.signals import Estimate, Measurement, PoseFix, Signal

_LONGEST_GAP = 0.5  # s
_NOMINAL_PERIOD = 0.005  # s, until two samples have shown the real one
_EARLY_STARTS = 1, 2, 16  # numbers of samples from which a provisional guess and period are found
_WAITING_FIXES = 100


class LiveEstimator:
    """An estimator that is fed sample by sample, with plain arrays in the robot's own order.

    It finds the starting guess, the kinematics and the contacts as a replay does, but from the past
    alone. The constructor compiles all that `update` needs. docs/live.md is its manual.

    Args:
        robot: What `load_robot` takes or returns.
        estimator: A bundled name, "file.py:Class", "package.module:Class", or the class.
        settings: The estimator's, by key.
        joint_order: The joints that the arrays hold, in order; by default, `robot.joints`. The
            others stay at the posture, or follow the joint that they mimic.
        contact_order: The feet, likewise; by default, `robot.contacts`.
        period: The usual time between updates, s. By default the first samples show it.
        guess: The state to start from. By default the first samples give the tilt, and the robot
            stands on the plane z = 0 at the origin, facing along x.

    Attributes:
        status: What became of the last sample. It is "starting" while the first samples are
            gathered and the estimate is provisional, and then "ok". It is "skipped" if the sample
            or a part of it was unusable, and "restarted" if the estimator began afresh.
        reason: Why it was skipped or restarted, in words; otherwise empty.

    Raises:
        InputError: If the robot, the estimator, a setting or an order is wrong.
    """

    status: Literal["starting", "ok", "skipped", "restarted"]
    _sensors: LiveSensors
    _last: Estimate
    _time: float | None  # of the last sample that was used
    _period: float
    _is_starting: bool
    _restart_reason: str

    def __init__(
        self,
        robot: Robot | str | Path,
        estimator: Chosen = "robust-inekf",
        settings: Mapping[str, Any] | None = None,
        joint_order: Sequence[str] | None = None,
        contact_order: Sequence[str] | None = None,
        *,
        period: float | None = None,
        guess: Estimate | None = None,
    ) -> None:
        self.robot = robot = robot if isinstance(robot, Robot) else load_robot(robot)
        (name,) = by_label(estimator).values()
        self._plugin = plugin(Estimator, settings or {}, name, "estimator")
        offered = robot.signals | Signal.TORQUES | Signal.POSE
        require_signals(self._plugin.cls.needs, offered, f"'{robot.name}'", "estimator")
        if period is not None and not 0 < period < _LONGEST_GAP:
            raise InputError(f"should be between 0 and {_LONGEST_GAP} s, not {period}", "period")
        self._estimator: Estimator | None = None
        self._is_compiled = False
        self._forget(LiveSensors(robot), None, None)
        self._rehearse()
        self._forget(LiveSensors(robot, joint_order, contact_order), period, guess)

    @property
    def contacts_from(self) -> str:
        """What told which feet were last down: "flags", "forces", "torques" or "motion"."""
        return self._sensors.contacts_from

    def update(
        self,
        time: float,
        gyro: ArrayLike,
        accel: ArrayLike,
        joint_positions: ArrayLike | None = None,
        contact_forces: ArrayLike | None = None,
        joint_velocities: ArrayLike | None = None,
        joint_torques: ArrayLike | None = None,
        in_contact: ArrayLike | None = None,
    ) -> Estimate:
        """Take in one sample of the IMU. Any other sensor that is None holds its last sample.

        Args:
            time: When the IMU's sample was taken, on any clock, s.
            gyro: The angular velocity in the IMU's frame, (3,), rad/s.
            accel: The specific force in the IMU's frame, (3,), m/s²; 9.81 upward at rest.
            joint_positions: In `joint_order`, rad.
            contact_forces: In `contact_order`, in newtons or raw counts.
            joint_velocities: In rad/s. If never given, the positions are differenced.
            joint_torques: In N m. They give the contacts if there are no forces or flags.
            in_contact: Whether each foot is down. These flags overrule the forces.

        Returns:
            The estimate, with the base's pose and velocities as far as they follow from it. If the
            whole sample is skipped, it is the last one again; see `status`.

        Raises:
            InputError: If an argument has the wrong shape.
        """
        time, sensors = float(time), self._sensors
        others = joint_positions, joint_velocities, joint_torques, contact_forces, in_contact
        unusable = sensors.take(gyro, accel, *others)
        if fault := self._fault_of(time, unusable):
            self.status, self.reason = "skipped", fault
            return self._last
        if self._time is not None and abs(time - self._time) > _LONGEST_GAP:
            self._start_afresh(f"the time jumped by {time - self._time:.3g} s")
        dt, self._time = 0.0 if self._time is None else time - self._time, time
        dt = dt if self._is_starting else min(dt, GAP * self._period)
        m = sensors.measurement(time, dt, self._period, self._last.up_in_imu)
        m.fix = self._fixes.popleft() if self._fixes else None
        estimate = self._start(private_copy(m)) if self._is_starting else self._step(m)
        try:
            if not (complete_with_velocities(estimate, m.rigid, m.gyro) and self._is_compiled):
                check_finite(estimate)
            self._last = estimate
        except BadEstimate as error:
            self._start_afresh(f"the estimator broke: {error}")
        self.status, self.reason = "starting" if self._is_starting else "ok", ""
        if self._restart_reason:
            self.status, self.reason, self._restart_reason = "restarted", self._restart_reason, ""
        elif unusable:
            self.status, self.reason = "skipped", f"{unusable[0]} is not finite, or out of range"
        return self._last

    def add_pose(
        self, time: float, position: ArrayLike, quat_xyzw: ArrayLike | None = None
    ) -> None:
        """Hand an outside fix of the base to the next update, or a later one if others wait.

        A fix that is not finite is left out, and `status` is then "skipped".

        Args:
            time: When it was taken, on the clock of `update`, s.
            position: Of the base, in any world that has z up, (3,), m.
            quat_xyzw: The base's orientation in that world, (4,), if it is known.

        Raises:
            InputError: If an argument has the wrong shape.
        """
        point = checked("position", position, 3)
        quat = None if quat_xyzw is None else checked("quat_xyzw", quat_xyzw, 4)
        length = 1.0 if quat is None else math.hypot(*quat)
        if length > 0 and math.isfinite(time + length + math.hypot(*point)):
            quat = None if quat is None else quat / length
            self._fixes.append(PoseFix(taken_at=float(time), position=point, quat_xyzw=quat))
        else:
            self.status, self.reason = "skipped", "the fix is not finite, or its quaternion is zero"

    def close(self) -> None:
        """Let the estimator release what it holds, such as a process."""
        close_plugin(self._estimator)
        self._estimator = None

    def _forget(self, sensors: LiveSensors, period: float | None, guess: Estimate | None) -> None:
        self.close()
        self.status, self.reason, self._restart_reason = "starting", "", ""
        self._sensors, self._given_period, self._given_guess = sensors, period, guess
        self._period, self._is_starting = period or _NOMINAL_PERIOD, True
        self._last = guess or standing_guess(self.robot, GuessSettings())
        self._before_restart: Estimate | None = None
        self._time = None
        self._last_stamp = math.nan  # of the last that was offered
        self._first: list[Measurement] = []
        self._fixes: deque[PoseFix] = deque(maxlen=_WAITING_FIXES)

    def _rehearse(self) -> None:
        """Go down every path with a standing robot, so that all is imported and compiled."""
        m = standing_measurement(self.robot)
        for tick, time in enumerate([*np.arange(0, 0.6, 0.02), 2.0, 2.02]):
            self.add_pose(time, self.robot.standing[:3], None if tick else self.robot.standing[3:7])
            self.update(time, m.gyro, m.accel, m.joint_positions, joint_torques=m.joint_torques)
            if self.reason.startswith("the estimator broke"):
                raise InputError(f"on a standing robot, {self.reason}", "estimator")

    def _fault_of(self, time: float, unusable: list[str]) -> str:
        """Say why a whole sample is unusable, if it is. A jump in time needs a second stamp."""
        if not math.isfinite(time) or "gyro" in unusable or "accel" in unusable:
            return "the time or the IMU's sample is not finite, or out of range"
        before, self._last_stamp = self._last_stamp, time
        if self._time is None:
            lacking = self._sensors.lacking(self._plugin.cls.needs)
            return lacking and f"there are no {lacking} yet"
        if abs(dt := time - self._time) > _LONGEST_GAP:
            return "" if 0 < time - before <= _LONGEST_GAP else f"the time jumps by {dt:.3g} s"
        return "" if dt > 0 else "the time repeats or goes backward"

    def _start_afresh(self, reason: str) -> None:
        self._restart_reason, self._before_restart = reason, self._last
        self._time, self._first, self._is_starting, self._given_guess = None, [], True, None

    def _start(self, m: Measurement) -> Estimate:
        """Gather the first samples. When they give a better guess, run over them again from it."""
        (first := self._first).append(m)
        is_given = self._given_guess and (self._given_period or len(first) >= _EARLY_STARTS[-1])
        if is_given or shows_the_vertical(first):
            self._is_starting, self._first = False, []
        elif len(first) not in _EARLY_STARTS:
            return self._step(m)
        times = np.array([sample.time for sample in first])
        self._period = self._given_period or usual_period(times) or self._period
        guess = self._given_guess or live_guess(self.robot, first, self._before_restart)
        self.close()
        arguments = self.robot, self._period, self._plugin.settings, np.empty((0, 4))
        self._estimator = built_on_copies(self._plugin.cls, *arguments)
        self._is_compiled = is_bundled(self._estimator) and isinstance(
            self._estimator, KernelEstimator
        )
        self._estimator.reset(copy.deepcopy(guess))
        estimates = [self._step(sample) for sample in first]
        if self._is_compiled and not self._is_starting:
            _skip_type_checks(self._estimator, m)
        return estimates[-1]

    def _step(self, m: Measurement) -> Estimate:
        if self._estimator is None:
            raise InputError("this LiveEstimator is closed")
        if self._is_compiled:  # so it keeps no part of the measurement, whose arrays are reused
            return self._estimator.step(m)
        return conformed(self._estimator.step(private_copy(m)))


def _skip_type_checks(estimator: Any, m: Measurement) -> None:
    """Numba spends half a step on its arguments' types, which `LiveSensors` keeps constant."""
    if not numba.config.DISABLE_JIT:
        arguments = estimator._records, estimator._others + estimator._readings(m)
        estimator._one_tick = estimator._one_tick.get_overload(tuple(map(numba.typeof, arguments)))
