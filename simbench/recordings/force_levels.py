"""What each foot's sensor reads in the air and under load, found from the recording itself."""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from simbench.errors import InputError
from simbench.signals import Array

WINDOW = 2.0  # s, over which an offset is taken to be constant
_MIN_STEP_HEIGHT = 0.01  # m by which a foot's height changes in a window in which it steps
_NEGLIGIBLE_OFFSET = 0.05  # as a fraction of a foot's share of the weight
_WEIGHT_RATIO_RANGE = 0.6, 1.6  # total force over the model's weight, for readings in N
_ROW_TIME, _FIRST_LOOK = 0.01, 0.5  # s between live readings that are kept; until they are judged
_KEPT_WINDOWS = 5


@dataclass(frozen=True)
class ForceLevels:
    """How to turn each foot's readings into newtons."""

    times: list[Array]  # for each foot, when its offset was seen, s; empty if it has none
    offsets: list[Array]  # for each foot, what it read in the air at those times
    gains: Array  # newtons per unit of reading, shape (contacts,)
    loaded: Array  # what each foot typically reads under load, shape (contacts,)
    are_flags: bool = False  # whether every reading is 0 or 1

    @property
    def are_newtons(self) -> bool:
        """Whether the readings are in newtons already, with no offset that matters."""
        return bool((self.gains == 1).all()) and not any(map(len, self.offsets))

    def newtons(self, time: Array, readings: Array) -> Array:
        """Convert readings, shape (n, contacts), that were taken at these times, s."""
        offsets = [
            np.interp(time, seen, offset) if len(seen) else np.zeros(len(time))
            for seen, offset in zip(self.times, self.offsets, strict=True)
        ]
        return (readings - np.column_stack(offsets)) * self.gains


def find_levels(windows: Iterable[tuple[float, Array, Array]], weight: float) -> ForceLevels:
    """Find each foot's offset, which may drift, and its gain.

    A foot's offset is its lowest steady reading in each window in which it steps. The gains make
    the feet bear the robot's `weight`, N, on average, and each foot that steps bear as much as the
    others. Readings that look like newtons keep a gain of 1.

    A window lasts about `WINDOW`. It is given as its middle time, s, the readings, and the feet's
    heights above the lowest, m, both of shape (n, contacts).
    """
    return _levels([(time, *_window_statistics(*rest)) for time, *rest in windows], weight)


class RecentLevels:
    """The levels that `find_levels` gives for the last windows in which the feet stepped.

    They `are_known` once every foot has stepped, or while the readings add up to the `weight`, N.
    """

    def __init__(self, weight: float) -> None:
        self.are_known = self.are_scaled = self._all_stepped = False
        self._weight, self._time, self._next_row, self._next_look = weight, 0.0, 0.0, _FIRST_LOOK
        self._rows: deque[tuple[Array, Array]] = deque(maxlen=round(WINDOW / _ROW_TIME))
        self._stepping: deque[tuple[Any, ...]] = deque(maxlen=_KEPT_WINDOWS)
        self._gains, self._at_zero = np.ones(1), np.zeros(1)

    def newtons(self, readings: Array) -> Array:
        """Convert one tick's readings, shape (contacts,)."""
        return self._gains * readings + self._at_zero

    def add(self, dt: float, readings: Array, feet_in_imu: Array, up_in_imu: Array) -> None:
        """Take in one tick's readings, with the feet's positions, m, and the vertical."""
        self._time += dt
        if self._time >= self._next_row:
            self._next_row = self._time + 0.9 * _ROW_TIME
            self._rows.append((readings, feet_in_imu.dot(up_in_imu)))
        if self._time >= self._next_look:
            with suppress(InputError):  # forces that point down stay unknown
                self._look(*map(np.array, zip(*self._rows, strict=True)))
            self._next_look = self._time + (WINDOW if self._all_stepped else _FIRST_LOOK)

    def _look(self, readings: Array, heights: Array) -> None:
        statistics = _window_statistics(readings, heights - heights.min(axis=1, keepdims=True))
        window, (_, _, mean, steps, *_) = (self._time, *statistics), statistics
        if steps.all():
            self._stepping.append(window)
            self._all_stepped = True
        levels = _levels(list(self._stepping) or [window], self._weight)
        self._at_zero = levels.newtons(np.array([self._time]), 0 * readings[:1])[0]
        self._gains, self.are_scaled = levels.gains, bool((levels.gains != 1).any())
        least, most = _WEIGHT_RATIO_RANGE
        self.are_known = self._all_stepped or least < mean.sum() / self._weight < most


