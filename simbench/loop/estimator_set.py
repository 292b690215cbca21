"""Runs any number of estimators on the same measurements, live or in replay."""

import copy
import threading
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from time import perf_counter_ns
from typing import Any

import numpy as np

from simbench.blocks import rows_of, ticks_of
from simbench.errors import InputError
from simbench.estimators import Estimator
from simbench.estimators.base import BlockEstimator
from simbench.estimators.completion import complete
from simbench.estimators.covariance_rows import CovarianceRows
from simbench.logs.buffers import Buffers, logged_values
from simbench.loop.estimate_checks import (
    FIELDS,
    BadEstimate,
    check_finite,
    conformed,
    first_bad_row,
)
from simbench.loop.isolation import built_on_copies, close_plugin, is_bundled, private_copy
from simbench.report.results.run import KINEMATICS
from simbench.robot.kinematics import KinematicsTracker
from simbench.robot.robot import Robot
from simbench.scenario.faults import describe_fault
from simbench.scenario.plugins import Plugin
from simbench.signals import Array, Estimate, Measurement
from simbench.whole_files import WriteError


class EstimatorSet:
    """The estimators of one case, reset to `guess` and stepped together until `close`.

    An estimator that refuses its settings or the robot raises `InputError`. One that breaks is
    dropped, and the others go on. `landmarks` is (n, 4): each sphere's position in the world and
    its radius, m. `period` is the usual time between measurements, s. An estimator whose label is
    in `own_guesses` starts from that one.
    """

    def __init__(
        self,
        plugins: Mapping[str, Plugin[Estimator]],
        robot: Robot | None,
        period: float,
        landmarks: Array,
        guess: Estimate,
        own_guesses: Mapping[str, Estimate] | None = None,
    ) -> None:
        self.labels = list(plugins)  # those of dropped estimators included
        self.faults: dict[str, str] = {}  # by label, when and why that estimator broke
        self._running: dict[str, Estimator] = {}
        self._time = 0.0
        self._kinematics = KinematicsTracker(robot) if robot else None
        self._durations: dict[str, Counter[int]] = {n: Counter() for n in (KINEMATICS, *plugins)}
        with ExitStack() as built:
            for label, found in plugins.items():
                try:
                    estimator = built_on_copies(found.cls, robot, period, found.settings, landmarks)
                    built.callback(close_plugin, estimator)
                    estimator.reset(copy.deepcopy((own_guesses or {}).get(label, guess)))
                    self._running[label] = estimator
                except InputError as error:
                    raise error.under(f"estimators.{label}") from None
                except (Exception, SystemExit) as error:
                    cause = describe_fault(error)
                    self.faults[label] = f"estimator '{label}' broke at the start: {cause}"
            self._covariances = {label: CovarianceRows(e) for label, e in self._running.items()}
            self._built = built.pop_all()

    def close(self) -> None:
        """Close every estimator, those that were dropped too. A second call does nothing."""
        self._built.close()

    def step(self, measurement: Measurement, skip: Collection[str] = ()) -> dict[str, Estimate]:
        """Step the estimators that are still running, and return their completed estimates.

        One that raises, or returns a value that is not finite or has the wrong shape, is dropped.
        The measurement's `kinematics` are filled in here, unless it has them or there is no robot.
        """
        if self._kinematics and measurement.kinematics is None:
            started = perf_counter_ns()
            measurement.kinematics = self._kinematics.update(measurement)
            self._count_duration(KINEMATICS, started)
        self._time, estimates = measurement.time, {}
        for label, estimator in list(self._running.items()):
            if label in skip:
                continue
            trusted = is_bundled(estimator)
            given = measurement if trusted else private_copy(measurement)
            try:
                started = perf_counter_ns()
                returned = estimator.step(given)
                self._count_duration(label, started)
                estimate = returned if trusted else conformed(returned)
                check_finite(estimate)
                complete(estimate, measurement.kinematics, measurement.gyro)
                estimates[label] = estimate
            except (Exception, SystemExit) as error:
                self._drop(label, error)
        return estimates

    def record(
        self, writer: Buffers, estimates: Mapping[str, Estimate], as_blocks: bool = False
    ) -> None:
        """Log each estimate, its covariance and its estimator's notes under `estimates/LABEL`.

        An estimator whose notes cannot be read or logged is dropped.
        """
        put = writer.put_rows if as_blocks else writer.put
        for label, estimate in estimates.items():
            group = f"estimates/{label}"
            if as_blocks:
                for name, value, unit in logged_values(group, estimate):
                    put(name, value, unit)
            else:
                writer.put_signal(group, estimate)
            if (covariance := self._covariances[label].named_part(estimate)) is not None:
                put(f"{group}/covariance", covariance, "SI units squared")
            try:
                for name, note in self._running[label].notes().items():
                    suffix = "_note" if name in FIELDS else ""  # or it would pass for an estimate
                    put(f"{group}/{name}{suffix}", note.value, note.unit)
            except WriteError:
                raise
            except (Exception, SystemExit) as error:
                self._drop(label, error)

    def replay(
        self, block: Measurement, writer: Buffers, stop: threading.Event | None, timed: int = 0
    ) -> None:
        """Step every estimator through a block of ticks, and log the rows until `stop` is set.

        The first `timed` rows go tick by tick. The bundled estimators that can take the rest in
        one call do so, and are not timed. The block's `kinematics` are computed unless it has them.
        """
        if timed:
            self._replay_ticks(rows_of(block, slice(timed)), writer, stop)
            if len(block.gyro) <= timed or (stop and stop.is_set()):
                return
            block = rows_of(block, slice(timed, None))
        if self._kinematics and block.kinematics is None:
            block.kinematics = self._kinematics.update_rows(block)
        self.take_block(done := self.block_takers(), block, writer)
        if done.issuperset(self._running):
            writer.end_row(len(block.gyro))
        else:
            self._replay_ticks(block, writer, stop, skip=done)

    def block_takers(self) -> set[str]:
        """Return the labels of the running estimators that can take a block in one call."""
        running = self._running.items()
        return {label for label, e in running if isinstance(e, BlockEstimator) and is_bundled(e)}

    def take_block(self, labels: Collection[str], block: Measurement, writer: Buffers) -> None:
        """Step some `block_takers` through a block, and log from the current row, ending none."""
        for label, estimator in list(self._running.items()):
            if label in labels and isinstance(estimator, BlockEstimator):
                self._replay_at_once(label, estimator, block, writer)

    def metadata(self) -> dict[str, Any]:
        """Return log attributes: the labels that broke, and the rows of each covariance."""
        described = {label: rows.metadata() for label, rows in self._covariances.items()}
        return {
            "broken": list(self.faults),
            "covariances": {label: entry for label, entry in described.items() if entry},
        }

    def timings(self) -> dict[str, dict[str, float]]:
        """Return the median and the 99th percentile of the step times by label, in s, to 0.1 µs.

        The kinematics, which all estimators share, are under `KINEMATICS`.
        """
        timings = {}
        for label, counts in self._durations.items():
            if counts:
                tenths_of_us, weights = zip(*sorted(counts.items()), strict=True)
                shares = np.cumsum(weights) / sum(weights)
                median, p99 = (tenths_of_us[i] / 1e7 for i in np.searchsorted(shares, [0.5, 0.99]))
                timings[label] = {"step_median_s": median, "step_p99_s": p99}
        return timings

    def _replay_ticks(
        self,
        block: Measurement,
        writer: Buffers,
        stop: threading.Event | None,
        skip: Collection[str] = (),
    ) -> None:
        for measurement in ticks_of(block):
            self.record(writer, self.step(measurement, skip))
            writer.end_row()
            if stop and stop.is_set():
                return

    def _replay_at_once(
        self, label: str, estimator: BlockEstimator, block: Measurement, writer: Buffers
    ) -> None:
        estimates = estimator.step_rows(block)
        complete(estimates, block.kinematics, block.gyro)
        self.record(writer, {label: estimates}, as_blocks=True)
        if (row := first_bad_row(estimates)) is not None:
            self._time = float(np.asarray(block.time)[row])
            try:
                check_finite(rows_of(estimates, row))
            except BadEstimate as error:
                self._drop(label, error)

    def _count_duration(self, label: str, started_ns: int) -> None:
        """Add to a histogram in tenths of a microsecond, which stays small in a long run."""
        self._durations[label][(perf_counter_ns() - started_ns) // 100] += 1

    def _drop(self, label: str, error: BaseException) -> None:
        cause = error if isinstance(error, BadEstimate) else describe_fault(error)
        self.faults[label] = f"estimator '{label}' broke at {self._time:g} s: {cause}"
        del self._running[label]
