"""Holds a recording's witnesses against each other, and chooses what is applied to the truth."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simbench.logs.channels import CHANNELS
from simbench.maths.rotations import quat_from_matrix, quat_inverse, quat_multiply
from simbench.recordings.checks import blame
from simbench.recordings.checks.delay import Attitudes, find_delay
from simbench.recordings.checks.fitting import Fitter, legs_mounting, snapped, truth_mountings
from simbench.recordings.checks.health import Health
from simbench.recordings.checks.mends import angle_between, truth_turned, with_offset
from simbench.recordings.checks.pairs import TURN, curves
from simbench.recordings.checks.stretches import Stretch, within
from simbench.recordings.checks.witnesses import (
    IMU,
    TRUTH,
    integrated,
    sensors_in,
    truth_in,
)
from simbench.recordings.clocks import GAP, TRUTH_GAP
from simbench.recordings.draft_log import DraftLog
from simbench.recordings.legs import imu_in_base
from simbench.recordings.recording import Recording
from simbench.recordings.truth_calibration import ZERO, Calibration, vector_text
from simbench.settings import Vector3

_SAMPLE = 60.0  # s of a recording on which the witnesses are compared
_MAX_DELAY_ERROR = 30.0  # s to either side of the expected delay that are searched
_NOTICEABLE_ANGLE = 0.003  # rad
_NOTICEABLE_DELAY = 0.02  # s
_PROBE = 0.3  # rad; the legs show a mounting if they fit worse with it off by this about any axis


class Examination:
    """The witnesses of a recording, on the minute in which the gyro shows the most motion.

    `log` has the recording's sensors and contacts, with the IMU corrected for `imu_mounting`. The
    truth is sampled at the delay that fits best, whether or not that is applied.
    """

    def __init__(
        self, recording: Recording, log: DraftLog, imu_mounting: Vector3, bad: list[Stretch]
    ) -> None:
        self._recording, self._log, self._bad = recording, log, bad
        self._given = given = Calibration.given_in(recording.mapping)
        truths = [recording[name] for name in recording.series if CHANNELS[name].is_truth]
        self._clock = recording["gyro" if "gyro" in recording else "q"]
        self._truth_span = (
            min((s.start for s in truths), default=0),
            max((s.end for s in truths), default=0),
        )
        expected = given.delay
        if truths and not self._overlaps(expected):
            expected = self._truth_span[0] - self._clock.start
        rows = self._liveliest(expected if truths else None)
        self.seen = sensors_in(log, rows, recording.robot, imu_mounting, bad)
        self.delay = (
            self._delay(rows, expected) if self.seen.imu and "truth_quat" in recording else None
        )
        if truths:
            at = replace(given, delay=given.delay if self.delay is None else self.delay)
            self.seen = replace(self.seen, truth=truth_in(recording, self.seen, at, bad))

    def imu_mounting(self) -> tuple[Vector3, str]:
        """Fit the IMU's mounting to the legs if they suffice, or else the truth. Say which."""
        seen = self.seen
        if seen.imu and seen.legs:
            mounting = legs_mounting(seen, 0.0)
            fitter = Fitter(replace(seen, truth=None).changed("imu", mounting=tuple(mounting)))
            probes = (tuple(mounting + turn) for turn in _PROBE * np.eye(3))
            gains = [fitter.gain(fitter.seen.changed("imu", mounting=probe)) for probe in probes]
            if max(gains) < -0.03 and not blame.disagreeing(fitter):
                return tuple(mounting), ", fitted to the legs and gravity"
        if self.delay is not None:
            mounting = snapped(Fitter(seen), truth_mountings(seen)[2])
            return tuple(mounting), ", fitted to the truth, which thus reaches the estimators"
        return ZERO, ""

    def calibration(self, health: Health) -> Calibration:
        """Note in `health` what is wrong, and return what the mapping applies to the truth."""
        mapping, given = self._recording.mapping, self._given
        autos = [
            key
            for key in ("delay", "mounting", "offset")
            if getattr(mapping, f"truth_{key}") == "auto"
        ]
        late = 0.0 if self.delay is None or "delay" in autos else self.delay - given.delay
        recorded = Fitter(self.seen)
        findings, mended = blame.find_faults(recorded, mapping, late)
        at_odds = blame.disagreeing(mended)
        findings = [finding for finding in findings if finding.key[0] not in at_odds]
        remarks = blame.unexplained(mended)
        fitted: dict[str, Any] = {} if self.delay is None else {"delay": self.delay}
        if (truth := mended.seen.truth) and self.delay is not None and (IMU, TRUTH) not in at_odds:
            mounting, error, _ = truth_mountings(mended.seen)
            fitted["mounting"] = tuple(mounting)
            turn = np.abs(mounting - truth.calibration.mounting)
            if (turn > np.maximum(3 * error, _NOTICEABLE_ANGLE)).any() and angle_between(
                mounting, truth.calibration.mounting
            ) > _NOTICEABLE_ANGLE:
                findings.append(
                    blame.Finding(truth_turned(mended.seen, mounting), ((IMU, TRUTH), TURN), IMU)
                )
            remarks += self._remarks_on_delay(late, findings)
        if truth and truth.has_attitude and "offset" in autos:
            seen = truth_turned(
                mended.seen, np.array(fitted.get("mounting", truth.calibration.mounting))
            ).mended
            fitted["offset"] = tuple(
                Fitter(seen).best(partial(with_offset, seen), truth.calibration.offset, 0.0)
            )
        is_asked = tuple(f"truth_{key} " for key in autos)
        remarks += [
            blame.remark_on(f, mapping) for f in findings if not f.mend.line.startswith(is_asked)
        ]
        applied = replace(given, **{key: fitted[key] for key in autos if key in fitted})
        if self.seen.truth:
            applied = replace(applied, turns_body=self.seen.truth.calibration.turns_body)
            remarks += self._remarks_on_applied(
                applied, [key for key in autos if key not in fitted]
            )
            health.add(
                "Truth against the gyro", ("", "Estimated", "Applied"), _rows(fitted, applied)
            )
        health.remarks += remarks
        headings = "Pair", "Quantity", "Misfit", "Once mended"
        health.add("The witnesses, pair by pair", headings, blame.pair_rows(recorded, mended))
        health.tables.sort(key=lambda table: table["headings"][0] != "Pair")
        health.curves = curves(self.seen.time[1:], recorded.comparisons.values())
        return applied

    def _overlaps(self, delay: float) -> bool:
        start, end = self._truth_span
        return bool(start - delay <= self._clock.end and self._clock.start <= end - delay)

    def _liveliest(self, delay: float | None) -> slice:
        """With a truth at this delay, only the rows that it covers count."""
        log, (start, end) = self._log, self._truth_span
        name = "sensors/gyro" if "sensors/gyro" in log else "sensors/joint_positions"

        def motion(rows: slice) -> float:
            time, values = log.rows("time", rows), log.rows(name, rows)
            kept = ~within((s for s in self._bad if not s.is_of_truth), time)
            if delay is not None:
                kept &= (start < time + delay) & (time + delay < end)
            return float(values[kept].var(axis=0).sum() * kept.sum()) if kept.any() else 0.0

        size = max(round(_SAMPLE / self._clock.period()), 2)
        first = min(max(log.blocks(size), key=motion).start, max(len(log) - size, 0))
        time = log.rows("time", slice(first, first + size))
        pieces = np.split(np.arange(len(time)), np.flatnonzero(np.diff(time) > _SAMPLE / 10) + 1)
        rows = max(pieces, key=len)  # between long pauses, such as jumps of the clock
        count = np.searchsorted(time[rows], time[rows[0]] + 2 * _SAMPLE)
        return slice(first + rows[0], first + rows[0] + count)

    def _delay(self, rows: slice, expected: float) -> float | None:
        recording, log, truth = self._recording, self._log, self._recording["truth_quat"]
        times = log.rows("time", rows)
        quats = integrated(
            log.rows("sensors/gyro", rows) * np.diff(times, prepend=times[0])[:, None]
        )
        stride = 1 + len(times) // 20_000
        times, quats = times[::stride], quats[::stride].copy()
        if (robot := recording.robot) and recording.mapping.truth_frame == "base":
            joints = (
                log.rows("sensors/joint_positions", rows)[::stride] if "q" in recording else None
            )
            to_base = np.resize(quat_from_matrix(imu_in_base(robot, joints)[0]), quats.shape)
            quats = quat_multiply(quats, quat_inverse(to_base))
        quats[within((s for s in self._bad if s.channel == "gyro"), times)] = np.nan
        first, last = (
            times[0] + expected - _MAX_DELAY_ERROR,
            times[-1] + expected + _MAX_DELAY_ERROR,
        )
        stamps, true = truth.around(first, last)
        if (near := (first <= stamps) & (stamps <= last)).sum() < 2:
            return None
        stamps, true = stamps[near], true[near]
        true[within((s for s in self._bad if s.is_of_truth), stamps)] = np.nan
        gyro = Attitudes(times, quats, GAP * self._clock.period() * stride)
        return find_delay(gyro, Attitudes(stamps, true, TRUTH_GAP * truth.period()), expected)

    def _remarks_on_delay(self, late: float, findings: list[blame.Finding]) -> list[str]:
        """A gyro's sample may be of an instant or a period, so half a period is none."""
        assert self.seen.imu
        rate = np.sqrt(np.nanvar(self.seen.imu.gyro, axis=0).sum())
        matters = abs(late) > _NOTICEABLE_DELAY or abs(late) * rate > _NOTICEABLE_ANGLE
        if not matters or abs(late) < 0.6 * self._clock.period():
            return []
        size, sides = f"{abs(late):.4f} s", ("late", "early")[:: 1 if late > 0 else -1]
        for finding in findings:
            if finding.mend.delay and abs(finding.mend.delay - late) < _NOTICEABLE_DELAY:
                findings.remove(finding)
                mend = replace(
                    finding.mend, witness=IMU, finding=f"the IMU's timestamps are {size} {sides[1]}"
                )
                findings.append(replace(finding, mend=mend, rival=""))
                return []
        return [
            f"Against the gyro, the truth is {size} {sides[0]}, and that delay counts in the"
            f' scores. To correct it, give truth_delay = {self.delay:.4f} or "auto" in a'
            " --mapping file."
        ]

    def _remarks_on_applied(self, applied: Calibration, unknown: list[str]) -> list[str]:
        (start, end), clock = self._truth_span, self._clock
        amounts = {
            f"a delay of {applied.delay:.4f} s": applied.delay,
            f"a mounting of {vector_text(applied.mounting)} rad": any(applied.mounting),
            f"an offset of {vector_text(applied.offset, 3)} m": any(applied.offset)
            and "truth_quat" in self._recording,
            f"{applied.up} up in its world{' and its body' * applied.turns_body}": applied.up
            != "z",
        }
        remarks = [f"The truth is corrected for {text}." for text, used in amounts.items() if used]
        if unknown:
            remarks.append(
                'Nothing is applied for "auto": it needs a true attitude that turns with the gyro.'
            )
        if not self._overlaps(applied.delay):
            remarks.append(
                f"The truth runs from {start:.3f} to {end:.3f} s and the sensors from"
                f" {clock.start:.3f} to {clock.end:.3f} s, so nothing is scored. Check units.time,"
                " or give truth_delay."
            )
        return remarks


def _rows(fitted: dict[str, Any], applied: Calibration) -> list[list[str]]:
    unknown = "needs a true attitude that turns with the gyro"
    return [
        [
            "Delay, s",
            f"{fitted['delay']:.4f}" if "delay" in fitted else unknown,
            f"{applied.delay:.4f}" if applied.delay else "no",
        ],
        [
            "Mounting, rad",
            vector_text(fitted["mounting"]) if "mounting" in fitted else unknown,
            vector_text(applied.mounting) if any(applied.mounting) else "no",
        ],
    ]
