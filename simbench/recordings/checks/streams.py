"""Checks a recording's streams for gaps, bursts, saturation and bad stretches."""

import numpy as np

from simbench.logs.channels import CHANNELS
from simbench.recordings.checks.health import Health
from simbench.recordings.checks.stretches import (
    CHECKED,
    Stretch,
    find_stretches,
    merged,
    remarks_on,
)
from simbench.recordings.clocks import GAP, TRUTH_GAP, respaced, survey
from simbench.recordings.recording import Recording, SampleSeries

_MIN_RANGE = {"gyro": 2.0, "accel": 15.0}  # rad/s and m/s²: no common sensor's range is smaller
_RESTING = {"gyro": 0.03, "accel": 0.3}  # how much a resting IMU's readings may vary
_SHOWN_BY = {
    "gyro": ["accel"],
    "accel": ["gyro"],
    "q": ["gyro", "accel"],
    "truth_position": ["accel"],
    "truth_quat": ["gyro"],
}
_UNITS = {"gyro": "rad/s", "accel": "m/s²"}


def check_clocks(recording: Recording, tick_channel: str, health: Health) -> None:
    """Note each stream's rate, gaps and bursts.

    If the mapping asks for it, a series with bursts is replaced by one that is evenly spaced.
    """
    rows, bursty, respace = [], [], recording.mapping.respace
    for channel in sorted(recording.series, key=list(CHANNELS).index):
        for index, series in enumerate(recording.series[channel]):
            period, gives_ticks = series.period(), series is recording[tick_channel]
            gap = TRUTH_GAP if CHANNELS[channel].is_truth else GAP
            found = survey(series.blocks(), period or 1.0, gap)
            # A late sample that the next one follows closely is only jitter, unless it is the rule.
            has_bursts = found.largest_burst > 3 or found.bursts > series.rows / 10
            if has_bursts:
                bursty.append((channel, found))
            if respace and found.bursts:
                even = recording.rewritten(series, respaced(series.blocks(), period))
                recording.series[channel][index] = even
            repeats = series.duplicates + (0 if respace else found.repeats)
            if gives_ticks and repeats:
                remark = f"{repeats} rows repeat the time before them; the last of each is used."
                health.remarks.append(remark)
            if gives_ticks and found.gaps:
                health.remarks.append(
                    f"{found.gaps} gaps, the longest {found.longest_gap:.3g} s: the motion in them"
                    " is lost."
                )
            gaps = f"{found.gaps}, up to {found.longest_gap:.3g} s" if found.gaps else "none"
            bursts = f"{found.bursts}, of up to {found.largest_burst}" if found.bursts else "none"
            rate = f"{1 / period:.4g}" if period else ""
            duration = f"{series.end - series.start:.4g}"
            bursts += ", respaced" * bool(respace and found.bursts)
            rows.append([channel, series.source, f"{series.rows:,}", rate, duration, gaps, bursts])
    headings = "Stream", "From", "Samples", "Rate, Hz", "Length, s", "Gaps", "Bursts"
    health.add("Streams", headings, rows)
    if bursty:
        found, names = bursty[0][1], ", ".join(dict.fromkeys(name for name, _ in bursty))
        advice = "To space them evenly, give respace = true in a --mapping file"
        health.remarks.append(
            f"The samples of {names} come in {found.bursts} bursts of up to {found.largest_burst},"
            f" as if timestamped on arrival. {'They are spaced evenly' if respace else advice}."
        )
    elif respace and any(row[-1].endswith("respaced") for row in rows):
        health.remarks.append("A few samples that came late and close together are spaced evenly.")


def stretches_in(recording: Recording) -> list[Stretch]:
    """List the stretches of a recording's streams that cannot be measurements, or may not be."""
    return [
        stretch
        for channel in CHECKED
        for series in recording.series.get(channel, ())
        for stretch in find_stretches(channel, series.blocks(), series.start, series.end)
    ]


def check_stretches(
    recording: Recording, stretches: list[Stretch], delay: float, health: Health
) -> list[Stretch]:
    """Note and return the stretches that are certainly bad. `delay` is the truth's, s.

    A stream that stops dead is frozen only if the IMU shows that the body goes on moving. Half
    of an IMU is also frozen if the other half is.
    """

    def body_moves(stretch: Stretch) -> bool:
        start, end = np.subtract((stretch.start, stretch.end), delay * stretch.is_of_truth)
        spans = np.linspace(start - 1, start, 100), np.linspace(start, min(end, start + 5), 100)
        for channel in filter(recording.__contains__, _SHOWN_BY[stretch.channel]):
            readings = (recording[channel].held(time)[0] for time in spans)
            before, during = (
                np.median(np.abs(v - np.median(v, axis=0)), axis=0).sum() for v in readings
            )
            if during > max(before / 2, _RESTING[channel]) or (
                stretch.channel in _RESTING and not during
            ):
                return True
        return False

    bad = [stretch for stretch in stretches if stretch.is_certain or body_moves(stretch)]
    for channels in (["gyro"], ["accel"], ["q"], ["truth_position", "truth_quat"]):
        if own := [stretch for stretch in bad if stretch.channel in channels]:
            series, shift = recording[own[0].channel], delay * own[0].is_of_truth
            health.remarks += remarks_on(own, series.start)
            spans = ([max(s.start, series.start), min(s.end, series.end)] for s in merged(own))
            health.stretches += [
                [a - shift, b - shift, s.label]
                for (a, b), s in zip(spans, merged(own), strict=True)
            ]
    return bad


def check_saturation(recording: Recording, health: Health) -> None:
    """Note each axis of the IMU that stays at its largest reading, as a saturated one does."""
    rows = []
    for channel in filter(recording.__contains__, _MIN_RANGE):
        series = recording[channel]
        peaks = np.maximum(series.highest, -series.lowest)
        counts = _count_saturated(series, _MIN_RANGE[channel])
        for name, peak, count in zip(CHANNELS[channel].columns, peaks, counts, strict=True):
            rows.append([name, f"{peak:.4g} {_UNITS[channel]}", f"{count:,}" if count else "none"])
            if count:
                health.remarks.append(
                    f"{name} saturates at {peak:.4g} {_UNITS[channel]} in {count:,} samples."
                )
    health.add("Range of the IMU", ("Axis", "Largest reading", "Saturated samples"), rows)


def _count_saturated(series: SampleSeries, min_range: float) -> list[int]:
    """Count each axis's readings at its extremes, if it ever stays there for three samples.

    A smooth peak does not do that, unless the whole sample is repeated.
    """
    counts, plateaus = np.zeros((2, 3), dtype=int)
    if max(series.highest.max(), -series.lowest.min()) < min_range:
        return counts.tolist()
    for _, values in series.blocks():
        at_limit = (values == series.highest) | (values == series.lowest)
        at_limit &= (np.abs(values) >= min_range) & (series.highest > series.lowest)
        counts += np.bincount(np.nonzero(at_limit)[1], minlength=3)
        rows, axes = np.nonzero(at_limit[2:] & at_limit[1:-1] & at_limit[:-2])
        is_new = (values[rows + 2] != values[rows + 1]).any(axis=1)
        plateaus += np.bincount(axes[is_new], minlength=3)
    return np.where(plateaus > 0, counts, 0).tolist()
