"""Shapes that are only seen, by the robot's camera or by people, and take no part in physics.

Each function returns the ids of what it adds. Lengths are in m, and `rgba` is from 0 to 1.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simbench.signals import Array
from simbench.world.graphics.client import Client
from simbench.world.settings import Landmark

TWO_TRIANGLES = np.array([0, 1, 2, 0, 2, 3])
_RINGS = 12  # of a ball, from pole to pole


def add_ball(client: Client, radius: float, rgba: Sequence[float], at: ArrayLike) -> int:
    """Add a finely meshed ball. A depth camera finds PyBullet's coarse one 6% too small."""
    latitude = np.linspace(-np.pi / 2, np.pi / 2, _RINGS + 1)
    outline = np.column_stack([np.cos(latitude), np.sin(latitude)])
    # The vertices lie a little outside the sphere, so the flat faces have the right mean radius.
    vertex_radius = radius * (1 + (np.pi / _RINGS) ** 2 / 7)
    ball = add_revolved(client, vertex_radius * outline, outline, rgba)
    client.resetBasePositionAndOrientation(ball, at, (0, 0, 0, 1))
    return ball


def add_revolved(client: Client, outline: Array, normals: Array, rgba: Sequence[float]) -> int:
    """Add the solid that an outline sweeps about the z axis, at the origin.

    `outline` holds each point's radius and height, from the bottom up, and `normals` the radial and
    vertical parts of its outward normal. Both have the shape (points, 2).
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

    `vertices` has the shape (..., 3), to which `normals` must broadcast. `triangles` holds three
    indices into the flattened vertices for each triangle. The texture coordinates `uvs` broadcast
    to (vertices, 2).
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
