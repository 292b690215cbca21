"""The three witnesses of one motion, on one even clock: the IMU, the legs and the truth.

Each holds what was recorded and how it is read, so that a mend is a `dataclasses.replace`. What it
then says of the motion is in the IMU's frame, with a row for each step and NaN where it is unknown.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.spatial.transform import Rotation
from vqf import VQF

from simbench.logs.channels import CHANNELS
from simbench.maths.rotations import (
    quat_difference,
    quat_from_matrix,
    quat_inverse,
    quat_multiply,
    rotate,
)
from simbench.recordings.checks.stretches import Stretch, within
from simbench.recordings.draft_log import DraftLog
from simbench.recordings.legs import imu_in_base, kinematics_at
from simbench.recordings.recording import Recording
from simbench.recordings.truth_calibration import UP, ZERO, Calibration
from simbench.robot.robot import Robot
from simbench.settings import Vector3
from simbench.signals import Array, Flags

IMU, LEGS, TRUTH = "the IMU", "the legs", "the truth"
STEP = 0.02  # s between rows
_TRIMMED, _MAX_TRIM = 0.15, 0.1  # left out at each end of a stance: as a share, and at most in s
_SOLE = 0.1  # m; a sole's turn counts as much as that of two feet this far from their middle


@dataclass(frozen=True)
class Imu:
    """The IMU's mean readings over each step, along its own axes."""

    gyro: Array
    accel: Array
    mounting: Vector3 = ZERO  # as the mapping's `imu_mounting`

    @cached_property
    def rates(self) -> Array:
        return self.gyro @ Rotation.from_rotvec(self.mounting).as_matrix().T

    @cached_property
    def forces(self) -> Array:
        return self.accel @ Rotation.from_rotvec(self.mounting).as_matrix().T

    @cached_property
    def attitudes(self) -> Array:
        """By the gyro alone, in the middle of each step, from wherever it began."""
        turns = np.nan_to_num(self.rates)
        return integrated(STEP * (turns + np.vstack([ZERO, turns[:-1]])) / 2)


@dataclass(frozen=True)
class Legs:
    """The joints' positions and the contact flags, at the edges of the steps."""

    robot: Robot
    joints: Array
    down: Flags

    @cached_property
    def stance(self) -> tuple[Array, Array, Array, Array]:
        """Each foot's share of the support, its position, its velocity and its rate of turn.

        The shares have the shape (n, contacts, 1), and are NaN in a step with no foot down
        throughout. A ball's velocity is that of its lowest point.
        """
        rigid, ball = kinematics_at(self.robot, self.joints), self.robot.description.point_feet
        r, R = rigid.contact_positions_in_imu, rigid.contact_rotations_to_imu
        turn = R[1:] @ R[:-1].swapaxes(2, 3)
        omega = (turn - turn.swapaxes(2, 3))[:, :, (2, 0, 1), (1, 2, 0)] / (2 * STEP)
        lowest = -(ball.radius if ball else 0.0) * self.up
        r_dot = np.diff(r, axis=0) / STEP + np.cross(omega, lowest)
        # A foot slips most as it lands and lifts, and its flag may be early or late.
        edges = np.flatnonzero(np.diff(self.down.T, prepend=False, append=False))
        usual = np.median(edges[1::2] - edges[::2]) if len(edges) else 0
        trim = int(min(_TRIMMED * usual, _MAX_TRIM / STEP))
        down = minimum_filter1d(self.down[1:] & self.down[:-1], 2 * trim + 1, axis=0)[:, :, None]
        count = down.sum(axis=1, keepdims=True)
        return down / np.where(count, count, np.nan), (r[1:] + r[:-1]) / 2 + lowest, r_dot, omega

    @cached_property
    def up(self) -> Array:
        """The vertical when the robot stands."""
        return self.robot.placement(self.robot.imu).rotation[2].copy()

    @cached_property
    def support(self) -> tuple[Array, Array]:
        """The mean position and velocity of the feet that are down."""
        shares, r, r_dot, _ = self.stance
        return np.sum(shares * r, axis=1), np.sum(shares * r_dot, axis=1)

    @cached_property
    def turn(self) -> tuple[Array, Array]:
        """The part of the angular velocity ω that the feet show, P ω, and the matrices P.

        A foot that is down and at b from the support's middle has ḃ = -ω × b. So one ball shows
        nothing, two show no turn about the line between them, and a sole shows all.
        """
        shares, r, r_dot, omega = self.stance
        has_soles = self.robot.has_flat_feet and self.robot.description.mount != "pivot"
        b, sole = r - self.support[0][:, None], _SOLE**2 * has_soles
        seen = np.sum(shares * (np.cross(r_dot, b) - sole * omega), axis=1)
        spread = (shares * b).swapaxes(1, 2) @ b
        size = np.trace(spread, axis1=1, axis2=2)[:, None] + sole
        size = np.where(size > 1e-6, size, np.nan)
        return seen / size, np.eye(3) - spread / size[:, :, None]

    def velocities(self, rates: Array) -> Array:
        """Return the IMU's velocity if the feet that are down stay put, and it turns at `rates`."""
        r, r_dot = self.support
        return -r_dot - np.cross(rates, r)


