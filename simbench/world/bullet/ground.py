"""The ground, and the forces that it puts on the feet."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.bullet.terrain_bodies import add_terrain
from simbench.world.graphics.client import Client, silenced
from simbench.world.plant_model import corner_spring
from simbench.world.readout import Contacts
from simbench.world.settings import Plant
from simbench.world.terrain import Surface


class Ground:
    """The ground under the robot, with the feet's friction and the sums of their contact forces.

    `feet` holds, for each contact, the index of the link that touches the ground. On a robot with
    bushes, the soles' contacts get the bushes' vertical stiffness and damping.

    A ball foot can strike and bounce off within one period, whereas a sole stays down. With ball
    feet, `has_impacts` is therefore true, and `collect_contacts` should follow every physics step.
    """

    def __init__(
        self,
        client: Client,
        body: int,
        feet: Sequence[int],
        robot: Robot,
        plant: Plant,
        surface: Surface,
    ) -> None:
        self._client, self._body, self._surface = client, body, surface
        self._contact_of_link = {link: contact for contact, link in enumerate(feet)}
        self._points: list[Any] = []
        self._steps = 0
        self.has_impacts = robot.description.point_feet is not None
        # PyBullet multiplies two bodies' frictions. Among patches, each foot carries the ground's.
        terrain, self._friction = surface.terrain, plant.ground_friction
        self._foot_frictions = dict.fromkeys(feet, self._friction if terrain.patches else 1.0)
        for part in add_terrain(client, surface):
            client.changeDynamics(
                part, -1, lateralFriction=1.0 if terrain.patches else self._friction
            )
            if terrain.stiffness:
                client.changeDynamics(
                    part, -1, contactStiffness=terrain.stiffness, contactDamping=terrain.damping
                )
        for foot, friction in self._foot_frictions.items():
            # Without an anchor, a loaded sole creeps by millimetres. A rolling ball must have none.
            anchored = not self.has_impacts
            client.changeDynamics(body, foot, lateralFriction=friction, frictionAnchor=anchored)
            if robot.description.bushes:
                stiffness, damping = corner_spring(robot, plant)
                client.changeDynamics(
                    body, foot, contactStiffness=stiffness, contactDamping=damping
                )

    def update_friction(self, positions: Array) -> None:
        """Give each foot the friction of the ground under its position, m, shape (contacts, 3)."""
        if not self._surface.terrain.patches:
            return
        for (foot, old), (x, y, _) in zip(
            self._foot_frictions.items(), positions.tolist(), strict=True
        ):
            patch = self._surface.friction(x, y)
            if (new := self._friction if patch is None else patch) != old:
                self._client.changeDynamics(self._body, foot, lateralFriction=new)
                self._foot_frictions[foot] = new

    def collect_contacts(self) -> None:
        """Keep the contacts of the last physics step, for `read` to average."""
        self._points += self._client.getContactPoints(bodyA=self._body)
        self._steps += 1

    def read(self) -> Contacts:
        """Average the contacts collected since the last call, or else take the last step's."""
        if not self._steps:
            self.collect_contacts()
        feet = self._contact_of_link
        forces, normals, x, y, z = [0.0] * len(feet), [(0.0, 0.0, 0.0)] * len(feet), 0.0, 0.0, 0.0
        strongest = forces.copy()
        for _, _, _, link, _, _, position, normal, _, force, *_ in self._points:
            if force and (contact := feet.get(link)) is not None:
                forces[contact] += force
                x, y, z = x + force * position[0], y + force * position[1], z + force * position[2]
                if force > strongest[contact]:
                    strongest[contact], normals[contact] = force, normal
        total, steps, self._points, self._steps = sum(forces), self._steps, [], 0
        center = np.array([x, y, z]) / total if total > 0 else np.full(3, np.nan)
        return Contacts(
            np.array(forces) / steps, np.array(normals) if self.has_impacts else None, center
        )


def solve_directly(client: Client, robot: Robot, plant: Plant, step: float) -> None:
    """Switch to Dantzig's solver, for a robot with soles on bushes.

    The iterative solver's remaining error acts as a hidden spring, which softens the bushes at a
    longer step. Dantzig's leaves none, but it ignores a contact's own softness, and has only one
    softness for all constraints. Set to the spring of the soles' corners, that is the implicit step
    of the same spring and damper.
    """
    stiffness, damping = corner_spring(robot, plant)
    with silenced():
        client.setPhysicsEngineParameter(
            constraintSolverType=client.CONSTRAINT_SOLVER_LCP_DANTZIG,
            globalCFM=1 / (stiffness * step + damping),
        )
