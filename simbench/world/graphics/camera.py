"""Renders what the robot's own camera sees."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from simbench.maths.rotations import matrix_from_quat
from simbench.signals import Array, CameraImage
from simbench.world.graphics.client import Client
from simbench.world.graphics.meshes import add_landmarks
from simbench.world.settings import Landmark

_CUBE = np.array(list(itertools.product((-1.01, 1.01), repeat=3)))  # holds a unit sphere


class CameraScene:
    """The landmarks in flat colours, in a scene of their own that no display can draw into.

    It holds nothing else, so neither the robot nor the floor hides a landmark. Close it after use.
    `size` is the image's width and height in pixels, `field_of_view` is from its top to its bottom
    in rad, and `depth_range` is the least and the greatest depth that is seen, m.
    """

    def __init__(
        self,
        landmarks: Sequence[Landmark],
        size: tuple[int, int],
        field_of_view: float,
        depth_range: tuple[float, float],
    ) -> None:
        self._client = Client()
        self._size, self._range = size, depth_range
        add_landmarks(self._client, landmarks)
        self._focal_length = size[1] / 2 / math.tan(field_of_view / 2)
        self._centers = np.reshape([mark.position for mark in landmarks], (-1, 1, 3))
        self._cubes = np.multiply.outer([mark.radius for mark in landmarks], _CUBE)

    def render(self, position: Array, quat_xyzw: Array) -> CameraImage:
        """Render the noise-free image from a pose of the camera in the world.

        Where no sphere is seen, a pixel is white and its depth is 0. Rendering costs time for each
        pixel, so only the rectangle that may show a sphere is rendered.
        """
        client, axes = self._client, matrix_from_quat(quat_xyzw)
        (width, height), (near, far) = self._size, self._range
        image = CameraImage(
            color=np.full((height, width, 3), 255, dtype=np.uint8),
            depth=np.zeros((height, width), dtype=np.float32),
            focal_length=self._focal_length,
            # The software renderer samples a pixel at its lower left corner, not at its centre.
            principal_point=(width / 2, height / 2 - 1),
        )
        (left, top), (right, bottom) = self._bounding_box(position, axes)
        if left >= right or top >= bottom:
            return image
        edges = np.array(
            [left - width / 2, right - width / 2, height / 2 - bottom, height / 2 - top]
        )
        shape = bottom - top, right - left
        _, _, colors, buffer, _ = client.getCameraImage(
            shape[1],
            shape[0],
            client.computeViewMatrix(position, position + axes[:, 2], -axes[:, 1]),
            client.computeProjectionMatrix(*edges * near / self._focal_length, near, far),
            lightAmbientCoeff=1.0,
            lightDiffuseCoeff=0.0,
            lightSpecularCoeff=0.0,
            renderer=client.ER_TINY_RENDERER,
            flags=client.ER_NO_SEGMENTATION_MASK,
        )
        buffer = np.asarray(buffer, dtype=float).reshape(shape)
        depth = far * near / (far - (far - near) * buffer)
        image.depth[top:bottom, left:right] = np.where(buffer < 0.999999, depth, 0.0)
        image.color[top:bottom, left:right] = np.reshape(colors, (*shape, 4))[..., :3]
        return image

    def _bounding_box(self, position: Array, axes: Array) -> list[list[int]]:
        """The (left, top) pixel of a box round the landmarks, and its exclusive (right, bottom)."""
        corners = ((self._centers + self._cubes - position) @ axes).reshape(-1, 3)
        pixels = self._focal_length * corners[:, :2] / np.maximum(corners[:, 2:], 1e-6)
        pixels += np.divide(self._size, 2)
        bounds = pixels.min(axis=0, initial=1e9) - 2, pixels.max(axis=0, initial=-1e9) + 3
        return np.clip(bounds, 0, self._size).astype(int).tolist()

    def close(self) -> None:
        self._client.close()
