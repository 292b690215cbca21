"""The process behind `Window`: it draws what it is sent, and reports the mouse and the keys."""

import os
import pickle
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from string import ascii_lowercase

import numpy as np

from simbench.display import rendering
from simbench.display.scene import Scene, Snapshot
from simbench.display.window import panel, plots
from simbench.display.window.connection import Action, Frame
from simbench.display.window.overlays import Board, Trails, ViewCamera
from simbench.display.window.x11 import X11Window
from simbench.robot.loading import load_robot
from simbench.robot.robot import Robot
from simbench.robot.tree import merge
from simbench.signals import Array
from simbench.world.graphics.client import BulletError, Client
from simbench.world.settings import Landmark
from simbench.world.terrain import Surface

_SIZE = (1280, 800)
_FRAME_TIME, _PANEL_TIME = 1 / 30, 1 / 6  # s
_PLOTS, _PLOT_GAP = 3, 8  # the most plots that there can be, and the pixels round each
_GRAB_RADIUS = 0.1  # of the window's height
_BUTTON_EVENT, _LEFT_BUTTON = 2, 0


class Viewer:
    """PyBullet's window, with the scene and the panel. It opens on the standing robot."""

    def __init__(self, robot: Robot, landmarks: list[Landmark], surface: Surface) -> None:
        channels = zip(("red", "green", "blue"), rendering.SKY, strict=True)
        sky = " ".join(f"--background_color_{name}={level}" for name, level in channels)
        self._x11 = X11Window()
        self._client = client = Client(f"--width={_SIZE[0]} --height={_SIZE[1]} {sky}")
        self._x11.attach()
        self._x11.set_title("simbench")
        for feature in ("GUI", "KEYBOARD_SHORTCUTS", "MOUSE_PICKING", "RENDERING"):
            client.configureDebugVisualizer(getattr(client, f"COV_ENABLE_{feature}"), False)
        self._robot, self._bodies = robot, merge(robot.tree, {})[0]
        self._scene = Scene(client, robot, landmarks, ghost=True, surface=surface)
        self._trails = Trails(client)
        view = rendering.view_of(robot)
        arrows = ("up", "down", "left", "right")
        self._keys = {getattr(client, f"B3G_{name.upper()}_ARROW"): name for name in arrows}
        self._keys |= {ord(" "): "space"} | {ord(letter): letter for letter in ascii_lowercase}
        distance = 0.41 * view.distance
        if len(robot.contacts) > 2:  # it goes fast, so the ground ahead and the trails matter
            distance, view = 1.6 * distance, replace(view, yaw=20.0, pitch=-22.0)
        client.resetDebugVisualizerCamera(distance, view.yaw, 1.5 * view.pitch, view.target)
        client.configureDebugVisualizer(client.COV_ENABLE_RENDERING, True)
        self._boards: list[Board] = []
        self._drawn_at = -np.inf
        self._slider_rows: dict[str, range] = {}
        self._keys_down: set[int] = set()
        self._slider: str | None = None
        self._grab: tuple[str, Array] | None = None
        # The first frame is slow, and the run should not start unseen.
        standing = robot.standing[:3], robot.standing[3:7], robot.standing[7:]
        for _ in range(2):
            self.show(Frame(Snapshot(standing, *np.zeros((3, 3))), panel.SidePanel("", "starting")))

    def show(self, frame: Frame) -> list[Action]:
        """Draw one frame; return the keys pressed, then the last move of each slider or drag.

        The panel and the plots are redrawn at most six times a second, unless a slider is moving.
        """
        client, camera = self._client, ViewCamera(self._client)
        snapshot, content = frame.snapshot, frame.panel
        self._scene.show(snapshot)
        self._hang_boards(camera, len(frame.plots))
        if frame.is_first:
            self._trails.clear()
        self._trails.extend(frame.steps, snapshot.follow)
        if time.monotonic() - self._drawn_at > _PANEL_TIME:
            image, self._slider_rows = panel.draw_panel(content)
            images = [image, *map(plots.draw_plot, frame.plots)]
            for board, image in zip(self._boards, images, strict=False):
                board.paint(image)
            self._x11.set_title(f"simbench: {content.title}" if content.title else "simbench")
            self._drawn_at = time.monotonic()
        client.configureDebugVisualizer(client.COV_ENABLE_SINGLE_STEP_RENDERING, True)
        keys = client.getKeyboardEvents()
        actions = [Action("key", name) for name in self._pressed(keys)]
        orbiting = client.B3G_CONTROL in keys or client.B3G_ALT in keys
        mouse = self._mouse(camera, snapshot, content, orbiting)
        # Of several moves of one slider or one drag, only the last matters.
        moves = {(a.kind, a.name, a.value is None): a for a in mouse}
        return [*actions, *moves.values()]

    def _pressed(self, keys: dict[int, int]) -> list[str]:
        """Ask X11 if possible, as PyBullet merges several taps of a key within one frame."""
        if self._x11.is_attached:
            return list(self._x11.presses())
        # A quick tap shows only as a release, so a key counts when it was not down before.
        pressed, released = keys.keys() - self._keys_down, self._client.KEY_WAS_RELEASED
        self._keys_down = {code for code, state in keys.items() if not state & released}
        return [self._keys[code] for code in keys if code in pressed and code in self._keys]

    def _hang_boards(self, camera: ViewCamera, plot_count: int) -> None:
        """Put the panel at the window's left, the plots at its right, and spare ones off screen."""
        client, scale = self._client, camera.panel_scale
        if not self._boards:
            sizes = [(panel.WIDTH, panel.HEIGHT), *[(plots.WIDTH, plots.HEIGHT)] * _PLOTS]
            client.configureDebugVisualizer(client.COV_ENABLE_RENDERING, False)  # it is faster
            self._boards = [Board(client, camera, size) for size in sizes]
            client.configureDebugVisualizer(client.COV_ENABLE_RENDERING, True)
        self._boards[0].hang(camera, 0.0, 0.0)
        for number, board in enumerate(self._boards[1:]):
            inset = (plots.WIDTH + _PLOT_GAP) * (1 if number < plot_count else -1)
            top = _PLOT_GAP + number * (plots.HEIGHT + _PLOT_GAP)
            board.hang(camera, camera.width - scale * inset, scale * top)
        # A lamp that turns with the camera lights the panel evenly from every side.
        client.configureDebugVisualizer(lightPosition=camera.axes @ (-2.5, 7.0, 5.0))

    def _mouse(
        self, camera: ViewCamera, snapshot: Snapshot, content: panel.SidePanel, orbiting: bool
    ) -> Iterator[Action]:
        client, scale = self._client, camera.panel_scale
        for kind, x, y, button, state in client.getMouseEvents():
            pointer = np.array([x, y])
            if kind == _BUTTON_EVENT and button == _LEFT_BUTTON:
                if self._grab:
                    yield Action("drag", self._grab[0])
                self._slider = self._grab = None
                if state & client.KEY_WAS_TRIGGERED and x < scale * panel.WIDTH:
                    hits = (n for n, rows in self._slider_rows.items() if int(y / scale) in rows)
                    self._slider = next(hits, None)
                elif state & client.KEY_WAS_TRIGGERED and not orbiting:
                    self._grab = self._body_at(pointer, camera, snapshot)
            for slider in content.sliders:
                if slider.name == self._slider:
                    self._drawn_at = -np.inf
                    yield Action("slider", slider.name, panel.slider_value(slider, x / scale))
            if self._grab:
                right, down = 3 * (pointer - self._grab[1]) / camera.height
                yield Action("drag", self._grab[0], camera.axes @ (right, -down, 0.0))

    def _body_at(
        self, pointer: Array, camera: ViewCamera, snapshot: Snapshot
    ) -> tuple[str, Array] | None:
        position, quat, joints, *_ = snapshot.true_pose
        q = np.concatenate([position - snapshot.follow, quat, joints])
        centers = [
            self._robot.placement(name, q).act(body.inertia.lever)
            for name, body in self._bodies.items()
        ]
        distances = np.linalg.norm(camera.on_screen(np.array(centers)) - pointer, axis=1)
        nearest = int(distances.argmin())
        is_near = distances[nearest] < _GRAB_RADIUS * camera.height
        return (list(self._bodies)[nearest], pointer) if is_near else None


def _serve() -> None:
    with os.fdopen(os.dup(0), "rb") as frames, os.fdopen(os.dup(1), "wb", buffering=0) as requests:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # PyBullet's chatter
        if hasattr(os, "nice"):
            os.nice(5)  # where the two compete for a core, the physics comes first
        path, posture, landmarks, surface = pickle.load(frames)
        viewer = Viewer(load_robot(path).with_posture(posture), landmarks, surface)
        actions: list[Action] = []
        while True:
            started = time.monotonic()
            pickle.dump(actions, requests)
            actions = viewer.show(pickle.load(frames))
            time.sleep(max(_FRAME_TIME - (time.monotonic() - started), 0.0))


if __name__ == "__main__":
    # These mean that the window was closed, or that the run has ended.
    with suppress(BulletError, EOFError, BrokenPipeError):
        _serve()
    os._exit(0)  # PyBullet's threads can hang an orderly exit
