"""An RGBD camera with its own rate, noise and latency."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from simbench.sensors.noise import stream
from simbench.sensors.settings import CameraSettings
from simbench.sensors.spheres import find_spheres
from simbench.signals import Array, CameraImage, Measurement, Sightings, Truth

Renderer: TypeAlias = Callable[[Array, Array], CameraImage]
"""The noise-free image from a position and an xyzw quaternion."""


class Camera:
    """Delivers the spheres that it finds rather than the image, as a vision process would.

    Attributes:
        image: The latest image, for displays and for the log.
        taken_at: When it was taken.
    """

    def __init__(
        self, settings: CameraSettings, render: Renderer, colors: Array, radii: Array, seed: int
    ) -> None:
        self._settings, self._render, self._colors, self._radii = settings, render, colors, radii
        self._noise = stream(seed, "camera.noise")
        # Fresh noise for every pixel would cost more than the rendering, so each frame takes a
        # random stretch of one long draw.
        self._values = 3 * settings.width * settings.height
        grain = settings.color_noise * self._noise.standard_normal(
            2 * self._values, dtype=np.float32
        )
        self._grain = np.rint(grain.clip(-255, 255)).astype(np.int16)
        self._frames = 0
        self._under_way: deque[Sightings] = deque()
        self.image: CameraImage | None = None
        self.taken_at = -np.inf

    def read(self, truth: Truth, into: Measurement) -> None:
        settings, time = self._settings, truth.time + 1e-9
        if time >= self._frames / settings.rate:
            self._frames += 1
            self.image, self.taken_at = self._expose(truth), truth.time
            self._under_way.append(find_spheres(self.image, self._colors, self._radii, truth.time))
        if self._under_way and time >= self._under_way[0].taken_at + settings.latency:
            into.sightings = self._under_way.popleft()

    def _expose(self, truth: Truth) -> CameraImage:
        assert truth.camera_position is not None and truth.camera_quat_xyzw is not None
        image = self._render(truth.camera_position, truth.camera_quat_xyzw)
        color, depth = image.color, image.depth
        if any(start <= truth.time < end for start, end in self._settings.blackouts):
            color, depth = np.zeros_like(color), np.zeros_like(depth)
        start = self._noise.integers(self._values)
        color = color + self._grain[start : start + self._values].reshape(color.shape)
        hit = np.divmod(np.flatnonzero(depth > 0), depth.shape[1])
        spread = self._settings.depth_noise * depth[hit] ** 2
        depth[hit] += spread * self._noise.standard_normal(len(spread))
        return replace(image, color=color.clip(0, 255, out=color).astype(np.uint8), depth=depth)
