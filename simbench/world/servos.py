"""Turns a `Command` into what the motors aim for at each physics step, within their limits."""

from collections.abc import Container

import numpy as np

from simbench.robot.robot import Robot
from simbench.signals import Array, Command
from simbench.world.mimics import at_leaders, servo_limits
from simbench.world.setpoints import Setpoints
from simbench.world.settings import Plant

POSITION_GAIN = 0.2  # the share of the position error that a servo removes in one physics step
_NO_LIMIT = 1e6  # N m or rad/s


class Servos:
    """The joints' motors, which follow positions or apply torques. Each engine has a subclass.

    A position servo uses whatever torque, up to its limit, brings its joint within one physics step
    to the speed  v + POSITION_GAIN (q − position) / step,  for the setpoints q and v.

    Only the `moving` joints have motors, and the arrays here are over those. `step` is the physics
    step, s, of which a control period has `substeps`.
    """

    def __init__(
        self, robot: Robot, plant: Plant, moving: Container[str], step: float, substeps: int
    ) -> None:
        self._robot, self._step = robot, step
        self._driven = np.flatnonzero([joint in moving for joint in robot.joints])
        self._names = [robot.joints[index] for index in self._driven]
        self._torque_limits, self._servo_limits, self._top_speeds = (
            np.minimum(limits[self._driven], _NO_LIMIT)
            for limits in (robot.torque_limits, *servo_limits(robot))
        )
        self._start = robot.standing[7:][self._driven]
        self._setpoints = Setpoints(self._start, plant.joint_bandwidth, step, substeps)
        self._by_torque = False
        # The plan of the present period, with a row for each physics step.
        self._positions, self._speeds, self._torques = np.zeros((3, substeps, len(self._driven)))

    def take(self, command: Command) -> None:
        """Plan the physics steps of one control period.

        Torques take precedence, and are clipped to the limits. With neither torques nor positions,
        the last target positions are held.
        """
        setpoints, was_by_torque = self._setpoints, self._by_torque
        self._by_torque = command.joint_torques is not None
        if command.joint_torques is not None:
            torques, limits = command.joint_torques[self._driven], self._torque_limits
            self._torques = setpoints.torques(np.minimum(np.maximum(torques, -limits), limits))
        else:
            wanted = setpoints.targets[-1]
            if command.joint_positions is not None:
                wanted = self._robot.with_mimics(command.joint_positions)[self._driven]
            if was_by_torque:
                setpoints.restart_at(wanted)
            self._positions, self._speeds = setpoints.positions_and_speeds(wanted)
        if self._by_torque != was_by_torque:
            self._switch_control()

    def _switch_control(self) -> None:
        """Set the engine's motors up for torques or for positions, as `_by_torque` says."""

    def _torques_of_all_joints(self, torques: Array) -> Array:
        """Welded joints get zero, and so do mimic joints, whose leaders bear their torques."""
        of_all = np.zeros(len(self._robot.joints))
        of_all[self._driven] = torques
        return at_leaders(self._robot, of_all)

    def _positions_of_all_joints(self, positions: Array) -> Array:
        of_all = self._robot.standing[7:].copy()
        of_all[self._driven] = positions
        return of_all
