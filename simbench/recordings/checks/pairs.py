"""Each witness against each other: what the two say of the same quantity, and how far apart."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from simbench.maths.rotations import quat_inverse, rotate
from simbench.recordings.checks.witnesses import (
    IMU,
    LEGS,
    STEP,
    TRUTH,
    Imu,
    Legs,
    Truth,
    Witnesses,
    between,
)
from simbench.recordings.truth_calibration import UP
from simbench.signals import GRAVITY, Array

TURN, FORCE, VELOCITY = "angular velocity, rad/s", "specific force, m/s²", "velocity, m/s"
SWAY, VERTICAL = "change of velocity, m/s", "mean vertical"
_NOISE = {TURN: 0.01, FORCE: 0.1, VELOCITY: 0.004, SWAY: 0.004, VERTICAL: 0.2}
"""A difference that means nothing. Ten times as much is the least motion that counts."""
_SHORT, _LONG = 0.1, 0.5  # s over which quantities are averaged
_MIN_ROWS = 50
_PLOTTED_ROWS = 1500
_KEPT = 0.95  # the share of the rows whose differences count in full


@dataclass(frozen=True)
class Comparison:
    """One quantity by two witnesses, each of shape (n, 3) and NaN in the same rows."""

    pair: tuple[str, str]
    quantity: str
    first: Array
    second: Array

    @cached_property
    def residuals(self) -> Array:
        """The differences, with the largest cut down so that a few outliers decide nothing."""
        differences = self.first - self.second
        sizes = np.sqrt(np.einsum("ij,ij->i", differences, differences))
        count = np.count_nonzero(known := np.isfinite(sizes))
        limit = np.sort(sizes)[int(_KEPT * count)] + 1e-12
        weights = limit / np.maximum(sizes, limit) / np.sqrt(count)
        return np.where(known[:, None], differences * weights[:, None], 0.0).ravel()

    @cached_property
    def error(self) -> float:
        """The robust RMS of the difference, and no less than what means nothing."""
        return float(np.hypot(np.linalg.norm(self.residuals), _NOISE[self.quantity]))

    @cached_property
    def misfit(self) -> float:
        """The robust RMS of the difference as a share of the motion's, which leaves out gravity."""
        both = np.stack([self.first, self.second])
        if self.quantity == FORCE:
            both = both - np.nanmean(both, axis=1, keepdims=True)
        motion = 0.0 if self.quantity == VERTICAL else np.sqrt(3 * np.nanmean(both**2))
        least = 1.0 if self.quantity == VERTICAL else 10 * _NOISE[self.quantity]
        return float(np.linalg.norm(self.residuals) / np.hypot(motion, least))

    @property
    def is_opposed(self) -> bool:
        """Whether the two go opposite ways along some axis, however little moves along it."""
        a, b = (v - np.nanmean(v, axis=0) for v in (self.first, self.second))
        ab, aa, bb = (np.nanmean(product, axis=0) for product in (a * b, a * a, b * b))
        return bool((ab < -0.7 * np.sqrt(aa * bb) - _NOISE[self.quantity] ** 2).any())

    @property
    def strain(self) -> float:
        """The misfit, halved where slip, flex and bias make it large in sound recordings too."""
        is_rough = self.quantity in (FORCE, SWAY) or (self.quantity == TURN and LEGS in self.pair)
        return self.misfit / (1 + is_rough)


def compare(seen: Witnesses, involving: Sequence[str] = (IMU, LEGS, TRUTH)) -> list[Comparison]:
    """Compare all that two witnesses both show for a second or more, if either is `involving`."""
    pairs = {
        (IMU, TRUTH): seen.imu and seen.truth and _imu_and_truth(seen.imu, seen.truth),
        (LEGS, TRUTH): seen.legs
        and seen.truth
        and _legs_and_truth(seen.legs, seen.truth, seen.imu),
        (IMU, LEGS): seen.imu and seen.legs and _imu_and_legs(seen.imu, seen.legs),
    }
    return [
        Comparison(pair, quantity, both[:, :3], both[:, 3:])
        for pair, quantities in pairs.items()
        if quantities and {*pair} & {*involving}
        for quantity, both in quantities
        if np.isfinite(both[:, 0]).sum() >= _MIN_ROWS
    ]


