"""What the window draws over the scene: pictures that hang in front of the eye, and trails."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageColor

from simbench.display import rendering
from simbench.display.window import panel
from simbench.maths.rotations import quat_from_matrix
from simbench.signals import Array
from simbench.world.graphics.client import Client
from simbench.world.graphics.meshes import add_ball

_BOARD_DISTANCE = 0.05  # m in front of the eye
_LINES = 1200  # of all trails together, after which the oldest goes
_NOWHERE = (0.0, 0.0, -100.0)
_LIFT = np.array([0.0, 0.0, 0.006])  # m, of a trail above the ground


TrailStep = tuple[str, Array, Array]
"""A piece of a trail: its colour, and its two ends in the world, m."""


class ViewCamera:
    """The window's camera as it is now. Screen positions are pixels from the top left.

    `eye` is its position in the scene, m, and the columns of `axes` are its right, up and backward
    directions. `focal_length` is in pixels, and `panel_scale` in window pixels per panel pixel.
    """

    def __init__(self, client: Client) -> None:
        self.width, self.height, view, projection, *_ = client.getDebugVisualizerCamera()
        to_world = np.linalg.inv(np.reshape(view, (4, 4)).T)
        self.axes, self.eye = to_world[:3, :3].copy(), to_world[:3, 3]
        self.focal_length = projection[5] * self.height / 2
        self.panel_scale = self.height / panel.HEIGHT

    def on_screen(self, points: Array) -> Array:
        """Project points of the scene (m, shape (n, 3)) to pixels across and down, shape (n, 2)."""
        x, y, z = ((points - self.eye) @ self.axes).T
        center = self.width / 2, self.height / 2
        return np.column_stack([x / -z, y / z]) * self.focal_length + center


class Board:
    """A picture of `size` pixels that hangs flat in front of the eye, at the panel's scale."""

    def __init__(self, client: Client, camera: ViewCamera, size: tuple[int, int]) -> None:
        self._client, self._pixel = client, _BOARD_DISTANCE / camera.focal_length
        self._texture = rendering.add_texture(client, size)
        self._body = rendering.add_board(client, self._pixel * size[0], self._pixel * size[1])
        client.changeVisualShape(self._body, -1, textureUniqueId=self._texture)

    def paint(self, image: Image.Image) -> None:
        """Replace the picture by another of the same size."""
        self._client.changeTexture(self._texture, list(image.tobytes()), *image.size)

    def hang(self, camera: ViewCamera, left: float, top: float) -> None:
        """Put the top left corner at a place on the screen, in pixels."""
        corner = np.array([left - camera.width / 2, camera.height / 2 - top, -camera.focal_length])
        position = camera.eye + camera.axes @ corner * self._pixel / camera.panel_scale
        quat_xyzw = quat_from_matrix(camera.axes)
        self._client.resetBasePositionAndOrientation(self._body, position, quat_xyzw)


class Trails:
    """Paths on the ground, as lines that move with the scene.

    PyBullet takes a frame to add a line, but no time to replace one. So all are added at the start,
    which should be while rendering is off.
    """

    def __init__(self, client: Client) -> None:
        self._client, self._origin = client, add_ball(client, 1e-4, (0, 0, 0, 1), (0, 0, 0))
        self._lines = [client.addUserDebugLine(_NOWHERE, _NOWHERE) for _ in range(_LINES)]
        self._used = 0

    def extend(self, steps: Sequence[TrailStep], shift: Array) -> None:
        """Draw more steps, and move all by the scene's shift, m."""
        self._client.resetBasePositionAndOrientation(self._origin, _LIFT - shift, (0, 0, 0, 1))
        for color, start, end in steps:
            self._client.addUserDebugLine(
                start,
                end,
                np.divide(ImageColor.getrgb(color), 255),
                lineWidth=3,
                parentObjectUniqueId=self._origin,
                replaceItemUniqueId=self._lines[self._used % _LINES],
            )
            self._used += 1

    def clear(self) -> None:
        for line in self._lines[: self._used]:
            self._client.addUserDebugLine(_NOWHERE, _NOWHERE, replaceItemUniqueId=line)
        self._used = 0
