"""A biped's walk at a reference velocity: the MPC, the swinging foot and inverse kinematics.

The MPC (model predictive controller) plans the footsteps and the ZMP (zero moment point) anew in
each slot of 0.05 s.
"""

import math
from collections.abc import Mapping

import numpy as np

from simbench.controllers.biped.fitness import check_can_walk, greatest_turn
from simbench.controllers.biped.footsteps import SLOT, GaitSettings, Stride, outward, turned
from simbench.controllers.biped.gait_mpc import Decision, Pendulum, decide
from simbench.controllers.whole_body_ik import POSITION, Task, WholeBodyIk
from simbench.errors import InputError
from simbench.maths.rotations import cross, exp, heading, matrix_from_quat
from simbench.robot.robot import Robot
from simbench.signals import Array, Estimate, Note

_CROUCH = 0.03  # share of its height by which the centre of mass sinks, for the legs to reach
_CROUCH_TIME = 0.8  # s
_RETARGET_SPEED = 1.0  # m/s at which a foot in the air can change its aim
# Closing the loop: shares of the deviation that the MPC's state takes on in each slot, and the
# tilt and tilt rate below which a deviation is put down to noise.
_POSITION_GAIN, _VELOCITY_GAIN = 0.1, 0.6
_QUIET_TILT, _QUIET_RATE = 0.004, 0.02
_LEG_REACH = 0.45  # share of its height by which the centre of mass may lead the ZMP