@dataclass(frozen=True)
class Truth:
    """The recorded poses at the edges of the steps. A part that was not recorded is all NaN."""

    positions: Array
    quats_xyzw: Array
    calibration: Calibration
    imu_to_body: Array  # quaternions, where the body is the mapping's `truth_frame`
    imu_in_body: Array  # m
    up_in_body: Array  # as it usually is, shape (3,)

    @cached_property
    def has_attitude(self) -> bool:
        return bool(np.isfinite(self.quats_xyzw).any())

    @cached_property
    def body_attitudes(self) -> Array:
        return self.calibration.attitudes(self.quats_xyzw)

    @cached_property
    def attitudes(self) -> Array:
        """The IMU's, in the middle of each step."""
        quats = quat_multiply(self.body_attitudes, self.imu_to_body)
        sums = quats[1:] + quats[:-1] * np.sign(np.sum(quats[1:] * quats[:-1], axis=1))[:, None]
        return sums / (np.linalg.norm(sums, axis=1, keepdims=True) + 1e-12)

    @cached_property
    def rates(self) -> Array:
        return rates_of(quat_multiply(self.body_attitudes, self.imu_to_body))

    @cached_property
    def velocities_in_world(self) -> Array:
        """The IMU's or, with no attitude, the markers'."""
        if not self.has_attitude:
            return np.diff(self.calibration.in_world(self.positions), axis=0) / STEP
        body = self.calibration.positions(self.positions, self.body_attitudes)
        return np.diff(body + rotate(self.body_attitudes, self.imu_in_body), axis=0) / STEP

    def read_with(self, **changes: Any) -> "Truth":
        """Return it with some fields of its calibration changed."""
        calibration = replace(self.calibration, **changes)
        if "up" in changes:
            calibration = calibration.for_body(self.quats_xyzw, self.up_in_body)
        return replace(self, calibration=calibration)


@dataclass(frozen=True)
class Witnesses:
    """Those that a recording has, over one part of it."""

    time: Array  # of the edges of the steps, on the IMU's clock, s
    imu: Imu | None = None
    legs: Legs | None = None
    truth: Truth | None = None

    @property
    def by_name(self) -> dict[str, Imu | Legs | Truth | None]:
        return {IMU: self.imu, LEGS: self.legs, TRUTH: self.truth}

    def changed(self, witness: str, **fields: Any) -> "Witnesses":
        """Return them with some fields of "imu", "legs" or "truth" replaced."""
        return replace(self, **{witness: replace(getattr(self, witness), **fields)})


