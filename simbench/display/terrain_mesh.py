"""Draws a terrain as chequered tiles, draped over its slopes, steps and bumps."""

import numpy as np

from simbench.display.rendering import TILE_COLORS
from simbench.signals import Array
from simbench.world.graphics.client import Client
from simbench.world.graphics.meshes import add_mesh
from simbench.world.terrain import Surface

_PATCH_COLORS = ((0.70, 0.85, 0.97, 1.0), (0.60, 0.77, 0.93, 1.0))
_ROUGH_COLORS = ((0.86, 0.80, 0.68, 1.0), (0.80, 0.73, 0.60, 1.0))
_EDGE_COLORS = ((0.42, 0.45, 0.52, 1.0),) * 2
_MARGIN = 3.0  # m that are tiled beyond the last feature
_SKIRT = np.array([1.0, 3.0, 7.0, 15.0, 31.0])  # m beyond that, to the edges of ever larger tiles
_EDGE = 0.015  # m on each side of a step that are dark, so that it shows from above
_RELIEF = 3.0  # slopes are lit as if they were this much steeper
_MOST_LINES = 180  # along a side, up to which every bump is drawn as the physics has it
_MOST_TILES = 100  # along a side; a larger terrain gets larger tiles
_RISER = 1e-4  # m, the width of the tile that shows a step's face
# Two triangles, cut along the diagonal that the physics uses.
_CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 0), (1, 1), (0, 1)])


def add_terrain_mesh(client: Client, surface: Surface, tile: float) -> tuple[list[int], float]:
    """Draw a terrain in tiles of side `tile`, m. Patches are blue, and bumps are sandy.

    Return the ids of the bodies, which belong at the origin, and the height of the lowest point, m.
    A plain floor needs no bodies.
    """
    areas = (*surface.terrain.rough, *surface.terrain.patches)
    if not (surface.edges or areas):
        return [], 0.0
    steps = np.array([step.x for step in surface.terrain.steps])
    risers = np.add.outer(steps, (-_EDGE, -_RISER, _EDGE)).ravel()
    x = _grid_lines([*surface.edges, *risers, *(x for area in areas for x in area.x)], tile)
    y = _grid_lines([y for area in areas for y in area.y], tile)
    for knots_x, knots_y, _ in surface.grids:
        finer = np.union1d(x, knots_x.round(9)), np.union1d(y, knots_y.round(9))
        x, y = finer if max(map(len, finer)) <= _MOST_LINES else (x, y)
    if surface.edges:  # raised ground must reach the horizon, as the flat floor does
        x, y = (np.concatenate([v[0] - _SKIRT[::-1], v, v[-1] + _SKIRT]) for v in (x, y))
    z = np.array([[surface.height(a, b) for b in y] for a in x])
    cells = np.indices((len(x) - 1, len(y) - 1)).reshape(2, -1, 1)
    i, j = cells + _CORNERS.T[:, None]
    vertices = np.stack([x[i], y[j], z[i, j]], axis=-1)
    centers = vertices.mean(axis=1)[:, :2]
    kinds = np.zeros(len(centers))
    for xs, ys, _ in surface.grids:
        kinds[((xs[0], ys[0]) < centers).all(axis=1) & (centers < (xs[-1], ys[-1])).all(axis=1)] = 1
    kinds[[surface.friction(*center) is not None for center in centers]] = 2
    kinds[(np.abs(centers[:, :1] - steps) < _EDGE).any(axis=1)] = 3
    shades = 2 * kinds + np.floor(centers / tile).sum(axis=1) % 2
    bodies = []
    for shade, color in enumerate((*TILE_COLORS, *_ROUGH_COLORS, *_PATCH_COLORS, *_EDGE_COLORS)):
        if len(faces := vertices[shades == shade].reshape(-1, 3, 3)):
            normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])[:, None]
            normals[..., :2] *= _RELIEF
            normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
            bodies.append(add_mesh(client, faces, normals, np.arange(3 * len(faces)), color))
    return bodies, float(z.min())


def _grid_lines(features: list[float], tile: float) -> Array:
    """The tiles' edges along one axis, with one more at each feature."""
    low, high = min([0.0, *features]) - _MARGIN, max([0.0, *features]) + _MARGIN
    tile *= 1 + 2 * int((high - low) / tile / _MOST_TILES)  # odd, so that the colours alternate
    regular = tile * np.arange(np.floor(low / tile), np.ceil(high / tile) + 1)
    return np.unique(np.round([*regular, *features], 9))
