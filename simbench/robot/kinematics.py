"""Computes `Kinematics` from the encoders and the contact flags, for a tick or a block of them.

The geometry is that of the robot's Pinocchio model. A kernel walks it, because calls into
Pinocchio for each row of a block would cost several times as much.
"""

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from simbench.maths.compiled import lean_kernel, part
from simbench.maths.motions import MOTION, P, Q, V, W, carry, see_from
from simbench.maths.quaternions import (
    Quat,
    about,
    chained,
    from_vector,
    inverse,
    normalised,
    quad,
    rotated,
    store,
    store_matrix,
    to_vector,
)
from simbench.maths.triples import ZERO, crossed, plus, times, triple
from simbench.robot.robot import Robot
from simbench.settings import Vector3
from simbench.signals import Array, Flags, Kinematics, Measurement

# A row that describes a body: its joint's placement in the parent, as a motion begins; then the
# joint's axis, whether it slides or turns, the body's centre of mass, and its share of the mass.
_AXIS, _SLIDES, _LEVER, _SHARE = 7, 10, 11, 14


class KinematicsTracker:
    """The forward kinematics, with the control frame carried from one measurement to the next.

    The control frame is the world as a rigid robot believes it to be: each foot that is down stays
    where it was put. At the start it is the world, with the robot standing.

    The feet that are down hold the rigid model in that frame, all with equal weight. When a foot
    lands or lifts, they are planted anew where they then are, so the frame never jumps. In flight
    the feet that were last down go on holding it.

    Args:
        robot: The rigid model. If it has no contacts, its base is held instead.
    """

    def __init__(self, robot: Robot) -> None:
        model, data = robot.model, robot.model.createData()
        # Without contacts, the base is all that can hold the model.
        feet, pivot = robot.contacts or (robot.base,), pin.SE3(np.eye(3), robot.pivot_in_contact)
        frames = [model.frames[robot.frame_id(name)] for name in (robot.imu, *feet)]
        placements = [frames[0].placement, *(frame.placement * pivot for frame in frames[1:])]
        pin.computeJointJacobians(model, data, pin.neutral(model))
        bodies = []
        for index in range(1, model.njoints):  # the first is the base
            axes = pin.getJointJacobian(model, data, index, pin.LOCAL)[:, model.idx_vs[index]]
            inertia, origin = model.inertias[index], pin.SE3ToXYZQUAT(model.jointPlacements[index])
            axis, slides = axes[:3] + axes[3:], np.abs(axes[:3]).max() > 0.1
            bodies.append([*origin, *axis, slides, *inertia.lever, inertia.mass / robot.mass])
        self._geometry = (
            np.array(bodies),
            np.array(model.parents[1:], dtype=np.intp) - 1,
            np.array([pin.SE3ToXYZQUAT(placement) for placement in placements]),
            np.array([frame.parentJoint - 1 for frame in frames], dtype=np.intp),
        )
        self._planted = np.array([pin.SE3ToXYZQUAT(robot.placement(foot) * pivot) for foot in feet])
        self._holding, self._last_velocity = np.ones(len(feet), dtype=bool), np.full(3, np.nan)
        n = len(feet)
        self._scratch = np.zeros((len(bodies) + 1 + n, MOTION))
        self._shapes = {  # in the order in which the kernel takes them
            "rotation_imu_to_base": (3, 3),
            "imu_position_in_base": (3,),
            "contact_positions_in_imu": (n, 3),
            "contact_velocities_in_imu": (n, 3),
            "contact_rotations_to_imu": (n, 3, 3),
            "rotation_imu_to_control": (3, 3),
            "imu_position_in_control": (3,),
            "imu_velocity_in_control": (3,),
            "imu_angular_velocity_in_control": (3,),
            "imu_acceleration_in_control": (3,),
            "contact_positions_in_control": (n, 3),
            "com_in_control": (3,),
            "imu_twist_by_joints": (6,),
        }

    def update(self, measurement: Measurement) -> Kinematics:
        """Compute the kinematics of one tick. Call it once for each measurement, in order.

        Args:
            measurement: Gives `dt`, `joint_positions`, `joint_velocities` and `in_contact`.

        Returns:
            The poses and rates of the IMU and the feet, and the centre of mass, in the frames that
            the fields name. The IMU's acceleration is a difference of velocities, zero at first.
        """
        m = measurement
        rows = m.joint_positions[None], m.joint_velocities[None], m.in_contact[None]
        out = self._advance(np.array([m.dt]), *rows)
        return Kinematics(**{name: values[0] for name, values in out.items()})

    def update_rows(self, block: Measurement) -> Kinematics:
        """Do as `update` does for a block of ticks, in which each field has a row for each."""
        rows = block.joint_positions, block.joint_velocities, block.in_contact
        return Kinematics(**self._advance(np.asarray(block.dt), *rows))

    def _advance(self, dt: Array, q: Array, q_dot: Array, down: Flags) -> dict[str, Array]:
        rows = (len(dt),)
        out = {name: np.empty(rows + shape) for name, shape in self._shapes.items()}
        state = self._planted, self._holding, self._last_velocity, self._scratch
        _advance(*self._geometry, *state, dt, q, q_dot, down, tuple(out.values()))
        return out


