"""The scenario's `[terrain]`: the ground's shape, grip and softness."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.settings import Settings
from simbench.signals import Array

REACH = 200.0  # m from the origin, to the edge of ground that has slopes or steps
_MOST_KNOTS = 250_000
_BESIDE_EDGE = 1e-9  # m


def _ordered(interval: tuple[float, float]) -> tuple[float, float]:
    if not -REACH < interval[0] < interval[1] < REACH:
        raise InputError(f"should be [from, to], rising and within {REACH:g} m of the origin")
    return interval


Interval = Annotated[tuple[float, float], AfterValidator(_ordered)]


class Slope(Settings):
    """One of `terrain.slopes`: a ramp across the whole world, which climbs along x."""

    x: Interval = Field(description="Where the ramp begins and ends along x, m")
    angle: float = Field(
        ge=-1.0, le=1.0, description="Angle at which it climbs along x, rad; negative to descend"
    )


class Ledge(Settings):
    """One of `terrain.steps`: a vertical edge across the whole world."""

    x: float = Field(gt=-REACH, lt=REACH, description="Position of the edge along x, m")
    height: float = Field(
        ge=-10, le=10, description="Height gained along x, m; negative to descend"
    )


class Area(Settings):
    """A rectangle of the ground, seen from above."""

    x: Interval = Field(description="Where the rectangle begins and ends along x, m")
    y: Interval = Field((-5.0, 5.0), description="Where the rectangle begins and ends along y, m")


class Rough(Area):
    """One of `terrain.rough`: random bumps on the ground, as triangles between a grid of knots."""

    height: float = Field(gt=0, le=1, description="Height of the highest bumps, m")
    spacing: PositiveFloat = Field(0.2, description="Distance between the grid's knots, m")

    @model_validator(mode="after")
    def _has_a_sane_grid(self) -> Self:
        counts = np.ptp([self.x, self.y], axis=1) / self.spacing
        if counts.min() < 2 or counts.prod() > _MOST_KNOTS:
            raise InputError(f"should give from 3 × 3 to {_MOST_KNOTS:,} knots", "spacing")
        return self


class Patch(Area):
    """One of `terrain.patches`: where the ground has a friction of its own."""

    friction: NonNegativeFloat = Field(description="Coulomb friction coefficient within the patch")


class Terrain(Settings):
    """The scenario's `[terrain]` table. By default the ground is the hard plane z = 0."""

    slopes: tuple[Slope, ...] = Field(
        (), max_length=100, description="Ramps across the whole world"
    )
    steps: tuple[Ledge, ...] = Field(
        (), max_length=100, description="Vertical edges across the whole world"
    )
    rough: tuple[Rough, ...] = Field((), max_length=10, description="Rectangles of random bumps")
    patches: tuple[Patch, ...] = Field(
        (), max_length=100, description="Rectangles with a friction of their own"
    )
    stiffness: PositiveFloat | None = Field(
        None, description="Stiffness of soft ground at each point of contact, N/m; hard by default"
    )
    damping: PositiveFloat = Field(
        100.0,
        description="Damping of soft ground at each point of contact, N s/m; needs `stiffness`",
    )
    seed: int | None = Field(
        None, ge=0, description="Random seed of the bumps; by default the run's"
    )


class Slab(NamedTuple):
    """A box of the ground."""

    center: tuple[float, float, float]  # m
    half_sizes: tuple[float, float, float]  # m
    pitch: float  # about y, rad


class Surface:
    """The ground that a terrain describes, with its bumps drawn. It is at z = 0 at the origin.

    `seed` is the run's, for a terrain that has none of its own. `edges` lists in order the x at
    which slopes and steps bend or break the ground. `grids` holds each rough area's knots: their x,
    their y and their heights, shape (x, y). All are in m.
    """

    def __init__(self, terrain: Terrain, seed: int) -> None:
        self.terrain = terrain
        bends = [x for slope in terrain.slopes for x in slope.x]
        self.edges: list[float] = sorted({*bends, *(step.x for step in terrain.steps)})
        self.grids: list[tuple[Array, Array, Array]] = []
        for index, area in enumerate(terrain.rough):
            rng = np.random.default_rng([seed if terrain.seed is None else terrain.seed, index])
            x, y = (
                np.linspace(a, b, round((b - a) / area.spacing) + 1) for a, b in (area.x, area.y)
            )
            bumps = np.pad(rng.uniform(0, area.height, (len(x) - 2, len(y) - 2)), 1)
            self.grids.append((x, y, self.profile(x)[:, None] + bumps))

    def profile(self, x: ArrayLike) -> Array:
        """Return the height that the slopes and steps alone give at any x, both in m."""
        x = np.asarray(x, dtype=float)
        z = np.zeros(x.shape)
        for slope in self.terrain.slopes:
            z += np.tan(slope.angle) * (np.clip(x, *slope.x) - np.clip(0.0, *slope.x))
        for step in self.terrain.steps:
            z += step.height * (1.0 * (x >= step.x) - (step.x <= 0))
        return z

    def height(self, x: float, y: float) -> float:
        """Return the height of the ground at a point, all in m."""
        z = float(self.profile(x)) if self.edges else 0.0
        for xs, ys, knots in self.grids:
            if xs[0] <= x < xs[-1] and ys[0] <= y < ys[-1]:
                (i, u), (j, v) = (
                    divmod((p - k[0]) / (k[1] - k[0]), 1) for p, k in ((x, xs), (y, ys))
                )
                i, j = min(int(i), len(xs) - 2), min(int(j), len(ys) - 2)
                # Each cell is cut along the diagonal from (1, 0) to (0, 1).
                corner, u, v = (
                    (knots[i, j], u, v) if u + v < 1 else (knots[i + 1, j + 1], 1 - v, 1 - u)
                )
                z = max(z, corner + u * (knots[i + 1, j] - corner) + v * (knots[i, j + 1] - corner))
        return z

    def slabs(self) -> Iterator[Slab]:
        """Yield the boxes that make up ground with `edges`, one between each two."""
        spans = list(itertools.pairwise([-REACH, *self.edges, REACH]))
        heights = self.profile(np.add(spans, (_BESIDE_EDGE, -_BESIDE_EDGE)))
        depth = 1.0 + np.ptp(heights)
        for x, z in zip(spans, heights, strict=True):  # the top runs from (x₀, z₀) to (x₁, z₁)
            run, rise = x[1] - x[0], z[1] - z[0]
            angle = math.atan2(rise, run)
            sin, cos = math.sin(angle), math.cos(angle)
            center = (np.mean(x) + depth / 2 * sin, 0.0, z.mean() - depth / 2 * cos)
            yield Slab(center, (math.hypot(run, rise) / 2, REACH, depth / 2), -angle)

    def below(self, point: Array) -> Array:
        """Return the point of the ground that is straight below another, m, shape (3,)."""
        return np.array([point[0], point[1], self.height(point[0], point[1])])

    def friction(self, x: float, y: float) -> float | None:
        """Return the friction of the last patch that covers a point in m; None if none does."""
        for patch in reversed(self.terrain.patches):
            if patch.x[0] <= x <= patch.x[1] and patch.y[0] <= y <= patch.y[1]:
                return patch.friction
        return None


FLAT = Surface(Terrain(), 0)
