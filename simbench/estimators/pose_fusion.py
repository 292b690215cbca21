"""Follows outside fixes with an odometry. docs/outside-pose.md has the method.

The state x is the IMU's position p in the fixes' world, and c = s (cos ψ, sin ψ), which turns and
scales each horizontal step of the odometry. Positions are linear in c, so ψ may start anywhere.
"""

import math
from bisect import bisect_left
from collections import deque
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np
import pinocchio as pin

from simbench.blocks import rows_of
from simbench.maths.rotations import heading, wrap
from simbench.signals import Array, PoseFix
from simbench.worlds import moved, turned, turned_covariance

_LONGEST_LATENCY = 3.0  # s
_GATE = 25.0  # the largest NIS of a fix that is believed
_MEDIAN_SQUARE = 0.91  # of the difference of two standard normal numbers
_KNOWN_HEADING = 0.15  # rad, the standard deviation below which a heading is reported
_SCALE_ERROR = 0.05  # the standard deviation of s before the robot has moved
_NEARBY, _ANYWHERE = np.diag([0.05**2] * 3 + [1, 1]), np.diag([1e4] * 3 + [1, 1])


def step_jacobian(step: Array) -> Array:
    """Return F, by which a horizontal step of the odometry moves x. The step may have rows."""
    F = np.eye(5) + np.zeros((*step.shape[:-1], 1, 1))
    F[..., :2, 3], F[..., 0, 4], F[..., 1, 4] = step[..., :2], -step[..., 1], step[..., 0]
    return F


def fix_model(x: Array, arm: Array) -> tuple[Array, Array]:
    """Return the position of the point at `arm` from the IMU, then ψ; and their Jacobian H."""
    H = np.vstack([step_jacobian(arm)[:3], np.array([0, 0, 0, -x[4], x[3]]) / (x[3:] @ x[3:])])
    return np.append(H[:3] @ x + (0, 0, arm[2]), math.atan2(x[4], x[3])), H


@dataclass
class Track:
    """A belief of where the robot was at a `time`, at which the odometry was at `odometry`."""

    x: Array
    P: Array
    Q: Array  # what P gains in a second
    odometry: Array
    time: float = math.nan  # until the first tick
    heading: float = 0.0  # the latest ψ that was known well enough to report
    support: int = 1  # the number of fixes that agree with it

    def at(self, time: Any, odometry: Array) -> tuple[Array, Array]:
        """Predict x and P at one time, or at each of several."""
        F = step_jacobian(step := odometry - self.odometry)
        P = self.P + np.multiply.outer(np.fmax(abs(time - self.time), 0), self.Q)
        return F @ self.x + step[..., 2:] * (0, 0, 1, 0, 0), F @ P @ F.swapaxes(-1, -2)

    def fuse(self, time: float, odometry: Array, arm: Array, z: Array, R: Array) -> bool:
        """Correct it by a position and a ψ, which may be NaN. Say False if they are an outlier."""
        (x, P), n = self.at(time, odometry), 3 if math.isnan(z[3]) else 4
        if n == 4 and P[3:, 3:].trace() > 1:  # ψ is not linear in c, so c starts from it
            x[3:] = math.cos(z[3]), math.sin(z[3])
            P = np.diag([*P.diagonal()[:3], _SCALE_ERROR**2, _SCALE_ERROR**2])
        expected, H = fix_model(x, arm)
        y = np.append(z[:3] - expected[:3], wrap(z[3] - expected[3]))[:n]
        S = (H @ P @ H.T + R)[:n, :n]
        if not y @ np.linalg.solve(S, y) < _GATE:
            return False
        K = np.linalg.solve(S, H[:n] @ P).T
        self.x, self.P = x + K @ y, P - K @ S @ K.T
        self.time, self.odometry, self.support = time, odometry, self.support + 1
        if n == 4 or self.P[3:, 3:].trace() / 2 < _KNOWN_HEADING**2 * (self.x[3:] @ self.x[3:]):
            self.heading = math.atan2(self.x[4], self.x[3])
        return True


