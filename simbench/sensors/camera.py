"""An RGBD camera with its own rate, noise and latency."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from simbench.sensors.noise import stream
from simbench.sensors.settings import CameraSettings
from simbench.sensors.spheres import find_spheres
from simbench.signals import Array, CameraImage, Measurement, Sightings, Truth

Renderer: TypeAlias = Callable[[Array, Array], CameraImage]
"""The noise-free image from a position and an xyzw quaternion."""


class _PixelNoise:
    """Standard normal noise for each pixel of each frame, whatever the frame shows.

    A fresh draw would cost more than the rendering, so a frame is a random stretch of a long one.
    """

    def __init__(self, generator: np.random.Generator, shape: tuple[int, ...]) -> None:
        self._generator, self._shape, self._size = generator, shape, math.prod(shape)
        self.draws: NDArray[Any] = generator.standard_normal(2 * self._size, dtype=np.float32)

    def next_frame(self) -> NDArray[Any]:
        """Return the noise of one frame, as a view that must not be changed."""
        start = self._generator.integers(self._size)
        return self.draws[start : start + self._size].reshape(self._shape)


class Camera:
    """A camera that delivers the spheres that it finds, as a vision process would, not the image.

    Args:
        settings: The scenario's `[sensors.camera]` table.
        render: Gives the noise-free image from the camera's position (m) and xyzw quaternion in the
            world.
        colors: Each landmark's RGB colour, from 0 to 255, shape (landmarks, 3).
        radii: Each landmark's radius, m, shape (landmarks,).
        seed: The run's seed.

    Attributes:
        image: The latest image, with its noise, for displays and for the log; None at first.
        taken_at: When it was taken, s.
    """

    def __init__(
        self, settings: CameraSettings, render: Renderer, colors: Array, radii: Array, seed: int
    ) -> None:
        self.settings, self._render, self._colors, self._radii = settings, render, colors, radii
        size = settings.height, settings.width
        self._color_noise = _PixelNoise(stream(seed, "camera.noise"), (*size, 3))
        levels = settings.color_noise * self._color_noise.draws
        self._color_noise.draws = np.rint(levels.clip(-255, 255)).astype(np.int16)
        self._depth_noise = _PixelNoise(stream(seed, "camera.depth_noise"), size)
        self._frames = 0
        self._under_way: deque[Sightings] = deque()
        self.image: CameraImage | None = None
        self.taken_at = -np.inf

    def read(self, truth: Truth, into: Measurement) -> None:
        """Take a frame if one is due, and deliver an earlier one whose latency has passed.

        Args:
            truth: Gives the time and the camera's pose.
            into: Receives `sightings`, only on the tick at which a frame arrives.
        """
        settings, time = self.settings, truth.time + 1e-9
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
        if any(start <= truth.time < end for start, end in self.settings.blackouts):
            color, depth = np.zeros_like(color), np.zeros_like(depth)
        color = color + self._color_noise.next_frame()
        hit = np.divmod(np.flatnonzero(depth > 0), depth.shape[1])
        spread = self.settings.depth_noise * depth[hit] ** 2
        depth[hit] += spread * self._depth_noise.next_frame()[hit]
        return replace(image, color=color.clip(0, 255, out=color).astype(np.uint8), depth=depth)
