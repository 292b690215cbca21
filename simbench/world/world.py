"""What the loop, and the window that watches it, need of a physics engine."""

from typing import Protocol

from simbench.signals import Array, Command, Truth
from simbench.world.settings import Push
from simbench.world.terrain import Surface

SETTLING_TIME = 0.2  # s before time zero, in which the feet take the robot's weight


class Diverged(ArithmeticError):
    """The engine's state has grown without bound, and says nothing about the robot."""


class World(Protocol):
    """A simulated robot on its ground, which has stood for `SETTLING_TIME` at time zero."""

    truth: Truth  # the state at the current tick
    pushes: list[Push]  # the window adds the user's to those of the scenario
    surface: Surface

    def step(self, command: Command) -> Truth:
        """Simulate one control period, and return the new `truth`.

        A command with neither positions nor torques holds the last target positions. If the
        engine loses the state, `Diverged` is raised.
        """

    def has_fallen(self) -> bool:
        """Tell whether the robot has fallen, by the rule in `simbench.world.falling`."""

    def position(self, frame: str) -> Array:
        """Return the present position of any frame of the robot in the world, m."""
