"""The floor, and the forces that it puts on the feet."""

from collections.abc import Sequence

import numpy as np

from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.client import Client, silenced
from simbench.world.settings import Plant

_CORNERS = 4


class Ground:
    """The plane z = 0, with the feet's friction and the sums of their contact forces.

    On a robot with bushes (the rubber mounts that make the ankles springy), the soles' contacts
    also get the bushes' vertical stiffness and damping.

    Args:
        client: The connection to PyBullet.
        body: The robot's id in it.
        feet: For each contact, PyBullet's index of the link that touches the floor.
        robot: Gives the kind of feet, and the bushes.
        plant: Gives the coefficient of friction, and the factors on the bushes.

    Attributes:
        has_impacts: Whether `feel` should follow every physics step. A point foot can strike and
            bounce off within one period; a sole stays down.
    """

    def __init__(
        self, client: Client, body: int, feet: Sequence[int], robot: Robot, plant: Plant
    ) -> None:
        self._client, self._body = client, body
        self._contact_of_link = {link: contact for contact, link in enumerate(feet)}
        self._forces, self._moment, self._steps = [0.0] * len(feet), (0.0, 0.0), 0
        self.has_impacts = robot.description.point_feet is not None
        floor = client.createMultiBody(0, client.createCollisionShape(client.GEOM_PLANE))
        client.changeDynamics(floor, -1, lateralFriction=plant.ground_friction)
        for foot in feet:
            # Without an anchor, a loaded sole creeps by millimetres. A rolling ball must have none.
            anchored = not self.has_impacts
            client.changeDynamics(body, foot, lateralFriction=1.0, frictionAnchor=anchored)
            if robot.description.bushes:
                stiffness, damping = _corner_spring(robot, plant)
                client.changeDynamics(
                    body, foot, contactStiffness=stiffness, contactDamping=damping
                )

    def feel(self) -> None:
        """Add the normal forces of the last physics step to the sums that `read` averages."""
        forces, (x, y) = self._forces, self._moment
        for point in self._client.getContactPoints(bodyA=self._body):
            if (contact := self._contact_of_link.get(point[3])) is not None:
                position, force = point[6], point[9]
                forces[contact] += force
                x, y = x + force * position[0], y + force * position[1]
        self._moment, self._steps = (x, y), self._steps + 1

    def read(self) -> tuple[Array, Array]:
        """Average the steps that `feel` has added since the last call, or else take the last step.

        Returns:
            Each foot's normal force, N, shape (contacts,); and the centre of pressure in the world,
            m, shape (3,), which is NaN if no foot bears a load.
        """
        if not self._steps:
            self.feel()
        forces, total = np.array(self._forces) / self._steps, sum(self._forces)
        center = np.array([*self._moment, 0.0]) / total if total > 0 else np.full(3, np.nan)
        self._forces, self._moment, self._steps = [0.0] * len(forces), (0.0, 0.0), 0
        return forces, center


def solve_directly(client: Client, robot: Robot, plant: Plant, step: float) -> None:
    """Switch to Dantzig's solver, which leaves no hidden spring behind at a longer step.

    The hidden spring is the iterative solver's remaining error, which softens the bushes. Dantzig's
    ignores a contact's own softness, and has only one softness for all constraints. Set to the
    spring of the soles' corners, that is the implicit step of the same spring and damper.

    Args:
        client: The connection to PyBullet.
        robot: A robot with soles on bushes.
        plant: Gives the factors on the bushes' stiffness and damping.
        step: The physics step, s.
    """
    stiffness, damping = _corner_spring(robot, plant)
    with silenced():
        client.setPhysicsEngineParameter(
            constraintSolverType=client.CONSTRAINT_SOLVER_LCP_DANTZIG,
            globalCFM=1 / (stiffness * step + damping),
        )


def _corner_spring(robot: Robot, plant: Plant) -> tuple[float, float]:
    """A bush's vertical stiffness and damping are those of the contacts at its sole's corners."""
    bushes = robot.description.bushes
    assert bushes is not None
    return (
        plant.stiffness_scale * bushes.vertical_stiffness / _CORNERS,
        plant.damping_scale * bushes.vertical_damping / _CORNERS,
    )
