"""What a trot wants of its base and its feet. Positions are in the estimator's world.

Times are in units of T = √(size / g), the time scale of the robot as a pendulum, frequencies in its
inverse, and lengths in the size. Robots of any size then move alike.
"""

import math
from typing import NamedTuple

import numpy as np

from simbench.maths.algebra import (
    E_Z,
    ZERO,
    Mat3,
    Vec3,
    as_array,
    as_mat3,
    as_vec3,
    dot,
    norm,
    store,
    transpose,
)
from simbench.maths.compiled import kernel, part
from simbench.maths.rotations import cross, exp, log
from simbench.signals import Array

POSTURE_FREQUENCY = 3.0  # of the base's height and attitude
_SPEED_FREQUENCY = 1.0
_SWING_FREQUENCY = 8.0
_STANCE_DAMPING = 4.0  # of a standing foot's velocity, for when it finds no ground
_SPEED_CAPTURE = 0.5  # how much further a foot steps for each unit of excess speed
_LONGEST_REACH = 0.6  # of a foothold from under its hip
_LOADING_TIME = 0.15  # for a foot to take up or give up its load
_LANDING_SPEED = 0.5  # in swing heights per swing time, so that a foot finds ground that is lower


class Gait(NamedTuple):
    """The sizes of a robot and of its steps."""

    stance: Array  # each foot's place from the middle of the four when standing, (4, 3), m
    size: float  # the height of the standing base, m
    time_scale: float  # T, s
    height: float  # of the centre of mass over the feet, m
    swing_height: float  # by which a foot clears the line between its footholds, m
    swing_time: float  # how long a foot is in the air, s
    stance_time: float  # how long it is then down, s


class Body(NamedTuple):
    """How the robot is moving, as far as it knows."""

    rotation: Array  # from the base's frame to the world, (3, 3)
    twist: Array  # begins with the base's velocity (m/s) and angular velocity (rad/s) in its frame
    com: Array  # m
    feet: Array  # the contacts' positions, (4, 3), m
    foot_velocities: Array  # m/s


@kernel
def plan(
    gait: Gait, body: Body, footholds: Array, stances: Array, aim: Array, heading: float
) -> tuple[Array, Array, Array, Array]:
    """Work out the accelerations of one tick, as the arguments of `WholeBody.torques`.

    `footholds` is where each foot last stood, (4, 3), m, and is brought up to date. `stances` is
    how long from now until each foot's stance begins and ends, (4, 2), s. `aim` is the wanted
    forward, leftward (m/s) and turning speed (rad/s), and `heading` the wanted direction, rad.
    """
    T, is_standing, center = gait.time_scale, True, ZERO
    for k in range(4):
        if stances[k, 0] <= 0:
            store(footholds[k], body.feet[k])
        is_standing = is_standing and stances[k, 1] == math.inf
        center += as_vec3(footholds[k]) / 4
    ground, com = _ground_under(footholds, gait.stance, heading), as_vec3(body.com)
    normal, turning = ground @ E_Z, float(aim[2])
    velocity = as_mat3(body.rotation) @ as_vec3(body.twist)
    wanted = ground @ Vec3(aim[0], aim[1], 0.0)

    feet, loads = np.empty((4, 3)), np.empty(4)
    for k in range(4):
        until_landing, until_lifting = float(stances[k, 0]), float(stances[k, 1])
        loads[k] = min(max(min(-until_landing, until_lifting) / (_LOADING_TIME * T), 0.0), 1.0)
        position, foot_velocity = as_vec3(body.feet[k]), as_vec3(body.foot_velocities[k])
        if until_landing <= 0:
            store(feet[k], -_STANCE_DAMPING / T * foot_velocity)
            continue
        turn = exp(turning * (until_landing + gait.stance_time / 2) * E_Z)
        hip = com + until_landing * velocity + ground @ turn @ as_vec3(gait.stance[k])
        target = hip + _reach(gait, velocity, wanted, turning)
        target -= dot(target - center, normal) / normal.z * E_Z  # down onto the ground
        start = as_vec3(footholds[k])
        store(feet[k], _swing(gait, start, target, until_landing, position, foot_velocity))

    base = _base(gait, body, ground, com - center, velocity - wanted, turning, is_standing)
    axes = np.empty((3, 3))
    store(axes, ground)
    return base, feet, loads, axes


