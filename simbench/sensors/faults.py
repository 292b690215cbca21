"""Faults of timing, which the simulated sensors and `simbench stress` both apply tick by tick."""

import math
from collections import deque
from typing import Any

import numpy as np

from simbench.signals import Array

OUTAGE_PERIOD = 3.0  # s from one outage to the next


class Delay:
    """Delays a signal by a number of ticks. Until the first value is due, it is repeated.

    A fraction of a tick is interpolated, which suits a smooth motion but not flags or held samples.
    """

    def __init__(self, ticks: float) -> None:
        whole, self._fraction = divmod(round(ticks, 9), 1)
        self._length = int(whole) + 2
        self._history: deque[Any] = deque(maxlen=self._length)

    @classmethod
    def of_messages(cls, seconds: float, period: float) -> "Delay":
        """Make a delay after which each value is read, unchanged, at the next tick."""
        return cls(math.ceil(seconds / period - 0.01))  # a measured period is not exact

    def __call__(self, value: Any) -> Any:
        """Take this tick's value, and return the delayed one."""
        self._history.extend([value] * (1 if self._history else self._length))
        earlier, later = self._history[0], self._history[1]
        return later + self._fraction * (earlier - later) if self._fraction else later


class Sampler:
    """Decides at which ticks a sensor takes a sample, and which of its samples are lost.

    `rate` is in Hz, or None for a sample at every tick. `dropout` is the probability of a loss.
    """

    def __init__(self, rate: float | None, dropout: float, generator: np.random.Generator) -> None:
        self._rate, self._dropout, self._generator = rate, dropout, generator
        self._last_slot = -1
        self._is_first = True

    def is_due(self, time: float) -> bool:
        """Say whether a sample is taken at this tick, whose time counts from the first, s."""
        if self._rate is None:
            return True
        before, self._last_slot = self._last_slot, math.floor((time + 1e-9) * self._rate)
        return self._last_slot > before

    def arrives(self) -> bool:
        """Draw whether the sample just taken arrives. The first always does."""
        is_lost = self._dropout and self._generator.random() < self._dropout
        is_first, self._is_first = self._is_first, False
        return is_first or not is_lost


def in_outage(time: Array | float, length: float) -> Any:
    """Say whether a time since the start lies in the last `length` seconds of each 3 s."""
    return (time + 1e-9) % OUTAGE_PERIOD >= OUTAGE_PERIOD - length
