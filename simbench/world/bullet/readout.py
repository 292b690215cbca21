"""Reads `Truth` out of PyBullet."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pinocchio as pin

from simbench.maths.algebra import ZERO, as_array, as_quat, as_vec3, store
from simbench.maths.compiled import kernel
from simbench.maths.motions import MOTION_SIZE, POSITION, QUAT, as_motion, carried_by, store_motion
from simbench.maths.rotations import matrix_from_quat, quat_normalised
from simbench.robot.robot import Robot
from simbench.robot.urdf_writer import principal_axes
from simbench.signals import Array, Truth
from simbench.world.bullet.ground import Ground
from simbench.world.graphics.client import Client
from simbench.world.plant_model import PlantModel
from simbench.world.readout import FIRST_CONTACT, Contacts, Readout


class BulletReadout(Readout):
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
        super().__init__(plant_model, robot, tracked)
        self._client, self._body, self._plant_model, self._ground = (
            client,
            body,
            plant_model,
            ground,
        )
        joint_ids, self._link_ids = client.indices(body)
        self._links = sorted(self._link_ids.values())[1:]
        masses = {
            self._link_ids[name]: link.inertia.mass for name, link in plant_model.bodies.items()
        }
        self._mass_shares = np.array([masses[i] for i in sorted(masses)]) / sum(masses.values())
        self._joint_ids = [joint_ids[name] for name in self.joints]
        if robot.description.mount == "pivot":
            client.enableJointForceTorqueSensor(body, self._joint_ids[-1])
        frames = [self.locate(*frame) for frame in self.frames]
        self._rows = [link + 1 for link, _ in frames]
        self._offsets = np.array([pin.SE3ToXYZQUAT(offset) for _, offset in frames])

    def locate(self, host: str, placement: pin.SE3) -> tuple[int, pin.SE3]:
        """Return a body's link, and a placement in that body as one in its inertial frame."""
        _, inertial = principal_axes(self._plant_model.bodies[host].inertia)
        return self._link_ids[host], inertial.inverse() * placement

    def position(self, link: int, offset: pin.SE3) -> Array:
        """Return the position in the world now, m, of the frame that `locate` described so."""
        if link < 0:
            state = self._client.getBasePositionAndOrientation(self._body)
        else:
            state = self._client.getLinkState(self._body, link, computeForwardKinematics=True)
        return state[0] + matrix_from_quat(np.array(state[1])) @ offset.translation

    def read(self, time: float) -> Truth:
        """Read the state after a control period. Call it once a period: it empties `Ground`."""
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
        com = _weighted_mean(_flat(state[0] for state in states), self._mass_shares)
        joints: Any = client.getJointStates(body, self._joint_ids) or ()
        angles, speeds = np.array([j[0] for j in joints]), np.array([j[1] for j in joints])
        if self._ground:
            contacts = self._ground.read()
        else:  # the sensor of the pivot's last joint reads in the frame of the body that it bears
            reaction = matrix_from_quat(np.array(hosts[FIRST_CONTACT][1])) @ joints[-1][2][:3]
            contacts = Contacts(reaction[2:], None, motions[FIRST_CONTACT, POSITION])
        return self.truth(time, motions, com, angles, speeds, contacts)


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
