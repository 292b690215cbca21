"""What a trot wants of its base and its feet. Positions are in the estimator's world.

Times are in units of T = √(size / g), the time scale of the robot as a pendulum, frequencies in its
inverse, and lengths in the size. Robots of any size then move alike.
"""

import math
from typing import NamedTuple

import numpy as np

from simbench.maths.compiled import (
    add,
    apply,
    cross,
    dot,
    kernel,
    part,
    product,
    put,
    scaled,
    transpose,
    vector,
)
from simbench.maths.rotations import exp, log
from simbench.signals import Array

POSTURE_FREQUENCY = 3.0  # of the base's height and attitude
_SPEED_FREQUENCY = 1.0
_SWING_FREQUENCY = 8.0
_STANCE_DAMPING = 4.0  # of a standing foot's velocity, for when it finds no ground
_CATCH = 0.5  # how much further a foot steps for each unit of excess speed
_LONGEST_REACH = 0.6  # of a foothold from under its hip
_LOADING = 0.15  # for a foot to take up or give up its load
_LANDING_SPEED = 0.5  # in swing heights per swing time, so that a foot finds ground that is lower


class Gait(NamedTuple):
    """The sizes of a robot and of its steps.

    Attributes:
        stance: Each foot's place from the middle of the four when standing, m, shape (4, 3).
        size: The height of the standing base, m.
        time_scale: T, s.
        height: Of the centre of mass over the feet, m.
        swing_height: By which a foot clears the line between its footholds, m.
        swing_time: How long a foot is in the air, s.
        stance_time: How long it is then down, s.
    """

    stance: Array
    size: float
    time_scale: float
    height: float
    swing_height: float
    swing_time: float
    stance_time: float


class Body(NamedTuple):
    """How the robot is moving, as far as it knows.

    Attributes:
        rotation: From the base's frame to the world, (3, 3).
        twist: Begins with the base's velocity (m/s) and angular velocity (rad/s) in its frame.
        com: The centre of mass, m.
        feet: The contacts' positions, m, shape (4, 3).
        foot_velocities: Likewise, m/s.
    """

    rotation: Array
    twist: Array
    com: Array
    feet: Array
    foot_velocities: Array


@kernel
def plan(
    gait: Gait, body: Body, footholds: Array, stances: Array, aim: Array, heading: float
) -> tuple[Array, Array, Array, Array]:
    """Work out the accelerations of one tick.

    Args:
        gait: The sizes.
        body: The present motion.
        footholds: Where each foot last stood, m, shape (4, 3). It is brought up to date.
        stances: How long from now until each foot's stance begins and ends, s, shape (4, 2).
        aim: The wanted speeds: forward and leftward, m/s, and turning, rad/s.
        heading: The wanted direction, rad.

    Returns:
        The arguments of `WholeBody.torques`.
    """
    T, is_standing, center = gait.time_scale, True, np.zeros(3)
    for k in range(4):
        if stances[k, 0] <= 0:
            put(footholds[k], 0, body.feet[k])
        is_standing = is_standing and stances[k, 1] == math.inf
        center = add(center, footholds[k], 0.25)
    ground = _ground_under(footholds, gait.stance, heading)
    velocity = apply(body.rotation, body.twist[:3].copy())
    wanted = apply(ground, vector(aim[0], aim[1], 0.0))
    feet, loads = np.empty((4, 3)), np.empty(4)
    for k in range(4):
        left = stances[k, 0]
        loads[k] = min(max(min(-left, stances[k, 1]) / (_LOADING * T), 0.0), 1.0)
        if left <= 0:
            put(feet[k], 0, scaled(body.foot_velocities[k], -_STANCE_DAMPING / T))
            continue
        turn = exp(vector(0.0, 0.0, aim[2] * (left + gait.stance_time / 2)))
        hip = add(add(body.com, velocity, left), apply(product(ground, turn), gait.stance[k]), 1.0)
        target = add(hip, _reach(gait, velocity, wanted, aim[2]), 1.0)
        target[2] -= dot(add(target, center, -1.0), transpose(ground)[2]) / ground[2, 2]
        put(
            feet[k],
            0,
            _swing(gait, footholds[k], target, left, body.feet[k], body.foot_velocities[k]),
        )
    offset, excess = add(body.com, center, -1.0), add(velocity, wanted, -1.0)
    return (
        _base(T, gait.height, body, ground, offset, excess, aim[2], is_standing),
        feet,
        loads,
        ground,
    )


