"""Measures how much a change makes the witnesses agree, and fits the change that does so best."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.maths.rotations import rotate, up_in_frame
from simbench.recordings.checks.pairs import Comparison, averaged, compare
from simbench.recordings.checks.witnesses import STEP, Witnesses, rates_of
from simbench.signals import Array

CLEAR_GAIN = 0.3
"""The gain by which one reading of the witnesses is clearly better than another."""
SUSPECT = 0.3
"""The strain above which mix-ups are looked for."""
_SPAN = 0.1  # s over which rates of turn are averaged
_ACCEL_ERROR = 0.02  # rad by which the mean specific force may be off the vertical
_NUDGE = 1e-3  # for finite differences
_MAX_STEPS = 8
_PROMISE = 0.4
_SQUARE = Rotation.create_group("O")  # the 24 rotations that turn axes into axes

Change = Callable[[Array], Witnesses]
Key = tuple[tuple[str, str], str]


class Fitter:
    """Holds changes against the witnesses as they are.

    The gain of a change is the sum over the comparisons of log(error before / error after). That is
    a log-likelihood in which each comparison has a noise of its own, which need not be known.
    """

    def __init__(self, seen: Witnesses) -> None:
        self.seen, self.comparisons = seen, _by_key(compare(seen))

    @property
    def strain(self) -> float:
        return max((comparison.strain for comparison in self.comparisons.values()), default=0.0)

    def gains(self, changed: Witnesses) -> dict[Key, float]:
        """Return the gain in each comparison that a change touches. To lose one is no gain."""
        before, (touched, after) = self.comparisons, self._compared(changed)
        return {
            k: np.log(before[k].error / after[k].error) if k in after else -1.0 for k in touched
        }

    def gain(self, changed: Witnesses) -> float:
        """Return the sum of the `gains`. Losses count threefold, as a true mend has none."""
        return sum(gain if gain > 0 else 3 * gain for gain in self.gains(changed).values())

    def best(
        self,
        change: Change,
        start: Sequence[float],
        promise: float = _PROMISE,
        is_moved: bool = False,
    ) -> Array:
        """Fit a change's parameters by Gauss-Newton steps, if the first has enough `promise`.

        That is the share of the squared residuals that it removes, summed over the comparisons.
        Unless `is_moved`, the change at `start` must be none.
        """
        x = np.array(start, dtype=float)
        now = self._compared(change(x))[1] if is_moved else self.comparisons
        for step in range(_MAX_STEPS):
            nudged = [self._compared(change(x + dx))[1] for dx in _NUDGE * np.eye(len(x))]
            if not (keys := [key for key in now if all(key in each for each in nudged)]):
                break
            r, *moved = (
                np.concatenate([each[key].residuals / now[key].error for key in keys])
                for each in (now, *nudged)
            )
            J = (np.transpose(moved) - r[:, None]) / _NUDGE
            dx = -np.linalg.solve(J.T @ J + 0.1 * np.eye(len(x)), J.T @ r)
            if -r @ J @ dx < (1e-3 if step else promise):
                break
            after = self._compared(change(x + dx))[1]
            if sum(np.log(now[k].error / after[k].error) for k in keys if k in after) <= 0:
                break
            x, now = x + dx, after
        return x

    def noticeable(self, change: Change, start: Sequence[float], least: float) -> Iterator[Array]:
        """Yield the `best` parameters, unless they are within `least` of the start."""
        if np.linalg.norm((x := self.best(change, start)) - start) > least:
            yield x

    def _compared(self, changed: Witnesses) -> tuple[list[Key], dict[Key, Comparison]]:
        """The comparisons that a change touches: their keys before it, and themselves after it."""
        who = [name for name, own in changed.by_name.items() if own is not self.seen.by_name[name]]
        touched = [key for key in self.comparisons if {*key[0]} & {*who}]
        return touched, _by_key(compare(changed, who))


def legs_mounting(seen: Witnesses, promise: float = _PROMISE) -> Array:
    """Fit the mapping's `imu_mounting` to the legs and gravity alone."""
    assert seen.imu
    fitter, start = Fitter(replace(seen, truth=None)), Rotation.from_rotvec(seen.imu.mounting)

    def turned(rotation: Rotation) -> Witnesses:
        return fitter.seen.changed("imu", mounting=tuple(rotation.as_rotvec()))

    if fitter.strain > SUSPECT:
        gains = [fitter.gain(turned(rotation)) for rotation in _SQUARE]
        start = _SQUARE[np.argmax(gains)] if max(gains) > CLEAR_GAIN / 2 else start
    x = fitter.best(
        lambda x: turned(Rotation.from_rotvec(x) * start), [0.0, 0.0, 0.0], promise, True
    )
    return snapped(fitter, (Rotation.from_rotvec(x) * start).as_rotvec())


