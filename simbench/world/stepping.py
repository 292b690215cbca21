"""What the worlds of all engines share: their start, the control period's steps, and the pushes."""

import math
from abc import abstractmethod
from collections.abc import Collection, Sequence
from typing import ClassVar, Self

import numpy as np

from simbench.robot.robot import Robot
from simbench.signals import Array, Command, Truth
from simbench.world.falling import has_fallen
from simbench.world.legs import as_built
from simbench.world.plant_model import PlantModel, plant_model_of
from simbench.world.servos import Servos
from simbench.world.settings import Physics, Plant, Push
from simbench.world.terrain import FLAT, Surface
from simbench.world.world import SETTLING_TIME, World


class SteppedWorld(World):
    """The simulated robot and its ground, to be used in a `with` block, which frees the engine.

    Each run needs a world of its own. `period` is the control period, s. The positions of the
    `tracked` frames go into `Truth.frame_positions`. The `welded` joints are made rigid at their
    standing positions, with any that mimic them or that they mimic. Locked joints always are.
    """

    most_joints: ClassVar[float] = math.inf  # that the engine can move
    _servos: Servos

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
        self._build(plant_model_of(robot, plant, welded), robot, plant, physics, tracked)

        self._ticks = -max(1, round(SETTLING_TIME / period))
        while self._ticks < 0:
            self.step(Command())
        self._standing_height = self.truth.com_position[2]

    def step(self, command: Command) -> Truth:
        start = self._ticks * self._period
        self._servos.take(command)
        acting = [p for p in self.pushes if -self._period < start - p.start < p.duration]
        mean_force, mean_torque = np.zeros(3), np.zeros(3)
        for substep in range(self._substeps):
            for push in acting:
                strength = push.strength(start + (substep + 0.5) * self._step)
                force, torque = strength * np.array(push.force), strength * np.array(push.torque)
                self._push(push.frame, force, torque)
                mean_force += force / self._substeps
                mean_torque += torque / self._substeps
            self._advance(substep)
        self._ticks += 1
        self.truth = self._read(round(self._ticks * self._period, 9))
        self.truth.push_force, self.truth.push_torque = mean_force, mean_torque
        return self.truth

    def has_fallen(self) -> bool:
        return has_fallen(self.truth, self.surface, self._standing_height)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """Free what the engine holds, if Python does not."""

    @abstractmethod
    def _build(
        self,
        plant_model: PlantModel,
        robot: Robot,
        plant: Plant,
        physics: Physics,
        tracked: Sequence[str],
    ) -> None:
        """Put the ground and the standing robot into the engine, and make `_servos`."""

    @abstractmethod
    def _push(self, frame: str, force: Array, torque: Array) -> None:
        """Load a frame's origin for the next physics step, along the world's axes."""

    @abstractmethod
    def _advance(self, substep: int) -> None:
        """Take the physics step of this index in the period, counted from 0."""

    @abstractmethod
    def _read(self, time: float) -> Truth:
        """Read the state at a period's end, but for the pushes."""
