"""Where a trot puts its feet, and how they get there. Positions are in the estimator's world."""

import math

import numpy as np

from simbench.maths.compiled import cross, dot, kernel, scaled, vector
from simbench.signals import Array

_LANDING_SPEED = 0.5  # in swing heights per swing time, so that a foot finds ground that is lower


@kernel
def ground_under(footholds: Array, corners: Array, heading: float) -> Array:
    """Fit a plane to the four footholds.

    Args:
        footholds: Where each foot last stood, m, shape (4, 3).
        corners: The sign of each foot's place ahead of the centre and to its left, shape (4, 2).
        heading: The direction in which the robot should face, rad.

    Returns:
        The directions forward, leftward and normal to the plane, as columns, shape (3, 3).
    """
    lengthwise, crosswise = np.zeros(3), np.zeros(3)
    for foot in range(4):
        for i in range(3):
            lengthwise[i] += corners[foot, 0] * footholds[foot, i]
            crosswise[i] += corners[foot, 1] * footholds[foot, i]
    normal = _unit(cross(lengthwise, crosswise))
    forward = _unit(cross(vector(-math.sin(heading), math.cos(heading), 0.0), normal))
    leftward, axes = cross(normal, forward), np.empty((3, 3))
    for i in range(3):
        axes[i, 0], axes[i, 1], axes[i, 2] = forward[i], leftward[i], normal[i]
    return axes


@kernel
def _unit(v: Array) -> Array:
    return scaled(v, 1 / math.sqrt(dot(v, v)))


@kernel
def swing_acceleration(
    start: Array,
    end: Array,
    phase: float,
    duration: float,
    height: float,
    frequency: float,
    position: Array,
    velocity: Array,
) -> Array:
    """Compute the acceleration with which a swinging foot tracks its path, critically damped.

    The foot goes from one foothold to the next along a cosine, and rises by a raised cosine.

    Args:
        start: Where it lifted off, m, shape (3,).
        end: Where it should land, likewise.
        phase: How far the swing has gone, from 0 to 1.
        duration: Of the whole swing, s.
        height: By which the foot clears the line between the two, m.
        frequency: Of the tracking, rad/s.
        position: The foot's, m, shape (3,).
        velocity: The foot's, m/s, shape (3,).

    Returns:
        The acceleration, m/s², shape (3,).
    """
    rate, angle, result = math.pi / duration, math.pi * phase, np.empty(3)
    for i in range(3):
        half = (end[i] - start[i]) / 2
        p = start[i] + half * (1 - math.cos(angle))
        v, a = half * rate * math.sin(angle), half * rate**2 * math.cos(angle)
        if i == 2:
            p += height / 2 * (1 - math.cos(2 * angle))
            v += height * (rate * math.sin(2 * angle) - _LANDING_SPEED * phase**4 / duration)
            a += 2 * height * rate**2 * math.cos(2 * angle)
        result[i] = a + frequency * (frequency * (p - position[i]) + 2 * (v - velocity[i]))
    return result
