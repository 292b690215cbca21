"""Runs a learned policy, whose actions are targets for the joints' drives."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pinocchio as pin
from pydantic import Field

from simbench.controllers.base import Controller, ControllerSettings
from simbench.controllers.policy import description
from simbench.controllers.policy.description import Description, bounds, for_each
from simbench.controllers.policy.network import Network, side_files
from simbench.controllers.policy.observation import Observation
from simbench.controllers.route import Leg, velocity_at
from simbench.errors import InputError
from simbench.settings import Vector3, validate
from simbench.signals import Array, Command, Estimate, Measurement, Note, Signal

_HOLDING_FREQUENCY = 200.0  # rad/s, of the joints that are held stiffly


class Policy(Controller):
    """Follow a route with a learned policy: an ONNX network and a description of it."""

    needs = Signal.IMU | Signal.ENCODERS
    _action: Array  # the network's latest output
    _targets: Array  # of every joint, rad

    class Settings(ControllerSettings):
        """The `[controller]` table of a scenario, for `policy`."""

        file: Path = Field(
            Path("policy.toml"), description="The policy's description, or an ONNX file from mjlab"
        )
        route: tuple[Leg, ...] = Field((), description="The timetable of velocities")
        top_speeds: Vector3 = Field(
            (1.0, 0.5, 1.0), description="The most that the window's keys command, m/s and rad/s"
        )

        def further_files(self) -> set[Path]:
            """Name the network, its side files, and the files of the user's terms."""
            table, folder = description.as_written(self.file), self.file.parent
            code = (term["term"].rpartition(":")[0] for term in table.get("observation", ()))
            network = folder / table["network"]
            return {network, *side_files(network), *(folder / file for file in code if file)}

    def reset(self) -> None:
        """Load the network and its description.

        Raises:
            InputError: If either cannot be read, or they do not fit each other or the robot.
        """
        file, self.top_speeds = self.settings.file, self.settings.top_speeds
        table = description.as_written(file)
        try:
            self._network = Network(file.parent / table["network"])
            table = description.from_mjlab(self._network.metadata) | table
            self._set_up(validate(Description, table), file.parent)
        except InputError as error:
            raise error.found_in(file) from None

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """Call the network if it is due, and command its latest targets with their gains."""
        if self._ticks % self._ticks_per_call == 0:
            self._velocity = velocity_at(self.settings.route, measurement.time)
            seen = self._observation(measurement, estimate, self._velocity, self._action)
            self._action = self._network(seen).clip(*self._action_bounds)
            self._targets = self._targets.copy()
            self._targets[self._joints] = self._offset + self._scale * self._action
            if self._clips_targets:
                self._targets = self._targets.clip(self.robot.lower_limits, self.robot.upper_limits)
        self._ticks += 1
        return Command(
            joint_positions=self._targets, joint_stiffness=self._kp, joint_damping=self._kd
        )

    def moves(self) -> Collection[str]:
        """Name the network's joints."""
        return [self.robot.joints[index] for index in self._joints]

    def notes(self) -> Mapping[str, Note]:
        """Give the `velocity` that the network was last asked for."""
        return {"velocity": Note(self._velocity, "m/s, m/s, rad/s")}

    def _set_up(self, d: Description, folder: Path) -> None:
        robot, count = self.robot, len(d.joints)
        self._joints = [robot.joint_index(name, "joints") for name in d.joints]
        if twice := [name for name in d.joints if d.joints.count(name) > 1]:
            raise InputError(f"names '{twice[0]}' twice", "joints")
        self._ticks, self._ticks_per_call = 0, round(d.period / self.period)
        if not math.isclose(self._ticks_per_call * self.period, d.period, rel_tol=1e-3):
            problem = f"should be a multiple of the scenario's control_period, {self.period:g} s"
            raise InputError(problem, "period")
        self._observation = Observation(d, self._joints, folder)
        self._network.connect(d.memory, self._observation.size, count)
        self.feedback_needs = self._observation.needs

        inverse = pin.computeMinverse(robot.model, robot.model.createData(), robot.standing)
        inertias, w = 1 / np.diag(inverse)[6:], _HOLDING_FREQUENCY
        self._kp = inertias * w**2 if d.other_kp is None else np.full(len(inertias), d.other_kp)
        critical = 2 * np.sqrt(self._kp * inertias)
        self._kd = critical if d.other_kd is None else np.full(len(inertias), d.other_kd)
        self._kp[self._joints] = for_each(d.kp, count, "kp")
        self._kd[self._joints] = for_each(d.kd, count, "kd")

        offset = d.default if d.action_offset is None else d.action_offset
        self._offset = for_each(offset, count, "action_offset")
        self._scale = for_each(d.action_scale, count, "action_scale")
        self._action_bounds = bounds(d.action_clip, "action_clip")
        self._clips_targets, self._targets = d.clip_targets, robot.standing[7:]
        self._action, self._velocity = np.zeros(count), np.zeros(3)
