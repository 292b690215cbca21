"""Runs the loop in real time while a window shows it, until the user closes the window."""

import itertools
import threading
import time
from pathlib import Path

import numpy as np

from simbench.display.scene import Snapshot
from simbench.display.window.connection import Action, Frame, Window
from simbench.display.window.controls import Controls
from simbench.display.window.history import History, error_text
from simbench.display.window.panel import SidePanel
from simbench.loop.case_runner import simulate
from simbench.loop.loop import Loop
from simbench.maths.rotations import matrix_from_quat, quat_from_matrix, rotation_between
from simbench.report.results.run import CaseResult
from simbench.scenario.case import Case
from simbench.scenario.schema import TRUTH
from simbench.signals import Array, Estimate, Truth

_SPEEDS = (1.0, 0.5, 0.25, 0.1)
_KEYS = {
    "space, N": "pause, step",
    "S": "slow down",
    "R, Q": "reset, quit",
    "ctrl+drag": "turn the view; wheel zooms",
}
_FOLLOW_TIME = 0.7  # s in which the camera catches up with the feet
_MOST_LAG = 0.1  # s behind the clock, beyond which the loop does not try to catch up
_NAP = 0.002  # s


def run_in_window(
    name: str, case: Case, window: Window, log_path: Path, stop: threading.Event
) -> CaseResult:
    """Simulate a case in real time under the user's control, and score it since the last reset.

    The run goes on past the case's duration, and after a fall, until the user quits or `stop` is
    set. If the user changed nothing, only the rows that a headless run would have had are scored.
    Each reset starts a new log, and keeps the one before as `log-before-reset-N`. The caller closes
    the window.
    """
    while True:
        session = _Session(name, case, window, stop)
        result = simulate(case, log_path, session.run_ticks)
        if not session.wants_reset:
            return result
        names = (log_path.with_stem(f"log-before-reset-{n}") for n in itertools.count(1))
        log_path.rename(next(path for path in names if not path.exists()))


