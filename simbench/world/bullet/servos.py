"""Turns a `Command` into motor action at each physics step, within the motors' limits."""

from collections.abc import Mapping

import numpy as np

from simbench.robot.robot import Robot
from simbench.signals import Array, Command
from simbench.world.bullet.client import Client
from simbench.world.bullet.gears import Gears
from simbench.world.bullet.mimics import at_leaders, servo_limits
from simbench.world.setpoints import Rows, Setpoints
from simbench.world.settings import Physics, Plant

# The share of the position error that a motor removes in one step. The direct solver makes motors
# as soft as the soles' springs, and the highest gain makes up for that.
_POSITION_GAINS = {"iterative": 0.2, "direct": 1.0}
_NO_LIMIT = 1e6  # N m or rad/s


class Servos:
    """The joints' motors, which follow positions or apply torques.

    Making them also puts the joints at their standing positions. Welded joints are absent from
    `joint_ids`, and have no motor.
    """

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
        self._step = period / substeps
        self._client, self._body, self._robot = client, body, robot
        self._driven = np.array(
            [i for i, j in enumerate(robot.joints) if j in joint_ids], dtype=int
        )
        self._ids = [joint_ids[robot.joints[index]] for index in self._driven]
        self._torque_limits = np.minimum(robot.torque_limits[self._driven], _NO_LIMIT)
        self._gains = [_POSITION_GAINS[physics.solver]] * len(self._ids)
        self._friction = (robot.joint_friction + plant.coulomb_friction)[self._driven]
        self._has_friction = bool(self._friction.any())
        self._servo_limits, self._top_speeds = (
            np.minimum(limits[self._driven], _NO_LIMIT) for limits in servo_limits(robot)
        )
        self._motor_forces = self._servo_limits.tolist()
        # No servo goes faster than it can drag its joint against the friction.
        damping = (robot.joint_damping + plant.viscous_friction)[self._driven]
        spare = np.maximum(self._servo_limits - self._friction, 0.0)
        self._top_speeds = np.minimum(self._top_speeds, spare / np.maximum(damping, 1e-12))

        start = robot.standing[7:][self._driven]
        self._setpoints = Setpoints(start, plant.joint_bandwidth, self._step, substeps)
        self._positions: Rows = []
        self._speeds: Rows = []
        self._torques: Rows = []
        self._by_torque = False
        for joint, position in zip(self._ids, start, strict=True):
            client.resetJointState(body, joint, position)
        self._applied: Rows = []
        self._limit_speeds()

    def take(self, command: Command) -> None:
        """Plan the physics steps of one control period.

        Torques take precedence, and are clipped to the limits. With neither torques nor positions,
        the last target positions are held.
        """
        if command.joint_torques is not None:
            self._take_torques(command.joint_torques[self._driven])
            return
        setpoints = self._setpoints
        wanted = setpoints.targets[-1]
        if command.joint_positions is not None:
            wanted = self._robot.with_mimics(command.joint_positions)[self._driven]
        if self._by_torque:
            setpoints.restart_at(wanted)
            self._limit_speeds()
        self._positions, self._speeds = setpoints.positions_and_speeds(wanted)
        self._by_torque = False
        if self._has_friction:  # it hinders a servo that moves, and helps one that holds
            oldest, _, newest = setpoints.targets
            self._sliding = np.sign(newest - oldest) * (self._top_speeds > 0)
            helping = np.where(self._sliding, -self._friction, self._friction)
            self._motor_forces = (self._servo_limits + helping).tolist()

    def before_step(self, substep: int) -> None:
        """Set the motors for the physics step of this index in the period, counted from 0."""
        client = self._client
        if not self._ids:
            return
        if self._by_torque:
            torques = self._torques[substep]
            client.setJointMotorControlArray(
                self._body, self._ids, client.TORQUE_CONTROL, forces=torques
            )
            return
        client.setJointMotorControlArray(
            self._body,
            self._ids,
            client.POSITION_CONTROL,
            targetPositions=self._positions[substep],
            targetVelocities=self._speeds[substep],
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
            return None
        torques = np.zeros(len(self._robot.joints))
        if applied := self._applied:
            torques[self._driven] = self._with_friction(np.add.reduce(applied) / len(applied))
            applied.clear()
        if missed_damping is not None:
            torques[self._driven] = (torques + missed_damping)[self._driven].clip(
                -self._servo_limits, self._servo_limits
            )
        return at_leaders(self._robot, torques)

    def motor_positions(self) -> Array | None:
        """Return the motors' positions, rad, shape (joints,); None if they are the links'."""
        return None

    def _with_friction(self, net: Array) -> Array:
        """PyBullet's motor stands for the servo and the Coulomb friction together."""
        if not self._has_friction:
            return net
        return (net + self._sliding * self._friction).clip(-self._servo_limits, self._servo_limits)

    def _limit_speeds(self) -> None:
        """The limits last until the motors leave position control."""
        client = self._client
        for joint, speed in zip(self._ids, self._top_speeds.tolist(), strict=True):
            client.setJointMotorControl2(
                self._body, joint, client.POSITION_CONTROL, maxVelocity=max(speed, 1e-12), force=0.0
            )

    def _take_torques(self, torques: Array) -> None:
        if not self._by_torque:  # a motor that holds zero speed with a bounded torque is friction
            self._client.setJointMotorControlArray(
                self._body, self._ids, self._client.VELOCITY_CONTROL, forces=self._friction.tolist()
            )
        wanted = np.minimum(np.maximum(torques, -self._torque_limits), self._torque_limits)
        self._torques, self._by_torque = self._setpoints.torques(wanted), True


class GearedServos(Servos):
    """Motors that drive their links through `Gears`. The arguments are those of `Servos`."""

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
        start, inertias = self._setpoints.targets[-1], robot.rotor_inertias[self._driven]
        self._gears = Gears(
            client, body, self._ids, start, inertias, self._friction, plant, self._step
        )

    def before_step(self, substep: int) -> None:
        """Let the gears load the links."""
        self._gears.load_links()

    def after_step(self, substep: int) -> None:
        """Turn the rotors by the planned torques, or towards the planned positions."""
        gears = self._gears
        gears.read_links()
        if self._by_torque:
            torques = np.array(self._torques[substep])
        else:
            position, speed = self._positions[substep], self._speeds[substep]
            catching_up = _POSITION_GAINS["iterative"] * (position - gears.positions) / self._step
            speeds = (speed + catching_up).clip(-self._top_speeds, self._top_speeds)
            torques = gears.torques_to_reach(speeds).clip(-self._servo_limits, self._servo_limits)
            self._applied.append(torques.tolist())
        gears.turn_rotors(torques)

    def motor_positions(self) -> Array:
        """Return where the rotors are, rad, shape (joints,)."""
        positions = self._robot.standing[7:].copy()
        positions[self._driven] = self._gears.positions
        return positions

    def _with_friction(self, net: Array) -> Array:
        """The rotors bear the friction, so their torques include it."""
        return net

    def _limit_speeds(self) -> None:
        """The rotors keep to the limits, in `after_step`."""
