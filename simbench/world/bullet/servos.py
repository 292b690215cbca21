"""The motors in PyBullet."""

from collections.abc import Mapping

import numpy as np

from simbench.robot.robot import Robot
from simbench.signals import Array, Command
from simbench.world.bullet.gears import Gears
from simbench.world.graphics.client import Client
from simbench.world.servos import POSITION_GAIN, Servos
from simbench.world.settings import Physics, Plant

# The direct solver makes motors as soft as the soles' springs, which the highest gain offsets.
_POSITION_GAINS = {"iterative": POSITION_GAIN, "direct": 1.0}


class BulletServos(Servos):
    """PyBullet's motors. Making them also puts the joints at their standing positions."""

    def __init__(
        self,
        client: Client,
        body: int,
        joint_ids: Mapping[str, int],
        robot: Robot,
        plant: Plant,
        physics: Physics,
        period: float,
    ) -> None:
        substeps = physics.substeps(period)
        super().__init__(robot, plant, joint_ids, period / substeps, substeps)
        self._client, self._body = client, body
        self._ids = [joint_ids[name] for name in self._names]
        self._gains = [_POSITION_GAINS[physics.solver]] * len(self._ids)
        self._friction = (robot.joint_friction + plant.coulomb_friction)[self._driven]
        self._has_friction = bool(self._friction.any())
        self._motor_forces = self._servo_limits.tolist()
        # No servo goes faster than it can drag its joint against the friction.
        damping = (robot.joint_damping + plant.viscous_friction)[self._driven]
        spare = np.maximum(self._servo_limits - self._friction, 0.0)
        self._top_speeds = np.minimum(self._top_speeds, spare / np.maximum(damping, 1e-12))
        for joint, position in zip(self._ids, self._start, strict=True):
            client.resetJointState(body, joint, position)
        self._applied: list[list[float]] = []
        self._switch_control()

    def take(self, command: Command) -> None:
        super().take(command)
        # Friction hinders a servo that moves, and helps one that holds.
        if self._has_friction and not self._by_torque:
            oldest, _, newest = self._setpoints.targets
            self._sliding = np.sign(newest - oldest) * (self._top_speeds > 0)
            helping = np.where(self._sliding, -self._friction, self._friction)
            self._motor_forces = (self._servo_limits + helping).tolist()

    def before_step(self, substep: int) -> None:
        """Set the motors for the physics step of this index in the period, counted from 0."""
        client = self._client
        if not self._ids:
            return
        if self._by_gains:
            states = client.getJointStates(self._body, self._ids)
            self._close_loop(substep, *np.array([[state[i] for state in states] for i in (0, 1)]))
        if self._by_torque:
            torques = self._torques[substep].tolist()
            client.setJointMotorControlArray(
                self._body, self._ids, client.TORQUE_CONTROL, forces=torques
            )
            return
        client.setJointMotorControlArray(
            self._body,
            self._ids,
            client.POSITION_CONTROL,
            targetPositions=self._positions[substep].tolist(),
            targetVelocities=self._speeds[substep].tolist(),
            forces=self._motor_forces,
            positionGains=self._gains,
        )

    def after_step(self, substep: int) -> None:
        """Read the torques that the position servos used in the physics step."""
        if self._ids and not self._by_torque:
            states = self._client.getJointStates(self._body, self._ids)
            self._applied.append([state[3] for state in states])

    def mean_torques(self, missed_damping: Array | None = None) -> Array | None:
        """Average the position servos' torques, N m. Call it once, at the period's end.

        `missed_damping` is what they overcame and the solver left out. Welded and mimic joints get
        zero. Under torque control the result is None.
        """
        if self._by_torque:
            return self._mean_of_drives()
        torques = np.zeros(len(self._ids))
        if applied := self._applied:
            torques = self._with_friction(np.add.reduce(applied) / len(applied))
            applied.clear()
        if missed_damping is not None:
            torques += missed_damping[self._driven]
            torques = torques.clip(-self._servo_limits, self._servo_limits)
        return self._torques_of_all_joints(torques)

    def motor_positions(self) -> Array | None:
        """Return the motors' positions, rad, shape (joints,); None if they are the links'."""
        return None

    def _with_friction(self, net: Array) -> Array:
        """PyBullet's motor stands for the servo and the Coulomb friction together."""
        if not self._has_friction:
            return net
        return (net + self._sliding * self._friction).clip(-self._servo_limits, self._servo_limits)

    def _switch_control(self) -> None:
        client = self._client
        if self._by_torque:  # a motor that holds zero speed with a bounded torque is friction
            client.setJointMotorControlArray(
                self._body, self._ids, client.VELOCITY_CONTROL, forces=self._friction.tolist()
            )
            return
        # The speed limits last until the motors leave position control.
        for joint, speed in zip(self._ids, self._top_speeds.tolist(), strict=True):
            client.setJointMotorControl2(
                self._body, joint, client.POSITION_CONTROL, maxVelocity=max(speed, 1e-12), force=0.0
            )


class GearedServos(BulletServos):
    """Motors that drive their links through `Gears`. The arguments are those of `BulletServos`."""

    def __init__(
        self,
        client: Client,
        body: int,
        joint_ids: Mapping[str, int],
        robot: Robot,
        plant: Plant,
        physics: Physics,
        period: float,
    ) -> None:
        super().__init__(client, body, joint_ids, robot, plant, physics, period)
        inertias = robot.rotor_inertias[self._driven]
        self._gears = Gears(
            client, body, self._ids, self._start, inertias, self._friction, plant, self._step
        )

    def before_step(self, substep: int) -> None:
        """Let the gears load the links."""
        self._gears.load_links()

    def after_step(self, substep: int) -> None:
        """Turn the rotors by the planned torques, or towards the planned positions."""
        gears = self._gears
        gears.read_links()
        if self._by_gains:
            self._close_loop(substep, gears.positions, gears.speeds)
        if self._by_torque:
            torques = self._torques[substep]
        else:
            position, speed = self._positions[substep], self._speeds[substep]
            catching_up = POSITION_GAIN * (position - gears.positions) / self._step
            speeds = (speed + catching_up).clip(-self._top_speeds, self._top_speeds)
            torques = gears.torques_to_reach(speeds).clip(-self._servo_limits, self._servo_limits)
            self._applied.append(torques.tolist())
        gears.turn_rotors(torques)

    def motor_positions(self) -> Array:
        """Return where the rotors are, rad, shape (joints,)."""
        return self._positions_of_all_joints(self._gears.positions)

    def _with_friction(self, net: Array) -> Array:
        """The rotors bear the friction, so their torques include it."""
        return net

    def _switch_control(self) -> None:
        """PyBullet's motors stand for the gears' springs throughout."""
