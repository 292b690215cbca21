"""The floor, arrows, viewpoint and renderer of the window, the stills and the video."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.graphics.client import Client
from simbench.world.graphics.meshes import TWO_TRIANGLES, add_mesh, add_revolved

SKY = (0.93, 0.95, 0.98)
LIGHT = (4.0, -3.0, 7.0)
FIELD_OF_VIEW = 35.0  # degrees
TILE_COLORS = ((0.87, 0.88, 0.90, 1.0), (0.77, 0.80, 0.84, 1.0))
_SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])
_TILES = 32  # along each side

Picture = NDArray[np.uint8]


@dataclass(frozen=True)
class View:
    """Where a camera looks from. Angles are in degrees, as PyBullet takes them."""

    target: Array  # the point that it looks at, m
    distance: float  # from that point, m
    yaw: float  # at 0 the camera looks along +y, and at 90 along −x
    pitch: float  # negative to look down


def extent(robot: Robot) -> float:
    """Return roughly the standing robot's height, or its length if that is greater, in m."""
    points = np.array([robot.placement(frame).translation for frame in robot.tree])
    return 1.15 * max(points[:, 2].max(), 0.9 * np.ptp(points[:, 0]), 0.1)


def view_of(robot: Robot) -> View:
    """Choose a view that frames the standing robot: side-on if planar, else from front right."""
    size, planar = extent(robot), robot.description.mount == "planar"
    target = np.array([0.0, 0.0, (0.4 if planar else 0.47) * size])
    if len(robot.contacts) > 2:  # long and low
        return View(target * 0.7, 3.3 * size, 38.0, -18.0)
    return View(target, 2.15 * size, 15.0 if planar else 38.0, -12.0)


def tile_side(robot: Robot) -> float:
    """Return the side of a floor tile that suits the robot's size, m."""
    return 0.5 if extent(robot) > 0.8 else 0.2


def add_floor(client: Client, robot: Robot) -> list[int]:
    """Add a chequered floor at z = 0, against which motion shows, as one body for each colour."""
    cells = np.array([(i, j, 0) for i in range(_TILES) for j in range(_TILES)])
    bodies = []
    for parity, color in enumerate(TILE_COLORS):
        tiles = cells[cells.sum(axis=1) % 2 == parity] - (_TILES // 2, _TILES // 2, 0)
        vertices = tile_side(robot) * (tiles[:, None] + _SQUARE)
        triangles = 4 * np.arange(len(tiles))[:, None] + TWO_TRIANGLES
        bodies.append(add_mesh(client, vertices, np.eye(3)[2], triangles, color))
    return bodies


def add_texture(client: Client, size: tuple[int, int]) -> int:
    """Add a black texture of a width and height in pixels, to be painted, and return its id."""
    with tempfile.TemporaryDirectory() as folder:
        Image.new("RGB", size).save(path := Path(folder, "texture.png"))
        return int(client.loadTexture(str(path)))


def add_board(client: Client, width: float, height: float) -> int:
    """Add a rectangle for a texture, m. It faces along z, with its origin at its top left."""
    vertices = (_SQUARE - (0, 1, 0)) * (width, height, 0.0)
    return add_mesh(client, vertices, np.eye(3)[2], TWO_TRIANGLES, (1, 1, 1, 1), uvs=_SQUARE[:, :2])


def add_arrow(client: Client, length: float, radius: float, rgba: Sequence[float]) -> int:
    """Add an arrow along z with its tip at its origin. `radius` is that of its shaft, m."""
    neck = -7 * radius
    outline = [(0, -length), (radius, -length), (radius, neck), (3 * radius, neck), (0, 0)]
    normals = [(0, -1), (1, 0), (1, 0), (0.9, 0.4), (0.9, 0.4)]
    return add_revolved(client, np.array(outline), np.array(normals), rgba)


def render(client: Client, view: View, width: int, height: int) -> Picture:
    """Render an RGB picture, (height, width, 3), in software, which needs no display."""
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
