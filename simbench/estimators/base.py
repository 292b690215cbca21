"""What every estimator is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from simbench.settings import Settings
from simbench.signals import Array, Estimate, Measurement, Note, Signal

if TYPE_CHECKING:
    from simbench.robot.robot import Robot


class EstimatorSettings(Settings):
    """Its fields are the keys of the estimator's table in a scenario."""


class Estimator(ABC):
    """Turns measurements into estimates. It never sees the truth.

    Attributes:
        needs: The signals without which it cannot run; a mismatch is reported before the run.
        covariance_rows: Which row of `Estimate.covariance` belongs to which state, such as
            `{"base_position.x": 0}`. These get 3σ bands and count towards the NEES.
        unobservable: Those of `covariance_rows` that the NEES leaves out.
        robot: The rigid model. In a replay with no robot, it is None.
        period: The usual time between measurements, s. A recording's steps may vary about it.
        landmarks: The known landmarks: one row of x, y, z and radius for each.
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
        """Forget everything, and start from the guess."""

    @abstractmethod
    def step(self, measurement: Measurement) -> Estimate:
        """Advance by `measurement.dt`. Each estimate should give the same fields."""

    def notes(self) -> Mapping[str, Note]:
        """Further values to log after each step."""
        return {}


def rows(**first_rows: int) -> dict[str, int]:
    """`covariance_rows` for three-axis states: `rows(base_position=0, base_orientation=3)`."""
    return {
        f"{state}.{axis}": first + offset
        for state, first in first_rows.items()
        for offset, axis in enumerate("xyz")
    }
