"""Builds a terrain's collision shapes in PyBullet."""

import math

from simbench.signals import Array
from simbench.world.graphics.client import Client
from simbench.world.terrain import Slab, Surface


def add_terrain(client: Client, surface: Surface) -> list[int]:
    """Add the ground as fixed bodies, and return their ids.

    It is a plane, or a slab between each two edges, with a height field for each rough area.
    """
    if surface.edges:
        bodies = [_add_slab(client, slab) for slab in surface.slabs()]
    else:
        bodies = [client.createMultiBody(0, client.createCollisionShape(client.GEOM_PLANE))]
    return bodies + [_add_height_field(client, *grid) for grid in surface.grids]


def _add_slab(client: Client, slab: Slab) -> int:
    return client.createMultiBody(
        0,
        client.createCollisionShape(client.GEOM_BOX, halfExtents=slab.half_sizes),
        basePosition=slab.center,
        baseOrientation=(0.0, math.sin(slab.pitch / 2), 0.0, math.cos(slab.pitch / 2)),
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
