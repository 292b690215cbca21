"""A timetable of velocity commands, which the walking controllers follow."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field, NonNegativeFloat

from simbench.settings import Settings, Vector3
from simbench.signals import Array


class Leg(Settings):
    """One stretch of a route, at one velocity: an entry of `controller.route` in a scenario."""

    time: NonNegativeFloat = Field(description="When this stretch begins, s")
    velocity: Vector3 = Field(
        description="Forward and leftward speed, m/s, and turning rate, rad/s"
    )


def velocity_at(route: Sequence[Leg], time: float) -> Array:
    """Return the velocity of the latest stretch to have begun by a time in s; zero before any."""
    latest, velocity = -1.0, (0.0, 0.0, 0.0)
    for leg in route:
        if latest < leg.time <= time:
            latest, velocity = leg.time, leg.velocity
    return np.array(velocity)
