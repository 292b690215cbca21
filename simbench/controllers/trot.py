"""A torque-controlled trot for any quadruped with three joints to a leg."""

import math
from collections.abc import Mapping

import numpy as np
from pydantic import Field, PositiveFloat

from simbench.controllers.base import Controller, ControllerSettings
from simbench.controllers.quadruped.footholds import ground_under, swing_acceleration
from simbench.controllers.quadruped.schedule import Schedule
from simbench.controllers.quadruped.whole_body import WholeBody
from simbench.controllers.route import Leg, velocity_at
from simbench.errors import InputError
from simbench.maths.compiled import cross
from simbench.maths.rotations import exp, heading, log, matrix_from_quat, wrap
from simbench.signals import GRAVITY, Array, Command, Estimate, Measurement, Note, Signal

# Times are in units of √(height / g), the time scale of the robot as a pendulum, and frequencies in
# its inverse. Lengths are in heights. Robots of any size then move alike.
_STRIDE = 2.5
_SWING_HEIGHT = 0.25
_SWING_FREQUENCY = 8.0
_STANCE_DAMPING = 4.0  # of a standing foot's velocity, for when it finds no ground
_POSTURE_FREQUENCY = 3.0  # of the base's height and attitude
_SPEED_FREQUENCY = 1.0
_BOOST_FREQUENCY = 0.25  # with which a lasting shortfall of speed is made up
_MOST_BOOST = 1.3
_CATCH = 0.5  # how much further a foot steps for each unit of excess speed
_LONGEST_REACH = 0.6  # of a foothold from under its hip
_LOADING = 0.15  # for a foot to take up or give up its load
_LONGEST_PERIOD = 0.04
_HEADING_LAG = 0.3  # rad, beyond which the heading's reference waits for the robot


