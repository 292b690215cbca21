"""What a network reads: each term, its clip and scale, and their history in the network's order."""

import copy
import math
import runpy
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from simbench.controllers.policy.description import Description, Term, bounds, for_each
from simbench.errors import InputError, unknown
from simbench.maths.rotations import cross
from simbench.signals import Array, Estimate, Measurement

_VECTORS = ("linear_velocity", "angular_velocity", "gravity", "command")
_OF_JOINTS = ("joint_positions", "joint_velocities", "last_action")
_CLOCKS = {"sin": np.sin, "cos": np.cos}
_NEEDS = {"linear_velocity": ("velocity_in_imu",), "gravity": ("up_in_imu",)}


class Observation:
    """Builds the network's input at each of its calls.

    `joints` are the indices of the network's joints, and `folder` holds the description. `size` is
    the input's length, and `needs` are the fields of `Estimate` that the terms read.
    """

    def __init__(self, description: Description, joints: list[int], folder: Path) -> None:
        self._description, self._joints = description, joints
        self._default = for_each(description.default, len(joints), "default")
        terms = description.observation
        self._terms = []
        for index, term in enumerate(terms):
            try:
                self._terms.append(_Reader(term, len(joints), description.period, folder))
            except InputError as error:
                raise error.under(f"observation.{index}") from None
        self.needs = tuple({n: 0 for t in terms for n in (*_NEEDS.get(t.term, ()), *t.needs)})
        lengths = [term.history or description.history for term in terms]
        self._frames: deque[list[Array]] = deque(maxlen=max(lengths))  # newest first
        ages = range(max(lengths))[:: 1 if description.newest_first else -1]
        self._order = [(k, age) for age in ages for k, n in enumerate(lengths) if age < n]
        if description.history_by == "term":
            self._order.sort(key=lambda entry: entry[0])
        self.size = sum(self._terms[k].size for k, _ in self._order)

    def __call__(self, m: Measurement, estimate: Estimate, command: Array, action: Array) -> Array:
        """Add a frame to the history, and return the input."""
        values = self._of_base(m, estimate) | {
            "command": command,
            "joint_positions": m.joint_positions[self._joints] - self._default,
            "joint_velocities": m.joint_velocities[self._joints],
            "last_action": action,
        }
        frames = self._frames
        frames.appendleft([read(m, estimate, values) for read in self._terms])
        return np.concatenate([frames[min(age, len(frames) - 1)][k] for k, age in self._order])

    def _of_base(self, m: Measurement, estimate: Estimate) -> dict[str, Array]:
        """Carry the IMU's motion to the base, less that of any joints between the two."""
        R, by_joints = m.rigid.rotation_imu_to_base, m.rigid.imu_twist_by_joints
        gyro = m.gyro if estimate.gyro_bias is None else m.gyro - estimate.gyro_bias
        values = {"angular_velocity": (omega := R @ (gyro - by_joints[3:]))}
        if estimate.up_in_imu is not None:
            values["gravity"] = -R @ estimate.up_in_imu
        if (v := estimate.velocity_in_imu) is not None:
            lever = self._description.velocity_point - m.rigid.imu_position_in_base
            values["linear_velocity"] = R @ (v - by_joints[:3]) + cross(omega, lever)
        return values


class _Reader:
    """Gives one term's value, clipped and then scaled."""

    def __init__(self, term: Term, joints: int, period: float, folder: Path) -> None:
        self._term, self._period, self._calls = term, period, 0
        sizes = dict.fromkeys(_VECTORS, 3) | dict.fromkeys(_OF_JOINTS, joints)
        sizes |= dict.fromkeys(_CLOCKS, len(term.offsets))
        self._function = _function(term.term, folder) if ".py:" in term.term else None
        if not self._function and term.term not in sizes:
            raise unknown("term", term.term, [*sizes, "file.py:function"], "term")
        if (term.term in _CLOCKS) != (term.frequency is not None):
            raise InputError("goes with the terms 'sin' and 'cos', which need it", "frequency")
        self.size = sizes.get(term.term, term.size)
        self._scale = for_each(term.scale, self.size, "scale")
        self._stopped = for_each(term.when_stopped or 0.0, self.size, "when_stopped")
        self._bounds = bounds(term.clip, "clip")

    def __call__(self, m: Measurement, estimate: Estimate, values: dict[str, Array]) -> Array:
        term = self._term
        if self._function:
            value = np.ravel(self._function(*copy.deepcopy((m, estimate, values)))).astype(float)
            if value.size != self.size:
                raise ValueError(
                    f"{term.term} gave {value.size} numbers; its `size` is {self.size}"
                )
        elif term.frequency:
            cycles = term.frequency * self._calls * self._period + np.array(term.offsets)
            value = _CLOCKS[term.term](math.tau * cycles)
            if math.hypot(*values["command"]) >= term.stop_below:
                self._calls += 1
            elif term.when_stopped is not None:
                value = self._stopped
        else:
            value = values[term.term]
        return self._scale * (value.clip(*self._bounds) if term.clip else value)


def _function(name: str, folder: Path) -> Callable[..., Any]:
    file, _, function = name.rpartition(":")
    if not (folder / file).is_file():
        raise InputError(f"no such file: {folder / file}", "term")
    found = {key: v for key, v in runpy.run_path(str(folder / file)).items() if callable(v)}
    if function not in found:
        raise unknown(f"function in {file}", function, found, "term")
    return found[function]
