"""Makes a `Truth` of what an engine reports about the robot's frames, joints and contacts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from simbench.maths.algebra import E_Z, ZERO, as_array, as_vec3
from simbench.maths.compiled import kernel
from simbench.maths.motions import ANGULAR_VELOCITY, POSITION, QUAT, VELOCITY, as_motion
from simbench.maths.rotations import (
    cross,
    quat_difference,
    quat_exp,
    quat_inverse,
    quat_log,
    quat_multiply,
    rotate,
)
from simbench.robot.robot import Robot
from simbench.robot.tree import moving_joints
from simbench.signals import Array, Truth
from simbench.world.plant_model import PlantModel

BASE, IMU, FIRST_CONTACT = 0, 1, 2  # among `Readout.frames`
_NO_PUSH = np.zeros(3)


class Contacts(NamedTuple):
    """What the ground does to the feet."""

    forces: Array  # each foot's normal force, N
    normals: Array | None  # for ball feet: of the strongest contact, or zero; (contacts, 3)
    center: Array  # of pressure, m; NaN in flight


class Readout:
    """What is to be read of a simulated robot, and how that makes its `Truth`.

    `frames` holds the body of each frame to read, and its placement in that body. `joints` names
    the joints to read: the robot's that are not welded, and then the bushes'.
    """

    def __init__(self, plant_model: PlantModel, robot: Robot, tracked: Sequence[str]) -> None:
        self._robot, self._tracked = robot, tracked
        self._has_bushes = bool(plant_model.bush_joints)
        simulated = moving_joints(plant_model.bodies)
        self._moving = np.flatnonzero([joint in simulated for joint in robot.joints])
        self.joints = [robot.joints[index] for index in self._moving] + plant_model.bush_joints

        homes, pivot = plant_model.homes, robot.pivot_in_contact
        self._feet = slice(FIRST_CONTACT, FIRST_CONTACT + len(robot.contacts))
        self._planted = np.array([robot.placement(c).act(pivot) for c in robot.contacts])
        self.frames = [homes[robot.base], homes[robot.imu]]
        for contact in robot.contacts:
            # Turned so that its axes are the world's when standing: the rest is flexibility.
            body, placement = homes[contact]
            upright = pin.SE3(robot.placement(contact).rotation.T, pivot)
            self.frames.append((body, placement * upright))
        self.frames += [homes[frame] for frame in tracked]
        if robot.description.camera:
            self.frames.append(homes[robot.description.camera.frame])

    def truth(
        self,
        time: float,
        motions: Array,
        com: Array,
        angles: Array,
        speeds: Array,
        contacts: Contacts,
    ) -> Truth:
        """Make the truth, with no pushes and nothing of the motors.

        `motions` has a row for each of `frames`, in the world, laid out as a `Motion`. `com` is the
        centre of mass, m. `angles` and `speeds` are those of `joints`.
        """
        positions, quats, velocities = motions[:, POSITION], motions[:, QUAT], motions[:, VELOCITY]
        joint_positions, count = self._robot.standing[7:].copy(), len(self._moving)
        joint_velocities = np.zeros(len(joint_positions))
        joint_positions[self._moving] = angles[:count]
        joint_velocities[self._moving] = speeds[:count]
        feet, in_imu = self._feet, _velocity_and_up_in_frame(motions[IMU])
        truth = Truth(
            time=time,
            base_position=positions[BASE],
            base_quat_xyzw=quats[BASE],
            base_velocity=velocities[BASE],
            base_angular_velocity=motions[BASE, ANGULAR_VELOCITY],
            imu_position=positions[IMU],
            imu_quat_xyzw=quats[IMU],
            imu_velocity=velocities[IMU],
            velocity_in_imu=in_imu[:3],
            up_in_imu=in_imu[3:],
            com_position=com,
            joint_positions=joint_positions,
            joint_velocities=joint_velocities,
            contact_positions=positions[feet],
            contact_quats_xyzw=quats[feet],
            contact_forces=contacts.forces,
            contact_normals=contacts.normals,
            center_of_pressure=contacts.center,
            push_force=_NO_PUSH,
            push_torque=_NO_PUSH,
            frame_positions={f: positions[feet.stop + k] for k, f in enumerate(self._tracked)},
        )
        if self._robot.description.camera:
            truth.camera_position, truth.camera_quat_xyzw = positions[-1], quats[-1]
        if self._has_bushes:
            truth.bush_angles = angles[count:]
            Omega, omega, p, p_dot = _flexibility(motions[feet], self._planted).reshape(4, 3)
            truth.flexibility, truth.flexibility_rate = Omega, omega
            truth.flexibility_position, truth.flexibility_velocity = p, p_dot
        return truth


@kernel
def _velocity_and_up_in_frame(row: Array) -> Array:
    frame = as_motion(row)
    world_to_frame = quat_inverse(frame.quat)
    return as_array(rotate(world_to_frame, frame.v), rotate(world_to_frame, E_Z))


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