class PoseFusion:
    """Moves an odometry's estimates into the fixes' world, by the settings of `robust-inekf`.

    It begins by believing that the two worlds are one, which a single fix cannot overturn.
    """

    def __init__(self, settings: Any, start: Array, period: float) -> None:
        Q = np.diag([settings.position_drift**2] * 3 + [settings.heading_drift**2] * 2)
        self._track = Track(np.append(start, (1, 0)), _NEARBY, Q, start)
        self._rival: Track | None = None
        self._settings, self._is_aided, self._rival_since = settings, False, math.nan
        self._past: deque[tuple[Any, ...]] = deque(maxlen=math.ceil(_LONGEST_LATENCY / period))
        self._last_time, self._last_point, self._last_z = math.nan, start, np.full(4, np.nan)
        self._scatter = deque[Array](maxlen=31)
        self._least = self._R = (
            np.array([settings.fix_noise] * 3 + [settings.fix_heading_noise]) ** 2
        )

    def step(self, m: Any, e: Any) -> Any:
        """Take in a tick's `Measurement`, and change and return the odometry's `Estimate`."""
        if self._settings.position_covariance:
            e.covariance = _with_position(e.covariance)
        motion = e.imu_position.tolist(), e.imu_velocity.tolist(), e.imu_quat_xyzw.tolist()
        self._past.append((m.time, *motion, m.kinematics, ()))
        if m.fix:
            self._take(m.fix)
        if self._is_aided:
            e.world_offset = self._report(m.time, e)
        return e

    def step_rows(self, m: Any, e: Any) -> Any:
        """Do as `step` does for each row of a block."""
        if self._settings.position_covariance:
            e.covariance = _with_position(e.covariance)
        arrivals = np.flatnonzero(np.isfinite(m.fix.taken_at)).tolist() if m.fix else []
        motion = np.copy(e.imu_position), np.copy(e.imu_velocity), np.copy(e.imu_quat_xyzw)
        offsets, seen, reported = np.full((len(m.time), 4), np.nan), 0, 0
        for stop in [*arrivals, len(m.time)]:
            if self._is_aided:
                rows = slice(reported, stop)
                offsets[rows] = self._report(m.time[rows], rows_of(e, rows))
            new = range(len(m.time))[seen : stop + 1][-(self._past.maxlen or 0) :]
            self._past += zip(m.time[new], *(v[new] for v in motion), repeat(m.kinematics), new)
            if stop < len(m.time):
                self._take(rows_of(m.fix, stop))
            seen, reported = stop + 1, stop
        e.world_offset = offsets if self._is_aided else None
        return e

    def _take(self, fix: PoseFix) -> None:
        """Fixes that the track rejects go to a rival, which takes over if they keep agreeing."""
        time, s, track, rival = fix.taken_at, self._settings, self._track, self._rival
        row = min(bisect_left(self._past, time, key=lambda tick: tick[0]), len(self._past) - 1)
        then, p, v, quat, rigid, row = self._past[row]
        is_usable = abs(time - then) < 0.1 and np.isfinite(fix.position).all()
        if not (s.use_fixes and is_usable) or time == self._last_time:
            return
        R_base = pin.Quaternion(np.array(quat)).matrix() @ rigid.rotation_imu_to_base[row].T
        odometry = p + np.multiply(v, time - then)
        arm = R_base @ (fix.point_in_base - rigid.imu_position_in_base[row])
        z = np.append(fix.position, math.nan)
        if fix.quat_xyzw is not None:
            z[3] = heading(pin.Quaternion(fix.quat_xyzw).normalized().matrix() @ R_base.T)
        reading = time, odometry, arm, z, self._learn_noise(time, odometry + arm, z)
        if track.fuse(*reading):
            self._rival, self._is_aided = None, True
        elif rival and rival.fuse(*reading):
            has_lasted = rival.support >= 3 and time - self._rival_since >= s.relocalisation_time
            if has_lasted or rival.support > track.support:
                self._track, self._rival, self._is_aided = rival, None, True
        elif rival and rival.support > 1:
            rival.support -= 1
        else:
            x = np.append(z[:3], (math.cos(track.heading), math.sin(track.heading)))
            self._rival = replace(track, x=x, P=_ANYWHERE, odometry=odometry, support=0)
            self._rival.fuse(*reading)
            self._rival_since = time

    def _learn_noise(self, time: float, point: Array, z: Array) -> Array:
        """Return R, from how the steps between fixes differ from the odometry's."""
        miss = (
            z - self._last_z - np.append(turned(point - self._last_point, self._track.heading), 0)
        )
        self._scatter.append(np.nan_to_num([*miss[:3], wrap(miss[3])]) ** 2)
        self._last_time, self._last_point, self._last_z = time, point, z
        if len(self._scatter) > 5:  # one outlier spoils two steps
            R = np.maximum(np.median(self._scatter, axis=0) / _MEDIAN_SQUARE, self._least)
            rise = np.maximum(R - self._R, 0) / self._track.support  # it trusted its fixes too much
            self._R, self._track.P = R, self._track.P + np.diag(rise[[0, 1, 2, 3, 3]])
        return np.diag(self._R)

    def _report(self, time: Any, e: Any) -> Array:
        """Overwrite the arrays of one estimate, or of a block, and return the worlds' offset."""
        (x, P), psi = self._track.at(time, e.imu_position), self._track.heading
        offset = np.insert(x[..., :3] - turned(e.imu_position, psi), 3, psi, axis=-1)
        for field in ("imu_position", "imu_velocity", "imu_quat_xyzw"):
            getattr(e, field)[:] = moved(field, getattr(e, field), offset)
        C = e.covariance
        C[:] = turned_covariance(C, 0, psi)
        C[..., 2, :] = C[..., :, 2] = 0.0
        unreported = wrap(math.atan2(self._track.x[4], self._track.x[3]) - psi)
        across = np.array([-math.sin(psi), math.cos(psi)])
        C[..., 2, 2] = P[..., 3:, 3:] @ across @ across + unreported**2
        if self._settings.position_covariance:
            C[..., 6:, 6:] = P[..., :3, :3]
        return offset


def _with_position(covariance: Array) -> Array:
    """Until a fix is believed, the robot may be anywhere in the fixes' world."""
    larger = np.zeros((*covariance.shape[:-2], 9, 9))
    larger[..., :6, :6], larger[..., 6:, 6:] = covariance, np.eye(3)
    return larger
