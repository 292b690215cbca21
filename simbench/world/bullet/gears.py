"""Steps the motors' rotors beside PyBullet, and passes their torque on to its links."""

from collections.abc import Sequence

import numpy as np

from simbench.signals import Array
from simbench.world.gears import gear_spring
from simbench.world.graphics.client import Client
from simbench.world.settings import Plant


class Gears:
    """Rotors that drive their links through a gap, a spring and a damper.

    The rotors are integrated here. As bodies in PyBullet, they would be so much lighter than their
    loads that its solver would not converge. Each link feels its spring through a velocity motor,
    as a bush does.

    All is measured at the joints: the rotors' `inertias` (kg m²), Coulomb `friction` (N m),
    `positions` (rad) and `speeds` (rad/s), and the torques `transmitted` in the last step (N m).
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
        self._half_gap, self._speed_per_torque = plant.joint_backlash / 2, step / inertias
        self._speed_lost_to_friction = friction * self._speed_per_torque
        self.positions, self._link_positions = start.copy(), start
        self.speeds, self._link_speeds, self.transmitted = np.zeros((3, len(start)))

    def load_links(self) -> None:
        """Set the springs' action on the links. Call it before every physics step."""
        twist = self.positions - self._link_positions
        twist -= twist.clip(-self._half_gap, self._half_gap)
        torques = self._k * twist + self._c * (self.speeds - self._link_speeds)
        self._torque_limits = np.abs(torques) * (torques * twist > 0)  # teeth can only push
        self._client.setJointMotorControlArray(
            self._body,
            self._joints,
            self._client.VELOCITY_CONTROL,
            targetVelocities=self.speeds + self._k * twist / (self._c + self._k * self._step),
            forces=self._torque_limits,
        )

    def read_links(self) -> None:
        """Read the links, and what the springs did to them. Call it after every physics step."""
        states = self._client.getJointStates(self._body, self._joints)
        self._link_positions, self._link_speeds, applied = np.array(
            [(state[0], state[1], state[3]) for state in states]
        ).T
        # An idle motor goes on reporting its last torque.
        self.transmitted = applied * (self._torque_limits > 0)

    def turn_rotors(self, torques: Array) -> None:
        """Advance the rotors under the motors' torques, N m, after `read_links`."""
        speeds = self.speeds + self._speed_per_torque * (torques - self.transmitted)
        lost = speeds.clip(-self._speed_lost_to_friction, self._speed_lost_to_friction)
        self.speeds = speeds - lost
        self.positions = self.positions + self._step * self.speeds

    def torques_to_reach(self, speeds: Array) -> Array:
        """Return the torques, N m, that bring the loaded rotors to speeds in rad/s in one step."""
        change = speeds - self.speeds + np.sign(speeds) * self._speed_lost_to_friction
        return self.transmitted + change / self._speed_per_torque
