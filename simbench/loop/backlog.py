"""Lets the estimators that feed no controller take a run's ticks in blocks, as in a replay.

Their estimates are the same. It saves about a seventh of `trot` and `hand-compensation`.
"""

from simbench.blocks import block_of
from simbench.logs.writer import BLOCK, LogWriter
from simbench.loop.estimator_set import EstimatorSet
from simbench.signals import Measurement

_TICKS = BLOCK // 8  # in a block, which thus never spans two of the log's


class Backlog:
    """The ticks that the estimators in `labels` have yet to take. Make it before the first tick.

    `labels` is empty during the first block, so that every estimator's `step` is timed.
    """

    def __init__(self, estimators: EstimatorSet, feedback: str | None, writer: LogWriter) -> None:
        self.labels: set[str] = set()
        self._estimators, self._feedback, self._writer = estimators, feedback, writer
        self._ticks: list[Measurement] = []
        self._first_row = 0

    def add(self, measurement: Measurement) -> None:
        """Keep a tick, before its row of the log ends, and clear the backlog if it is full."""
        self._ticks.append(measurement)
        if len(self._ticks) == _TICKS:
            self.clear()

    def clear(self) -> None:
        """Step the estimators through the ticks that are waiting, and log their estimates."""
        ticks, self._ticks = self._ticks, []
        if ticks and self.labels:
            with self._writer.back_at(self._first_row):
                self._estimators.take_block(self.labels, block_of(ticks), self._writer)
        self._first_row = (self._first_row + len(ticks)) % BLOCK
        self.labels = self._estimators.block_takers() - {self._feedback}