def integrated(turns: Array) -> Array:
    """Return the attitudes, as xyzw, after each of some turns in the body's frame, rad."""
    wxyz = VQF(1.0).updateBatch(np.ascontiguousarray(turns), np.zeros(turns.shape))["quat6D"]
    return np.roll(wxyz, -1, axis=1)


def rates_of(quats: Array) -> Array:
    """Return the angular velocity in the body's frame between attitudes a step apart, rad/s."""
    return rotate(quat_inverse(quats[:-1]), quat_difference(quats[1:], quats[:-1])) / STEP


def sensors_in(
    log: DraftLog, rows: slice, robot: Robot | None, mounting: Vector3, bad: Sequence[Stretch]
) -> Witnesses:
    """Sample the IMU and the legs in some rows of a log, whose IMU is corrected for `mounting`."""
    ticks = log.rows("time", rows)
    time = ticks[0] + STEP * np.arange(max(int((ticks[-1] - ticks[0]) / STEP), 2) + 1)
    after = np.searchsorted(ticks, time).clip(1, len(ticks) - 1)
    in_gap = np.diff(ticks)[after - 1] > max(4 * np.median(np.diff(ticks)), 2 * STEP)

    def is_lost(*channels: str) -> Flags:
        own = (s for s in bad if s.channel in channels)
        return in_gap | within((replace(s, end=s.end + STEP) for s in own), time)

    imu = legs = None
    if "sensors/gyro" in log:
        readings = np.hstack([log.rows(f"sensors/{name}", rows) for name in ("gyro", "accel")])
        sums = np.cumsum(readings * np.diff(ticks, prepend=ticks[0])[:, None], axis=0)
        sums = np.where(is_lost("gyro", "accel")[:, None], np.nan, between(time, ticks, sums))
        unmount = Rotation.from_rotvec(mounting).as_matrix()
        gyro, accel = (means @ unmount for means in np.hsplit(np.diff(sums, axis=0) / STEP, 2))
        imu = Imu(gyro, accel, mounting)
    if robot and all(CHANNELS[name].stream in log for name in ("q", "contact")):
        joints, down = (log.rows(CHANNELS[name].stream, rows) for name in ("q", "contact"))
        is_new = np.append(True, np.diff(joints, axis=0).any(axis=1))  # the rest are held
        down = between(time, ticks[is_new], 1.0 * down[is_new]) > 0.99
        legs = Legs(
            robot, between(time, ticks[is_new], joints[is_new]), down & ~is_lost("q")[:, None]
        )
    return Witnesses(time, imu, legs)


def truth_in(
    recording: Recording, seen: Witnesses, calibration: Calibration, bad: Sequence[Stretch]
) -> Truth:
    """Sample a recording's truth at the times of the other witnesses, less its bad stretches."""
    time, robot = seen.time + calibration.delay, recording.robot
    is_lost = within((stretch for stretch in bad if stretch.is_of_truth), time)
    positions, quats = np.full((len(time), 3), np.nan), np.full((len(time), 4), np.nan)
    for channel, values in (("truth_position", positions), ("truth_quat", quats)):
        if channel in recording:
            values[~is_lost] = recording[channel].interpolated(time, values is quats)[~is_lost]
    rotations, arm, up = np.eye(3)[None], np.zeros((1, 3)), UP
    if robot and recording.mapping.truth_frame == "base":
        rotations, arm = imu_in_base(robot, seen.legs.joints if seen.legs else None)
    elif seen.imu:
        up = np.nansum(seen.imu.forces, axis=0)
    to_body, arm = (
        np.resize(v, (len(time), v.shape[1])) for v in (quat_from_matrix(rotations), arm)
    )
    return Truth(positions, quats, calibration.for_body(quats, up), to_body, arm, up)


def between(time: Array, times: Array, values: Array) -> Array:
    """Interpolate rows linearly to some times, and hold the first and the last beyond them."""
    return np.column_stack([np.interp(time, times, column) for column in values.T])
