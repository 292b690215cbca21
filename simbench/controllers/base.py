"""What every controller is."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from simbench.settings import Settings
from simbench.signals import Command, Estimate, Measurement, Note, Signal

if TYPE_CHECKING:
    from simbench.robot.robot import Robot


class ControllerSettings(Settings):
    """Its fields are the keys of the `[controller]` table in a scenario."""


class Controller(ABC):
    """Turns measurements and one estimate into commands. It never sees the truth.

    Attributes:
        needs: The signals without which it cannot run.
        feedback_needs: The fields of `Estimate` that it reads.
        commands_torques: Whether it gives torques, which estimators can then use.
        switch: The boolean setting that the window's key turns on and off, if any.
        period: The time between steps, s.
    """

    needs: ClassVar[Signal] = Signal.NONE
    feedback_needs: tuple[str, ...] = ()
    commands_torques: ClassVar[bool] = False
    switch: ClassVar[str | None] = None
    Settings: ClassVar[Any] = ControllerSettings

    def __init__(self, robot: "Robot", period: float, settings: Any = None) -> None:
        self.robot = robot
        self.period = period
        self.settings = self.Settings() if settings is None else settings
        self.reset()

    def reset(self) -> None:  # noqa: B027 (a controller without state has nothing to do)
        """Start from the standing robot. Raise `InputError` for settings that do not fit it."""

    @abstractmethod
    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """The command for the coming period. With no feedback, the estimate is empty."""

    def moves(self) -> Collection[str]:
        """The joints that it may move; `physics.weld_idle_joints` welds the others."""
        return self.robot.joints

    def notes(self) -> Mapping[str, Note]:
        """Further values to log after each step."""
        return {}
