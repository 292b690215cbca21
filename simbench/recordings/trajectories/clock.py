"""Puts a trajectory on the truth's clock, and finds where it has poses to compare."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.signal import correlate
from scipy.spatial.transform import Rotation

from simbench.errors import InputError
from simbench.recordings.clocks import TRUTH_GAP
from simbench.recordings.trajectories.trajectory import Trajectory
from simbench.signals import Array

_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_UNIX_RANGE = (3e8, 5e9)  # s, from 1979 to 2128
_SPAN = 0.25  # s over which a motion is measured
_GRID = 0.02  # s between the shifts that are tried at first
_MAX_SHIFTS = 200_000
_ARM = 0.3  # m, which makes a rate of turn comparable with a speed
_ERROR_FLOOR = 1e-4  # (m/s)²; motions that agree better than this are the same
_BETTER_FIT = 3.0  # a fit is clearly better if its squared error is this many times smaller
_GAP_LIMITS = (0.1, 2.0)  # s; a shorter step is never a gap, and a longer one always is


def in_seconds(path: Trajectory, truth: Trajectory | None) -> Trajectory:
    """Convert times that have no unit, if they look like milli-, micro- or nanoseconds."""
    if path.period < 1 or path.duration <= max(600.0, 30 * truth.duration if truth else 0.0):
        return path
    unix = (u for u, f in _UNITS.items() if _is_unix(f * path.time[0]) and f * path.period < 100)
    above_1_hz = (unit for unit, factor in _UNITS.items() if factor * path.period < 1)
    if (unit := next(unix, None) or next(above_1_hz, "ns")) == "s":
        return path
    path = replace(path, time=path.time * _UNITS[unit])
    return path.remarking(f"Its times are assumed to be in {unit}, at {1 / path.period:.4g} Hz.")


def on_clock_of(truth: Trajectory, path: Trajectory) -> Trajectory:
    """Shift an estimated trajectory's times if they are plainly of another clock than the truth's.

    They are if only one of the two is Unix time, or if the trajectory counts from zero and mostly
    misses the truth. Other times that overlap are kept, because a late estimate is a wrong one, and
    those that do not are an `InputError`. The result has a remark if it was shifted, or would fit
    far better if it were.
    """
    overlap = min(truth.time[-1], path.time[-1]) - max(truth.time[0], path.time[0])
    is_apart = overlap < 0.5 * min(truth.duration, path.duration)
    together, motions = truth.time[0] - path.time[0], _MotionMatcher(truth, path)
    fitted = motions.best_shift()

    def fits_better_than(shift: float) -> bool:
        return _BETTER_FIT * motions.error(fitted) < motions.error(shift)

    has_own_clock = _is_unix(truth.time[0]) != _is_unix(path.time[0])
    has_own_clock |= is_apart and abs(path.time[0]) < 1 and (overlap <= 0 or fits_better_than(0.0))
    if has_own_clock:
        shift, how = together, "so that both start together"
        if fits_better_than(together):
            shift, how = fitted, "to where its motion fits the truth's best"
        return replace(path, time=path.time + shift).remarking(
            f"Its clock is not the truth's, so {shift:.4f} s is added to its times, {how}. A delay"
            " of the estimate does not count."
        )
    if overlap <= 0:
        raise InputError(
            f"its times, {path.time[0]:.3f} to {path.time[-1]:.3f} s, do not overlap the truth's,"
            f" {truth.time[0]:.3f} to {truth.time[-1]:.3f} s. If it is of the same run, add"
            f" {fitted:.3f} s to them, or count them from 0"
        )
    if abs(fitted) > _GRID and fits_better_than(0.0):
        return path.remarking(
            f"Its motion would fit the truth's far better with {fitted:+.3f} s added to its times."
            " They are kept as they are, so the lag counts as error."
        )
    return path


def longest_step(path: Trajectory) -> float:
    """Return the longest time between an estimate's poses that is no gap, s."""
    return float(np.clip(TRUTH_GAP * path.period, *_GAP_LIMITS))


