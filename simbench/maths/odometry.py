"""What the legs say about the IMU's motion."""

from simbench.maths.algebra import ZERO, as_array, as_vec3
from simbench.maths.compiled import part
from simbench.maths.rotations import cross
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
    mean, load = ZERO, 0.0
    for k in range(len(down)):
        if down[k]:
            by_this_contact = -cross(as_vec3(gyro), as_vec3(r[k])) - as_vec3(r_dot[k])
            weight = max(forces[k], 1e-9)
            load += weight
            mean += (by_this_contact - mean) * (weight / load)
    return as_array(mean), load > 0
