"""Guesses which feet are down from the legs' motion, for a robot that has no foot sensors.

A foot is down while it is about as low as the lowest foot, and moves with it. Both limits are
shares of what the swinging feet have lately done, so they suit a shuffle and a trot alike. The
guess looks only at the past. It fails in flight.
"""

import math
from collections.abc import Sequence

import numpy as np

from simbench.maths.algebra import as_vec3, norm, store
from simbench.maths.compiled import kernel, part
from simbench.maths.records import Record, VectorField
from simbench.signals import Array, Flags

_HEIGHT_SHARE, _LEAST_HEIGHT = 0.35, 0.005  # of the swing's height; m
_SPEED_SHARE, _LEAST_SPEED = 0.4, 0.15  # of the swing's speed; m/s
_MEMORY = 3.0  # s over which a swing's height and speed are forgotten
_FLOOR_RISE, _HIGHEST_FLOOR = 0.02, 0.05  # m/s; m
_INTERVAL = 0.01  # s over which a foot's speed is measured, at least
_LONGEST_HOLD = 0.15  # s after which joints that repeat their reading are taken to be still


class _Foot(Record):
    position: VectorField  # at the last look, m
    floor: float  # how far above the lowest foot it stands, by errors of tilt or calibration, m
    height: float  # above that, m
    is_down: bool


class _Gait(Record):
    time_since_look: float  # s
    swing_height: float  # m
    swing_speed: float  # m/s


class ContactGuesser:
    """Follows the feet through a recording, block after block."""

    def __init__(self, contacts: int) -> None:
        self._last_joints: Array | None = None
        self._gait = _Gait.array(1, time_since_look=math.inf)
        self._feet = _Foot.array(contacts)

    def flags(self, dt: Array, positions: Array, joints: Array) -> Flags:
        """Return whether each foot is down in the next n rows, shape (n, contacts).

        `positions` are the feet's from the IMU, along axes that do not turn with the robot and
        have z up, m, shape (n, contacts, 3). The joints' positions tell new samples from held ones.
        """
        before = np.nan if self._last_joints is None else self._last_joints
        joints_are_fresh = np.count_nonzero(np.diff(joints, axis=0, prepend=before), axis=1) > 0
        self._last_joints = joints[-1:]
        down = np.empty(positions.shape[:2], dtype=bool)
        _guess(self._gait, self._feet, dt, positions, joints_are_fresh, down)
        return down


@kernel
def _guess(
    gaits: Sequence[_Gait],
    feet: Sequence[_Foot],
    dt: Array,
    positions: Array,
    fresh: Flags,
    down: Flags,
) -> None:
    gait = gaits[0]
    for row in range(len(dt)):
        gait.time_since_look += dt[row]
        if gait.time_since_look > (0.9 * _INTERVAL if fresh[row] else _LONGEST_HOLD):
            _look(gait, feet, positions[row], gait.time_since_look)
            gait.time_since_look = 0.0
        for k, foot in enumerate(feet):
            down[row, k] = foot.is_down


@part
def _look(gait: _Gait, feet: Sequence[_Foot], positions: Array, T: float) -> None:
    """Judge each foot by its height now, and by its motion over the last time T."""
    bottom, lowest, least = positions[:, 2].min(), 0, math.inf
    for k, foot in enumerate(feet):
        above_bottom, height_before = positions[k, 2] - bottom, foot.height
        foot.floor = min(foot.floor + _FLOOR_RISE * T, above_bottom, _HIGHEST_FLOOR)
        foot.height = above_bottom - foot.floor
        height = foot.height + height_before + above_bottom
        if height < least:
            lowest, least = k, height

    ground_motion = as_vec3(positions[lowest]) - as_vec3(feet[lowest].position)
    gait.swing_height *= math.exp(-T / _MEMORY)
    gait.swing_speed *= math.exp(-T / _MEMORY)
    for k, foot in enumerate(feet):
        speed = norm(as_vec3(positions[k]) - as_vec3(foot.position) - ground_motion) / T
        gait.swing_height = max(gait.swing_height, foot.height)
        gait.swing_speed = max(gait.swing_speed, speed)
        is_low = foot.height < max(_HEIGHT_SHARE * gait.swing_height, _LEAST_HEIGHT)
        foot.is_down = is_low and speed < max(_SPEED_SHARE * gait.swing_speed, _LEAST_SPEED)
        store(foot.position, positions[k])
