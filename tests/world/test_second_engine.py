"""The same trot in MuJoCo, so that no ranking is an artefact of PyBullet's contacts."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import mujoco
import numpy as np
import pinocchio as pin
import pytest

from simbench.logs.log import Log
from simbench.loop.assembly import build_loop
from simbench.robot.tree import Link, Shape, merge
from simbench.robot.urdf_writer import urdf_text
from simbench.scenario.loading import load_simulated
from simbench.scoring.score import score
from tests.helpers import SHORT_TROT


class MujocoWorld:
    """As much of a `World` as the loop needs, with the truth that sensors and drift need."""

    def __init__(self, robot, start):
        ball = (Shape("sphere", (robot.description.point_feet.radius,)),)
        tree = {
            name: Link(link.joint, link.inertia, collisions=ball * (name in robot.contacts))
            for name, link in robot.tree.items()
        }
        bodies, homes = merge(tree, {})
        spec = mujoco.MjSpec.from_string(urdf_text(bodies))
        spec.body(robot.base).add_freejoint()
        spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=(0, 0, 1))
        self.model = model = spec.compile()
        model.opt.timestep, model.opt.cone = 0.001, mujoco.mjtCone.mjCONE_ELLIPTIC
        model.opt.impratio, model.geom_friction[:, 0], model.geom_solref[:, 0] = 100, 0.8, 0.005
        assert [model.joint(i + 1).name for i in range(12)] == list(robot.joints)
        model.dof_armature[6:] = robot.rotor_inertias
        self.feet = [model.body(homes[contact][0]).id for contact in robot.contacts]
        self.data, self.robot, self.truth = mujoco.MjData(model), robot, start
        self.data.qpos[:] = [*start.base_position, 1, 0, 0, 0, *start.joint_positions]

    def step(self, command):
        model, data, limits = self.model, self.data, self.robot.torque_limits
        data.qfrc_applied[6:] = command.joint_torques.clip(-limits, limits)
        forces = np.zeros(4)
        for _ in range(5):
            mujoco.mj_step(model, data)
            mujoco.mj_rnePostConstraint(model, data)
            forces += data.cfrc_ext[self.feet, 5] / 5
        q = np.concatenate([data.qpos[:3], np.roll(data.qpos[3:7], -1), data.qpos[7:]])
        imu = self.robot.placement(self.robot.imu, q)
        swing = np.cross(imu.rotation @ data.qvel[3:6], imu.translation - q[:3])
        self.truth = replace(
            self.truth,
            time=round(data.time, 9),
            base_position=q[:3],
            base_quat_xyzw=q[3:7],
            imu_quat_xyzw=pin.SE3ToXYZQUAT(imu)[3:],
            imu_velocity=data.qvel[:3] + swing,
            joint_positions=q[7:],
            contact_forces=forces,
        )
        return self.truth

    def has_fallen(self):
        return self.truth.base_position[2] < 0.2


def test_the_estimators_drift_alike_in_both_engines(trotted):
    case = load_simulated("trot", SHORT_TROT)
    with ExitStack() as resources:
        loop = build_loop(case, Path("log.h5"), resources)
        loop.world = MujocoWorld(case.robot, loop.world.truth)
        for _ in range(case.ticks):
            loop.tick()
    assert loop.status == "ok"
    theirs, ours = score(Log("log.h5")), trotted.metrics["main"]
    for label in ("inekf", "linear-kf", "leg-odometry"):
        assert theirs[f"{label}.drift_ratio"] == pytest.approx(
            ours[f"{label}.drift_ratio"], rel=0.2
        )
    assert theirs["robust-inekf.drift_ratio"] < 0.01
