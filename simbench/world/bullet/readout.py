"""Reads `Truth` out of PyBullet."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pinocchio as pin

from simbench.maths.algebra import ZERO, as_array, as_quat, as_vec3, store
from simbench.maths.compiled import kernel
from simbench.maths.motions import (
    ANGULAR_VELOCITY,
    MOTION_SIZE,
    POSITION,
    QUAT,
    VELOCITY,
    as_motion,
    carried_by,
    store_motion,
)
from simbench.maths.rotations import (
    cross,
    matrix_from_quat,
    quat_difference,
    quat_exp,
    quat_inverse,
    quat_log,
    quat_multiply,
    quat_normalised,
    rotate,
)
from simbench.robot.robot import Robot
from simbench.robot.tree import pose
from simbench.robot.urdf_writer import principal_axes
from simbench.signals import Array, Truth
from simbench.world.bullet.client import Client
from simbench.world.bullet.ground import Ground
from simbench.world.plant_model import PlantModel

_BASE, _IMU, _FIRST_CONTACT = 0, 1, 2  # among the frames that are read
_UP = np.array([0.0, 0.0, 1.0])


class Readout:
    """The reader of a simulated robot's true state.

    PyBullet reports each body's inertial frame; the frames of interest are offset from it. Its own
    link frames are not used, because it computes them in single precision.

    `ground` is None for a robot on a pivot, whose joint gives the contact force.
    """

    def __init__(
        self,
        client: Client,
        body: int,
        plant_model: PlantModel,
        robot: Robot,
        tracked: Sequence[str],
        ground: Ground | None,
    ) -> None:
        self._client, self._body, self._robot, self._plant_model = client, body, robot, plant_model
        joint_ids, self._link_ids = client.indices(body)
        self._links = sorted(self._link_ids.values())[1:]
        masses = {
            self._link_ids[name]: link.inertia.mass for name, link in plant_model.bodies.items()
        }
        self._mass_shares = np.array([masses[i] for i in sorted(masses)]) / sum(masses.values())
        self._moving = np.array(
            [i for i, j in enumerate(robot.joints) if j in joint_ids], dtype=int
        )
        names = [robot.joints[index] for index in self._moving] + plant_model.bush_joints
        self._joints = [joint_ids[name] for name in names]
        self._ground = ground
        if robot.description.mount == "pivot":
            client.enableJointForceTorqueSensor(body, self._joints[-1])

        self._tracked = tracked
        pivot = pose(robot.pivot_in_contact)
        self._contacts = slice(_FIRST_CONTACT, _FIRST_CONTACT + len(robot.contacts))
        self._planted = np.array(
            [robot.placement(c).act(pivot.translation) for c in robot.contacts]
        )
        frames = [self.locate(robot.base), self.locate(robot.imu)]
        for contact in robot.contacts:
            # Turned so that its axes are the world's when standing: the rest is flexibility.
            link, offset = self.locate(contact)
            upright = pin.SE3(robot.placement(contact).rotation.T, pivot.translation)
            frames.append((link, offset * upright))
        frames += map(self.locate, tracked)
        if robot.description.camera:
            frames.append(self.locate(robot.description.camera.frame))
        self._rows = [link + 1 for link, _ in frames]
        self._offsets = np.array([pin.SE3ToXYZQUAT(offset) for _, offset in frames])

    def locate(self, frame: str) -> tuple[int, pin.SE3]:
        """Return the link that carries a frame, and the frame's pose in its inertial frame."""
        host, placement = self._plant_model.homes[frame]
        _, inertial = principal_axes(self._plant_model.bodies[host].inertia)
        return self._link_ids[host], inertial.inverse() * placement

    def position(self, link: int, offset: pin.SE3) -> Array:
        """Return the position in the world now, m, of the frame that `locate` described so."""
        if link < 0:
            state = self._client.getBasePositionAndOrientation(self._body)
        else:
            state = self._client.getLinkState(self._body, link, computeForwardKinematics=True)
        return state[0] + matrix_from_quat(np.array(state[1])) @ offset.translation

    def read(self, time: float, push_force: Array, push_torque: Array) -> Truth:
        """Read the state after a control period. Call it once a period: it empties `Ground`'s sums.

        The pushes' force and pure torque are means over the period, in the world.
        """
        client, body = self._client, self._body
        root = (*client.getBasePositionAndOrientation(body), *client.getBaseVelocity(body))
        states: list[Any] = [root]
        if self._links:
            states += client.getLinkStates(
                body, self._links, computeLinkVelocity=True, computeForwardKinematics=True
            )
        motions = np.empty((len(self._rows), MOTION_SIZE))
        hosts = [states[row] for row in self._rows]
        host_motions = _flat(state[0] + state[1] + state[-2] + state[-1] for state in hosts)
        _place_frames(host_motions, self._offsets, motions)
        positions, quats, velocities = motions[:, POSITION], motions[:, QUAT], motions[:, VELOCITY]
        world_to_imu = quat_inverse(quats[_IMU])

        joints: Any = client.getJointStates(body, self._joints) or ()
        angles, speeds = [state[0] for state in joints], [state[1] for state in joints]
        joint_positions, count = self._robot.standing[7:].copy(), len(self._moving)
        joint_velocities = np.zeros(len(joint_positions))
        joint_positions[self._moving], joint_velocities[self._moving] = (
            angles[:count],
            speeds[:count],
        )

        feet = self._contacts
        if self._ground:
            forces, normals, center = self._ground.read()
        else:  # the sensor of the pivot's last joint reads in the frame of the body that it bears
            reaction = (
                matrix_from_quat(np.array(states[self._rows[feet.start]][1])) @ joints[-1][2][:3]
            )
            forces, center = reaction[2:], positions[feet.start]
        truth = Truth(
            time=time,
            base_position=positions[_BASE],
            base_quat_xyzw=quats[_BASE],
            base_velocity=velocities[_BASE],
            base_angular_velocity=motions[_BASE, ANGULAR_VELOCITY],
            imu_position=positions[_IMU],
            imu_quat_xyzw=quats[_IMU],
            imu_velocity=velocities[_IMU],
            velocity_in_imu=rotate(world_to_imu, velocities[_IMU]),
            up_in_imu=rotate(world_to_imu, _UP),
            com_position=_weighted_mean(_flat(state[0] for state in states), self._mass_shares),
            joint_positions=joint_positions,
            joint_velocities=joint_velocities,
            contact_positions=positions[feet],
            contact_quats_xyzw=quats[feet],
            contact_forces=forces,
            center_of_pressure=center,
            push_force=push_force,
            push_torque=push_torque,
            frame_positions=dict(zip(self._tracked, positions[feet.stop :], strict=False)),
        )
        if self._ground and self._ground.has_impacts:
            truth.contact_normals = normals
        if self._robot.description.camera:
            truth.camera_position, truth.camera_quat_xyzw = positions[-1], quats[-1]
        if self._plant_model.bush_joints:
            truth.bush_angles = np.array(angles[count:])
            Omega, omega, p, p_dot = _flexibility(motions[feet], self._planted).reshape(4, 3)
            truth.flexibility, truth.flexibility_rate = Omega, omega
            truth.flexibility_position, truth.flexibility_velocity = p, p_dot
        return truth


