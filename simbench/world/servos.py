"""Turns a `Command` into what the motors aim for at each physics step, within their limits."""

from collections.abc import Container

import numpy as np

from simbench.robot.robot import Robot
from simbench.signals import Array, Command
from simbench.world.drives import add_feedback, inverse_inertias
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
        self._by_torque = self._by_gains = False  # gains are one way to control by torque
        self._gains_of_drives = np.zeros((3, len(self._driven)))  # as `add_feedback` takes them
        self._gains_of_drives[2] = step * inverse_inertias(robot, plant)[self._driven]
        self._filtered_speeds = np.zeros(len(self._driven))
        # The plan of the present period, with a row for each physics step.
        self._positions, self._speeds, self._torques = np.zeros((3, substeps, len(self._driven)))

    def take(self, command: Command) -> None:
        """Plan the physics steps of one control period.

        Gains take precedence, then torques, which are clipped to the limits. With neither torques
        nor positions, the last target positions are held.
        """
        setpoints, was_by_torque = self._setpoints, self._by_torque
        targets, kp, kd = command.joint_positions, command.joint_stiffness, command.joint_damping
        self._by_gains = kp is not None
        self._by_torque = self._by_gains or command.joint_torques is not None
        if targets is not None and kp is not None and kd is not None:
            self._positions = setpoints.steps(self._robot.with_mimics(targets)[self._driven])
            self._gains_of_drives[:2] = kp[self._driven], kd[self._driven]
            added = np.zeros(len(kp)) if command.joint_torques is None else command.joint_torques
            self._torques = setpoints.torques(added[self._driven]).copy()
        elif command.joint_torques is not None:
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

    def _close_loop(self, substep: int, positions: Array, speeds: Array) -> None:
        """Complete the torques of a physics step from the motors' state, under gains."""
        errors, gains = self._positions[substep] - positions, self._gains_of_drives
        torques, limits = self._torques[substep], self._torque_limits
        add_feedback(torques, errors, speeds, gains, limits, self._filtered_speeds)

    def _mean_of_drives(self) -> Array | None:
        if not self._by_gains:
            return None
        return self._torques_of_all_joints(np.add.reduce(self._torques) / len(self._torques))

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
