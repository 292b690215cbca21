"""Finds coloured spheres of known radius in an RGBD image, from its pixels alone."""

import numpy as np
from numpy.typing import NDArray

from simbench.signals import Array, CameraImage, Sightings

COLOR_TOLERANCE = 50.0  # distance in RGB within which a pixel has a sphere's colour
_FEWEST_PIXELS = 6
_NEIGHBOURS = np.array([[1, -1, 0, 0], [0, 0, 1, -1]])[..., None]  # rows, then columns
_SILHOUETTE_TOLERANCE = 0.35  # share by which the apparent size may differ from the fitted one


def find_spheres(image: CameraImage, colors: Array, radii: Array, taken_at: float) -> Sightings:
    """Locate each landmark in an image, by its colour and by fitting a sphere to its depths.

    `colors` holds each landmark's RGB, from 0 to 255, and `radii` its radius, m. A sphere that is
    cut by the border, partly hidden, too small or misshapen is not found, and its rows are NaN.
    """
    count = len(colors)
    found = Sightings(
        taken_at=taken_at,
        pixels=np.full((count, 2), np.nan),
        surface_in_camera=np.full((count, 3), np.nan),
        centers_in_camera=np.full((count, 3), np.nan),
    )
    rows, columns = np.divmod(np.flatnonzero(image.depth > 0), image.depth.shape[1])
    alike = np.linalg.norm(image.color[rows, columns] - colors[:, None], axis=2) < COLOR_TOLERANCE
    for index, (own, radius) in enumerate(zip(alike, radii, strict=True)):
        v, u = rows[own], columns[own]
        if len(u) < _FEWEST_PIXELS or not _wholly_visible(image, v, u):
            continue
        (cx, cy), f = image.principal_point, image.focal_length
        rays = np.column_stack([(u - cx) / f, (v - cy) / f, np.ones(len(u))])
        points = rays * image.depth[v, u, None].astype(float)
        if (center := _fit(points, f, radius)) is not None:
            found.pixels[index] = u.mean(), v.mean()
            found.surface_in_camera[index] = points[np.argmin(np.hypot(u - u.mean(), v - v.mean()))]
            found.centers_in_camera[index] = center
    return found


def _wholly_visible(image: CameraImage, v: NDArray[np.intp], u: NDArray[np.intp]) -> bool:
    """Whether the pixels stay off the border, and nothing that touches them is nearer."""
    height, width = image.depth.shape
    if min(u.min(), v.min()) == 0 or u.max() == width - 1 or v.max() == height - 1:
        return False
    others = image.depth[v.min() - 1 : v.max() + 2, u.min() - 1 : u.max() + 2].copy()
    row, column = v - v.min() + 1, u - u.min() + 1
    others[row, column] = 0.0
    around = others[row + _NEIGHBOURS[0], column + _NEIGHBOURS[1]]
    return not ((around > 0) & (around < image.depth[v, u].max())).any()


def _fit(points: Array, focal_length: float, radius: float) -> Array | None:
    """The centre of the sphere that the points lie on, or None if they do not look like it.

    Its direction is the silhouette's, which depth noise does not touch. Its distance is the least
    squares fit to the depths, in which the grazing pixels at the edge count for little.
    """
    ranges = np.linalg.norm(points, axis=1)
    rays = points / ranges[:, None]
    solid_angles = rays[:, 2] ** 3 / focal_length**2
    direction = solid_angles @ rays
    direction /= np.linalg.norm(direction)
    cosines = rays @ direction
    distance = float(np.mean(ranges)) + 2 / 3 * radius
    for _ in range(2):
        off_center = distance**2 * (1 - cosines**2)
        chords_squared = np.maximum(radius**2 - off_center, 1e-12)
        residuals = ranges - (distance * cosines - np.sqrt(chords_squared))
        distance += residuals @ chords_squared / chords_squared.sum()
    if distance <= radius:
        return None
    silhouette = 2 * np.pi * (1 - np.sqrt(1 - (radius / distance) ** 2))
    pixel = distance / focal_length
    is_round = off_center.max() < (1.1 * radius + pixel / 2) ** 2
    is_whole = abs(solid_angles.sum() / silhouette - 1) < _SILHOUETTE_TOLERANCE
    return distance * direction if is_round and is_whole else None
