"""The controller of a scenario that names none."""

from collections.abc import Collection

from simbench.controllers.base import Controller
from simbench.robot.balance import check_stands
from simbench.signals import Command, Estimate, Measurement


class Hold(Controller):
    """Keeps the standing posture."""

    def reset(self) -> None:
        """Check that the posture can be kept.

        Raises:
            InputError: If the robot would topple in it.
        """
        check_stands(self.robot)

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """Command the standing posture's joint positions, reading nothing."""
        return Command(joint_positions=self.robot.standing[7:])

    def moves(self) -> Collection[str]:
        """Name no joint."""
        return ()
