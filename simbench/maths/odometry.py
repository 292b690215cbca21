"""What the legs say about the IMU's motion."""

import numpy as np

from simbench.maths.compiled import part
from simbench.signals import Array, Flags


@part
def leg_velocity(
    gyro: Array, r: Array, r_dot: Array, forces: Array, down: Flags
) -> tuple[Array, bool]:
    """The IMU's velocity in its own frame if the contacts r stand still, and whether any is down.

    Contacts count by their load, so the result is continuous as weight passes between them.
    """
    velocity, load = np.zeros(3), 0.0
    for contact in range(len(down)):
        if down[contact]:
            weight = max(forces[contact], 1e-9)
            load += weight
            for i in range(3):
                j, k = (i + 1) % 3, (i + 2) % 3
                by_this = gyro[k] * r[contact, j] - gyro[j] * r[contact, k] - r_dot[contact, i]
                velocity[i] += (by_this - velocity[i]) * weight / load
    return velocity, load > 0