@lean_kernel
def _advance(
    bodies: Array,
    parents: NDArray[np.intp],
    frames: Array,
    hosts: NDArray[np.intp],
    planted: Array,
    holding: Flags,
    last_velocity: Array,
    motions: Array,
    dt: Array,
    q: Array,
    q_dot: Array,
    down: Flags,
    out: tuple[Array, ...],
) -> None:
    """Fill in each row of the arrays `out`, which follow the fields of `Kinematics`.

    `motions` is room for the motion of each body, then of the IMU and of each foot.
    """
    to_base, in_base, positions, velocities, rotations = out[:5]
    to_control, in_control, velocity, spin, acceleration, contacts, center, twist = out[5:]
    n = len(planted)
    imu, feet = motions[len(bodies)], motions[len(bodies) + 1 :]
    for row in range(len(dt)):
        com = _move_bodies(bodies, parents, q[row], q_dot[row], motions)
        carry(motions[hosts[0]], triple(frames[0], P), quad(frames[0], Q), imu)
        for k in range(n):
            carry(motions[hosts[k + 1]], triple(frames[k + 1], P), quad(frames[k + 1], Q), feet[k])
            see_from(imu, feet[k])
            store(positions[row, k], 0, triple(feet[k], P))
            store(velocities[row, k], 0, triple(feet[k], V))
            store_matrix(rotations[row, k], quad(feet[k], Q))
        from_base = inverse(quad(imu, Q))
        store_matrix(to_base[row], quad(imu, Q))
        store(in_base[row], 0, triple(imu, P))
        store(twist[row], 0, rotated(from_base, triple(imu, V)))
        store(twist[row], 3, rotated(from_base, triple(imu, W)))

        R, p, v, omega = _held(holding, planted, feet)
        is_first = not dt[row] > 0 or np.isnan(last_velocity[0])
        change = ZERO if is_first else times(plus(v, triple(last_velocity, 0), -1.0), 1 / dt[row])
        if _has_changed(holding, down[row]):
            for k in range(n):
                holding[k] = down[row, k]
                store(planted[k], P, plus(p, rotated(R, triple(feet[k], P)), 1.0))
                store(planted[k], Q, normalised(chained(R, quad(feet[k], Q))))
            R, p, v, omega = _held(holding, planted, feet)
        store(last_velocity, 0, v)
        store_matrix(to_control[row], R)
        store(in_control[row], 0, p)
        store(velocity[row], 0, v)
        store(spin[row], 0, omega)
        store(acceleration[row], 0, change)
        com = rotated(from_base, plus(com, triple(imu, P), -1.0))
        store(center[row], 0, plus(p, rotated(R, com), 1.0))
        for k in range(n):
            store(contacts[row, k], 0, plus(p, rotated(R, triple(feet[k], P)), 1.0))


@part
def _move_bodies(
    bodies: Array, parents: NDArray[np.intp], q: Array, q_dot: Array, motions: Array
) -> Vector3:
    """Fill in each body's motion relative to the base, and return the centre of mass."""
    motions[0, Q + 3] = 1.0
    com = times(triple(bodies[0], _LEVER), bodies[0, _SHARE])
    for j in range(1, len(bodies)):
        body, motion = bodies[j], motions[j]
        position, turn, axis = triple(body, P), quad(body, Q), triple(body, _AXIS)
        if body[_SLIDES]:
            position = plus(position, rotated(turn, axis), q[j - 1])
        else:
            turn = chained(turn, about(axis, q[j - 1]))
        carry(motions[parents[j]], position, turn, motion)
        turn, rate = quad(motion, Q), V if body[_SLIDES] else W
        store(motion, rate, plus(triple(motion, rate), rotated(turn, axis), q_dot[j - 1]))
        com = plus(
            com, plus(triple(motion, P), rotated(turn, triple(body, _LEVER)), 1.0), body[_SHARE]
        )
    return com


@part
def _has_changed(holding: Flags, down: Flags) -> bool:
    """Whether other feet are down than those that hold the model, and not none."""
    differs, any_down = False, False
    for k in range(len(down)):
        differs, any_down = differs or down[k] != holding[k], any_down or down[k]
    return differs and any_down


@part
def _held(holding: Flags, planted: Array, feet: Array) -> tuple[Quat, Vector3, Vector3, Vector3]:
    """Place the IMU in the control frame, averaging over the feet that hold the model.

    r is those feet's mean position in the IMU's frame, and `anchor` its planted counterpart.

    Returns:
        The IMU's rotation R, position p, velocity and angular velocity, in the control frame.
    """
    count, last = 0, 0
    for k in range(len(holding)):
        if holding[k]:
            count, last = count + 1, k
    reference = chained(quad(planted[last], Q), inverse(quad(feet[last], Q)))
    turn = anchor = r = r_dot = spin = ZERO
    for k in range(len(holding)):
        if holding[k]:
            by_this_foot = chained(quad(planted[k], Q), inverse(quad(feet[k], Q)))
            turn = plus(turn, to_vector(chained(by_this_foot, inverse(reference))), 1 / count)
            anchor = plus(anchor, triple(planted[k], P), 1 / count)
            r = plus(r, triple(feet[k], P), 1 / count)
            r_dot = plus(r_dot, triple(feet[k], V), -1 / count)
            spin = plus(spin, triple(feet[k], W), -1 / count)
    R = normalised(chained(from_vector(turn), reference))
    velocity = rotated(R, plus(r_dot, crossed(spin, r), -1.0))
    return R, plus(anchor, rotated(R, r), -1.0), velocity, rotated(R, spin)
