"""Whole-body differential inverse kinematics, with priorities and joint limits.

It works in the control frame: the world as a rigid robot would believe it to be, with every foot
that is down staying where it was put.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import daqp
import numpy as np
import pinocchio as pin

from simbench.maths.algebra import as_mat3, as_vec3, store
from simbench.maths.compiled import kernel
from simbench.maths.rotations import quat_difference, quat_from_matrix
from simbench.robot.robot import Robot
from simbench.signals import Array

# One QP stands in for a strict hierarchy: a level weighs this many times the next, so it gives
# up about that small a share of any conflict. Unlike projections, it is smooth at singularities.
_LEVEL_RATIO = 1e3
_LAST_LEVEL = 3
_DAMPING = 1e-2  # on every step, against a weight of 1 on the last level
_POSTURE_GAIN = 0.01  # share of the way back to the standing posture that spare joints go a tick
_UNBOUNDED = 1e30

POSE, POSITION = (1, 1, 1, 1, 1, 1), (1, 1, 1, 0, 0, 0)


@dataclass
class Task:
    """A target in the control frame, for a frame of the robot or for its centre of mass.

    `WholeBodyIk` first sets the target to where the standing robot is. Change it between steps.

    Attributes:
        frame: The name of a link, or None for the centre of mass.
        priority: 0 comes first, 3 last.
        axes: Weights on x, y, z and the rotations about them, along the control frame's axes.
        gain: The share of the error to remove in one step.
        position: The target's position, (3,), m.
        rotation: The target's rotation to the control frame, (3, 3). The centre of mass has none.
        velocity: Linear then angular velocity of the target, fed forward, (6,), m/s and rad/s.
    """

    frame: str | None
    priority: int
    axes: Sequence[float] = POSE
    gain: float = 1.0
    position: Array = field(default_factory=lambda: np.zeros(3))
    rotation: Array = field(default_factory=lambda: np.eye(3))
    velocity: Array = field(default_factory=lambda: np.zeros(6))


class WholeBodyIk:
    """A solver that moves its own copy of the rigid robot towards its tasks' targets.

    It reads no sensor. The base is free, so tasks must hold the feet.

    Args:
        robot: The rigid model, which starts standing.
        period: The time between steps, s.
        tasks: The tasks, whose targets are overwritten here with where the robot stands.
        joints: The names of the joints that may move.

    Attributes:
        configuration: The base's position (m) and xyzw quaternion in the control frame, then the
            joint positions (rad), (7 + joints,).

    Raises:
        InputError: If the robot lacks one of the joints, or a task's frame.
    """

    def __init__(
        self, robot: Robot, period: float, tasks: Sequence[Task], joints: Collection[str]
    ) -> None:
        self.configuration = robot.standing.copy()
        self._robot, self._period, self._tasks = robot, period, tasks
        self._data = robot.model.createData()
        self._joints = np.array(sorted(map(robot.joint_index, joints)), dtype=int)
        self._columns = np.concatenate([np.arange(6), 6 + self._joints])
        self._frames = [robot.frame_id(task.frame) if task.frame else None for task in tasks]
        self._weights = np.array(
            [_LEVEL_RATIO ** (_LAST_LEVEL - task.priority) * np.square(task.axes) for task in tasks]
        )
        self._jacobians = np.zeros((len(tasks), 6, robot.model.nv))
        self._wanted = np.zeros((len(tasks), 6))
        self._limits = np.array(
            [robot.lower_limits, robot.upper_limits, robot.velocity_limits * period]
        ).clip(-_UNBOUNDED, _UNBOUNDED)
        for task in tasks:
            if task.frame:
                placement = robot.placement(task.frame)
                task.position, task.rotation = (
                    placement.translation.copy(),
                    placement.rotation.copy(),
                )
            else:
                task.position = pin.centerOfMass(robot.model, self._data, robot.standing).copy()

    def step(self) -> Array:
        """Advance by one period, within the joints' limits of position and speed.

        Returns:
            The positions of all the robot's joints, (joints,), rad.

        Raises:
            RuntimeError: If the quadratic program finds no solution.
        """
        model, data, q = self._robot.model, self._data, self.configuration
        pin.computeJointJacobians(model, data, q)
        for row, (task, frame) in enumerate(zip(self._tasks, self._frames, strict=True)):
            if frame is None:
                self._jacobians[row, :3] = pin.jacobianCenterOfMass(model, data, False)
                now = pin.SE3(task.rotation, data.com[0])
            else:
                now = pin.updateFramePlacement(model, data, frame)
                jacobian = pin.getFrameJacobian(model, data, frame, pin.LOCAL_WORLD_ALIGNED)
                self._jacobians[row] = jacobian
            _wanted_motion(
                self._wanted[row],
                now.homogeneous,
                task.position,
                task.rotation,
                task.velocity,
                task.gain,
                self._period,
            )
        hessian, gradient, lower, upper = _problem(
            self._jacobians,
            self._wanted,
            self._weights,
            self._columns,
            q[7:],
            self._robot.standing[7:],
            self._limits,
        )
        step = np.zeros(model.nv)
        step[self._columns] = _minimum(hessian, gradient, lower, upper)
        self.configuration = pin.integrate(model, q, step)
        return self.configuration[7:]


def _minimum(hessian: Array, gradient: Array, lower: Array, upper: Array) -> Array:
    """The minimum of a quadratic within bounds, which at most ticks are not reached."""
    factor, step, is_within = _free_minimum(hessian, gradient, lower, upper)
    if is_within:
        return step
    if not np.isfinite(step).all():
        raise RuntimeError("the inverse kinematics found no solution: its problem is singular")
    # The spread of the weights makes DAQP refuse the Hessian, so it is given the whitened problem.
    basis = np.linalg.inv(factor.T)
    size = len(step)
    change, _, outcome, _ = daqp.solve(
        np.eye(size), np.zeros(size), basis, upper - step, lower - step
    )
    if outcome < 0:
        raise RuntimeError(f"the inverse kinematics found no solution (DAQP status {outcome})")
    return np.clip(step + basis @ change, lower, upper)


@kernel
def _free_minimum(
    hessian: Array, gradient: Array, lower: Array, upper: Array
) -> tuple[Array, Array, bool]:
    """Return the Hessian's Cholesky factor L, the minimum with no bounds, and if it keeps them.

    Importing scipy's solver would take a fifth of the time from the command to the first tick.
    """
    size = len(gradient)
    L, x, is_within = np.zeros((size, size)), np.empty(size), True
    for i in range(size):
        x[i] = -gradient[i]
        for j in range(i + 1):
            rest = hessian[i, j]
            for k in range(j):
                rest -= L[i, k] * L[j, k]
            L[i, j] = rest / L[j, j] if j < i else np.sqrt(rest)
            x[i] = x[i] - L[i, j] * x[j] if j < i else x[i] / L[i, i]
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            x[i] -= L[j, i] * x[j]
        x[i] /= L[i, i]
        is_within = is_within and lower[i] <= x[i] <= upper[i]
    return L, x, is_within


@kernel
def _wanted_motion(
    out: Array,
    now: Array,
    position: Array,
    rotation: Array,
    velocity: Array,
    gain: float,
    dt: float,
) -> None:
    """Write a task's shift and turn for this step: a share of its error, and its own motion."""
    shift = as_vec3(position) - as_vec3(now[:, 3])
    turn = quat_difference(quat_from_matrix(as_mat3(rotation)), quat_from_matrix(as_mat3(now)))
    store(out[:3], gain * shift + dt * as_vec3(velocity[:3]))
    store(out[3:], gain * turn + dt * as_vec3(velocity[3:]))


