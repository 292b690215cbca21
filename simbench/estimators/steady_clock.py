"""Finds the time between an IMU's samples from timestamps that jitter or come in bursts.

An IMU samples at an even rate, but a computer stamps the samples as they arrive. A sample that
seems to come less than a period after the last one shows that the last was stamped late. The clock
learns how late a stamp may be, and ticks evenly within that slack. With even stamps the slack stays
zero, and a pause beyond the slack is time that has really passed.
"""

import math

from simbench.maths.compiled import part
from simbench.maths.records import Record

_SLACK_TIME = 5.0  # s over which the slack is forgotten


class SteadyClock(Record):
    """The clock's state. `last_stamp` starts as NaN."""

    last_stamp: float  # s
    lateness: float  # s by which that stamp is ahead of this clock
    slack: float  # s, the most that it may be


@part
def steady_step(clock: SteadyClock, period: float, stamp: float, dt: float) -> float:
    """Advance the clock by one sample, and return the time that has passed, s.

    `dt` is the measurement's own time step, which a replay cuts short across a pause.
    """
    by_stamps, clock.last_stamp = stamp - clock.last_stamp, stamp
    if math.isnan(by_stamps):  # the first sample
        return dt
    available = clock.lateness + max(by_stamps, dt)
    step = min(max(period, available - clock.slack), available)
    clock.slack += max(period - step, 0.0) - clock.slack * min(step / _SLACK_TIME, 1.0)
    clock.lateness = available - step
    return step
