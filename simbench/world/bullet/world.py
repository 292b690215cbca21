"""A robot on a floor in PyBullet, stepped one control period at a time."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import pinocchio as pin

from simbench.errors import InputError
from simbench.robot.robot import Robot
from simbench.signals import GRAVITY, Array, Command, Truth
from simbench.world.bullet.bushes import Springs
from simbench.world.bullet.client import MOST_JOINTS, Client
from simbench.world.bullet.ground import Ground, solve_directly
from simbench.world.bullet.mimics import gear_mimics
from simbench.world.bullet.readout import Readout
from simbench.world.bullet.rotors import add_rotors
from simbench.world.bullet.servos import GearedServos, Servos
from simbench.world.damping import split_damping
from simbench.world.falling import has_fallen
from simbench.world.legs import as_built
from simbench.world.plant_model import PlantModel, plant_model_of
from simbench.world.settings import Physics, Plant, Push
from simbench.world.terrain import FLAT, Surface
from simbench.world.world import SETTLING_TIME, World


class BulletWorld(World):
    """The simulated robot and its floor, to be used in a `with` block, which closes PyBullet.

    Each run needs a world of its own: PyBullet does not repeat a run from a restored state.
    `period` is the control period, s. The positions of the `tracked` frames go into
    `Truth.frame_positions`. The `welded` joints are made rigid at their standing positions, with
    any that mimic them or that they mimic. Locked joints always are.
    """

    def __init__(
        self,
        robot: Robot,
        period: float,
        physics: Physics = Physics(),
        plant: Plant = Plant(),
        pushes: Sequence[Push] = (),
        tracked: Sequence[str] = (),
        welded: Collection[str] = (),
        surface: Surface = FLAT,
    ) -> None:
        robot, self.surface = as_built(robot, plant), surface
        self.pushes = list(pushes)
        self._period, self._substeps = period, physics.substeps(period)
        self._step = period / self._substeps
        welded = {*welded, *robot.with_coupled({*welded}), *robot.locked}
        plant_model = plant_model_of(robot, plant, welded)
        if (count := len(plant_model.bodies) - 1) > MOST_JOINTS:
            raise InputError(f"PyBullet moves {MOST_JOINTS} joints at most, and not {count}")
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
        self._ground = Ground(client, self.body, feet, robot, plant, surface) if feet else None
        if physics.solver == "direct":
            solve_directly(client, robot, plant, self._step)
        explicit, implicit = split_damping(robot, plant, joint_ids, self._step)
        for name, damping in zip(robot.joints, explicit, strict=True):
            if damping:
                client.changeDynamics(self.body, joint_ids[name], jointDamping=damping)
        inertias = robot.rotor_inertias * (not plant.has_play)
        flywheels = dict(zip(robot.joints, zip(inertias, implicit, strict=True), strict=True))
        dampers = add_rotors(client, self.body, joint_ids, flywheels, self._step)
        self._dampers = None if plant.has_play else dampers  # no stiff servo pulls on those links
        gear_mimics(client, self.body, joint_ids, robot)
        servos = GearedServos if plant.has_play else Servos
        self._servos = servos(client, self.body, joint_ids, robot, plant, physics, period)
        self._springs = self._add_springs(plant_model, joint_ids, robot, plant)
        self._readout = Readout(client, self.body, plant_model, robot, tracked, self._ground)
        self._located: dict[str, tuple[int, pin.SE3]] = {}

        self._ticks = -max(1, round(SETTLING_TIME / period))
        while self._ticks < 0:
            self.step(Command())
        self._standing_height = self.truth.com_position[2]

    def step(self, command: Command) -> Truth:
        start = self._ticks * self._period
        self._servos.take(command)
        acting = [p for p in self.pushes if -self._period < start - p.start < p.duration]
        force, torque = np.zeros(3), np.zeros(3)
        for substep in range(self._substeps):
            self._servos.before_step(substep)
            if self._springs:
                self._springs.act()
            for push in acting:
                self._apply(push, start + (substep + 0.5) * self._step, force, torque)
            self.client.stepSimulation()
            self._servos.after_step(substep)
            if self._ground and self._ground.has_impacts:
                self._ground.collect_contacts()
        self._ticks += 1
        self.truth = self._readout.read(round(self._ticks * self._period, 9), force, torque)
        self.truth.motor_positions = self._servos.motor_positions()
        speeds = self.truth.joint_velocities
        missed = self._dampers.missed_torques(speeds) if self._dampers else None
        self.truth.servo_torques = self._servos.mean_torques(missed)
        if self._ground:
            self._ground.update_friction(self.truth.contact_positions)
        return self.truth

    def has_fallen(self) -> bool:
        return has_fallen(self.truth, self.surface, self._standing_height)

    def position(self, frame: str) -> Array:
        """Return the present position of any frame of the robot in the world, m, shape (3,)."""
        return self._readout.position(*self._locate(frame))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.client.close()

    def _locate(self, frame: str) -> tuple[int, pin.SE3]:
        if frame not in self._located:
            self._located[frame] = self._readout.locate(frame)
        return self._located[frame]

    def _apply(self, push: Push, time: float, mean_force: Array, mean_torque: Array) -> None:
        """Apply a push for one step, and add it to the period's means."""
        client, strength = self.client, push.strength(time)
        link, _ = self._locate(push.frame)
        if any(push.force):
            force, point = strength * np.array(push.force), self.position(push.frame)
            client.applyExternalForce(self.body, link, force, point, client.WORLD_FRAME)
            mean_force += force / self._substeps
        if any(push.torque):
            torque = strength * np.array(push.torque)
            client.applyExternalTorque(self.body, link, torque, client.WORLD_FRAME)
            mean_torque += torque / self._substeps

    def _check_mass(self, expected: float, links: Collection[int]) -> None:
        mass = sum(self.client.getDynamicsInfo(self.body, link)[0] for link in links)
        if not np.isclose(mass, expected, rtol=1e-6):
            raise RuntimeError(
                f"the robot weighs {mass:g} kg in PyBullet, {expected:g} in Pinocchio"
            )

    def _add_springs(
        self, plant_model: PlantModel, joint_ids: dict[str, int], robot: Robot, plant: Plant
    ) -> Springs | None:
        if (bushes := robot.description.bushes) is None:
            return None
        count = len(robot.contacts)
        return Springs(
            self.client,
            self.body,
            [joint_ids[name] for name in plant_model.bush_joints],
            [plant.stiffness_scale * k for k in bushes.stiffness] * count,
            [plant.damping_scale * c for c in bushes.damping] * count,
            self._step,
        )
