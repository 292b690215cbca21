"""A torque-controlled trot for any quadruped with three joints to a leg."""

import math
from collections.abc import Mapping

import numpy as np
from pydantic import Field, PositiveFloat

from simbench.controllers.base import Controller, ControllerSettings
from simbench.controllers.quadruped.motion import POSTURE_FREQUENCY, Body, Gait, plan
from simbench.controllers.quadruped.schedule import Schedule
from simbench.controllers.quadruped.whole_body import WholeBody
from simbench.controllers.route import Leg, velocity_at
from simbench.errors import InputError
from simbench.maths.rotations import cross, heading, matrix_from_quat, wrap
from simbench.signals import GRAVITY, Command, Estimate, Measurement, Note, Signal

# In the units of `quadruped.motion`.
_STRIDE = 2.5
_SWING_HEIGHT = 0.25
_LONGEST_PERIOD = 0.04
_SPEED_CORRECTION_FREQUENCY = 0.25  # with which a lasting shortfall of speed is made up
_MOST_SPEED_FACTOR = 1.3
_HEADING_LAG = 0.3  # rad, beyond which the heading's reference waits for the robot


class Trot(Controller):
    """Trot at given velocities, with Raibert's footsteps and a QP for the ground's forces."""

    needs = Signal.IMU | Signal.ENCODERS
    feedback_needs = ("base_position", "base_quat_xyzw", "velocity_in_imu")
    commands_torques = schedules_contacts = True

    class Settings(ControllerSettings):
        """The `[controller]` table of a scenario, for `trot`."""

        route: tuple[Leg, ...] = Field((), description="The timetable of velocities")
        acceleration: PositiveFloat = Field(
            1.5, description="Greatest acceleration, m/s^2; that of turning is twice this, rad/s^2"
        )
        friction: PositiveFloat = Field(
            0.5, description="Coefficient of friction that it plans for"
        )
        duty: float = Field(
            0.55, ge=0.5, le=0.8, description="Share of a stride for which a foot is down"
        )
        stride: PositiveFloat | None = Field(
            None,
            description="Duration of a stride, s; by default it follows from the robot's height",
        )
        swing_height: PositiveFloat | None = Field(
            None,
            description="Height of a foot at mid-swing, m; by default a quarter of the robot's",
        )

    def reset(self) -> None:
        """Stand, and work out the gait and the gains from the model.

        Raises:
            InputError: Unless the robot stands on four ball feet, one at each corner, with bent
                legs of three joints, and the control period is short enough for its size.
        """
        robot, s = self.robot, self.settings
        if len(robot.contacts) != 4 or not robot.description.point_feet:
            raise InputError(f"needs four contacts with [point_feet], which '{robot.name}' has not")
        feet = np.array([robot.placement(foot).translation for foot in robot.contacts])
        stance, size = feet - feet.mean(axis=0), max(robot.standing[2], 1e-3)
        corners = np.sign(stance[:, :2])
        if len(np.unique(corners, axis=0)) < 4 or np.ptp(feet[:, 2]) > 0.05 * size:
            raise InputError("needs a [posture] with a foot on the ground at each corner")
        T = math.sqrt(size / GRAVITY)
        self._body = WholeBody(robot, s.friction, POSTURE_FREQUENCY / T)
        if self.period > _LONGEST_PERIOD * T:
            raise InputError(f"needs a control_period of at most {_LONGEST_PERIOD * T:.2g} s here")
        self._schedule = clock = Schedule(corners.prod(axis=1) > 0, s.stride or _STRIDE * T, s.duty)
        heights = (
            float(self._body.com[2] - feet[:, 2].mean()),
            s.swing_height or _SWING_HEIGHT * size,
        )
        self._gait = Gait(stance, size, T, *heights, clock.swing_time, clock.stance_time)
        speed = min(1.0, 0.56 * size / T)
        self.top_speeds = (speed, speed / 2, 1.0)
        self._footholds, self._heading = feet, math.nan
        self._velocity = (0.0, 0.0, 0.0)  # forward, leftward and turning: the route's, ramped
        self._speed_factor = 1.0  # makes up the tenth by which the gait falls short of its speed

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """Command torques and the schedule, from the encoders, the gyro and the estimate.

        The foot sensors are not read: the gait goes by its clock.
        """
        body, schedule = self._sense(measurement, estimate), self._schedule
        self._follow_route(measurement.time, body)
        schedule.advance(measurement.time, any(self._velocity))
        forward, leftward, turning = self._velocity
        aim = np.array([self._speed_factor * forward, self._speed_factor * leftward, turning])
        stances = schedule.stances - measurement.time
        wanted = plan(self._gait, body, self._footholds, stances, aim, self._heading)
        return Command(joint_torques=self._body.torques(*wanted), stance_times=schedule.stances)

    def notes(self) -> Mapping[str, Note]:
        """Give the `velocity` that it is aiming at."""
        return {"velocity": Note(np.array(self._velocity), "m/s, m/s, rad/s")}

    def _sense(self, m: Measurement, estimate: Estimate) -> Body:
        rigid, quat, whole = m.rigid, np.asarray(estimate.base_quat_xyzw), self._body
        gyro = m.gyro if estimate.gyro_bias is None else m.gyro - estimate.gyro_bias
        spin = rigid.rotation_imu_to_base.dot(gyro)
        velocity = rigid.rotation_imu_to_base.dot(np.asarray(estimate.velocity_in_imu))
        velocity -= cross(spin, rigid.imu_position_in_base)
        q = np.concatenate([np.asarray(estimate.base_position), quat, m.joint_positions])
        whole.update(q, v := np.concatenate([velocity, spin, m.joint_velocities]))
        return Body(matrix_from_quat(quat), v, whole.com, whole.feet, whole.foot_velocities)

    def _follow_route(self, time: float, body: Body) -> None:
        """Ramp the velocity towards the route's, and move the heading's reference on."""
        x, y, turning = self._velocity
        goal = tuple(velocity_at(self.settings.route, time).tolist())
        if goal == self._velocity:
            actual_x, actual_y = body.twist[:2].tolist()
            shortfall = (x * (x - actual_x) + y * (y - actual_y)) / (x * x + y * y + 0.01)
            gain = _SPEED_CORRECTION_FREQUENCY / self._gait.time_scale * self.period
            factor = self._speed_factor + gain * shortfall
            self._speed_factor = min(max(factor, 1 / _MOST_SPEED_FACTOR), _MOST_SPEED_FACTOR)
        most = self.settings.acceleration * self.period
        left = 1 - most / max(math.hypot(goal[0] - x, goal[1] - y), most)
        turning = min(max(goal[2], turning - 2 * most), turning + 2 * most)
        self._velocity = goal[0] + left * (x - goal[0]), goal[1] + left * (y - goal[1]), turning
        facing = heading(body.rotation)
        lag = (
            0.0
            if math.isnan(self._heading)
            else wrap(self._heading + turning * self.period - facing)
        )
        self._heading = facing + min(max(lag, -_HEADING_LAG), _HEADING_LAG)
