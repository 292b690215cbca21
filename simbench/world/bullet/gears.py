"""Steps the motors' rotors beside PyBullet, and passes their torque on to its links."""

from collections.abc import Sequence

import numpy as np

from simbench.signals import Array
from simbench.world.bullet.client import Client
from simbench.world.gears import gear_spring
from simbench.world.settings import Plant


class Gears:
    """Rotors that drive their links through a gap, a spring and a damper.

    The rotors are integrated here. As bodies in PyBullet, they would be so much lighter than their
    loads that its solver would not converge. Each link feels its spring through a velocity motor,
    as a bush does.

    Args:
        client: The connection to PyBullet.
        body: The robot's id in it.
        joints: PyBullet's indices of the joints.
        start: Their positions, rad, shape (joints,).
        inertias: Of the rotors, at the joints, kg m², shape (joints,).
        friction: The Coulomb friction on each rotor, N m, shape (joints,).
        plant: Gives the backlash and the spring.
        step: The physics step, s.

    Attributes:
        positions: Of the rotors, at the joints, rad, shape (joints,).
        speeds: Likewise, rad/s.
        transmitted: The torque that each put on its link in the last step, N m.
    """

    def __init__(
        self,
        client: Client,
        body: int,
        joints: Sequence[int],
        start: Array,
        inertias: Array,
        friction: Array,
        plant: Plant,
        step: float,
    ) -> None:
        self._client, self._body, self._joints, self._step = client, body, list(joints), step
        self._k, self._c = gear_spring(plant, inertias, step)
        self._free, self._gain = plant.joint_backlash / 2, step / inertias
        self._friction = friction * self._gain
        self.positions, self._links = start.copy(), start
        self.speeds, self._link_speeds, self.transmitted = np.zeros((3, len(start)))

    def load_links(self) -> None:
        """Set the springs' action on the links. Call it before every physics step."""
        twist = self.positions - self._links
        twist -= twist.clip(-self._free, self._free)
        torques = self._k * twist + self._c * (self.speeds - self._link_speeds)
        self._most = np.abs(torques) * (torques * twist > 0)  # teeth can only push
        self._client.setJointMotorControlArray(
            self._body,
            self._joints,
            self._client.VELOCITY_CONTROL,
            targetVelocities=self.speeds + self._k * twist / (self._c + self._k * self._step),
            forces=self._most,
        )

    def feel_links(self) -> None:
        """Read the links, and what the springs did to them. Call it after every physics step."""
        states = self._client.getJointStates(self._body, self._joints)
        self._links, self._link_speeds, applied = np.array(
            [(state[0], state[1], state[3]) for state in states]
        ).T
        self.transmitted = applied * (self._most > 0)  # an idle motor reports its last torque

    def turn_rotors(self, torques: Array) -> None:
        """Advance the rotors under the motors' torques, N m, after `feel_links`."""
        speeds = self.speeds + self._gain * (torques - self.transmitted)
        self.speeds = speeds - speeds.clip(-self._friction, self._friction)
        self.positions = self.positions + self._step * self.speeds

    def torques_to_reach(self, speeds: Array) -> Array:
        """Return the torques, N m, that bring the loaded rotors to speeds in rad/s in one step."""
        return (
            self.transmitted
            + (speeds - self.speeds + np.sign(speeds) * self._friction) / self._gain
        )
