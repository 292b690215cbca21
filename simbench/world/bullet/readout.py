"""Reads `Truth` out of PyBullet."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from simbench.maths.compiled import lean_kernel
from simbench.maths.motions import MOTION, P, Q, V, W, carry
from simbench.maths.quaternions import (
    chained,
    from_vector,
    inverse,
    normalised,
    quad,
    rotated,
    store,
    to_vector,
)
from simbench.maths.rotations import matrix_from_quat
from simbench.maths.triples import ZERO, crossed, plus, triple
from simbench.robot.robot import Robot
from simbench.robot.tree import pose
from simbench.robot.urdf_writer import principal_axes
from simbench.signals import Array, Truth
from simbench.world.bullet.client import Client
from simbench.world.bullet.ground import Ground
from simbench.world.plant_model import PlantModel

_BASE, _IMU, _FIRST_CONTACT = 0, 1, 2


class Readout:
    """The reader of a simulated robot's true state.

    PyBullet reports each body's inertial frame; the frames of interest are offset from it. Its own
    link frames are not used, because it computes them in single precision.

    Args:
        client: The connection to PyBullet.
        body: The robot's id in it.
        plant_model: The bodies from which it was loaded.
        robot: The rigid model, which names the frames and orders the joints.
        tracked: The frames whose positions go into `Truth.frame_positions`.
        ground: The floor; None for a robot on a pivot, whose joint gives the contact force.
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
        """Find the simulated link that carries a frame.

        Args:
            frame: The name of any frame of the robot.

        Returns:
            PyBullet's index of the link, and the frame's placement in the link's inertial frame.
        """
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

        Args:
            time: The simulated time, s.
            push_force: The pushes' total force, as a mean over the period, in the world, N.
            push_torque: Their total torque likewise, without the moments of the forces, N m.

        Returns:
            The state. On a robot with bushes (the rubber mounts that make the ankles springy), it
            includes the flexibility: the rotation and translation that they give the whole robot,
            which no encoder sees.
        """
        client, body = self._client, self._body
        root = (*client.getBasePositionAndOrientation(body), *client.getBaseVelocity(body))
        states: list[Any] = [root]
        if self._links:
            states += client.getLinkStates(
                body, self._links, computeLinkVelocity=True, computeForwardKinematics=True
            )
        numbers: list[float] = []
        for state in map(states.__getitem__, self._rows):
            numbers += state[0] + state[1] + state[-2] + state[-1]
        for state in states:
            numbers += state[0]
        motions, derived = np.empty((len(self._rows), MOTION)), np.empty((3, 3))
        _place(np.array(numbers), self._offsets, self._mass_shares, motions, derived)
        positions, quats, velocities = motions[:, P:Q], motions[:, Q:V], motions[:, V:W]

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
            base_angular_velocity=motions[_BASE, W:],
            imu_position=positions[_IMU],
            imu_quat_xyzw=quats[_IMU],
            imu_velocity=velocities[_IMU],
            velocity_in_imu=derived[0],
            up_in_imu=derived[1],
            com_position=derived[2],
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
            flexed = np.empty(12)
            _flexibility(motions[feet], self._planted, flexed)
            truth.flexibility, truth.flexibility_rate = flexed[:3], flexed[3:6]
            truth.flexibility_position, truth.flexibility_velocity = flexed[6:9], flexed[9:]
        return truth


@lean_kernel
def _place(numbers: Array, offsets: Array, shares: Array, motions: Array, derived: Array) -> None:
    """Offset frames from their bodies.

    Args:
        numbers: The motion of each frame's body, and then the position of every body.
        offsets: Each frame's position and quaternion in its body, (frames, 7).
        shares: Every body's share of the mass.
        motions: Receives each frame's motion.
        derived: Receives the velocity and the vertical in the IMU's frame, and the centre of mass.
    """
    for k in range(len(motions)):
        carry(numbers[MOTION * k :], triple(offsets[k], P), quad(offsets[k], Q), motions[k])
        store(motions[k], Q, normalised(quad(motions[k], Q)))
    to_imu, com = inverse(quad(motions[_IMU], Q)), ZERO
    for k in range(len(shares)):
        com = plus(com, triple(numbers, motions.size + 3 * k), shares[k])
    store(derived[0], 0, rotated(to_imu, triple(motions[_IMU], V)))
    store(derived[1], 0, rotated(to_imu, (0.0, 0.0, 1.0)))
    store(derived[2], 0, com)


@lean_kernel
def _flexibility(feet: Array, planted: Array, out: Array) -> None:
    """Write the mean motion of the feet above their bushes since they were planted.

    `out` gets its rotation vector and rate, then its position and velocity.
    """
    share, first = 1.0 / len(feet), quad(feet[0], Q)
    turn = rate = position = velocity = ZERO
    for k in range(len(feet)):
        turn = plus(turn, to_vector(chained(quad(feet[k], Q), inverse(first))), share)
        rate = plus(rate, triple(feet[k], W), share)
    rotation = chained(from_vector(turn), first)
    for k in range(len(feet)):
        arm = rotated(rotation, triple(planted[k], 0))
        position = plus(position, plus(triple(feet[k], P), arm, -1.0), share)
        velocity = plus(velocity, plus(triple(feet[k], V), crossed(rate, arm), -1.0), share)
    store(out, 0, to_vector(rotation) + rate + position + velocity)