def matched(truth: Trajectory, path: Trajectory) -> Trajectory:
    """Choose the poses of a trajectory at whose times the truth is known. There must be two.

    The estimate is never interpolated, which would smooth its noise. If it is denser than the
    truth, the pose that is nearest to each of the truth's is taken.
    """
    path = path.rows(np.isfinite(truth.at(path.time).positions[:, 0]))
    if len(path.time) < 2:
        raise InputError("fewer than two of its poses are at times when the truth is known")
    if path.period >= 0.9 * truth.period:
        return path
    after = np.searchsorted(path.time, truth.time).clip(1, len(path.time) - 1)
    is_later = truth.time - path.time[after - 1] > path.time[after] - truth.time
    nearest = np.unique(after - 1 + is_later)
    return path.rows(nearest) if len(nearest) > 1 else path


def missed_times(truth: Trajectory, path: Trajectory) -> Array:
    """List the truth's times in a trajectory's gaps and beyond its ends, thinned to its rate."""
    edges = np.concatenate([truth.time[:1], path.time, truth.time[-1:]])
    after = np.searchsorted(path.time, truth.time)
    start, end = edges[after], edges[after + 1]
    period = min(path.period, _GAP_LIMITS[1] / TRUTH_GAP)
    is_outside = (after == 0) | (after == len(path.time))
    is_clear = (truth.time - start >= period / 2) & (end - truth.time >= period / 2)
    own = np.where(after == 0, end, start)
    is_clear |= is_outside & (np.abs(truth.time - own) >= period / 2)
    times = truth.time[(end - start > longest_step(path)) & is_clear]
    if period <= 1.1 * truth.period:
        return times
    slots = np.floor((times - truth.time[0]) / period)
    return times[np.diff(slots, append=np.inf) > 0]


def _is_unix(time: float) -> bool:
    return bool(_UNIX_RANGE[0] < time < _UNIX_RANGE[1])


class _MotionMatcher:
    """Compares two trajectories by their speeds and rates of turn, which no frame changes."""

    def __init__(self, truth: Trajectory, path: Trajectory) -> None:
        self._truth, self._path = truth, path
        self._turns = truth.has_attitude.mean() > 0.5 and path.has_attitude.mean() > 0.5
        self._span = max(_SPAN, 2 * truth.period, 2 * path.period)
        self._step = max(_GRID, max(truth.duration, path.duration) / _MAX_SHIFTS)
        self._times = path.time[0] + np.arange(0, path.duration, self._step)
        self._own = self._rates(path, self._times)

    def error(self, shift: float) -> float:
        """The mean squared difference with this added to the trajectory's times; inf if unknown."""
        squares = np.sum((self._rates(self._truth, self._times + shift) - self._own) ** 2, axis=1)
        squares = squares[np.isfinite(squares)]
        return float(squares.mean()) + _ERROR_FLOOR if len(squares) else np.inf

    def best_shift(self) -> float:
        """Find the best shift, s, among those that keep most of the possible overlap."""
        start, step = self._truth.time[0], self._step
        true = self._rates(self._truth, start + np.arange(0, self._truth.duration, step))
        a_known, b_known = (1.0 * np.isfinite(r).all(axis=1) for r in (true, self._own))
        a, b = np.nan_to_num(true).T * a_known, np.nan_to_num(self._own).T * b_known
        counts = correlate(a_known, b_known, method="fft")
        if counts.max() < 1.5:
            return float(start - self._times[0])
        terms = [(np.sum(a**2, axis=0), b_known), (a_known, np.sum(b**2, axis=0))]
        terms += zip(-2 * a, b, strict=True)
        squares = np.sum([correlate(*pair, method="fft") for pair in terms], axis=0)
        errors = np.where(counts > 0.7 * counts.max(), squares / counts.clip(1), np.inf)
        rough = start - self._times[0] + step * (errors.argmin() - (len(self._own) - 1))
        finer = minimize_scalar(
            lambda change: min(self.error(rough + change), 1e300), bounds=(-step, step)
        )
        return float(rough + finer.x)

    def _rates(self, path: Trajectory, time: Array) -> Array:
        """The speed and any turn over a span from each time, m/s, shape (n, 1 or 2)."""
        start, end = path.at(time), path.at(time + self._span)
        rates = [np.linalg.norm(end.positions - start.positions, axis=1)]
        if self._turns:
            quats = (Rotation.from_quat(np.nan_to_num(p.quats_xyzw, nan=0.5)) for p in (start, end))
            blank = 0 * (start.quats_xyzw + end.quats_xyzw)[:, 0]
            rates.append(_ARM * (next(quats).inv() * next(quats)).magnitude() + blank)
        return (np.column_stack(rates) / self._span).clip(max=100.0)  # an estimate may jump
