"""Computes `Kinematics` from the encoders and the contact flags, for a tick or a block of them.

The geometry is that of the robot's Pinocchio model. A kernel walks it, because calls into
Pinocchio for each row of a block would cost several times as much.
"""

from collections import namedtuple
from collections.abc import Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from simbench.maths.algebra import ZERO, Quat, Vec3, as_quat, as_vec3, store
from simbench.maths.compiled import kernel, part
from simbench.maths.motions import (
    MOTION_SIZE,
    Motion,
    as_motion,
    carried_by,
    seen_from,
    store_motion,
)
from simbench.maths.records import QuatField, Record, VectorField
from simbench.maths.rotations import (
    cross,
    matrix_from_quat,
    quat_about,
    quat_difference,
    quat_exp,
    quat_inverse,
    quat_multiply,
    quat_normalised,
    rotate,
)
from simbench.robot.robot import Robot
from simbench.signals import Array, Flags, Kinematics, Measurement

_Rows = namedtuple("_Rows", Kinematics.__slots__)  # type: ignore[misc]
"""The fields of `Kinematics` as a kernel can take them, each with a row for each tick."""

_AT_REST = Motion(ZERO, Quat(0.0, 0.0, 0.0, 1.0), ZERO, ZERO)


class _Frame(Record):
    host: int  # the index of the body to which it is fixed
    position: VectorField  # in that body, m
    quat: QuatField


class _Body(_Frame):
    """A body, whose frame is that of its joint at zero. The first is the base."""

    axis: VectorField
    slides: bool
    com: VectorField  # m
    mass_share: float


class _Foot(_Frame):
    planted_position: VectorField  # in the control frame, m
    planted_quat: QuatField
    holds: bool  # whether it is one of the feet that hold the model in that frame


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
        # Without contacts, the base is all that can hold the model.
        names, pivot = robot.contacts or (robot.base,), pin.SE3(np.eye(3), robot.pivot_in_contact)
        planted = np.array([pin.SE3ToXYZQUAT(robot.placement(name) * pivot) for name in names])
        bodies = _bodies_of(robot)
        imu = _Frame.array(1, **_mountings(robot, [robot.imu], pin.SE3.Identity()))
        feet = _Foot.array(
            n := len(names),
            **_mountings(robot, names, pivot),
            planted_position=planted[:, :3],
            planted_quat=planted[:, 3:],
            holds=True,
        )
        last_velocity, last_q = np.full(3, np.nan), np.full(len(robot.joints), np.nan)
        self._state = bodies, imu, feet, last_velocity, last_q
        self._reused: tuple[tuple[Array, ...], Kinematics] | None = None
        self._shapes: dict[str, tuple[int, ...]] = dict.fromkeys(Kinematics.__slots__, (3,)) | {
            "rotation_imu_to_base": (3, 3),
            "rotation_imu_to_control": (3, 3),
            "contact_positions_in_imu": (n, 3),
            "contact_velocities_in_imu": (n, 3),
            "contact_rotations_to_imu": (n, 3, 3),
            "contact_positions_in_control": (n, 3),
            "imu_twist_by_joints": (6,),
        }

    def update(self, measurement: Measurement) -> Kinematics:
        """Compute the kinematics of one tick. Call it once for each measurement, in order.

        The IMU's acceleration is a difference of velocities, and so zero at the first.
        """
        m = measurement
        rows = m.joint_positions[None], m.joint_velocities[None], m.in_contact[None]
        out = self._advance(np.array([m.dt]), *rows)
        return Kinematics(**{name: values[0] for name, values in out.items()})

    def update_in_place(self, m: Measurement) -> Kinematics:
        """Do as `update` does in half the time, by overwriting the result of the last such call."""
        dt, rows = np.array([m.dt]), (m.joint_positions[None], m.joint_velocities[None])
        if self._reused is None:
            out = self._advance(dt, *rows, m.in_contact[None])
            self._reused = tuple(out.values()), Kinematics(**{n: v[0] for n, v in out.items()})
        else:
            _advance(*self._state, dt, *rows, m.in_contact[None], self._reused[0])
        outputs, rigid = self._reused
        rigid.joints_are_fresh = outputs[-1][0]
        return rigid

    def update_rows(self, block: Measurement) -> Kinematics:
        """Do as `update` does for a block of ticks, in which each field has a row for each."""
        rows = block.joint_positions, block.joint_velocities, block.in_contact
        return Kinematics(**self._advance(np.asarray(block.dt), *rows))

    def _advance(self, dt: Array, q: Array, q_dot: Array, down: Flags) -> dict[str, Any]:
        rows = (len(dt),)
        out: dict[str, Any] = {name: np.empty(rows + shape) for name, shape in self._shapes.items()}
        out["joints_are_fresh"] = np.empty(rows, dtype=bool)
        _advance(*self._state, dt, q, q_dot, down, tuple(out.values()))
        return out