class Trot(Controller):
    """Trot at given velocities, with Raibert's footsteps and a QP for the ground's forces."""

    needs = Signal.IMU | Signal.ENCODERS
    feedback_needs = ("base_position", "base_quat_xyzw", "velocity_in_imu")
    commands_torques = schedules_contacts = True

    class Settings(ControllerSettings):
        """The `[controller]` table of a scenario, for `trot`."""

        route: tuple[Leg, ...] = ()
        acceleration: PositiveFloat = Field(
            1.5, description="the most, m/s^2, and twice in rad/s^2"
        )
        friction: PositiveFloat = Field(0.5, description="the coefficient that it plans for")
        duty: float = Field(0.55, ge=0.5, le=0.8, description="share of a stride on the ground")
        stride: PositiveFloat | None = Field(None, description="s; by default from the height")
        swing_height: PositiveFloat | None = Field(None, description="m; likewise")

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
        self._stance = feet - feet.mean(axis=0)
        self._corners = np.sign(self._stance[:, :2])
        if (
            len(np.unique(self._corners, axis=0)) < 4
            or np.ptp(feet[:, 2]) > 0.05 * robot.standing[2]
        ):
            raise InputError("needs a [posture] with a foot on the ground at each corner")
        self._length = length = max(robot.standing[2], 1e-3)
        self._time_scale = T = math.sqrt(length / GRAVITY)
        self._body = WholeBody(robot, s.friction, _POSTURE_FREQUENCY / T)
        if self.period > _LONGEST_PERIOD * T:
            raise InputError(f"needs a control_period of at most {_LONGEST_PERIOD * T:.2g} s here")
        self._height = self._body.com[2] - feet[:, 2].mean()
        speed = min(1.0, 0.56 * length / T)
        self.top_speeds = (speed, speed / 2, 1.0)
        self._swing_height = s.swing_height or _SWING_HEIGHT * length
        self._schedule = Schedule(self._corners.prod(axis=1) > 0, s.stride or _STRIDE * T, s.duty)
        self._footholds, self._heading = feet, 0.0
        self._velocity = np.zeros(3)  # forward, leftward and turning: the route's, ramped
        self._boost = 1.0  # on the speed asked of the gait, which on its own falls a tenth short

    def step(self, measurement: Measurement, estimate: Estimate) -> Command:
        """Command torques and the schedule, from the encoders, the gyro and the estimate.

        The foot sensors are not read: the gait goes by its clock.
        """
        time, T, body = measurement.time, self._time_scale, self._body
        rotation, velocity, spin = self._update_body(measurement, estimate)
        self._follow_route(time, heading(rotation), velocity @ rotation)
        self._schedule.advance(time, bool(self._velocity.any()))
        begins, ends = self._schedule.stances.T
        down = begins <= time
        np.copyto(self._footholds, body.feet, where=down[:, None])
        ground = ground_under(self._footholds, self._corners, self._heading)
        center, wanted = (
            self._footholds.mean(axis=0),
            ground[:, :2] @ self._velocity[:2] * self._boost,
        )

        feet = -_STANCE_DAMPING / T * body.foot_velocities
        if not down.all():
            left = begins.max() - time
            targets = self._targets(left, velocity, wanted, center, ground)
            swing = self._schedule.swing_time
            for foot in np.flatnonzero(~down):
                feet[foot] = swing_acceleration(
                    self._footholds[foot],
                    targets[foot],
                    1 - left / swing,
                    swing,
                    self._swing_height,
                    _SWING_FREQUENCY / T,
                    body.feet[foot],
                    body.foot_velocities[foot],
                )
        base = self._base_acceleration(rotation, velocity, spin, wanted, center, ground)
        loads = np.clip(np.minimum(time - begins, ends - time) / (_LOADING * T), 0.0, 1.0)
        torques = body.torques(base, feet, loads, ground)
        return Command(joint_torques=torques, stance_times=self._schedule.stances)

    def notes(self) -> Mapping[str, Note]:
        """Give the `velocity` that it is aiming at."""
        return {"velocity": Note(self._velocity, "m/s, m/s, rad/s")}

    def _update_body(self, m: Measurement, estimate: Estimate) -> tuple[Array, Array, Array]:
        """Return the base's rotation, its velocity in the world, and its spin in its own frame."""
        rigid, quat = m.rigid, np.asarray(estimate.base_quat_xyzw)
        gyro = m.gyro if estimate.gyro_bias is None else m.gyro - estimate.gyro_bias
        spin = rigid.rotation_imu_to_base @ gyro
        velocity = rigid.rotation_imu_to_base @ np.asarray(estimate.velocity_in_imu)
        velocity -= cross(spin, rigid.imu_position_in_base)
        q = np.concatenate([np.asarray(estimate.base_position), quat, m.joint_positions])
        self._body.update(q, np.concatenate([velocity, spin, m.joint_velocities]))
        rotation = matrix_from_quat(quat)
        if not m.dt:
            self._heading = heading(rotation)
        return rotation, rotation @ velocity, spin

    def _follow_route(self, time: float, facing: float, velocity_in_base: Array) -> None:
        change = velocity_at(self.settings.route, time) - self._velocity
        aim = self._velocity[:2]
        if aim.any() and not change.any():
            shortfall = float(aim @ (aim - velocity_in_base[:2]) / (aim @ aim + 0.01))
            self._boost += _BOOST_FREQUENCY / self._time_scale * self.period * shortfall
            self._boost = min(max(self._boost, 1 / _MOST_BOOST), _MOST_BOOST)
        most = self.settings.acceleration * self.period
        change[:2] *= most / max(math.hypot(change[0], change[1]), most)
        change[2] = min(max(change[2], -2 * most), 2 * most)
        self._velocity = self._velocity + change
        lag = wrap(self._heading + self._velocity[2] * self.period - facing)
        self._heading = facing + min(max(lag, -_HEADING_LAG), _HEADING_LAG)

    def _targets(
        self, left: float, velocity: Array, wanted: Array, center: Array, ground: Array
    ) -> Array:
        """Raibert's footholds: under each hip at mid-stance, and further on if it goes too fast."""
        T, turning, half_stance = (
            self._time_scale,
            self._velocity[2],
            self._schedule.stance_time / 2,
        )
        reach = half_stance * velocity + _CATCH * T * (velocity - wanted)
        reach[:2] += T**2 * turning * wanted[1], -(T**2) * turning * wanted[0]  # lean into a turn
        reach *= min(1.0, _LONGEST_REACH * self._length / (math.hypot(*reach) + 1e-9))
        turn = exp(np.array([0.0, 0.0, turning * (left + half_stance)]))
        targets = self._body.com + left * velocity + reach + self._stance @ (ground @ turn).T
        targets[:, 2] -= (targets - center) @ ground[:, 2] / ground[2, 2]
        return targets

    def _base_acceleration(
        self, R: Array, velocity: Array, spin: Array, wanted: Array, center: Array, ground: Array
    ) -> Array:
        """Hold the speed, and the height and attitude over the ground; in the base's frame."""
        stiff, soft = _POSTURE_FREQUENCY / self._time_scale, _SPEED_FREQUENCY / self._time_scale
        normal, offset, excess = ground[:, 2], self._body.com - center, velocity - wanted
        rising = excess @ normal
        linear = -soft * (excess - rising * normal)
        linear += stiff * (stiff * (self._height - offset @ normal) - 2 * rising) * normal
        if self._schedule.is_standing:
            linear[:2] -= soft * (soft * offset[:2] + excess[:2])
        angular = stiff * (stiff * log(R.T @ ground) + 2 * (self._velocity[2] * R[2] - spin))
        return np.concatenate([linear @ R - cross(spin, velocity @ R), angular])
