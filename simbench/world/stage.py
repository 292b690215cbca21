"""The scene that people see, in the window, in stills and in video."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.client import Client
from simbench.world.settings import Landmark

SKY = (0.93, 0.95, 0.98)
LIGHT = (4.0, -3.0, 7.0)
FIELD_OF_VIEW = 35.0  # degrees
_TILE_COLORS = ((0.87, 0.88, 0.90, 1.0), (0.77, 0.80, 0.84, 1.0))
_RINGS = 12  # of a ball, from pole to pole
_TILES = 32  # along each side

Picture = NDArray[np.uint8]


@dataclass(frozen=True)
class View:
    """Where a camera looks from; angles are in degrees, as PyBullet takes them."""

    target: Array
    distance: float
    yaw: float
    pitch: float


def stature(robot: Robot) -> float:
    """About how much room the standing robot takes, in m."""
    points = np.array([robot.placement(frame).translation for frame in robot.tree])
    return 1.15 * max(points[:, 2].max(), 0.9 * np.ptp(points[:, 0]), 0.1)


def view_of(robot: Robot) -> View:
    """A view that frames the standing robot: from the side if it is planar, else from ahead."""
    size, planar = stature(robot), robot.description.mount == "planar"
    target = np.array([0.0, 0.0, (0.4 if planar else 0.47) * size])
    return View(target, 2.15 * size, 15.0 if planar else 38.0, -12.0)


def add_floor(client: Client, robot: Robot) -> None:
    """A chequered floor, which shows motion."""
    side = 0.5 if stature(robot) > 0.8 else 0.2
    corners = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])
    cells = np.array([(i, j, 0) for i in range(_TILES) for j in range(_TILES)])
    for parity, color in enumerate(_TILE_COLORS):
        tiles = cells[cells.sum(axis=1) % 2 == parity] - (_TILES // 2, _TILES // 2, 0)
        triangles = 4 * np.arange(len(tiles))[:, None] + (0, 1, 2, 0, 2, 3)
        _add_mesh(client, side * (tiles[:, None] + corners), np.eye(3)[2], triangles, color)


def add_ball(client: Client, radius: float, rgba: Sequence[float], at: Sequence[float]) -> int:
    """PyBullet's own sphere is so coarse that a depth camera finds it 6% too small."""
    latitude, longitude = np.meshgrid(
        np.linspace(-np.pi / 2, np.pi / 2, _RINGS + 1), np.linspace(0, 2 * np.pi, 2 * _RINGS + 1)
    )
    ring = np.cos(latitude)
    normals = np.dstack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    corner = np.arange(latitude.size).reshape(latitude.shape)[:-1, :-1].reshape(-1, 1)
    quad = (0, _RINGS + 1, _RINGS + 2, 0, _RINGS + 2, 1)
    # The corners stand a little proud, so that the flat faces have the right mean radius.
    proud = radius * (1 + (np.pi / _RINGS) ** 2 / 7)
    return _add_mesh(client, proud * normals, normals, corner + quad, rgba, at)


def _add_mesh(
    client: Client,
    vertices: Array,
    normals: Array,
    triangles: NDArray[np.intp],
    rgba: Sequence[float],
    at: Sequence[float] = (0.0, 0.0, 0.0),
) -> int:
    shape = client.createVisualShape(
        client.GEOM_MESH,
        vertices=vertices.reshape(-1, 3).tolist(),
        normals=np.broadcast_to(normals, vertices.shape).reshape(-1, 3).tolist(),
        indices=triangles.ravel().tolist(),
        uvs=[(0.0, 0.0)] * (vertices.size // 3),
        rgbaColor=rgba,
        specularColor=(0, 0, 0),
    )
    return int(client.createMultiBody(0, baseVisualShapeIndex=shape, basePosition=at))


def add_landmarks(client: Client, landmarks: Sequence[Landmark]) -> None:
    for mark in landmarks:
        add_ball(client, mark.radius, [*np.divide(mark.color, 255), 1.0], mark.position)


def photograph(client: Client, view: View, width: int, height: int) -> Picture:
    """An RGB picture by the software renderer, which needs no display."""
    _, _, colors, depths, _ = client.getCameraImage(
        width,
        height,
        client.computeViewMatrixFromYawPitchRoll(
            view.target, view.distance, view.yaw, view.pitch, 0, 2
        ),
        client.computeProjectionMatrixFOV(FIELD_OF_VIEW, width / height, 0.05, 50.0),
        lightDirection=LIGHT,
        lightAmbientCoeff=0.55,
        lightDiffuseCoeff=0.5,
        lightSpecularCoeff=0.05,
        renderer=client.ER_TINY_RENDERER,
        flags=client.ER_NO_SEGMENTATION_MASK,
    )
    picture = np.array(colors, dtype=np.uint8).reshape(height, width, 4)[..., :3]
    picture[np.reshape(depths, (height, width)) > 0.99999] = np.multiply(SKY, 255)
    return picture
