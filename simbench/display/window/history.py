"""The recent past of a run, which the window shows as trails and as plots of the errors."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping

import numpy as np

from simbench.display.window.overlays import TrailStep
from simbench.display.window.plots import SPAN, Plot, with_unit
from simbench.loop.loop import Loop
from simbench.report.charts import colors
from simbench.robot.robot import Robot
from simbench.scenario.schema import TRUTH
from simbench.signals import Array, Estimate, Truth

_SAMPLING = 0.04  # s
_TRAIL_STEP = 0.04  # m
_MOST_STEPS = 1000  # that wait for the window
_TILT, _POSITION, _HAND = "tilt error", "position error", "hand from its target"


class History:
    """Samples a running loop, in bounded memory. `colors` has each estimator's and the truth's."""

    def __init__(self, loop: Loop, robot: Robot) -> None:
        self._loop, self._due = loop, 0.0
        self.colors = colors.estimator_colors(loop.estimators.labels) | {TRUTH: colors.TRUTH}
        hand = getattr(loop.controller.settings, "hand", "right_hand")
        self._hand = hand if isinstance(hand, str) and hand in robot.tree else None
        self._errors: dict[tuple[str, str], deque[tuple[float, float]]] = defaultdict(
            lambda: deque(maxlen=round(SPAN / _SAMPLING) + 1)
        )
        self._ends: dict[str, Array] = {}
        self._steps: deque[TrailStep] = deque(maxlen=_MOST_STEPS)

    def sample(self) -> None:
        """Record the errors and positions of the present tick, if a sample is due."""
        loop, truth = self._loop, self._loop.world.truth
        if truth.time < self._due:
            return
        self._due = truth.time + _SAMPLING - 1e-9
        for label, estimate in loop.estimates.items():
            for title, size in errors(estimate, truth).items():
                self._errors[title, label].append((truth.time, size))
            if estimate.base_position is not None:
                self._extend(label, estimate.base_position)
        self._extend(TRUTH, truth.base_position)
        target = loop.controller.notes().get("hand_target")
        if self._hand and target and np.shape(target.value) == (3,):
            miss = np.linalg.norm(loop.world.position(self._hand) - target.value)
            self._errors[_HAND, TRUTH].append((truth.time, 1e3 * float(miss)))

    def new_steps(self) -> list[TrailStep]:
        """Hand over what the base's paths on the ground have gained since the last call."""
        steps = list(self._steps)
        self._steps.clear()
        return steps

    def plots(self, chosen: str | None) -> list[Plot]:
        """Describe a plot of each error that there is, with one estimator's line on top."""
        plots = []
        for title, unit in ((_HAND, "mm"), (_POSITION, "mm"), (_TILT, "°")):
            labels = sorted((k for t, k in self._errors if t == title), key=lambda k: k == chosen)
            lines = [(self.colors[k], np.array(self._errors[title, k])) for k in labels]
            if lines:
                highlight_last = labels[-1] == chosen or title == _HAND
                plots.append(Plot(title, unit, self._loop.world.truth.time, lines, highlight_last))
        return plots

    def _extend(self, label: str, position: Array) -> None:
        end = self._ends.get(label)
        if end is None or math.dist(end[:2], position[:2]) >= _TRAIL_STEP:
            self._ends[label] = point = self._loop.world.surface.below(position)
            if end is not None:
                self._steps.append((self.colors[label], end, point))


def errors(estimate: Estimate, truth: Truth) -> Mapping[str, float]:
    """Return an estimate's "tilt error" (degrees) and "position error" (mm), if it has them."""
    sizes = {}
    if (up := estimate.up_in_imu) is not None:
        angle = math.atan2(math.hypot(*np.cross(up, truth.up_in_imu)), up @ truth.up_in_imu)
        sizes[_TILT] = math.degrees(angle)
    if estimate.base_position is not None:
        sizes[_POSITION] = 1e3 * math.dist(estimate.base_position, truth.base_position)
    return sizes


def error_text(estimate: Estimate | None, truth: Truth) -> str:
    """Put an estimate's present errors in a few characters. None means that its estimator broke."""
    if estimate is None:
        return "broke"
    sizes = errors(estimate, truth).items()
    return "  ".join(with_unit(size, "°" if title == _TILT else "mm") for title, size in sizes)
