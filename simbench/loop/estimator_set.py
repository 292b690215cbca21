"""Runs any number of estimators on the same measurements, live or in replay."""

import copy
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import fields
from operator import attrgetter
from time import perf_counter_ns
from typing import Any

import numpy as np

from simbench.errors import InputError
from simbench.estimators import Estimator
from simbench.estimators.completion import complete
from simbench.estimators.covariance_rows import CovarianceRows
from simbench.logs.writer import LogWriter
from simbench.loop.isolation import built_on_copies, is_bundled, private_copy
from simbench.robot.kinematics import KinematicsTracker
from simbench.robot.robot import Robot
from simbench.scenario.plugins import Plugin, describe_fault
from simbench.signals import Array, Estimate, Measurement

KINEMATICS = "(kinematics)"  # in the timings, beside the estimators' labels

_SHAPES: dict[str, tuple[int, ...] | None] = {field.name: (3,) for field in fields(Estimate)} | {
    "imu_quat_xyzw": (4,),
    "base_quat_xyzw": (4,),
    "contact_wrench": (6,),
    "nis": (),
    "nis_dof": (),
    "covariance": None,
}
_VALUES = attrgetter(*_SHAPES)


class BadEstimate(Exception):
    """An estimator returned something that is no usable estimate."""


class EstimatorSet:
    """The estimators of one case, stepped together.

    An estimator that breaks is dropped, with the reason in `faults`; the others go on.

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
        for label, found in plugins.items():
            try:
                estimator = built_on_copies(found.cls, robot, period, found.settings, landmarks)
                estimator.reset(copy.deepcopy(guess))
                self._running[label] = estimator
            except InputError as error:
                raise error.under(f"estimators.{label}") from None
            except (Exception, SystemExit) as error:
                cause = describe_fault(error)
                self.faults[label] = f"estimator '{label}' broke at the start: {cause}"
        self._covariances = {label: CovarianceRows(e) for label, e in self._running.items()}

    def step(self, measurement: Measurement) -> dict[str, Estimate]:
        """Step every estimator that is still running.

        One that raises, or returns a value that is not finite or has the wrong shape, is dropped.

        Args:
            measurement: This tick's readings. Its `kinematics` are filled in here, if there is a
                robot.

        Returns:
            The estimates by label, each completed with the fields that follow from those it gave.
        """
        self._time = measurement.time
        if self._kinematics:
            started = perf_counter_ns()
            measurement.kinematics = self._kinematics.update(measurement)
            self._durations[KINEMATICS][(perf_counter_ns() - started) // 100] += 1
        estimates = {}
        for label, estimator in list(self._running.items()):
            ours = is_bundled(estimator)
            given = measurement if ours else private_copy(measurement)
            try:
                started = perf_counter_ns()
                returned = estimator.step(given)
                self._durations[label][(perf_counter_ns() - started) // 100] += 1
                estimate = returned if ours else _conformed(returned)
                _check_finite(estimate)
                complete(estimate, measurement.kinematics, measurement.gyro)
                estimates[label] = estimate
            except (Exception, SystemExit) as error:
                self._drop(label, error)
        return estimates

    def record(self, writer: LogWriter, estimates: Mapping[str, Estimate]) -> None:
        """Log each estimate, its covariance and its estimator's notes under `estimates/LABEL`.

        An estimator whose notes cannot be had or written is dropped.

        Args:
            writer: The log, at this tick's row.
            estimates: What `step` has just returned.
        """
        for label, estimate in estimates.items():
            group = f"estimates/{label}"
            writer.put_signal(group, estimate)
            if (covariance := self._covariances[label].named_part(estimate)) is not None:
                writer.put(f"{group}/covariance", covariance, "SI units squared")
            try:
                for name, note in self._running[label].notes().items():
                    # A note must not pass for a part of the estimate.
                    stream = f"{name}_note" if name in _SHAPES else name
                    writer.put(f"{group}/{stream}", note.value, note.unit)
            except (Exception, SystemExit) as error:
                self._drop(label, error)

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

    def _drop(self, label: str, error: BaseException) -> None:
        cause = error if isinstance(error, BadEstimate) else describe_fault(error)
        self.faults[label] = f"estimator '{label}' broke at {self._time:g} s: {cause}"
        del self._running[label]


def _conformed(returned: object) -> Estimate:
    """A new estimate that holds the returned one's values as arrays of the right shape."""
    if not isinstance(returned, Estimate):
        raise BadEstimate(f"step returned {type(returned).__name__}, not an Estimate")
    values: dict[str, Any] = {}
    for name, shape in _SHAPES.items():
        if (value := getattr(returned, name)) is not None:
            values[name] = value = np.array(value, dtype=float)
            if shape is None:
                shape = (len(np.atleast_1d(value)),) * 2
            if value.shape != shape:
                raise BadEstimate(f"its {name} has the shape {value.shape}, not {shape}")
    for name in ("up_in_imu", "imu_quat_xyzw", "base_quat_xyzw"):
        if name in values and not any(values[name].tolist()):
            raise BadEstimate(f"its {name} is zero, which is no direction or rotation")
    return Estimate(**values)


def _check_finite(estimate: Estimate) -> None:
    given = [value for value in _VALUES(estimate) if value is not None]
    if given and not math.isfinite(np.add.reduce(np.concatenate(given, axis=None))):
        named = zip(_SHAPES, _VALUES(estimate), strict=True)
        bad = (name for name, v in named if v is not None and not np.isfinite(np.sum(v)))
        raise BadEstimate(f"it returned NaN or infinity in {', '.join(bad)}")
