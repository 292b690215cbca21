"""A robot on a floor in PyBullet, stepped one control period at a time."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pinocchio as pin

from simbench.errors import InputError
from simbench.robot.robot import Robot
from simbench.signals import GRAVITY, Array, Truth
from simbench.world.bullet.bushes import Springs
from simbench.world.bullet.couplings import couple_mimics
from simbench.world.bullet.damping import split_damping
from simbench.world.bullet.ground import Ground, solve_directly
from simbench.world.bullet.readout import BulletReadout
from simbench.world.bullet.rotors import add_rotors
from simbench.world.bullet.servos import BulletServos, GearedServos
from simbench.world.graphics.client import Client
from simbench.world.plant_model import PlantModel, bush_springs
from simbench.world.settings import Physics, Plant
from simbench.world.stepping import SteppedWorld


class BulletWorld(SteppedWorld):
    """The world in PyBullet, which does not repeat a run from a restored state."""

    # PyBullet holds 128 links, and 128 coordinates of which the base takes 7. The motors of any
    # further joints are ignored with no error.
    most_joints = 121
    _servos: BulletServos

    def position(self, frame: str) -> Array:
        return self._readout.position(*self._locate(frame))

    def __exit__(self, *exception: object) -> None:
        self.client.close()

    def _build(
        self,
        plant_model: PlantModel,
        robot: Robot,
        plant: Plant,
        physics: Physics,
        tracked: Sequence[str],
    ) -> None:
        if (count := len(plant_model.bodies) - 1) > self.most_joints:
            raise InputError(f"PyBullet moves {self.most_joints} joints at most, and not {count}")
        self.client = client = Client()
        client.setGravity(0, 0, -GRAVITY)
        client.setPhysicsEngineParameter(
            fixedTimeStep=self._step,
            numSolverIterations=physics.iterations,
            deterministicOverlappingPairs=True,
        )
        without_visuals = {
            name: replace(link, visuals=()) for name, link in plant_model.bodies.items()
        }
        self.body = client.load(
            without_visuals, plant_model.root, fixed=robot.description.mount != "free"
        )
        joint_ids, link_ids = client.indices(self.body)
        self._check_mass(robot.mass * plant.mass_scale, link_ids.values())
        for joint in joint_ids.values():  # PyBullet locks every joint with a motor
            client.setJointMotorControl2(self.body, joint, client.VELOCITY_CONTROL, force=0.0)
        feet = [link_ids[foot] for foot in plant_model.feet]
        self._ground = Ground(client, self.body, feet, robot, plant, self.surface) if feet else None
        if physics.solver == "direct":
            solve_directly(client, robot, plant, self._step)
        explicit, implicit = split_damping(robot, plant, joint_ids, self._step)
        for name, c in zip(robot.joints, explicit, strict=True):
            if c:
                client.changeDynamics(self.body, joint_ids[name], jointDamping=c)
        inertias = robot.rotor_inertias * (not plant.has_play)
        flywheels = dict(zip(robot.joints, zip(inertias, implicit, strict=True), strict=True))
        dampers = add_rotors(client, self.body, joint_ids, flywheels, self._step)
        self._dampers = None if plant.has_play else dampers  # no stiff servo pulls on those links
        couple_mimics(client, self.body, joint_ids, robot)
        servos = GearedServos if plant.has_play else BulletServos
        self._servos = servos(client, self.body, joint_ids, robot, plant, physics, self._period)
        self._springs = None
        if bush_ids := [joint_ids[name] for name in plant_model.bush_joints]:
            stiffness, damping = bush_springs(robot, plant)
            self._springs = Springs(client, self.body, bush_ids, stiffness, damping, self._step)
        self._readout = BulletReadout(client, self.body, plant_model, robot, tracked, self._ground)
        self._homes = plant_model.homes
        self._located: dict[str, tuple[int, pin.SE3]] = {}

    def _push(self, frame: str, force: Array, torque: Array) -> None:
        client, (link, _) = self.client, self._locate(frame)
        if force.any():
            point = self.position(frame)
            client.applyExternalForce(self.body, link, force, point, client.WORLD_FRAME)
        if torque.any():
            client.applyExternalTorque(self.body, link, torque, client.WORLD_FRAME)

    def _advance(self, substep: int) -> None:
        self._servos.before_step(substep)
        if self._springs:
            self._springs.act()
        self.client.stepSimulation()
        self._servos.after_step(substep)
        if self._ground and self._ground.has_impacts:
            self._ground.collect_contacts()

    def _read(self, time: float) -> Truth:
        truth = self._readout.read(time)
        truth.motor_positions = self._servos.motor_positions()
        missed = self._dampers.missed_torques(truth.joint_velocities) if self._dampers else None
        truth.servo_torques = self._servos.mean_torques(missed)
        if self._ground:
            self._ground.update_friction(truth.contact_positions)
        return truth

    def _locate(self, frame: str) -> tuple[int, pin.SE3]:
        if frame not in self._located:
            self._located[frame] = self._readout.locate(*self._homes[frame])
        return self._located[frame]

    def _check_mass(self, expected: float, links: Collection[int]) -> None:
        mass = sum(self.client.getDynamicsInfo(self.body, link)[0] for link in links)
        if not np.isclose(mass, expected, rtol=1e-6):
            raise RuntimeError(
                f"the robot weighs {mass:g} kg in PyBullet, {expected:g} in Pinocchio"
            )
