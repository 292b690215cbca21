"""The scenario's `[terrain]`: the ground's shape, grip and softness."""

from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.settings import Settings
from simbench.signals import Array

REACH = 200.0  # m from the origin, to the edge of ground that has slopes or steps
_MOST_KNOTS = 250_000


def _ordered(interval: tuple[float, float]) -> tuple[float, float]:
    if not -REACH < interval[0] < interval[1] < REACH:
        raise InputError(f"should be [from, to], rising and within {REACH:g} m of the origin")
    return interval


Interval = Annotated[tuple[float, float], AfterValidator(_ordered)]


class Slope(Settings):
    """One of `terrain.slopes`: a ramp across the whole world, which climbs along x."""

    x: Interval = Field(description="from and to, m")
    angle: float = Field(ge=-1.0, le=1.0, description="negative to descend, rad")


class Step(Settings):
    """One of `terrain.steps`: a vertical edge across the whole world."""

    x: float = Field(gt=-REACH, lt=REACH, description="m")
    height: float = Field(ge=-10, le=10, description="gained along x; negative to descend, m")


class Area(Settings):
    """A rectangle of the ground, seen from above."""

    x: Interval = Field(description="from and to, m")
    y: Interval = Field((-5.0, 5.0), description="likewise")


class Rough(Area):
    """One of `terrain.rough`: random bumps on the ground, as triangles between a grid of knots."""

    height: float = Field(gt=0, le=1, description="of the highest bumps, m")
    spacing: PositiveFloat = Field(0.2, description="between the knots, m")

    @model_validator(mode="after")
    def _has_a_sane_grid(self) -> Self:
        counts = np.ptp([self.x, self.y], axis=1) / self.spacing
        if counts.min() < 2 or counts.prod() > _MOST_KNOTS:
            raise InputError(f"should give from 3 × 3 to {_MOST_KNOTS:,} knots", "spacing")
        return self


class Patch(Area):
    """One of `terrain.patches`: where the ground has a friction of its own."""

    friction: NonNegativeFloat = Field(description="Coulomb coefficient")


class Terrain(Settings):
    """The scenario's `[terrain]` table. By default the ground is the hard plane z = 0."""

    slopes: tuple[Slope, ...] = Field((), max_length=100)
    steps: tuple[Step, ...] = Field((), max_length=100)
    rough: tuple[Rough, ...] = Field((), max_length=10)
    patches: tuple[Patch, ...] = Field((), max_length=100)
    stiffness: PositiveFloat | None = Field(None, description="at each point of contact, N/m")
    damping: PositiveFloat = Field(100.0, description="likewise, with stiffness, N s/m")
    seed: int | None = Field(None, ge=0, description="of the bumps; by default the run's")


class Surface:
    """The ground that a terrain describes, with its bumps drawn. It is at z = 0 at the origin.

    Args:
        terrain: The scenario's table.
        seed: The run's seed, for the bumps of a terrain that has no seed of its own.

    Attributes:
        terrain: As given.
        edges: The x at which the slopes and steps bend or break the ground, in order, m.
        grids: For each rough area, its knots' x (m), y (m) and heights (m, shape (x, y)).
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
                # PyBullet cuts each cell along the diagonal from (1, 0) to (0, 1).
                corner, u, v = (
                    (knots[i, j], u, v) if u + v < 1 else (knots[i + 1, j + 1], 1 - v, 1 - u)
                )
                z = max(z, corner + u * (knots[i + 1, j] - corner) + v * (knots[i, j + 1] - corner))
        return z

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