@kernel
def _problem(
    jacobians: Array,
    wanted: Array,
    weights: Array,
    columns: Array,
    positions: Array,
    posture: Array,
    limits: Array,
) -> tuple[Array, Array, Array, Array]:
    """The QP over the step of the base and the free joints: Hessian, gradient and bounds."""
    size = len(columns)
    hessian, gradient, row = np.zeros((size, size)), np.zeros(size), np.empty(size)
    shortfall = 0.0
    for task in range(len(wanted)):
        for axis in range(6):
            weight = weights[task, axis]
            if weight == 0.0:
                continue
            shortfall += min(weight, _LEVEL_RATIO) * wanted[task, axis] ** 2
            for i in range(size):
                row[i] = jacobians[task, axis, columns[i]]
            for i in range(size):
                if row[i] != 0.0:
                    gradient[i] -= weight * row[i] * wanted[task, axis]
                    for j in range(size):
                        hessian[i, j] += weight * row[i] * row[j]
    lower, upper = np.empty(size), np.empty(size)
    for i in range(size):
        # Damping that grows with the error calms a limb stretched for a target out of its reach.
        hessian[i, i] += _DAMPING + 10 * shortfall
        lower[i], upper[i] = -_UNBOUNDED, _UNBOUNDED
        if i >= 6:
            joint = columns[i] - 6
            position, most = positions[joint], limits[2, joint]
            gradient[i] -= _DAMPING * _POSTURE_GAIN * (posture[joint] - position)
            lower[i] = min(max(limits[0, joint] - position, -most), most)
            upper[i] = max(min(limits[1, joint] - position, most), -most)
    return hessian, gradient, lower, upper
