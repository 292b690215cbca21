"""The base class of every controller, bundled or plug-in.

`simbench.signals` describes what goes in and comes out.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar

from simbench.settings import Settings
from simbench.signals import Command, Estimate, Measurement, Note, Signal

if TYPE_CHECKING:
    from simbench.robot.robot import Robot


class ControllerSettings(Settings):
    """The base class of a controller's `[controller]` table in a scenario.

    Each Pydantic field of a subclass is a key of that table. Settings are immutable, and an unknown
    key or a number that is not finite is refused.
    """


class Controller(ABC):
    """A controller, which turns measurements and one estimate into joint commands.

    A subclass defines `step`, sets up any state in `reset`, and nests a `Settings` class if it has
    settings. The constructor calls `reset`; simbench then calls `step` and `notes` at each tick,
    after the estimators. A plug-in gets its own copy of every argument, and may change it in place.
    If it raises in a run, the case ends with the status `error`. It never sees the truth, unless
    the scenario sets `controller.feedback = "truth"`.

    Args:
        robot: The rigid model. `robot.standing[7:]` holds the joint positions at the start.
        period: The time between steps, s.
        settings: An instance of `Settings`, or None for the defaults.

    Attributes:
        needs: The signals without which it cannot run.
        feedback_needs: The names of the fields of `Estimate` that it reads, set on the class or in
            `reset`. What the feedback lacks is derived from its tilt where that can be done; if
            not, it is refused before the run.
        commands_torques: Whether it gives torques rather than positions.
        needs_stiff_ankles: Whether it stands the robot on one foot with no regard for bushes (the
            rubber mounts that make ankles springy). Any too soft for that are refused.
        schedules_contacts: Whether its commands give `stance_times`, which
            `sensors.feet.source = "schedule"` needs.
        switch: The name of the boolean setting that the window's C key turns on and off, if any.
            `reset` is not called then, so read that setting in `step`.
        top_speeds: For one that follows a `route` setting: the most, forward and leftward (m/s) and
            turning (rad/s), to which the window's keys steer it. None if they do not.
        Settings: The subclass of `ControllerSettings` that checks its table in a scenario.
        robot: As given.
        period: As given.
        settings: As given, or the defaults.
    """

    needs: ClassVar[Signal] = Signal.NONE
    feedback_needs: tuple[str, ...] = ()
    commands_torques: ClassVar[bool] = False
    needs_stiff_ankles: ClassVar[bool] = False
    schedules_contacts: ClassVar[bool] = False
    switch: ClassVar[str | None] = None
    top_speeds: tuple[float, float, float] | None = None
    Settings: ClassVar[Any] = ControllerSettings

    def __init__(self, robot: "Robot", period: float, settings: Any = None) -> None:
        self.robot = robot
        self.period = period
        self.settings = self.Settings() if settings is None else settings
        try:
            self.reset()
        except BaseException:
            with suppress(Exception):  # the first error says more
                self.close()
            raise

    def reset(self) -> None:  # noqa: B027 (a controller without state has nothing to do)
        """Start from the standing robot; by default, do nothing.

        Raises:
            InputError: If the settings or the robot do not suit the controller. It is reported as
                bad input, before the run.
        """

    @abstractmethod
    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """Decide the command for the coming period.

        Args:
            measurement: This tick's readings, with at least the signals in `needs`.
            estimate: This tick's estimate from the estimator that the scenario's
                `controller.feedback` names. With no feedback, all its fields are None.

        Returns:
            Positions, torques, or positions with gains, finite for each of `robot.joints`.
        """

    def moves(self) -> Collection[str]:
        """Name the joints that it may move; by default, all.

        Returns:
            Names among `robot.joints`. `physics.weld_idle_joints` makes the others rigid, except
            those between the base and a contact or a pushed frame.
        """
        return self.robot.joints

    def notes(self) -> Mapping[str, Note]:
        """Give further values to log after each step; by default, none.

        Returns:
            Notes by name, each logged as `controller/<name>`.
        """
        return {}

    def close(self) -> None:  # noqa: B027 (most hold nothing)
        """Release what it holds, such as a process or a device; by default, do nothing.

        simbench builds several instances for one run, and calls this once on each: also after an
        error or Ctrl-C, and if `reset` raised.
        """
