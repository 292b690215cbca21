"""Shapes that are only seen, by the robot's camera or by people, and take no part in physics."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simbench.signals import Array
from simbench.world.bullet.client import Client
from simbench.world.settings import Landmark

TWO_TRIANGLES = np.array([0, 1, 2, 0, 2, 3])
_RINGS = 12  # of a ball, from pole to pole


def add_ball(client: Client, radius: float, rgba: Sequence[float], at: ArrayLike) -> int:
    """Add a finely meshed ball.

    PyBullet's own sphere is so coarse that a depth camera finds it 6% too small.

    Args:
        client: The connection to PyBullet.
        radius: The mean radius of its surface, m.
        rgba: Its colour and opacity, each from 0 to 1.
        at: Its centre in the world, m.

    Returns:
        The body's id.
    """
    latitude = np.linspace(-np.pi / 2, np.pi / 2, _RINGS + 1)
    outline = np.column_stack([np.cos(latitude), np.sin(latitude)])
    # The corners stand a little proud, so that the flat faces have the right mean radius.
    proud = radius * (1 + (np.pi / _RINGS) ** 2 / 7)
    ball = add_revolved(client, proud * outline, outline, rgba)
    client.resetBasePositionAndOrientation(ball, at, (0, 0, 0, 1))
    return ball


def add_revolved(client: Client, outline: Array, normals: Array, rgba: Sequence[float]) -> int:
    """Add the solid that an outline sweeps about the z axis, at the origin.

    Args:
        client: The connection to PyBullet.
        outline: The radius and height of each point, from the bottom up, m, shape (points, 2).
        normals: The radial and vertical parts of the outward normal at each, shape (points, 2).
        rgba: Its colour and opacity, each from 0 to 1.

    Returns:
        The body's id.
    """
    angles, count = np.linspace(0, 2 * np.pi, 2 * _RINGS + 1)[:, None], len(outline)
    vertices, normals = (
        np.dstack([r * np.cos(angles), r * np.sin(angles), z + 0 * angles])
        for r, z in (outline.T, normals.T)
    )
    corners = np.arange(count * len(angles)).reshape(-1, count)[:-1, :-1].reshape(-1, 1)
    quad = np.array([0, count, count + 1, 1])[TWO_TRIANGLES]
    return add_mesh(client, vertices, normals, corners + quad, rgba)


def add_mesh(
    client: Client,
    vertices: Array,
    normals: Array,
    triangles: NDArray[np.intp],
    rgba: Sequence[float],
    uvs: ArrayLike = 0.0,
) -> int:
    """Add a triangle mesh at the origin, with no mass and no collisions.

    Args:
        client: The connection to PyBullet.
        vertices: In the body's frame, m, shape (..., 3).
        normals: One for each vertex, or any shape that broadcasts to that of `vertices`.
        triangles: Three indices into the flattened list of vertices for each triangle.
        rgba: Its colour and opacity, each from 0 to 1.
        uvs: Texture coordinates, which broadcast to shape (vertices, 2).

    Returns:
        The body's id.
    """
    shape = client.createVisualShape(
        client.GEOM_MESH,
        vertices=vertices.reshape(-1, 3).tolist(),
        normals=np.broadcast_to(normals, vertices.shape).reshape(-1, 3).tolist(),
        indices=triangles.ravel().tolist(),
        uvs=np.broadcast_to(uvs, (vertices.size // 3, 2)).tolist(),
        rgbaColor=rgba,
        specularColor=(0, 0, 0),
    )
    return int(client.createMultiBody(0, baseVisualShapeIndex=shape))


def add_landmarks(client: Client, landmarks: Sequence[Landmark]) -> list[int]:
    """Add a coloured ball for each landmark, and return the bodies' ids in the same order."""
    return [
        add_ball(client, m.radius, [*np.divide(m.color, 255), 1.0], m.position) for m in landmarks
    ]
