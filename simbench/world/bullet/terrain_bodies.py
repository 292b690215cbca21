"""Builds a terrain's collision shapes in PyBullet."""

import itertools
import math

import numpy as np

from simbench.signals import Array
from simbench.world.bullet.client import Client
from simbench.world.terrain import REACH, Surface

_BESIDE_EDGE = 1e-9  # m


def add_terrain(client: Client, surface: Surface) -> list[int]:
    """Add the ground as fixed bodies, and return their ids.

    It is a plane, or a slab between each two edges, with a height field for each rough area.
    """
    if surface.edges:
        spans = list(itertools.pairwise([-REACH, *surface.edges, REACH]))
        heights = surface.profile(np.add(spans, (_BESIDE_EDGE, -_BESIDE_EDGE)))
        depth = 1.0 + np.ptp(heights)
        bodies = [_add_slab(client, x, z, depth) for x, z in zip(spans, heights, strict=True)]
    else:
        bodies = [client.createMultiBody(0, client.createCollisionShape(client.GEOM_PLANE))]
    return bodies + [_add_height_field(client, *grid) for grid in surface.grids]


def _add_slab(client: Client, x: tuple[float, float], z: Array, depth: float) -> int:
    """A box whose top face runs from (x[0], z[0]) to (x[1], z[1])."""
    run, rise = x[1] - x[0], z[1] - z[0]
    angle, half = math.atan2(rise, run), (math.hypot(run, rise) / 2, REACH, depth / 2)
    center = (np.mean(x) + half[2] * math.sin(angle), 0.0, z.mean() - half[2] * math.cos(angle))
    return client.createMultiBody(
        0,
        client.createCollisionShape(client.GEOM_BOX, halfExtents=half),
        basePosition=center,
        baseOrientation=(0.0, -math.sin(angle / 2), 0.0, math.cos(angle / 2)),
    )


def _add_height_field(client: Client, x: Array, y: Array, knots: Array) -> int:
    shape = client.createCollisionShape(
        client.GEOM_HEIGHTFIELD,
        meshScale=(x[1] - x[0], y[1] - y[0], 1.0),
        heightfieldData=knots.T.ravel().tolist(),
        numHeightfieldRows=len(x),
        numHeightfieldColumns=len(y),
    )
    # PyBullet puts the middle of the field's bounding box at the body's origin.
    center = [(values.min() + values.max()) / 2 for values in (x, y, knots)]
    return client.createMultiBody(0, shape, basePosition=center)