class _Session:
    def __init__(self, title: str, case: Case, window: Window, stop: threading.Event) -> None:
        self._title, self._case, self._window, self._stop = title, case, window, stop
        self.wants_reset = self._wants_quit = self._paused = False
        self._speed_index, self._single_steps, self._is_first_frame = 0, 0, True
        self._pace = 1.0  # what the loop achieves, as a share of the speed asked for
        self._smoothed = np.zeros((2, 3))  # the feet's mean position, low-passed once and twice

    def run_ticks(self, loop: Loop) -> None:
        """Tick the loop in real time, until the user quits or resets, or `stop` is set."""
        self._loop, self._controls = loop, Controls(loop, self._case.robot)
        period, scored_rows = loop.controller.period, self._case.ticks
        self._history = History(loop, self._case.robot)
        loop.tick()
        self._history.sample()
        due = before = time.monotonic()
        while self._window.is_open and not (self._wants_quit or self.wants_reset):
            if self._stop.is_set():
                loop.status = "interrupted"
                break
            for action in self._window.exchange(self._frame):
                self._apply(action)
            now, interval = time.monotonic(), period / _SPEEDS[self._speed_index]
            if loop.status == "error" or (self._paused and not self._single_steps):
                due = before = now
            if now <= due:
                time.sleep(_NAP)
                continue
            loop.tick()
            self._history.sample()
            if loop.status == "fell":
                scored_rows = min(scored_rows, loop.ticks)
            self._single_steps = max(self._single_steps - 1, 0)
            due = max(due + interval, now - _MOST_LAG)
            self._pace += interval - min(now - before, 1.0) * self._pace  # averaged over a second
            feet = loop.world.surface.below(loop.world.truth.contact_positions.mean(axis=0))
            self._smoothed += period / _FOLLOW_TIME * ([feet, self._smoothed[0]] - self._smoothed)
            before = now
        loop.writer.describe({"actions": self._controls.history})
        if not self._controls.history:  # left alone, it is scored as the headless run would be
            loop.writer.describe({"scored_rows": scored_rows})

    def _apply(self, action: Action) -> None:
        match action.name if action.kind == "key" else None:
            case "space":
                self._paused = not self._paused
            case "n":
                self._paused, self._single_steps = True, self._single_steps + 1
            case "s":
                self._speed_index = (self._speed_index + 1) % len(_SPEEDS)
            case "r":
                self.wants_reset = True
            case "q":
                self._wants_quit = True
            case _:
                self._controls.apply(action)

    def _frame(self) -> Frame:
        loop, controls, truth = self._loop, self._controls, self._loop.world.truth
        notes = {name: np.asarray(note.value) for name, note in loop.controller.notes().items()}
        shown = loop.estimates.get(controls.shown or "")
        bushes = np.empty(0) if truth.bush_angles is None else truth.bush_angles
        pushes = [(push, push.strength(truth.time)) for push in loop.world.pushes]
        history, joints = self._history, loop.measurement.joint_positions
        snapshot = Snapshot(
            true_pose=(truth.base_position, truth.base_quat_xyzw, truth.joint_positions, bushes),
            follow=2 * self._smoothed[0] - self._smoothed[1],  # so that the lags cancel
            com=truth.com_position,
            center_of_pressure=truth.center_of_pressure,
            estimated_pose=_ghost_pose(shown, truth, joints, bushes) if shown else None,
            pushes=[(loop.world.position(p.frame), s * np.array(p.force)) for p, s in pushes if s],
            notes=notes,
            ghost_color=history.colors.get(controls.shown or TRUTH),
        )
        speed = "paused" if self._paused else f"{_SPEEDS[self._speed_index]:g} × real time"
        marks = ["push", "centre of mass", "centre of pressure"]
        marks += ["target"] * bool(notes.keys() & {"hand_target", "goal"})
        marks += ["footsteps"] * ("planned_footsteps" in notes)
        camera = loop.sensors.camera
        panel = SidePanel(
            title=self._title,
            state=f"{self._case.name} · {truth.time:.2f} s · {speed}",
            alert=self._alert(),
            errors={n: error_text(loop.estimates.get(n), truth) for n in loop.estimators.labels},
            colors=history.colors,
            chosen=controls.shown,
            sliders=controls.sliders(),
            keys=controls.keys() | _KEYS,
            marks=marks,
            camera=camera.image.color[::2, ::2] if camera and camera.image else None,
        )
        is_first, self._is_first_frame = self._is_first_frame, False
        return Frame(snapshot, panel, history.plots(controls.shown), history.new_steps(), is_first)

    def _alert(self) -> str:
        if self._loop.status != "ok":
            cause = "The robot fell" if self._loop.status == "fell" else "The run broke"
            return f"{cause}: R starts again"
        if self._pace < 0.9 and not self._paused:
            return f"Cannot keep up: {self._pace * _SPEEDS[self._speed_index]:.2f} × real time"
        return ""


def _ghost_pose(
    estimate: Estimate, truth: Truth, joints: Array, bushes: Array
) -> tuple[Array, ...] | None:
    """The estimated pose. What the estimate leaves out is the truth's, turned about the feet."""
    true_rotation = matrix_from_quat(truth.base_quat_xyzw)
    if estimate.base_quat_xyzw is not None:
        rotation = matrix_from_quat(estimate.base_quat_xyzw)
    elif estimate.up_in_imu is not None:
        believed_up = matrix_from_quat(truth.imu_quat_xyzw) @ estimate.up_in_imu
        rotation = rotation_between(believed_up, np.array([0.0, 0.0, 1.0])) @ true_rotation
    else:
        return None
    position = estimate.base_position
    if position is None:
        pivot = np.average(truth.contact_positions, axis=0, weights=truth.contact_forces + 1e-6)
        position = pivot + rotation @ true_rotation.T @ (truth.base_position - pivot)
    return position, quat_from_matrix(rotation), joints, bushes