@part
def _ground_under(footholds: Array, stance: Array, heading: float) -> Mat3:
    """Fit a plane to the footholds; return its forward, leftward and normal axes as columns."""
    lengthwise = crosswise = ZERO
    for k in range(4):
        lengthwise += math.copysign(1.0, stance[k, 0]) * as_vec3(footholds[k])
        crosswise += math.copysign(1.0, stance[k, 1]) * as_vec3(footholds[k])
    normal = _unit(cross(lengthwise, crosswise))
    forward = _unit(cross(Vec3(-math.sin(heading), math.cos(heading), 0.0), normal))
    return transpose(Mat3(forward, cross(normal, forward), normal))


@part
def _unit(v: Vec3) -> Vec3:
    return v / norm(v)


@part
def _reach(gait: Gait, velocity: Vec3, wanted: Vec3, turning: float) -> Vec3:
    """Raibert's rule: be under the hip at mid-stance, catch excess speed, and lean into turns."""
    T = gait.time_scale
    reach = gait.stance_time / 2 * velocity + _SPEED_CAPTURE * T * (velocity - wanted)
    reach += T**2 * turning * cross(wanted, E_Z)
    return min(1.0, _LONGEST_REACH * gait.size / (norm(reach) + 1e-9)) * reach


@part
def _swing(
    gait: Gait, start: Vec3, end: Vec3, until_landing: float, position: Vec3, velocity: Vec3
) -> Vec3:
    """Track, critically damped, a cosine between the footholds that rises by a raised cosine."""
    phase, rate = 1 - until_landing / gait.swing_time, math.pi / gait.swing_time
    angle, half_step, rise = math.pi * phase, (end - start) / 2, gait.swing_height * E_Z
    descent = _LANDING_SPEED * phase**4 / gait.swing_time
    p = start + half_step * (1 - math.cos(angle)) + rise / 2 * (1 - math.cos(2 * angle))
    v = half_step * rate * math.sin(angle) + rise * (rate * math.sin(2 * angle) - descent)
    a = half_step * rate**2 * math.cos(angle) + 2.0 * rise * rate**2 * math.cos(2 * angle)
    w = _SWING_FREQUENCY / gait.time_scale
    return a + w * (w * (p - position) + 2.0 * (v - velocity))


@part
def _base(
    gait: Gait,
    body: Body,
    ground: Mat3,
    offset: Vec3,
    excess_velocity: Vec3,
    turning: float,
    is_standing: bool,
) -> Array:
    """Return the accelerations, in the base's frame, that hold its speed, height and attitude.

    `offset` is the centre of mass from the middle of the footholds.
    """
    stiff, soft = POSTURE_FREQUENCY / gait.time_scale, _SPEED_FREQUENCY / gait.time_scale
    normal, to_base = ground @ E_Z, transpose(as_mat3(body.rotation))
    rising = dot(excess_velocity, normal)
    upward = stiff * (stiff * (gait.height - dot(offset, normal)) - 2 * rising) + soft * rising
    linear = upward * normal - soft * excess_velocity
    if is_standing:  # it also stays over the middle of the feet
        centring = soft * (soft * offset + excess_velocity)
        linear -= Vec3(centring.x, centring.y, 0.0)
    velocity, omega = as_vec3(body.twist[:3]), as_vec3(body.twist[3:])
    angular = stiff**2 * log(to_base @ ground) + 2 * stiff * (turning * (to_base @ E_Z) - omega)
    return as_array(to_base @ linear - cross(omega, velocity), angular)