def _levels(windows: list[tuple[Any, ...]], weight: float) -> ForceLevels:
    times, low, high, mean, steps, rise, binary = map(np.array, zip(*windows, strict=True))
    feet, share = range(low.shape[1]), weight / low.shape[1]
    if mean.mean() < -0.2 * share and not (steps.any() and rise[steps].mean() > 0):
        raise InputError('the forces point down; give force_axis = "-z" in a --mapping file')
    for foot in feet:  # a window that holds only a part of a step says little
        if (swing := (high - low)[:, foot])[steps[:, foot]].any():
            steps[:, foot] &= swing > 0.4 * np.median(swing[steps[:, foot]])
    walking = steps.any(axis=1) if steps.any() else np.ones(len(times), dtype=bool)
    offset_times = [times[steps[:, foot]] for foot in feet]
    offsets = [median_filter(low[steps[:, foot], foot], 3, mode="nearest") for foot in feet]
    loaded = np.array(
        [np.median(high[steps[:, f] if len(offset_times[f]) else walking, f]) for f in feet]
    )
    no_offsets, ones = [np.empty(0)] * len(feet), np.ones(len(feet))
    if binary.all():
        return ForceLevels(no_offsets, no_offsets, share * ones, ones, are_flags=True)

    net = ForceLevels(offset_times, offsets, ones, loaded).newtons(times, mean)[walking]
    raw_total, total = (np.median(loads.sum(axis=1)) / weight for loads in (mean[walking], net))
    if abs(raw_total - 1) < 0.1 and total < 0.7:  # weight shifts between feet that stay down
        return ForceLevels(no_offsets, no_offsets, ones, loaded)
    may_be_suspended = total <= 0 or (total < 1 and not steps.any())  # so only noise is read
    if _WEIGHT_RATIO_RANGE[0] < total < _WEIGHT_RATIO_RANGE[1] or may_be_suspended:
        for foot in feet:
            if not np.abs(offsets[foot]).max(initial=0) > _NEGLIGIBLE_OFFSET * share:
                offset_times[foot] = offsets[foot] = np.empty(0)
        return ForceLevels(offset_times, offsets, ones, loaded)
    gains = ones
    if all(map(len, offset_times)):
        gains = 1 / np.array([np.median((high - low)[steps[:, foot], foot]) for foot in feet])
    return ForceLevels(offset_times, offsets, gains * weight / np.median(net @ gains), loaded)


def _window_statistics(readings: Array, heights: Array) -> tuple[Array, ...]:
    """Summarise each foot's readings in a window.

    The results are its low, high and mean readings, whether it steps, how much more it reads when
    low than when lifted, and whether it reads only 0 or 1.
    """
    ordered, feet = np.sort(readings, axis=0), np.arange(readings.shape[1])
    floor, top = ordered[[len(ordered) // 50, -1 - len(ordered) // 10]]
    resting = readings <= floor + 0.05 * (top - floor)
    low = ordered[resting.sum(axis=0) // 2, feet]
    bearing = readings > floor + 0.25 * (top - floor)
    high = ordered[-1 - bearing.sum(axis=0) // 2, feet]
    # With no joints to show it, a step is a reading that returns again and again to a flat floor.
    repeats = (resting.mean(axis=0) > 0.25) & ((bearing[1:] != bearing[:-1]).sum(axis=0) > 3)
    repeats &= high - low > 0.25 * np.abs(high)
    steps = ((np.ptp(heights, axis=0) > _MIN_STEP_HEIGHT) | repeats) & (top > floor)
    mean = readings.mean(axis=0)
    rise = ((mean - readings) * heights).mean(axis=0)
    return low, high, mean, steps, rise, ((readings == 0) | (readings == 1)).all(axis=0)