def _flat(rows: Iterable[tuple[float, ...]]) -> Array:
    return np.array(list(chain.from_iterable(rows)))


@kernel
def _place_frames(host_motions: Array, offsets: Array, motions: Array) -> None:
    """Fill in each frame's motion, from that of its body and its position and quaternion in it."""
    for k in range(len(motions)):
        host = as_motion(host_motions[MOTION_SIZE * k :])
        motion = carried_by(host, as_vec3(offsets[k, POSITION]), as_quat(offsets[k, QUAT]))
        store_motion(motions[k], motion)
        store(motions[k, QUAT], quat_normalised(motion.quat))


@kernel
def _weighted_mean(points: Array, shares: Array) -> Array:
    mean = ZERO
    for k in range(len(shares)):
        mean += shares[k] * as_vec3(points[3 * k :])
    return as_array(mean)


@kernel
def _flexibility(feet: Array, planted: Array) -> Array:
    """Return Ω, ω, p and ṗ: the mean motion of the feet above their bushes since the start."""
    count, first = len(feet), as_motion(feet[0]).quat
    turn = omega = p = p_dot = ZERO
    for k in range(count):
        foot = as_motion(feet[k])
        turn += quat_difference(foot.quat, first) / count
        omega += foot.omega / count
    rotation = quat_multiply(quat_exp(turn), first)
    for k in range(count):
        foot, arm = as_motion(feet[k]), rotate(rotation, as_vec3(planted[k]))
        p += (foot.p - arm) / count
        p_dot += (foot.v - cross(omega, arm)) / count
    return as_array(quat_log(rotation), omega, p, p_dot)