def _bodies_of(robot: Robot) -> Sequence[_Body]:
    model, data = robot.model, robot.model.createData()
    pin.computeJointJacobians(model, data, pin.neutral(model))
    bodies = _Body.array(model.njoints - 1)
    for joint, body in enumerate(bodies, start=1):  # Pinocchio's first joint is the world
        twist = pin.getJointJacobian(model, data, joint, pin.LOCAL)[:, model.idx_vs[joint]]
        placement, inertia = pin.SE3ToXYZQUAT(model.jointPlacements[joint]), model.inertias[joint]
        body.host, body.position, body.quat = model.parents[joint] - 1, placement[:3], placement[3:]
        body.axis, body.slides = twist[:3] + twist[3:], np.abs(twist[:3]).max() > 0.1
        body.com, body.mass_share = inertia.lever, inertia.mass / robot.mass
    return bodies


def _mountings(robot: Robot, names: Sequence[str], offset: pin.SE3) -> dict[str, Any]:
    """The fields of `_Frame`, for frames at an offset from the named ones."""
    frames = [robot.model.frames[robot.frame_id(name)] for name in names]
    poses = np.array([pin.SE3ToXYZQUAT(frame.placement * offset) for frame in frames])
    hosts = [frame.parentJoint - 1 for frame in frames]
    return {"host": hosts, "position": poses[:, :3], "quat": poses[:, 3:]}


@kernel
def _advance(
    bodies: Sequence[_Body],
    imu_frame: Sequence[_Frame],
    feet: Sequence[_Foot],
    last_velocity: Array,
    last_q: Array,
    dt: Array,
    q: Array,
    q_dot: Array,
    down: Flags,
    outputs: tuple[Array, ...],
) -> None:
    """Fill in each row of the `outputs`, which follow the fields of `Kinematics`."""
    out: Any = _Rows(*outputs)
    bodies_in_base = np.empty((len(bodies), MOTION_SIZE))
    feet_in_imu = np.empty((len(feet), MOTION_SIZE))
    for row in range(len(dt)):
        out.joints_are_fresh[row] = False
        for j in range(len(last_q)):
            out.joints_are_fresh[row] |= q[row, j] != last_q[j]
            last_q[j] = q[row, j]

        # Forward kinematics, from the base.
        com_in_base = _move_bodies(bodies, q[row], q_dot[row], bodies_in_base)
        imu = _motion_of(imu_frame[0], bodies_in_base)
        base_to_imu = quat_inverse(imu.quat)
        store(out.rotation_imu_to_base[row], matrix_from_quat(imu.quat))
        store(out.imu_position_in_base[row], imu.p)
        store(out.imu_twist_by_joints[row, :3], rotate(base_to_imu, imu.v))
        store(out.imu_twist_by_joints[row, 3:], rotate(base_to_imu, imu.omega))
        for k in range(len(feet)):
            foot = seen_from(imu, _motion_of(feet[k], bodies_in_base))
            store_motion(feet_in_imu[k], foot)
            store(out.contact_positions_in_imu[row, k], foot.p)
            store(out.contact_velocities_in_imu[row, k], foot.v)
            store(out.contact_rotations_to_imu[row, k], matrix_from_quat(foot.quat))

        # The control frame. The acceleration is that on the feet that held the model until now.
        held = _imu_in_control(feet, feet_in_imu)
        is_first = not dt[row] > 0 or np.isnan(last_velocity[0])
        acceleration = ZERO if is_first else (held.v - as_vec3(last_velocity)) / dt[row]
        if _other_feet_are_down(feet, down[row]):
            _replant(feet, down[row], held, feet_in_imu)
            held = _imu_in_control(feet, feet_in_imu)
        store(last_velocity, held.v)
        store(out.rotation_imu_to_control[row], matrix_from_quat(held.quat))
        store(out.imu_position_in_control[row], held.p)
        store(out.imu_velocity_in_control[row], held.v)
        store(out.imu_angular_velocity_in_control[row], held.omega)
        store(out.imu_acceleration_in_control[row], acceleration)
        com_in_imu = rotate(base_to_imu, com_in_base - imu.p)
        store(out.com_in_control[row], held.p + rotate(held.quat, com_in_imu))
        for k in range(len(feet)):
            r = as_motion(feet_in_imu[k]).p
            store(out.contact_positions_in_control[row, k], held.p + rotate(held.quat, r))


