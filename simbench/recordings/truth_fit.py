"""Estimates how late a true attitude is, and how its markers are turned, against the gyro."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation

from simbench.maths.rotations import (
    quat_difference,
    quat_inverse,
    quat_normalised,
    rotate,
    up_in_frame,
)
from simbench.recordings.interpolation import interpolated
from simbench.signals import Array

_SPAN = 0.1  # s over which turns are compared, so that the markers' jitter matters little
_GRID = 0.02  # s between the delays that are tried at first
_MIN_RATE = 0.01  # rad/s; slower motion shows nothing
_ACCEL_ERROR = 0.02  # rad by which the mean specific force may be off the vertical
_MAX_SPANS = 2000


@dataclass(frozen=True)
class Attitudes:
    """A body's attitude at rising times, s. It is unknown in a step longer than `longest_step`."""

    times: Array
    quats_xyzw: Array
    longest_step: float

    def at(self, time: Array) -> Array:
        """Interpolate the quaternions, which are NaN outside the times and across gaps."""
        return interpolated(self.times, self.quats_xyzw, time, self.longest_step, quaternions=True)

    def rates(self, time: Array) -> Array:
        """Return the mean angular velocity in the body's frame over 0.1 s from each time, rad/s."""
        start, end = self.at(time), self.at(time + _SPAN)
        turns_in_world = quat_difference(end, start)
        return rotate(quat_inverse(quat_normalised(start)), turns_in_world) / _SPAN


@dataclass(frozen=True)
class TruthFit:
    """How the truth is best made to agree with the gyro."""

    delay: float  # how late its timestamps are, s
    mounting: Array  # the markers' rotation from the body's frame, as a rotation vector there, rad
    mounting_error: Array  # the standard deviation of that about each axis, rad
    explained: float  # the share of the variance of the rates that they then have in common
    rate: float  # the body's RMS angular velocity, rad/s


def fit_truth(gyro: Attitudes, up: Array, truth: Attitudes, expected: float) -> TruthFit | None:
    """Find the delay and the mounting with which the truth turns most like the gyro.

    `gyro` is the body's attitude as the gyro integrates it, and `up` the specific force in the
    body's frame at the same times, shape (n, 3). `truth` is the markers' attitude, on its own
    clock. The result is None if either hardly turns or is too short.

    Every delay is tried at which the two overlap by half. Of those that fit equally well, as in
    periodic motion, the nearest to `expected` wins. The mounting solves Wahba's problem for the
    rates. About an axis that the motion leaves unobserved, the accelerometer's mean decides it.
    """
    if (coarse := _coarse_delay(gyro, truth, expected)) is None:
        return None
    starts = truth.times[:: 1 + len(truth.times) // _MAX_SPANS]
    first, last = gyro.times[0] + _GRID, gyro.times[-1] - _SPAN - _GRID
    starts = starts[(first < starts - coarse) & (starts - coarse < last)]
    true_rates = truth.rates(starts)

    def centred_rates(delay: float) -> tuple[Array, Array]:
        both = np.hstack([gyro.rates(starts - delay), true_rates])
        both = both[np.isfinite(both).all(axis=1)]
        both = both - both.sum(axis=0) / max(len(both), 1)  # this removes the gyro's bias
        return both[:, :3], both[:, 3:]

    def misfit(shift: float) -> float:
        a, b = centred_rates(coarse + shift)
        return float(1 - 2 * _agreement(a.T @ b) / (np.sum(a**2 + b**2) + 1e-12))

    best = minimize_scalar(misfit, bounds=(-_GRID, _GRID), options={"xatol": 2e-5})
    measured, true = centred_rates(delay := coarse + best.x)
    if len(true) < 10:
        return None
    variance = max(best.fun * np.mean(measured**2 + true**2), 1e-8)
    weight = min(np.ptp(starts) / _SPAN / len(true), 1.0) / variance  # spans overlap
    vertical = truth.at(gyro.times + delay)
    known = np.isfinite(vertical).all(axis=1)
    true_up = up_in_frame(vertical[known]).sum(axis=0)
    measured_up, true_up = (
        v / (np.linalg.norm(v) + 1e-12) for v in (up[known].sum(axis=0), true_up)
    )
    # The last term is a prior of no rotation, so that noise does not decide an unobserved axis.
    profile = weight * measured.T @ true + np.outer(measured_up, true_up) / _ACCEL_ERROR**2
    profile += np.sqrt(weight * variance * len(true)) * np.eye(3)
    U, _, Vt = np.linalg.svd(profile)
    rotation = U @ np.diag([1, 1, np.linalg.det(U @ Vt)]) @ Vt
    fitted = profile @ rotation.T
    error = np.sqrt(np.abs(np.linalg.pinv(np.trace(fitted) * np.eye(3) - fitted).diagonal()))
    rate = float(np.sqrt(3 * np.mean(measured**2)))
    return TruthFit(delay, Rotation.from_matrix(rotation).as_rotvec(), error, 1 - best.fun, rate)


def _agreement(products: Array) -> Array:
    """The largest Σ a·R b over rotations R, from Σ a bᵀ, shape (..., 3, 3)."""
    sizes = np.linalg.svd(products, compute_uv=False)
    return sizes[..., 0] + sizes[..., 1] + np.sign(np.linalg.det(products)) * sizes[..., 2]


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
    energy = sums[:, 3, 4] + sums[:, 4, 3] + 1e-9
    misfits = 1 - 2 * _agreement(sums[:, :3, :3]) / energy
    misfits_without_mounting = 1 - 2 * np.trace(sums[:, :3, :3], axis1=1, axis2=2) / energy
    padded = np.pad(misfits, 1, constant_values=np.inf)
    is_local_minimum = (misfits <= padded[:-2]) & (misfits <= padded[2:])
    good = is_local_minimum & (misfits < 1.3 * misfits.min() + 0.02)
    if (unrotated := good & (misfits_without_mounting < misfits + 0.2)).any():
        good = unrotated
    return float(delays[good][np.abs(delays[good] - expected).argmin()])
