"""What no run may do: move a robot by hand, or ask its engine directly."""

from contextlib import closing

import mujoco
import numpy as np

from simbench.world.bullet import terrain_bodies
from simbench.world.bullet.world import BulletWorld
from simbench.world.graphics.client import Client
from simbench.world.mujoco import ground


def move(world, offset, pitch=0.0):
    """Shift an upright robot, and pitch it."""
    if isinstance(world, BulletWorld):
        client = world.client
        position, quat = client.getBasePositionAndOrientation(world.body)
        quat = client.getQuaternionFromEuler((0, pitch, 0)) if pitch else quat
        client.resetBasePositionAndOrientation(world.body, np.add(position, offset), quat)
        return
    world.data.qpos[:3] += offset
    mujoco.mju_quatIntegrate(world.data.qpos[3:7], (0, 1, 0), pitch)
    mujoco.mj_step1(world.model, world.data)


def set_joint(world, joint, position):
    if isinstance(world, BulletWorld):
        client = world.client
        client.resetJointState(world.body, client.indices(world.body)[0][joint], position)
        return
    world.data.joint(joint).qpos, world.data.joint(joint).qvel = position, 0
    mujoco.mj_step1(world.model, world.data)


def mass_of(world):
    if isinstance(world, BulletWorld):
        links = world.client.indices(world.body)[1].values()
        return sum(world.client.getDynamicsInfo(world.body, link)[0] for link in links)
    return world.model.body_mass.sum()


def heights_by_rays(engine, surface, points):
    """Where rays from 3 m up hit the engine's ground."""
    if engine == "pybullet":
        with closing(Client()) as client:
            terrain_bodies.add_terrain(client, surface)
            return [client.rayTest((*point, 3), (*point, -3))[0][3][2] for point in points]
    ground.add_terrain(spec := mujoco.MjSpec(), surface)
    data = mujoco.MjData(model := spec.compile())
    mujoco.mj_forward(model, data)
    return [3 - mujoco.mj_ray(model, data, (*p, 3), (0, 0, -1), None, 1, -1, None) for p in points]
