"""The base class of every estimator, bundled or plug-in.

`simbench.signals` describes what goes in and comes out, and docs/your-estimator.md shows how to
run an estimator of your own.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from simbench.errors import InputError
from simbench.settings import Settings
from simbench.signals import Array, Estimate, Measurement, Note, Signal

if TYPE_CHECKING:
    from simbench.robot.robot import Robot


class EstimatorSettings(Settings):
    """The base class of an estimator's `[estimators.<label>]` table in a scenario.

    Each Pydantic field of a subclass is a key of that table. Settings are immutable, and an unknown
    key or a number that is not finite is refused.
    """


class Estimator(ABC):
    """A state estimator, which turns measurements into estimates and never sees the truth.

    A subclass sets `needs`, nests a `Settings` class if it has settings, and defines `reset` and
    `step`. simbench builds it, calls `reset`, and then calls `step` and `notes` at each tick, and
    at last `close`. A plug-in gets its own copy of every argument, and may change it in place. One
    that raises in a run is dropped and gets no scores; the run goes on unless it feeds the
    controller.

    Args:
        robot: The rigid model, whose `model` is Pinocchio's. In a replay with no robot, it is None.
        period: The usual time between measurements, s. A recording's steps may vary about it.
        settings: An instance of `Settings`, or None for the defaults.
        landmarks: The known spheres, each a row of x, y, z in the world and radius,
            (landmarks, 4), m. None means that there are none.

    Attributes:
        needs: The signals without which it cannot run; a mismatch is reported before the run.
        covariance_rows: Which row of `Estimate.covariance` belongs to which state, such as
            `{"base_position.x": 0}`; see `rows`. These get 3σ bands and count towards the NEES
            (normalised estimation error squared). A state is a field of `Estimate` with three
            components, or `imu_orientation` or `base_orientation`. The error of an orientation or
            of `flexibility` is a rotation vector in the world. Set it on the class or in `reset`.
        unobservable: The names in `covariance_rows` that the NEES leaves out.
        Settings: The subclass of `EstimatorSettings` that checks its table in a scenario.
        robot: As given.
        period: As given.
        settings: As given, or the defaults.
        landmarks: As given, or of shape (0, 4).
    """

    needs: ClassVar[Signal] = Signal.IMU
    covariance_rows: Mapping[str, int] = {}
    unobservable: frozenset[str] = frozenset()
    Settings: ClassVar[Any] = EstimatorSettings

    def __init__(
        self, robot: "Robot", period: float, settings: Any = None, landmarks: Array | None = None
    ) -> None:
        self.robot = robot
        self.period = period
        self.landmarks = np.empty((0, 4)) if landmarks is None else landmarks
        self.settings = self.Settings() if settings is None else settings

    @abstractmethod
    def reset(self, guess: Estimate) -> None:
        """Forget everything, and start from the guess.

        Args:
            guess: The poses and velocities of the IMU and the base, and the tilt, at rest. They are
                the standing robot's plus the scenario's `[guess]` errors, or come from a
                recording's first samples. The flexibility (see `simbench.signals`) is there only
                if a robot with bushes was simulated.

        Raises:
            InputError: If the settings or the robot do not suit the estimator. It is reported as
                bad input, before the run.
        """

    @abstractmethod
    def step(self, measurement: Measurement) -> Estimate:
        """Advance by `measurement.dt`, and take in the readings.

        Args:
            measurement: This tick's readings, with at least the signals in `needs`. Its `dt` is 0
                at the first step.

        Returns:
            The estimate at `measurement.time`, all finite. Each should give the same fields, since
            gaps count against the estimator; `nis` and `nis_dof` belong to ticks with an update.
        """

    def notes(self) -> Mapping[str, Note]:
        """Give further values to log after each step; by default, none.

        Returns:
            Notes by name, each logged as `estimates/<label>/<name>`. A name that is a field of
            `Estimate` gets `_note` after it.
        """
        return {}

    def close(self) -> None:  # noqa: B027 (most hold nothing)
        """Release what it holds, such as a process or a device; by default, do nothing.

        simbench builds several instances for one run, and calls this once on each: also after an
        error or Ctrl-C, and if `reset` raised.
        """


class BlockEstimator(Estimator):
    """A bundled estimator that can also take many ticks in one call, which makes a replay fast.

    Both ways go through the same kernel, give the same estimates, and may take turns.
    """

    @abstractmethod
    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each of some ticks.

        Args:
            block: Their readings. Each field, `dt` and the kinematics included, has a leading axis
                with a row for each tick.

        Returns:
            Their estimates, with a row for each. `nis` and `nis_dof` are NaN on a tick with no
            update. Until the next `step`, `notes` also has a row for each tick.
        """


def columns(table: Array, *widths: int) -> list[Array]:
    """Cut the last axis of a row, or of a block of rows, into contiguous arrays of these widths."""
    parts, start = [], 0
    for width in widths:
        parts.append(np.ascontiguousarray(table[..., start : start + width]))
        start += width
    return parts


def require_flat_feet(robot: "Robot") -> None:
    """Refuse a robot on point feet, for an estimator that takes an attitude from a standing foot.

    Args:
        robot: The rigid model.

    Raises:
        InputError: If its feet are not flat.
    """
    if not robot.has_flat_feet:
        raise InputError(
            f"takes the attitude from a foot that stands flat, and '{robot.name}' has point feet,"
            " which turn on the ground; use robust-inekf, inekf, linear-kf or leg-odometry"
        )


def rows(**first_rows: int) -> dict[str, int]:
    """Build `Estimator.covariance_rows` for states with three axes.

    Args:
        **first_rows: The row of each state's x axis, which y and z follow, as in
            `rows(base_position=0, base_orientation=3)`.

    Returns:
        The row of each axis: `{"base_position.x": 0, "base_position.y": 1, ...}`.
    """
    return {
        f"{state}.{axis}": first + offset
        for state, first in first_rows.items()
        for offset, axis in enumerate("xyz")
    }
