"""What the legs say about the IMU's motion."""

import numpy as np

from simbench.maths.compiled import part
from simbench.signals import Array, Flags


@part
def leg_velocity(
    gyro: Array, r: Array, r_dot: Array, forces: Array, down: Flags
) -> tuple[Array, bool]:
    """Compute the IMU's velocity, taking the contacts that are down to stand still in the world.

    Each gives −(gyro × r + ṙ). Contacts count by their load, so the result is continuous as weight
    passes between them.

    Args:
        gyro: The IMU's angular velocity in its own frame, (3,), rad/s.
        r: The contacts' positions in the IMU's frame, (contacts, 3), m.
        r_dot: Their time derivative ṙ, (contacts, 3), m/s.
        forces: The normal force on each, (contacts,), N.
        down: Whether each is down, (contacts,).

    Returns:
        The velocity in the IMU's frame, (3,), m/s, and whether any contact is down. With none, the
        velocity is zero.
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
