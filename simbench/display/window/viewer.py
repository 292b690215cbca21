"""The process behind `Window`: it draws what it is sent, and reports the mouse and the keys."""

import os
import pickle
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image

from simbench.display import rendering
from simbench.display.scene import Scene, Snapshot
from simbench.display.window import panel
from simbench.display.window.connection import Action
from simbench.maths.rotations import quat_from_matrix
from simbench.robot.robot import Robot, load_robot
from simbench.robot.tree import merge
from simbench.signals import Array
from simbench.world.client import BulletError, Client
from simbench.world.settings import Landmark
from simbench.world.terrain import Surface

_SIZE = (1280, 800)
_FRAME_TIME, _PANEL_TIME = 1 / 30, 1 / 6  # s
_PANEL_DISTANCE = 0.05  # m in front of the eye
_GRAB_RADIUS = 0.1  # of the window's height
_BUTTON_EVENT, _LEFT_BUTTON = 2, 0


class ViewCamera:
    """The window's camera as it is now. Screen positions are pixels from the top left.

    Args:
        client: The connection to PyBullet that owns the window.

    Attributes:
        width: Of the window, pixels.
        height: Likewise.
        axes: The camera's right, up and backward directions in the scene, as columns, shape (3, 3).
        eye: Its position in the scene, m.
        focal_length: In pixels.
        panel_scale: The window's pixels for each pixel of the panel.
    """

    def __init__(self, client: Client) -> None:
        self.width, self.height, view, projection, *_ = client.getDebugVisualizerCamera()
        to_world = np.linalg.inv(np.reshape(view, (4, 4)).T)
        self.axes, self.eye = to_world[:3, :3].copy(), to_world[:3, 3]  # right, up and backward
        self.focal_length = projection[5] * self.height / 2
        self.panel_scale = self.height / panel.HEIGHT

    def on_screen(self, points: Array) -> Array:
        """Project points of the scene (m, shape (n, 3)) to pixels across and down, shape (n, 2)."""
        x, y, z = ((points - self.eye) @ self.axes).T
        return np.column_stack([x / -z, y / z]) * self.focal_length + (
            self.width / 2,
            self.height / 2,
        )