def snapped(fitter: Fitter, mounting: Array) -> Array:
    """Prefer the nearest mounting of right angles, as most are, unless it clearly fits worse."""
    square = _SQUARE[(_SQUARE * Rotation.from_rotvec(-mounting)).magnitude().argmin()].as_rotvec()
    gains = [fitter.gain(fitter.seen.changed("imu", mounting=tuple(m))) for m in (mounting, square)]
    return square if gains[1] > gains[0] - CLEAR_GAIN else mounting


def truth_mountings(seen: Witnesses) -> tuple[Array, Array, Array]:
    """Find the rotation between the IMU and the truth, by solving Wahba's problem for their rates.

    About an axis that the motion leaves unobserved, the accelerometer's mean decides. Return the
    `truth_mounting` that undoes it, its standard deviation about each axis, and the `imu_mounting`
    that does so instead, all in rad.
    """
    imu, truth = seen.imu, seen.truth
    assert imu and truth
    to_body, true_rates = truth.imu_to_body[1:], rates_of(truth.body_attitudes)
    by_joints = rotate(to_body, truth.rates) - true_rates
    rates = averaged(_SPAN, rotate(to_body, imu.rates) - by_joints, true_rates)
    rates = rates[known := np.isfinite(rates[:, 0])]
    measured, true = np.hsplit(rates - rates.sum(axis=0) / max(len(rates), 1), 2)  # less the bias
    ups = rotate(to_body, imu.forces), up_in_frame(truth.body_attitudes[1:])
    measured_up, true_up = (up[known].sum(axis=0) for up in ups)
    products, count = measured.T @ true, max(len(rates), 1)
    unexplained = np.sum(measured**2 + true**2) - 2 * np.linalg.norm(products, "nuc")
    variance = max(unexplained / (3 * count), 1e-8) * _SPAN / STEP  # the spans overlap
    lengths = np.linalg.norm(measured_up) * np.linalg.norm(true_up) + 1e-12
    profile = products / variance + np.outer(measured_up, true_up) / lengths / _ACCEL_ERROR**2
    # A prior of no rotation, so that noise does not decide an unobserved axis.
    U, _, Vt = np.linalg.svd(profile := profile + np.sqrt(count * STEP / _SPAN) * np.eye(3))
    turn = Rotation.from_matrix(U @ np.diag([1, 1, np.linalg.det(U @ Vt)]) @ Vt)
    fitted = profile @ turn.as_matrix().T
    error = np.sqrt(np.abs(np.linalg.pinv(np.trace(fitted) * np.eye(3) - fitted).diagonal()))
    body = Rotation.from_quat(to_body).mean()
    of_imu = body.inv() * turn.inv() * body * Rotation.from_rotvec(imu.mounting)
    of_truth = turn * Rotation.from_rotvec(truth.calibration.mounting)
    return of_truth.as_rotvec(), error, of_imu.as_rotvec()


def _by_key(comparisons: list[Comparison]) -> dict[Key, Comparison]:
    return {(comparison.pair, comparison.quantity): comparison for comparison in comparisons}
