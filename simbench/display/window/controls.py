"""What the user's keys, sliders and drags do to a running loop."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from simbench.controllers import Controller
from simbench.controllers.route import Leg, velocity_at
from simbench.display.window.connection import Action
from simbench.display.window.panel import Slider
from simbench.loop.feedback import missing_feedback
from simbench.loop.isolation import built_on_copies, close_plugin
from simbench.loop.loop import Loop
from simbench.maths.rotations import exp, heading, matrix_from_quat
from simbench.robot.robot import Robot
from simbench.scenario.schema import MAX_DURATION, TRUTH
from simbench.signals import GRAVITY, Array
from simbench.world.settings import Push

_DIRECTIONS = {"up": (1, 0, 0), "down": (-1, 0, 0), "left": (0, 1, 0), "right": (0, -1, 0)}
_STEERING = {"i": (1, 0, 0), "k": (-1, 0, 0), "u": (0, 1, 0), "o": (0, -1, 0)}
_STEERING |= {"j": (0, 0, 1), "l": (0, 0, -1), "h": (0, 0, 0)}
_PRESSES = 4  # from standing to the top speed
_KEY_PUSH_TIME = 0.5  # s
_STRONGEST_DRAG = 3.0  # times the slider's strength
_GOAL = {
    "goal x": (4.0, "{:.2f} m"),
    "goal y": (4.0, "{:.2f} m"),
    "goal heading": (math.pi, "{:.2f} rad"),
}
_NOISES = {
    "gyro noise": ("gyro_noise", 0.1, "{:.3f} rad/s"),
    "accel noise": ("accel_noise", 1.0, "{:.2f} m/s²"),
}


def _next_in_cycle(present: str | None, choices: Sequence[str | None]) -> str | None:
    """The first choice also follows one that is not among them."""
    return choices[(choices.index(present) + 1) % len(choices) if present in choices else 0]


class Controls:
    """The keys, sliders and drags that push the robot or change settings during a run.

    `shown` is the label of the estimator whose ghost (a translucent robot in the estimated pose) is
    drawn, or None. It starts as the controller's feedback, where there is one, and so may be
    "truth". `history` lists each action that changed the run, with its time in s.
    """

    def __init__(self, loop: Loop, robot: Robot) -> None:
        self._loop, self._robot = loop, robot
        self.shown = loop.feedback or next(iter(loop.estimators.labels), None)
        self.history: list[dict[str, Any]] = []
        self._weight = robot.mass * GRAVITY
        self._strength = 0.03 * self._weight
        heaviest = max(robot.tree, key=lambda name: robot.tree[name].inertia.mass)
        highest = max(robot.tree, key=lambda name: robot.placement(name).translation[2])
        self._frame = highest if robot.description.mount == "pivot" else heaviest
        self._drag: Push | None = None

    def keys(self) -> dict[str, str]:
        """Return the keys and gestures that act on this run, each with its text for the panel."""
        controller = self._loop.controller
        keys = {"drag": "push the part under the mouse", "arrows": "push the trunk"}
        if controller.top_speeds:
            forward, left, turn = self._commanded_velocity()
            keys["I K, U O"] = f"ahead {forward:.2f}, left {left:.2f} m/s"
            keys["J L, H"] = f"turn {turn:.2f} rad/s, halt"
        if switch := controller.switch:
            state = "on" if getattr(controller.settings, switch) else "off"
            keys["C"] = f"{switch.replace('_', ' ')}: {state}"
        if self._loop.feedback and len(self._feedback_choices()) > 1:
            keys["E"] = f"feedback: {self._loop.feedback}"
        if self._loop.estimators.labels:
            keys["G"] = f"ghost: {self.shown if self.shown not in (None, TRUTH) else 'none'}"
        return keys

    def sliders(self) -> list[Slider]:
        """Return the push strength's slider, and any for the IMU's noise and the walk's goal."""
        sliders = [Slider("push strength", self._strength, 0.0, 0.25 * self._weight, "{:.0f} N")]
        if imu := self._loop.sensors.imu:
            sliders += [
                Slider(name, getattr(imu.settings, key), 0.0, most, text)
                for name, (key, most, text) in _NOISES.items()
            ]
        if goal := getattr(self._loop.controller.settings, "goal", None):
            sliders += [
                Slider(name, value, -most, most, text)
                for (name, (most, text)), value in zip(_GOAL.items(), goal, strict=False)
            ]
        return sliders

    def apply(self, action: Action) -> None:
        """Carry out an action, and add it to `history` if it changes the run.

        A drag pushes its frame until it ends. An arrow key pushes for 0.5 s, relative to the
        robot's heading, and the steering keys replace the route. "c" toggles the controller's
        `switch` setting. "e" moves any feedback, and `shown` with it, to the next estimator, and
        "g" moves only `shown`. Other keys are ignored.
        """
        loop = self._loop
        if action.kind == "drag":
            self._set_drag(action.name, action.value)
        elif action.kind == "slider":
            self._slide(action.name, float(action.value))
        elif action.name in _DIRECTIONS:
            yaw = heading(matrix_from_quat(loop.world.truth.base_quat_xyzw))
            force = self._strength * exp(np.array([0.0, 0.0, yaw])) @ _DIRECTIONS[action.name]
            self._push(self._frame, force, _KEY_PUSH_TIME)
        elif action.name in _STEERING and (top := loop.controller.top_speeds):
            change = np.multiply(_STEERING[action.name], top) / _PRESSES
            velocity = (self._commanded_velocity() + change).clip(np.negative(top), top)
            self._steer(velocity * change.any())
        elif action.name == "c" and (switch := loop.controller.switch):
            self._set_controller(switch, not getattr(loop.controller.settings, switch))
        elif action.name == "g":
            self.shown = _next_in_cycle(self.shown, [*loop.estimates, None])
        elif action.name == "e" and (labels := self._feedback_choices()):
            self.shown = _next_in_cycle(loop.feedback or self.shown, labels)
            if loop.feedback:
                loop.feedback = self.shown
                self._record("set", key="controller.feedback", value=self.shown)

    def _commanded_velocity(self) -> Array:
        return velocity_at(self._loop.controller.settings.route, self._loop.world.truth.time)

    def _steer(self, velocity: Array) -> None:
        """Replace the rest of the route by one velocity."""
        leg, controller = Leg(time=0.0, velocity=velocity.round(6).tolist()), self._loop.controller
        controller.settings = controller.settings.model_copy(update={"route": (leg,)})
        self._record("steer", velocity=leg.velocity)

    def _feedback_choices(self) -> list[str]:
        fit = self._able_to_feed(self._loop.controller)
        return [*fit, TRUTH] if self._loop.feedback else fit

    def _able_to_feed(self, controller: Controller) -> list[str]:
        estimates = self._loop.estimates.items()
        return [label for label, e in estimates if not missing_feedback(controller, e)]

    def _slide(self, name: str, value: float) -> None:
        if name in _GOAL:
            goal = dict(zip(_GOAL, self._loop.controller.settings.goal, strict=False))
            goal[name] = value
            self._set_controller("goal", tuple(goal.values()))
        elif name in _NOISES and (imu := self._loop.sensors.imu):
            imu.settings = imu.settings.model_copy(update={_NOISES[name][0]: value})
            self._record("set", key=f"sensors.imu.{_NOISES[name][0]}", value=value)
        else:
            self._strength = value

    def _set_controller(self, key: str, value: Any) -> None:
        """Change a setting, unless it needs feedback that no estimator can give."""
        loop = self._loop
        settings = loop.controller.settings.model_copy(update={key: value})
        trial = built_on_copies(
            type(loop.controller), self._robot, loop.controller.period, settings
        )
        close_plugin(trial)
        if trial.feedback_needs and not loop.feedback:
            if not (fit := self._able_to_feed(trial)):
                return
            loop.feedback = self.shown = self.shown if self.shown in fit else fit[0]
            self._record("set", key="controller.feedback", value=self.shown)
        loop.controller.settings, loop.controller.feedback_needs = settings, trial.feedback_needs
        self._record("set", key=f"controller.{key}", value=value)

    def _set_drag(self, frame: str, drag: Array | None) -> None:
        if self._drag:
            self._loop.world.pushes.remove(self._drag)
            self._drag = None
        if drag is None:
            self._record("release", frame=frame)
        else:
            force = self._strength * drag / max(math.hypot(*drag) / _STRONGEST_DRAG, 1.0)
            self._drag = self._push(frame, force, MAX_DURATION)

    def _push(self, frame: str, force: Array, duration: float) -> Push:
        world = self._loop.world
        t = world.truth.time
        push = Push(frame=frame, start=t, duration=duration, force=force.tolist(), shape="constant")
        world.pushes.append(push)
        self._record("push" if duration < MAX_DURATION else "drag", frame=frame, force=push.force)
        return push

    def _record(self, action: str, **details: Any) -> None:
        self.history.append({"time": self._loop.world.truth.time, "action": action, **details})