class Gait:
    """A walking pattern generator, which turns a velocity into joint positions.

    It plans in its own frame, which is the world for as long as no foot slips. The robot must pass
    `check_can_walk`, and the period must divide 0.05 s. `settings` has no greater `max_step_turn`
    than the hips can make, and `stride` has the phase of the walk and where the feet last stood.
    """

    def __init__(self, robot: Robot, period: float, settings: GaitSettings) -> None:
        check_can_walk(robot, _CROUCH)
        self._ticks_per_slot = round(SLOT / period)
        if not math.isclose(self._ticks_per_slot * period, SLOT):
            raise InputError(f"needs a control_period that divides {SLOT} s")
        if not settings.min_step_width <= settings.step_width <= settings.max_step_width:
            raise InputError("should lie between its minimum and its maximum", "gait.step_width")
        turn = min(settings.max_step_turn, greatest_turn(robot, settings.single_support))
        settings = settings.model_copy(update={"max_step_turn": turn})
        self.settings, self._period = settings, period
        soles = sorted(robot.contacts, key=lambda sole: -robot.placement(sole).translation[1])
        self._feet = [Task(sole, 0) for sole in soles]
        self._com, self._trunk = Task(None, 1, POSITION), Task(robot.base, 2, (0, 0, 0, 1, 1, 1))
        tasks = [*self._feet, self._com, self._trunk]
        self._ik = WholeBodyIk(robot, period, tasks, robot.joints_to(*soles))
        self._flat = [foot.rotation for foot in self._feet]
        # The plan deals in the centres of the soles, which their frames need not be at.
        self._centers = [np.mean(robot.sole_corners(sole), axis=0) for sole in soles]
        feet = [
            [*(f.position[:2] + c), 0.0] for f, c in zip(self._feet, self._centers, strict=True)
        ]
        self.stride = Stride(settings, np.array(feet))
        self._height = self._com.position[2]
        self._base_from_com = -self._com.position[:2]
        self._pendulum = Pendulum.at_rest(self._com.position * (1, 1, 1 - _CROUCH))
        self._decision = Decision(np.zeros(2), np.empty((0, 3)), True)
        self._swing, self._swing_velocity = np.zeros(3), np.zeros(3)
        self._ticks = self._infeasible = 0

    @property
    def replans_now(self) -> bool:
        """Whether the next `step` reads its velocity."""
        return self._ticks % self._ticks_per_slot == 0

    def step(self, velocity: Array, estimate: Estimate | None) -> Array:
        """Advance the walk by one period, and return the joint positions for the next tick, rad.

        `velocity` is the forward, leftward (m/s) and turning speed (rad/s), and is read only when
        `replans_now`. An estimate with `base_quat_xyzw` and `base_angular_velocity` closes the
        loop.
        """
        if self.replans_now:
            self._replan(velocity, estimate)
        self._ticks += 1
        pendulum, stride = self._pendulum, self.stride
        pendulum.advance(self._decision.zmp_velocity, self._period)
        crouch = math.sin(math.pi / 2 * min(self._ticks * self._period / _CROUCH_TIME, 1.0)) ** 2
        self._com.position[:2] = pendulum.com
        self._com.position[2] = self._height * (1 - _CROUCH * crouch)
        if stride.phase == "swinging":
            self._move_swinging_foot()
        return self._ik.step()

    def resting_pose(self, estimate: Estimate) -> Array:
        """Predict x, y (m) and heading (rad) at which the base would rest after this step.

        Unlike the base itself, this does not sway, and so is steady enough to steer by. The
        estimate's `base_position` and `base_quat_xyzw` place the plan in the world.
        """
        assert estimate.base_position is not None and estimate.base_quat_xyzw is not None
        stride, base = self.stride, self._ik.configuration
        if stride.phase in ("standing", "stopping"):
            middle = stride.feet.mean(axis=0)
        else:
            middle = self._decision.footsteps[0].copy()
            inward = -outward(stride.swing) * self.settings.step_width / 2
            middle[:2] += turned(middle[2]) @ (0.0, inward)
        rest = middle[:2] + turned(middle[2]) @ self._base_from_com
        turn = heading(matrix_from_quat(estimate.base_quat_xyzw)) - heading(
            matrix_from_quat(base[3:7])
        )
        position = estimate.base_position[:2] + turned(turn) @ (rest - base[:2])
        return np.array([*position, middle[2] + turn])

    def notes(self) -> Mapping[str, Note]:
        """Give the plan, in its own frame, for the log.

        Returns:
            `planned_com` and `planned_zmp`, x and y in m; `planned_footsteps`, x, y and yaw of the
            next three steps, NaN where there are fewer; and `infeasible_qps`, the number of plans
            so far that could not keep the pendulum from diverging.
        """
        footsteps, shown = self._decision.footsteps[:3], np.full((3, 3), np.nan)
        shown[: len(footsteps)] = footsteps
        return {
            "planned_com": Note(self._pendulum.com, "m"),
            "planned_zmp": Note(self._pendulum.zmp, "m"),
            "planned_footsteps": Note(shown, "m, m, rad"),
            "infeasible_qps": Note(self._infeasible, "1"),
        }

    def _replan(self, velocity: Array, estimate: Estimate | None) -> None:
        stride, pendulum, before = self.stride, self._pendulum, self.stride.phase
        landing = self._decision.footsteps[0] if before == "swinging" else stride.feet[stride.swing]
        stride.advance(velocity, landing)
        if estimate and stride.phase != "standing":
            self._correct_pendulum(estimate)
        committed = None
        if stride.phase == "swinging" and before == "swinging":
            committed = landing[:2], _RETARGET_SPEED * SLOT * max(stride.left - 2, 0) / 2 + 1e-5
        elif stride.phase == "swinging":
            self._swing, self._swing_velocity = stride.feet[stride.swing].copy(), np.zeros(3)
        preview = stride.preview(velocity, round(self.settings.horizon / SLOT))
        planted = stride.feet[[stride.swing, stride.support], :2]
        self._decision = decide(pendulum, preview, planted, self.settings, committed)
        if not self._decision.feasible:
            # The plan is diverging. Keep it within the legs' reach, and let physics decide.
            self._infeasible += 1
            reach = _LEG_REACH * self._height
            pendulum.com = pendulum.zmp + np.clip(pendulum.com - pendulum.zmp, -reach, reach)
            most = reach * pendulum.eta
            pendulum.com_velocity = np.clip(pendulum.com_velocity, -most, most)

    def _correct_pendulum(self, estimate: Estimate) -> None:
        """Move the MPC's centre of mass towards the estimated one.

        The servos are stiff, so the two differ only when the robot tips on the edge of a sole.
        The difference is the estimated tilt and its rate, times the height.
        """
        assert estimate.base_quat_xyzw is not None and estimate.base_angular_velocity is not None
        planned = matrix_from_quat(self._ik.configuration[3:7])
        to_plan = planned @ matrix_from_quat(estimate.base_quat_xyzw).T
        up = to_plan[:, 2]
        tilt, rate = -up[:2], cross(to_plan @ estimate.base_angular_velocity, up)[:2]
        self._pendulum.com += _POSITION_GAIN * self._height * _dead_zone(tilt, _QUIET_TILT)
        self._pendulum.com_velocity += _VELOCITY_GAIN * self._height * _dead_zone(rate, _QUIET_RATE)

    def _move_swinging_foot(self) -> None:
        """One tick along the cubic that ends at rest on the latest target."""
        stride, dt = self.stride, self._period
        ticks_left = stride.left * self._ticks_per_slot - (self._ticks - 1) % self._ticks_per_slot
        T, gap = ticks_left * dt, self._decision.footsteps[0] - self._swing
        a, b = (
            (3 * gap / T - 2 * self._swing_velocity) / T,
            (self._swing_velocity - 2 * gap / T) / T**2,
        )
        self._swing = self._swing + dt * (self._swing_velocity + dt * (a + dt * b))
        self._swing_velocity = self._swing_velocity + dt * (2 * a + 3 * dt * b)
        done = 1 - (T - dt) / (SLOT * stride.slots("swinging"))

        foot, yaw = self._feet[stride.swing], self._swing[2]
        foot.position[:2] = self._swing[:2] - turned(yaw) @ self._centers[stride.swing]
        foot.position[2] = self.settings.swing_height * math.sin(math.pi * done) ** 2
        foot.rotation = exp(np.array([0.0, 0.0, yaw])) @ self._flat[stride.swing]
        self._trunk.rotation = exp(np.array([0.0, 0.0, (yaw + stride.feet[stride.support, 2]) / 2]))


def _dead_zone(values: Array, threshold: float) -> Array:
    return values - np.clip(values, -threshold, threshold)
