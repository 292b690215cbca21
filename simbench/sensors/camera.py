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

    Drawing it afresh would cost more than the rendering, so each frame takes a random slice of one
    long draw.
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

    `colors` holds each landmark's RGB, from 0 to 255, and `radii` its radius, m. The latest noisy
    `image`, and the time it was `taken_at`, are kept for displays and for the log.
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
        self._in_transit: deque[Sightings] = deque()
        self.image: CameraImage | None = None
        self.taken_at = -np.inf

    def read(self, truth: Truth, into: Measurement) -> None:
        """Take a frame if one is due, and set `into.sightings` when an earlier one arrives."""
        settings, time = self.settings, truth.time + 1e-9
        if time >= self._frames / settings.rate:
            self._frames += 1
            self.image, self.taken_at = self._expose(truth), truth.time
            self._in_transit.append(find_spheres(self.image, self._colors, self._radii, truth.time))
        if self._in_transit and time >= self._in_transit[0].taken_at + settings.latency:
            into.sightings = self._in_transit.popleft()

    def _expose(self, truth: Truth) -> CameraImage:
        assert truth.camera_position is not None and truth.camera_quat_xyzw is not None
        image = self._render(truth.camera_position, truth.camera_quat_xyzw)
        color, depth = image.color, image.depth
        if any(start <= truth.time < end for start, end in self.settings.blackouts):
            color, depth = np.zeros_like(color), np.zeros_like(depth)
        color = color + self._color_noise.next_frame()
        hit = np.divmod(np.flatnonzero(depth > 0), depth.shape[1])
        deviation = self.settings.depth_noise * depth[hit] ** 2
        depth[hit] += deviation * self._depth_noise.next_frame()[hit]
        return replace(image, color=color.clip(0, 255, out=color).astype(np.uint8), depth=depth)
