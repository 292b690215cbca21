"""Estimates how late a true attitude is against the gyro, whatever the axes and scale of either."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.optimize import minimize_scalar

from simbench.maths.rotations import quat_difference, quat_inverse, quat_normalised, rotate
from simbench.recordings.interpolation import interpolated
from simbench.signals import Array

_SPAN = 0.1  # s over which turns are compared, so that the markers' jitter matters little
_GRID = 0.02  # s between the delays that are tried at first
_MIN_RATE = 0.01  # rad/s; slower motion shows nothing
_MAX_SPANS = 2000
_GOOD_MISFIT, _MAX_MISFIT = 0.05, 0.5  # as 1 less the correlation of the rates


@dataclass(frozen=True)
class Attitudes:
    """A body's attitude at rising times, s. It is unknown in a step longer than `longest_step`."""

    times: Array
    quats_xyzw: Array
    longest_step: float

    def rates(self, time: Array) -> Array:
        """Return the mean angular velocity in the body's frame over 0.1 s from each time, rad/s."""
        start, end = (
            interpolated(self.times, self.quats_xyzw, t, self.longest_step, quaternions=True)
            for t in (time, time + _SPAN)
        )
        return rotate(quat_inverse(quat_normalised(start)), quat_difference(end, start)) / _SPAN


def find_delay(gyro: Attitudes, truth: Attitudes, expected: float) -> float | None:
    """Find the delay, s, with which the truth turns most like the attitude that a gyro integrates.

    Every delay is tried at which the two overlap by half. Of those that fit equally well, as in
    periodic motion, the nearest to `expected` wins. The result is None if either hardly turns or
    is too short, or if they are not alike at any delay.
    """
    misfit, delay = _fit(gyro, truth, expected)
    if misfit > _GOOD_MISFIT:  # inverse or reordered quaternions must not pass for a delay
        inverse = _fit(gyro, replace(truth, quats_xyzw=quat_inverse(truth.quats_xyzw)), expected)
        misfit, delay = inverse if 2 * inverse[0] < misfit else (misfit, delay)
    return delay if misfit < _MAX_MISFIT else None


def _fit(gyro: Attitudes, truth: Attitudes, expected: float) -> tuple[float, float]:
    """The least misfit, and its delay."""
    if (coarse := _coarse_delay(gyro, truth, expected)) is None:
        return np.inf, 0.0
    starts = truth.times[:: 1 + len(truth.times) // _MAX_SPANS]
    first, last = gyro.times[0] + _GRID, gyro.times[-1] - _SPAN - _GRID
    starts = starts[(first < starts - coarse) & (starts - coarse < last)]
    true_rates = truth.rates(starts)

    def misfit(shift: float) -> float:
        both = np.hstack([gyro.rates(starts - coarse - shift), true_rates])
        if len(both := both[np.isfinite(both).all(axis=1)]) < 10:
            return 1.0
        a, b = np.hsplit(both - both.mean(axis=0), 2)  # this removes the gyro's bias
        return float(1 - _agreement(a.T @ b) / np.sqrt(np.sum(a**2) * np.sum(b**2) + 1e-12))

    best = minimize_scalar(misfit, bounds=(-_GRID, _GRID), options={"xatol": 2e-5})
    return best.fun, float(coarse + best.x)


def _agreement(products: Array) -> Array:
    """The largest Σ a·Q b over rotations and reflections Q, from Σ a bᵀ, shape (..., 3, 3)."""
    return np.linalg.svd(products, compute_uv=False).sum(axis=-1)


def _coarse_delay(gyro: Attitudes, truth: Attitudes, expected: float) -> float | None:
    """The best delay on a grid, from cross-correlations that allow for any mounting."""
    signals = []
    for body in (gyro, truth):
        rates = body.rates(np.arange(body.times[0], body.times[-1], _GRID))
        if (known := np.isfinite(rates[:, 0])).sum() < 25:
            return None
        rates = np.nan_to_num(rates - rates[known].mean(axis=0))
        if np.sum(rates**2) < known.sum() * _MIN_RATE**2:
            return None
        signals.append(np.column_stack([rates, np.sum(rates**2, axis=1), known]))
    a, b = signals
    lags, size = np.arange(1 - len(a), len(b)), next_fast_len(len(a) + len(b))
    A, B = (rfft(signal, size, axis=0) for signal in signals)
    sums = irfft(A.conj()[:, :, None] * B[:, None, :], size, axis=0)[lags]
    enough = sums[:, 4, 4] > 0.5 * sums[:, 4, 4].max()
    sums, delays = sums[enough], truth.times[0] - gyro.times[0] + _GRID * lags[enough]
    energy = np.sqrt(np.abs(sums[:, 3, 4] * sums[:, 4, 3])) + 1e-6
    misfits = 1 - _agreement(sums[:, :3, :3]) / energy
    misfits_without_mounting = 1 - np.trace(sums[:, :3, :3], axis1=1, axis2=2) / energy
    padded = np.pad(misfits, 1, constant_values=np.inf)
    is_local_minimum = (misfits <= padded[:-2]) & (misfits <= padded[2:])
    good = is_local_minimum & (misfits < 1.3 * misfits.min() + 0.02)
    if (unrotated := good & (misfits_without_mounting < misfits + 0.2)).any():
        good = unrotated
    return float(delays[good][np.abs(delays[good] - expected).argmin()])