def curves(time: Array, comparisons: Iterable[Comparison]) -> list[dict[str, Any]]:
    """For a plot of each pair, give its first quantity along the axis on which it differs most."""
    found: dict[tuple[str, str], dict[str, Any]] = {}
    rows = slice(None, None, 1 + len(time) // _PLOTTED_ROWS)
    for c in comparisons:
        axis = np.linalg.norm(c.residuals.reshape(-1, 3), axis=0).argmax()
        values = [own[rows, axis].round(3).tolist() for own in (c.first, c.second)]
        title = f"{' and '.join(c.pair)}: {'xyz'[axis]} of the {c.quantity}"
        curve = {"title": title, "pair": c.pair, "time": time[rows].round(3).tolist()}
        found.setdefault(c.pair, curve | {"values": values})
    return list(found.values())


def averaged(duration: float, *signals: Array) -> Array:
    """Put signals side by side, and average them around each row in which all are known."""
    rows = np.hstack(signals)
    known, size = np.isfinite(rows.sum(axis=1, keepdims=True)), round(duration / STEP) | 1
    sums = uniform_filter1d(np.where(known, rows, 0.0), size, axis=0, mode="constant")
    shares = uniform_filter1d(1.0 * known, size, axis=0, mode="constant")
    return sums / np.where(known & (shares > 0.3), shares, np.nan)


def _imu_and_truth(imu: Imu, truth: Truth) -> Iterator[tuple[str, Array]]:
    yield TURN, averaged(_SHORT, imu.rates, truth.rates)
    if np.isfinite(truth.positions).any():
        true, span = GRAVITY * UP + np.gradient(truth.velocities_in_world, STEP, axis=0), _LONG
    else:  # over a long time, the accelerations cancel
        true, span = np.tile(GRAVITY * UP, (len(imu.forces), 1)), 8 * _LONG
    in_world = averaged(span, averaged(2 * _SHORT, rotate(truth.attitudes, imu.forces), true))
    yield FORCE, _in_body(truth.attitudes, in_world)


def _legs_and_truth(legs: Legs, truth: Truth, imu: Imu | None) -> Iterator[tuple[str, Array]]:
    if truth.has_attitude:
        true = rotate(quat_inverse(truth.attitudes), truth.velocities_in_world)
        yield VELOCITY, averaged(2 * _SHORT, legs.velocities(truth.rates), true)
        yield TURN, _turns(legs, truth.rates)
    elif imu:  # with no heading, compare the speed over the ground and the rate of climb
        own = rotate(imu.attitudes, legs.velocities(imu.rates))
        up = averaged(4 * _LONG, rotate(imu.attitudes, imu.forces)) / GRAVITY
        own, true, up = np.hsplit(averaged(_LONG, own, truth.velocities_in_world, up), 3)
        yield VELOCITY, np.hstack([_speed_and_climb(own, up), _speed_and_climb(true, UP)])


def _imu_and_legs(imu: Imu, legs: Legs) -> Iterator[tuple[str, Array]]:
    yield TURN, np.roll(_turns(legs, imu.rates), 3, axis=1)
    yield SWAY, _sway(imu, legs)
    standing = 0 * legs.support[0]  # NaN with no foot down
    up = np.nansum(imu.forces + standing, axis=0)
    yield VERTICAL, np.hstack([standing + up / (np.linalg.norm(up) + 1e-9), standing + legs.up])


def _sway(imu: Imu, legs: Legs) -> Array:
    """The velocity less its slow part, which gravity, the biases and the start leave unknown."""
    forces = rotate(imu.attitudes, imu.forces)
    gains = STEP * (forces - averaged(8 * _LONG, forces))
    inertial = np.nancumsum(gains, axis=0) - np.nan_to_num(gains) / 2
    apart = rotate(imu.attitudes, legs.velocities(imu.rates)) - inertial
    rows, known = np.arange(len(apart), dtype=float), np.isfinite(apart[:, 0])
    if known.any():
        apart = between(rows, rows[known], apart[known])
    both = averaged(2 * _SHORT, inertial, inertial + apart)
    for _ in range(2):
        both = both - averaged(2 * _LONG, both)
    both[~known | (STEP * np.minimum(rows, rows[::-1]) < _LONG)] = np.nan
    return _in_body(imu.attitudes, both)


def _turns(legs: Legs, rates: Array) -> Array:
    seen, projections = legs.turn
    return averaged(2 * _SHORT, seen, np.einsum("nij,nj->ni", projections, rates))


def _in_body(attitudes: Array, both: Array) -> Array:
    return np.hstack([rotate(quat_inverse(attitudes), v.copy()) for v in np.hsplit(both, 2)])


def _speed_and_climb(velocities: Array, up: Array) -> Array:
    climb = np.sum(velocities * up, axis=1)
    return np.column_stack([np.linalg.norm(np.cross(velocities, up), axis=1), 0 * climb, climb])