class Viewer:
    """PyBullet's window, with the scene and the panel. It opens on the standing robot.

    Args:
        robot: The robot to draw.
        landmarks: The coloured spheres.
        surface: The ground.
    """

    def __init__(self, robot: Robot, landmarks: list[Landmark], surface: Surface) -> None:
        sky = " ".join(
            f"--background_color_{n}={c}"
            for n, c in zip(("red", "green", "blue"), rendering.SKY, strict=True)
        )
        self._client = client = Client(f"--width={_SIZE[0]} --height={_SIZE[1]} {sky}")
        for feature in ("GUI", "KEYBOARD_SHORTCUTS", "MOUSE_PICKING", "RENDERING"):
            client.configureDebugVisualizer(getattr(client, f"COV_ENABLE_{feature}"), False)
        self._robot, self._bodies = robot, merge(robot.tree, {})[0]
        self._scene = Scene(client, robot, landmarks, ghost=True, surface=surface)
        view = rendering.view_of(robot)
        self._keys = {
            getattr(client, f"B3G_{name.upper()}_ARROW"): name
            for name in ("up", "down", "left", "right")
        }
        self._keys |= {ord(" "): "space"} | {
            ord(letter): letter for letter in "abcdefghijklmnopqrstuvwxyz"
        }
        client.resetDebugVisualizerCamera(
            0.41 * view.distance, view.yaw, 1.5 * view.pitch, view.target
        )
        client.configureDebugVisualizer(client.COV_ENABLE_RENDERING, True)
        self._board: int | None = None
        self._drawn_at = -np.inf
        self._tracks: dict[str, range] = {}
        self._down: set[int] = set()
        self._slider: str | None = None
        self._grab: tuple[str, Array] | None = None
        # The first frame is slow, and the run should not start unseen.
        standing = robot.standing[:3], robot.standing[3:7], robot.standing[7:]
        for _ in range(2):
            self.show(Snapshot(standing, *np.zeros((3, 3))), panel.Panel("simbench", "starting"))

    def show(self, snapshot: Snapshot, content: panel.Panel) -> list[Action]:
        """Draw one frame, and collect the user's input.

        Args:
            snapshot: What the scene shows.
            content: What the panel shows. It is redrawn at most six times a second, unless a slider
                is being moved.

        Returns:
            The keys pressed since the last frame, then the last move of each slider or drag.
        """
        client, camera = self._client, ViewCamera(self._client)
        self._scene.show(snapshot)
        self._hang_panel(camera)
        if time.monotonic() - self._drawn_at > _PANEL_TIME:
            image, self._tracks = panel.draw_panel(content)
            client.changeTexture(self._texture, list(image.tobytes()), panel.WIDTH, panel.HEIGHT)
            self._drawn_at = time.monotonic()
        client.configureDebugVisualizer(client.COV_ENABLE_SINGLE_STEP_RENDERING, True)
        keys = client.getKeyboardEvents()
        # A quick tap shows only as a release, so a key counts when it was not down before.
        pressed = [code for code in keys if code not in self._down]
        self._down = {code for code, state in keys.items() if not state & client.KEY_WAS_RELEASED}
        actions = [Action("key", self._keys[code]) for code in pressed if code in self._keys]
        orbiting = client.B3G_CONTROL in keys or client.B3G_ALT in keys
        # Of several moves of one slider or one drag, only the last matters.
        moves = {
            (a.kind, a.name, a.value is None): a
            for a in self._mouse(camera, snapshot, content, orbiting)
        }
        return [*actions, *moves.values()]

    def _hang_panel(self, camera: ViewCamera) -> None:
        """Keep the panel flat in front of the eye, a pixel to a pixel, at the window's left."""
        client = self._client
        if self._board is None:
            with tempfile.TemporaryDirectory() as folder:
                Image.new("RGB", (panel.WIDTH, panel.HEIGHT)).save(
                    path := Path(folder, "panel.png")
                )
                self._texture = client.loadTexture(str(path))
            self._pixel = _PANEL_DISTANCE / camera.focal_length
            self._board = rendering.add_board(
                client, self._pixel * panel.WIDTH, self._pixel * panel.HEIGHT
            )
            client.changeVisualShape(self._board, -1, textureUniqueId=self._texture)
        scale = camera.panel_scale
        corner = (
            np.array([-camera.width / 2, camera.height / 2, -camera.focal_length])
            * self._pixel
            / scale
        )
        client.resetBasePositionAndOrientation(
            self._board, camera.eye + camera.axes @ corner, quat_from_matrix(camera.axes)
        )
        # A lamp that turns with the camera lights the panel evenly from every side.
        client.configureDebugVisualizer(lightPosition=camera.axes @ (-2.5, 7.0, 5.0))

    def _mouse(
        self, camera: ViewCamera, snapshot: Snapshot, content: panel.Panel, orbiting: bool
    ) -> Iterator[Action]:
        client, scale = self._client, camera.panel_scale
        for kind, x, y, button, state in client.getMouseEvents():
            pointer = np.array([x, y])
            if kind == _BUTTON_EVENT and button == _LEFT_BUTTON:
                if self._grab:
                    yield Action("drag", self._grab[0])
                self._slider = self._grab = None
                if state & client.KEY_WAS_TRIGGERED and x < scale * panel.WIDTH:
                    self._slider = next(
                        (n for n, rows in self._tracks.items() if int(y / scale) in rows), None
                    )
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
        return (
            (list(self._bodies)[nearest], pointer)
            if distances[nearest] < _GRAB_RADIUS * camera.height
            else None
        )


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
            actions = viewer.show(*pickle.load(frames))
            time.sleep(max(_FRAME_TIME - (time.monotonic() - started), 0.0))


if __name__ == "__main__":
    with suppress(
        BulletError, EOFError, BrokenPipeError
    ):  # the window was closed, or the run ended
        _serve()
    os._exit(0)  # PyBullet's threads can hang an orderly exit