@part
def _move_bodies(bodies: Sequence[_Body], q: Array, q_dot: Array, in_base: Array) -> Vec3:
    """Fill in each body's motion relative to the base, and return the centre of mass."""
    store_motion(in_base[0], _AT_REST)
    com = bodies[0].mass_share * as_vec3(bodies[0].com)
    for j in range(1, len(bodies)):
        body = bodies[j]
        motion = _through_joint(body, as_motion(in_base[body.host]), q[j - 1], q_dot[j - 1])
        store_motion(in_base[j], motion)
        com += body.mass_share * (motion.p + rotate(motion.quat, as_vec3(body.com)))
    return com


@part
def _through_joint(body: _Body, parent: Motion, q: float, q_dot: float) -> Motion:
    position, quat, axis = as_vec3(body.position), as_quat(body.quat), as_vec3(body.axis)
    if body.slides:
        p, quat, v, omega = carried_by(parent, position + q * rotate(quat, axis), quat)
        return Motion(p, quat, v + q_dot * rotate(quat, axis), omega)
    p, quat, v, omega = carried_by(parent, position, quat_multiply(quat, quat_about(axis, q)))
    return Motion(p, quat, v, omega + q_dot * rotate(quat, axis))


@part
def _motion_of(frame: _Frame, bodies_in_base: Array) -> Motion:
    host = as_motion(bodies_in_base[frame.host])
    return carried_by(host, as_vec3(frame.position), as_quat(frame.quat))


@part
def _other_feet_are_down(feet: Sequence[_Foot], down: Flags) -> bool:
    """Whether some feet are down, and they are not those that hold the model."""
    differs, any_down = False, False
    for k in range(len(down)):
        differs, any_down = differs or down[k] != feet[k].holds, any_down or down[k]
    return differs and any_down


@part
def _replant(feet: Sequence[_Foot], down: Flags, imu: Motion, feet_in_imu: Array) -> None:
    for k, foot in enumerate(feet):
        in_imu, foot.holds = as_motion(feet_in_imu[k]), down[k]
        store(foot.planted_position, imu.p + rotate(imu.quat, in_imu.p))
        store(foot.planted_quat, quat_normalised(quat_multiply(imu.quat, in_imu.quat)))


@part
def _imu_in_control(feet: Sequence[_Foot], feet_in_imu: Array) -> Motion:
    """Place the IMU in the control frame, averaging over the feet that hold the model.

    r is those feet's mean position in the IMU's frame, and `anchor` its planted counterpart. Their
    attitudes are averaged as small turns from that of one of them.
    """
    count, last = 0, 0
    for k, foot in enumerate(feet):
        if foot.holds:
            count, last = count + 1, k
    reference = _imu_attitude_by(feet[last], as_motion(feet_in_imu[last]))
    turn = anchor = r = r_dot = omega = ZERO
    for k, foot in enumerate(feet):
        if foot.holds:
            in_imu = as_motion(feet_in_imu[k])
            turn += quat_difference(_imu_attitude_by(foot, in_imu), reference) / count
            anchor += as_vec3(foot.planted_position) / count
            r += in_imu.p / count
            r_dot += in_imu.v / count
            omega -= in_imu.omega / count
    quat = quat_normalised(quat_multiply(quat_exp(turn), reference))
    velocity = -r_dot - cross(omega, r)
    return Motion(anchor - rotate(quat, r), quat, rotate(quat, velocity), rotate(quat, omega))


@part
def _imu_attitude_by(foot: _Foot, in_imu: Motion) -> Quat:
    return quat_multiply(as_quat(foot.planted_quat), quat_inverse(in_imu.quat))
