"""Runs any number of estimators on the same measurements, live or in replay."""

import copy
import threading
from collections import Counter
from collections.abc import Mapping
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
from simbench.logs.buffers import Buffers
from simbench.loop.estimate_checks import (
    FIELDS,
    BadEstimate,
    check_finite,
    conformed,
    first_bad_row,
    not_finite,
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
    """The estimators of one case, stepped together.

    An estimator that breaks is dropped, with the reason in `faults`; the others go on. Whoever
    builds the set must `close` it.

    Args:
        plugins: The class and settings of each estimator, by label.
        robot: None for a recording that has no robot; there are then no kinematics.
        period: The usual time between measurements, s.
        landmarks: (n, 4): each sphere's position in the world and its radius, m.
        guess: The state to which each estimator is reset.

    Attributes:
        labels: All the labels, those of dropped estimators included.
        faults: By label, a line that says when and why that estimator broke.

    Raises:
        InputError: If an estimator refuses its settings or the robot.
    """

    def __init__(
        self,
        plugins: Mapping[str, Plugin[Estimator]],
        robot: Robot | None,
        period: float,
        landmarks: Array,
        guess: Estimate,
    ) -> None:
        self.labels = list(plugins)
        self.faults: dict[str, str] = {}
        self._running: dict[str, Estimator] = {}
        self._time = 0.0
        self._kinematics = KinematicsTracker(robot) if robot else None
        self._durations: dict[str, Counter[int]] = {n: Counter() for n in (KINEMATICS, *plugins)}
        with ExitStack() as built:
            for label, found in plugins.items():
                try:
                    estimator = built_on_copies(found.cls, robot, period, found.settings, landmarks)
                    built.callback(close_plugin, estimator)
                    estimator.reset(copy.deepcopy(guess))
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

    def step(self, measurement: Measurement) -> dict[str, Estimate]:
        """Step every estimator that is still running.

        One that raises, or returns a value that is not finite or has the wrong shape, is dropped.

        Args:
            measurement: This tick's readings. Its `kinematics` are filled in here, if there is a
                robot.

        Returns:
            The estimates by label, each completed with the fields that follow from those it gave.
        """
        if self._kinematics:
            started = perf_counter_ns()
            measurement.kinematics = self._kinematics.update(measurement)
            self._durations[KINEMATICS][(perf_counter_ns() - started) // 100] += 1
        return self._step(measurement, list(self._running))

    def record(
        self, writer: Buffers, estimates: Mapping[str, Estimate], many: bool = False
    ) -> None:
        """Log each estimate, its covariance and its estimator's notes under `estimates/LABEL`.

        An estimator whose notes cannot be had or written is dropped.

        Args:
            writer: The log, at this tick's row.
            estimates: What `step` has just returned.
            many: Whether they are blocks, whose first row goes to this one.
        """
        put = writer.put_rows if many else writer.put
        for label, estimate in estimates.items():
            group = f"estimates/{label}"
            writer.put_signal(group, estimate, many)
            if (covariance := self._covariances[label].named_part(estimate)) is not None:
                put(f"{group}/covariance", covariance, "SI units squared")
            try:
                for name, note in self._running[label].notes().items():
                    # A note must not pass for a part of the estimate.
                    put(f"{group}/{name}{'_note' * (name in FIELDS)}", note.value, note.unit)
            except WriteError:
                raise
            except (Exception, SystemExit) as error:
                self._drop(label, error)

    def replay(self, block: Measurement, writer: Buffers, stop: threading.Event | None) -> None:
        """Step every estimator through a block of ticks, and log the rows.

        The bundled estimators that can take the block whole do so, and are not timed. The others
        take it tick by tick.

        Args:
            block: The readings. Its `kinematics` are filled in here, unless it has them.
            writer: The log, at the block's first row.
            stop: Once it is set, the rows after the current one are left out.
        """
        if self._kinematics and block.kinematics is None:
            block.kinematics = self._kinematics.update_rows(block)
        whole = {
            n: e
            for n, e in self._running.items()
            if isinstance(e, BlockEstimator) and is_bundled(e)
        }
        for label, estimator in whole.items():
            estimate = estimator.step_rows(block)
            complete(estimate, block.kinematics, block.gyro)
            self.record(writer, {label: estimate}, many=True)
            if (row := first_bad_row(estimate)) is not None:
                self._time = float(np.asarray(block.time)[row])
                self._drop(label, not_finite(rows_of(estimate, row)))
        if not (others := [label for label in self._running if label not in whole]):
            writer.end_row(len(block.gyro))
            return
        for measurement in ticks_of(block):
            self.record(writer, self._step(measurement, others))
            writer.end_row()
            if stop and stop.is_set():
                return

    def metadata(self) -> dict[str, Any]:
        """Return log attributes: the labels that broke, and the rows of each covariance."""
        described = {label: rows.metadata() for label, rows in self._covariances.items()}
        return {
            "broken": list(self.faults),
            "covariances": {label: entry for label, entry in described.items() if entry},
        }

    def timings(self) -> dict[str, dict[str, float]]:
        """Return the time per step so far, to 0.1 µs.

        Returns:
            The median `step_median_s` and the 99th percentile `step_p99_s`, in seconds, by label.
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

    def _step(self, measurement: Measurement, labels: list[str]) -> dict[str, Estimate]:
        self._time, estimates = measurement.time, {}
        for label in labels:
            if (estimator := self._running.get(label)) is None:
                continue
            ours = is_bundled(estimator)
            given = measurement if ours else private_copy(measurement)
            try:
                started = perf_counter_ns()
                returned = estimator.step(given)
                self._durations[label][(perf_counter_ns() - started) // 100] += 1
                estimate = returned if ours else conformed(returned)
                check_finite(estimate)
                complete(estimate, measurement.kinematics, measurement.gyro)
                estimates[label] = estimate
            except (Exception, SystemExit) as error:
                self._drop(label, error)
        return estimates

    def _drop(self, label: str, error: BaseException) -> None:
        cause = error if isinstance(error, BadEstimate) else describe_fault(error)
        self.faults[label] = f"estimator '{label}' broke at {self._time:g} s: {cause}"
        del self._running[label]
