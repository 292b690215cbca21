"""Renders what the robot's own camera sees."""

import math
from collections.abc import Sequence

import numpy as np

from simbench.maths.rotations import matrix_from_quat
from simbench.signals import Array, CameraImage
from simbench.world.client import Client
from simbench.world.settings import Landmark
from simbench.world.stage import add_landmarks


class CameraScene:
    """The landmarks in flat colours, in a scene of their own that no display can draw into."""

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
        self._projection = self._client.computeProjectionMatrixFOV(
            math.degrees(field_of_view), size[0] / size[1], *depth_range
        )
        self._focal_length = size[1] / 2 / math.tan(field_of_view / 2)

    def render(self, position: Array, quat_xyzw: Array) -> CameraImage:
        client, axes = self._client, matrix_from_quat(quat_xyzw)
        (width, height), (near, far) = self._size, self._range
        _, _, colors, buffer, _ = client.getCameraImage(
            width,
            height,
            client.computeViewMatrix(position, position + axes[:, 2], -axes[:, 1]),
            self._projection,
            lightAmbientCoeff=1.0,
            lightDiffuseCoeff=0.0,
            lightSpecularCoeff=0.0,
            renderer=client.ER_TINY_RENDERER,
            flags=client.ER_NO_SEGMENTATION_MASK,
        )
        buffer = np.asarray(buffer, dtype=np.float32).ravel()
        depth, hit = np.zeros(len(buffer), dtype=np.float32), np.flatnonzero(buffer < 0.999999)
        depth[hit] = far * near / (far - (far - near) * buffer[hit].astype(float))
        return CameraImage(
            color=np.asarray(colors, dtype=np.uint8).reshape(height, width, 4)[..., :3],
            depth=depth.reshape(height, width),
            focal_length=self._focal_length,
            # The software renderer samples a pixel at its lower left corner, not at its centre.
            principal_point=(width / 2, height / 2 - 1),
        )

    def close(self) -> None:
        self._client.close()
