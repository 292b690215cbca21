"""The truth's delay and mounting: always estimated, and applied only if the mapping says so."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation
from vqf import VQF

from simbench.logs.channels import CHANNELS
from simbench.maths.rotations import quat_from_matrix, quat_inverse, quat_multiply, rotate
from simbench.recordings.clocks import GAP, TRUTH_GAP
from simbench.recordings.legs import imu_in_base
from simbench.recordings.recording import Recording
from simbench.recordings.sensor_streams import SensorStreams
from simbench.recordings.truth_fit import Attitudes, TruthFit, fit_truth
from simbench.signals import Array

_FIT_DURATION = 60.0  # s of the gyro's readings that the fit uses
_MAX_DELAY_ERROR = 30.0  # s to either side of the expected delay that are searched
_NOTICEABLE_ANGLE = 0.003  # rad
_NOTICEABLE_DELAY = 0.02  # s
_MIN_EXPLAINED = 0.5  # the share of the rates' variance that a truth of the same motion explains


@dataclass
class Calibration:
    """What is applied to the truth, and what the user is told of it."""

    delay: float = 0.0  # subtracted from its timestamps, s
    mounting: Array = field(default_factory=lambda: np.zeros(3))  # a rotation vector to remove, rad
    remarks: list[str] = field(default_factory=list)  # what was applied, or found and matters
    rows: list[list[str]] = field(default_factory=list)  # quantity, estimate, what was applied


def calibrate(recording: Recording, sensors: SensorStreams, tick_channel: str) -> Calibration:
    """Estimate the truth's delay and mounting, and choose by the mapping what to apply."""
    mapping, result = recording.mapping, Calibration()
    truths = [recording[name] for name in recording.series if CHANNELS[name].is_truth]
    if not truths:
        return result
    start, end = min(s.start for s in truths), max(s.end for s in truths)
    clock = recording[tick_channel]
    expected = mapping.truth_delay if isinstance(mapping.truth_delay, float) else 0.0
    if not (start - expected <= clock.end and clock.start <= end - expected):
        expected = start - clock.start
    can_fit = "truth_quat" in recording and tick_channel == "gyro"
    fit = _fit(recording, sensors, expected) if can_fit else None
    if fit and fit.explained < _MIN_EXPLAINED:
        fit = None
        result.remarks.append(
            "The truth does not turn as the gyro does at any delay: it is of another motion or in"
            " other units, or its noise hides the motion."
        )
    delay, mounting = mapping.truth_delay, mapping.truth_mounting
    if not fit and "auto" in (delay, mounting):
        result.remarks.append(
            'Nothing is applied for "auto": that needs a true attitude that turns with the gyro.'
        )
    result.delay = (fit.delay if fit else 0.0) if delay == "auto" else float(delay or 0.0)
    if isinstance(mounting, tuple) or (fit and mounting):
        result.mounting = fit.mounting if fit and mounting == "auto" else np.array(mounting)
    if result.delay:
        result.remarks.append(f"The truth is corrected for a delay of {result.delay:.4f} s.")
    if result.mounting.any():
        angles = _vector_text(result.mounting)
        result.remarks.append(f"The truth is corrected for a mounting of {angles} rad.")
    if not (start - result.delay <= clock.end and clock.start <= end - result.delay):
        result.remarks.append(
            f"The truth runs from {start:.3f} to {end:.3f} s and the sensors from {clock.start:.3f}"
            f" to {clock.end:.3f} s, so nothing is scored. Check units.time, or give truth_delay."
        )
    result.remarks += _uncorrected_errors(fit, result) if fit else []
    unknown = "needs a true attitude that turns with the gyro"
    applied_delay = f"{result.delay:.4f}" if result.delay else "no"
    applied_mounting = _vector_text(result.mounting) if result.mounting.any() else "no"
    result.rows = [
        ["Delay, s", f"{fit.delay:.4f}" if fit else unknown, applied_delay],
        ["Mounting, rad", _vector_text(fit.mounting) if fit else unknown, applied_mounting],
    ]
    return result


def _uncorrected_errors(fit: TruthFit, applied: Calibration) -> list[str]:
    remarks = []
    late = fit.delay - applied.delay
    if abs(late) > _NOTICEABLE_DELAY or abs(late) * fit.rate > _NOTICEABLE_ANGLE:
        remarks.append(
            f"Against the gyro, the truth is {abs(late):.4f} s {'late' if late > 0 else 'early'},"
            f" and that delay counts in the scores. To correct it, give truth_delay ="
            f' {fit.delay:.4f} or "auto" in a --mapping file.'
        )
    turn = Rotation.from_rotvec(fit.mounting) * Rotation.from_rotvec(applied.mounting).inv()
    if (np.abs(turn.as_rotvec()) > np.maximum(3 * fit.mounting_error, _NOTICEABLE_ANGLE)).any():
        remarks.append(
            f"Against the gyro, the truth is mounted {turn.magnitude():.3f} rad"
            f" ({np.degrees(turn.magnitude()):.1f}°) askew, and that offset counts in the scores."
            f' To correct it, give truth_mounting = {_vector_text(fit.mounting)} or "auto" in a'
            " --mapping file."
        )
    return remarks


def _vector_text(values: Array) -> str:
    return f"[{', '.join(f'{value:.4f}' for value in values.round(4) + 0.0)}]"


def _fit(recording: Recording, sensors: SensorStreams, expected: float) -> TruthFit | None:
    """Fit on the minute in which the gyro shows the most motion."""
    gyro, truth = recording["gyro"], recording["truth_quat"]
    period, best = gyro.period(), (-1.0, np.empty(0), np.empty(0))
    size = max(round(_FIT_DURATION / period), 2)
    for start in range(0, gyro.rows, size):
        times, rates = gyro.read(start, size)
        overlap = (truth.start < times + expected) & (times + expected < truth.end)
        motion = rates[overlap].var(axis=0).sum() * overlap.sum() if overlap.any() else 0
        if motion > best[0]:
            best = motion, times, rates
    _, times, rates = best
    # VQF integrates at a fixed period, so each rate is scaled to its own step.
    steps = np.diff(times, prepend=times[0]) / period
    wxyz = VQF(period).updateBatch(rates * steps[:, None], np.zeros_like(rates))["quat6D"]
    stride = slice(None, None, 1 + len(times) // 20_000)
    times, attitudes = times[stride], np.roll(wxyz[stride], -1, axis=1)
    up = recording["accel"].held(times)[0]
    if (robot := recording.robot) and recording.mapping.truth_frame == "base":
        to_base = quat_from_matrix(imu_in_base(robot, sensors.joints(times))[0])
        to_base = np.broadcast_to(to_base, attitudes.shape).copy()
        attitudes, up = quat_multiply(attitudes, quat_inverse(to_base)), rotate(to_base, up.copy())
    first, last = times[0] + expected - _MAX_DELAY_ERROR, times[-1] + expected + _MAX_DELAY_ERROR
    stamps, quats = truth.around(first, last)
    if (near := (first <= stamps) & (stamps <= last)).sum() < 2:
        return None
    measured = Attitudes(times, attitudes, GAP * period * stride.step)
    markers = Attitudes(stamps[near], quats[near], TRUTH_GAP * truth.period())
    return fit_truth(measured, up, markers, expected)