@part
def _ground_under(footholds: Array, stance: Array, heading: float) -> Array:
    """Fit a plane to the footholds; return its forward, leftward and normal axes as columns."""
    lengthwise, crosswise = np.zeros(3), np.zeros(3)
    for k in range(4):
        lengthwise = add(lengthwise, footholds[k], math.copysign(1.0, stance[k, 0]))
        crosswise = add(crosswise, footholds[k], math.copysign(1.0, stance[k, 1]))
    normal = _unit(cross(lengthwise, crosswise))
    forward, axes = (
        _unit(cross(vector(-math.sin(heading), math.cos(heading), 0.0), normal)),
        np.empty((3, 3)),
    )
    put(axes[0], 0, forward)
    put(axes[1], 0, cross(normal, forward))
    put(axes[2], 0, normal)
    return transpose(axes)


@part
def _unit(v: Array) -> Array:
    return scaled(v, 1 / math.sqrt(dot(v, v)))


@part
def _reach(gait: Gait, velocity: Array, wanted: Array, turning: float) -> Array:
    """Raibert's rule: be under the hip at mid-stance, catch excess speed, and lean into turns."""
    T = gait.time_scale
    reach = add(scaled(velocity, gait.stance_time / 2), add(velocity, wanted, -1.0), _CATCH * T)
    reach = add(reach, vector(wanted[1], -wanted[0], 0.0), T**2 * turning)
    return scaled(
        reach, min(1.0, _LONGEST_REACH * gait.size / (math.sqrt(dot(reach, reach)) + 1e-9))
    )


@part
def _swing(
    gait: Gait, start: Array, end: Array, left: float, position: Array, velocity: Array
) -> Array:
    """Track, critically damped, a cosine between the footholds that rises by a raised cosine."""
    phase, rate, w = (
        1 - left / gait.swing_time,
        math.pi / gait.swing_time,
        _SWING_FREQUENCY / gait.time_scale,
    )
    angle, rise, result = math.pi * phase, gait.swing_height, np.empty(3)
    for i in range(3):
        half = (end[i] - start[i]) / 2
        p = start[i] + half * (1 - math.cos(angle))
        v, a = half * rate * math.sin(angle), half * rate**2 * math.cos(angle)
        if i == 2:
            p += rise / 2 * (1 - math.cos(2 * angle))
            v += rise * (rate * math.sin(2 * angle) - _LANDING_SPEED * phase**4 / gait.swing_time)
            a += 2 * rise * rate**2 * math.cos(2 * angle)
        result[i] = a + w * (w * (p - position[i]) + 2 * (v - velocity[i]))
    return result


@part
def _base(
    T: float,
    height: float,
    body: Body,
    ground: Array,
    offset: Array,
    excess: Array,
    turning: float,
    is_standing: bool,
) -> Array:
    """Hold the speed, and the height and attitude over the ground; in the base's frame."""
    stiff, soft, normal = POSTURE_FREQUENCY / T, _SPEED_FREQUENCY / T, transpose(ground)[2]
    rising, to_base = dot(excess, normal), transpose(body.rotation)
    upward = stiff * (stiff * (height - dot(offset, normal)) - 2 * rising) + soft * rising
    linear = add(scaled(excess, -soft), normal, upward)
    for i in range(2 * is_standing):  # over the middle of the feet
        linear[i] -= soft * (soft * offset[i] + excess[i])
    velocity, spin, result = body.twist[:3].copy(), body.twist[3:6].copy(), np.empty(6)
    put(result, 0, add(apply(to_base, linear), cross(spin, velocity), -1.0))
    lag = add(scaled(body.rotation[2], turning), spin, -1.0)
    put(result, 3, add(scaled(log(product(to_base, ground)), stiff**2), lag, 2 * stiff))
    return result
