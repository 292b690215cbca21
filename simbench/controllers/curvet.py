"""SemiQuad's gait, in which the front and the rear leg jump in turn."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy.interpolate import CubicHermiteSpline

from simbench.controllers.base import Controller, ControllerSettings
from simbench.errors import InputError
from simbench.robot.tree import chain
from simbench.signals import Array, Command, Estimate, Measurement, Signal

_DIFFERENCE = 1e-6  # s, over which a reference is differenced for its velocity


class Curvet(Controller):
    """The curvet gait, tracked by joint PD (Aoustin, Garcia and Lemoine, 2007, section 3).

    A half step shifts the weight over the stance foot and crouches, thrusts the other leg off the
    ground, swings it, and lands. Its two halves are mirror images, so a pose is given from the
    stance foot towards the swinging end: the stance hip's place and height, the platform's pitch
    with the swinging end up, and the swinging foot's place and height.
    """

    needs = Signal.ENCODERS | Signal.CONTACTS
    commands_torques = True

    class Settings(ControllerSettings):
        """The `[controller]` table of a scenario, for `curvet`."""

        kp: PositiveFloat = Field(500.0, description="Proportional gain of each joint, N m/rad")
        kd: NonNegativeFloat = Field(12.0, description="Derivative gain of each joint, N m s/rad")
        stride: float = Field(0.055, description="How far each foot advances in a cycle, m")
        hip: tuple[float, PositiveFloat] = Field(
            (-0.1075, 0.22), description="The stance hip's distance from its foot, and height, m"
        )
        shift_time: PositiveFloat = Field(
            1.305, description="Time to shift the weight and crouch, s"
        )
        crouch_pitch: float = Field(-0.19, description="The platform's pitch in the crouch, rad")
        thrust_time: PositiveFloat = Field(0.195, description="Duration of the thrust, s")
        thrust_pitch: float = Field(0.095, description="The pitch at the end of the thrust, rad")
        thrust_rate: PositiveFloat = Field(
            2.19, description="The pitch rate at the end of the thrust, rad/s"
        )
        swing_time: PositiveFloat = Field(0.3, description="Duration of the swing, s")
        swing_pitch: float = Field(0.08, description="The pitch during the swing, rad")
        swing_height: PositiveFloat = Field(0.02, description="Height of the foot at mid-swing, m")
        landing_time: NonNegativeFloat = Field(0.1, description="Time to settle after landing, s")

    def reset(self) -> None:
        """Take the links' lengths from the robot, and begin the half step that lifts the front leg.

        Raises:
            InputError: Unless the robot is planar, with two legs of two joints.
        """
        robot = self.robot
        legs = [list(chain(robot.tree, foot))[::-1] for foot in robot.contacts]
        if robot.description.mount != "planar" or [len(leg) for leg in legs] != [2, 2]:
            raise InputError(
                f"needs a planar robot with two legs of two joints, not '{robot.name}'"
            )
        feet = [robot.placement(foot).translation[0] for foot in robot.contacts]
        self._contacts = np.argsort(feet)  # rear, then front
        rear, front = (legs[index] for index in self._contacts)
        self._joints = [robot.joint_index(joint.name) for joint in (*rear, *front)]
        self._platform = float(front[0].origin.translation[0] - rear[0].origin.translation[0])
        self._thigh = float(np.linalg.norm(rear[1].origin.translation))
        knee = next(name for name, link in robot.tree.items() if link.joint is rear[1])
        foot = robot.placement(robot.contacts[self._contacts[0]])
        self._shin = float(np.linalg.norm(robot.placement(knee).actInv(foot).translation))

        self._front_lifts, self._duration = True, 0.0
        hip = robot.placement(robot.base).act(rear[0].origin.translation) - foot.translation
        self._pose = np.array([hip[0], hip[2], 0.0, np.ptp(feet), 0.0])
        self._begin("shift", 0.0)

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """Read the time, the encoders and the contact flags, and command joint torques."""
        elapsed = measurement.time - self._began
        if elapsed >= self._duration - 1e-9:
            self._next_phase(measurement)
            elapsed = measurement.time - self._began
        # The measured velocity is the mean over the last period, and so the reference's is too.
        position, before = (
            self._reference(min(t, self._duration)) for t in (elapsed, elapsed - self.period)
        )
        velocity = (position - before) / self.period
        error = position - measurement.joint_positions[self._joints]
        error_rate = velocity - measurement.joint_velocities[self._joints]
        torques = np.zeros(len(self.robot.joints))
        torques[self._joints] = self.settings.kp * error + self.settings.kd * error_rate
        return Command(joint_torques=torques)

    def _next_phase(self, measurement: Measurement) -> None:
        if self._phase == "shift":
            self._begin("thrust", measurement.time)
        elif self._phase == "thrust":
            self._begin("swing", measurement.time)
        elif self._phase == "swing":
            if measurement.in_contact.all():  # until then the last pose is held, as in eq. 11
                self._begin("land", measurement.time)
        else:
            place, height, pitch, foot, _ = self._pose
            place, height = (
                place + self._platform * math.cos(pitch),
                height + self._platform * math.sin(pitch),
            )
            self._pose = np.array([foot - place, height, -pitch, foot, 0.0])
            self._front_lifts = not self._front_lifts
            self._begin("shift", measurement.time)

    def _begin(self, phase: Literal["shift", "thrust", "swing", "land"], time: float) -> None:
        """Set the phase's reference, and `_pose` to the pose in which it ends."""
        s, start, rest = self.settings, self._pose, np.zeros(5)
        self._phase, self._began = phase, time
        self._reference: Callable[[float], Array]
        if phase == "swing":
            end_velocity = self._reference(self._duration) - self._reference(
                self._duration - _DIFFERENCE
            )
            foot = start[3] + (s.stride if self._front_lifts else -s.stride)
            via = np.array([*s.hip, s.swing_pitch, (start[3] + foot) / 2, s.swing_height])
            self._pose, self._duration = np.array([*s.hip, s.swing_pitch, foot, 0.0]), s.swing_time
            angles = [self._angles(pose) for pose in (start, via, self._pose)]
            rates = [
                end_velocity / _DIFFERENCE,
                1.5 * (angles[2] - angles[0]) / s.swing_time,
                rest[:4],
            ]
            self._reference = CubicHermiteSpline(np.linspace(0, s.swing_time, 3), angles, rates)
            return
        self._duration, pitch, rate = {
            "shift": (s.shift_time, s.crouch_pitch, 0.0),
            "thrust": (s.thrust_time, s.thrust_pitch, s.thrust_rate),
            "land": (max(s.landing_time, self.period), s.swing_pitch, 0.0),
        }[phase]
        self._pose = np.array([*s.hip, pitch, start[3], 0.0])
        cubic = CubicHermiteSpline(
            [0, self._duration], [start, self._pose], [rest, (0, 0, rate, 0, 0)]
        )
        self._reference = lambda elapsed: self._angles(cubic(elapsed))

    def _angles(self, pose: Array) -> Array:
        """The inverse geometry: hip and knee of the rear leg, then of the front one."""
        place, height, pitch, foot_place, foot_height = pose
        other_hip = (
            place + self._platform * math.cos(pitch),
            height + self._platform * math.sin(pitch),
        )
        stance = self._leg(-place, -height, pitch, outward=-1)
        swing = self._leg(foot_place - other_hip[0], foot_height - other_hip[1], pitch, outward=1)
        return np.array([*stance, *swing]) if self._front_lifts else -np.array([*swing, *stance])

    def _leg(self, x: float, z: float, pitch: float, outward: int) -> tuple[float, float]:
        """Hip and knee angles about y that put the foot at (x, z) from the hip."""
        thigh, shin = self._thigh, self._shin
        cosine = (x * x + z * z - thigh**2 - shin**2) / (2 * thigh * shin)
        knee = outward * math.acos(min(max(cosine, -1.0), 1.0))
        bend = math.atan2(shin * math.sin(knee), thigh + shin * math.cos(knee))
        return math.atan2(-x, -z) - bend + pitch, knee
