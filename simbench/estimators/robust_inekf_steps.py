"""The compiled steps of `robust-inekf`. docs/methods/robust-inekf.md gives the equations.

The IMU is integrated at every tick. The covariance and the feet are brought up to date once a
window, which is long enough for a foot's velocity to show above the encoders' jitter.
"""

import math
from typing import NamedTuple

import numpy as np

from simbench.maths import kalman
from simbench.maths.compiled import (
    add,
    add_block,
    assign,
    identity,
    kernel,
    part,
    product,
    put,
    transpose,
    vector,
)
from simbench.maths.inertial import OUTPUTS, report
from simbench.maths.quaternions import (
    Quat,
    chained,
    from_matrix,
    from_vector,
    inverse,
    quad,
    rotated,
    store,
    store_matrix,
    to_vector,
)
from simbench.maths.rotations import exp, left_jacobian, skew
from simbench.maths.triples import ZERO, applied, crossed, plus, times, triple
from simbench.settings import Vector3
from simbench.signals import GRAVITY, Array, Flags

# The rows of the state x. Row k has the rows 3k to 3k + 2 of P. The first stands for the attitude,
# and holds nothing. LEGS holds the sinkage and the IMU's delay.
ATTITUDE, V, POSITION, GYRO_BIAS, ACCEL_BIAS, LEGS, FEET = range(7)

_WINDOW = 0.015  # s
_SLIP_TIME = 0.02  # s for which a foot's slip keeps its direction
_STANCE_TIME = 0.2  # s for which a foothold's height does
_SCATTER_TIME = 0.5  # s over which the feet's scatter is learned
_LASTING_TIME = 0.2  # s for which the feet must disagree with the velocity to cast doubt on it
_DOUBT = 3.0  # how much a lasting disagreement adds to the velocity's variance in that time
_SOLE_GRIP = 5.0  # how many times the tolerance a sole gains by bearing all the load
_LEAST_TWIST = 0.005  # rad/s, of a sole that holds
_ANYWHERE = 1.0  # m², the variance of the place of a foot in the air


class Model(NamedTuple):
    """The filter's settings, and what it knows of the robot.

    Attributes:
        floor_roughness: m; zero if the floor is not taken to be level.
        radius: Of ball feet, m; zero for others.
        weight: The robot's, N.
        flat_feet: Whether a foot that holds also keeps its heading.
    """

    gyro_noise: float
    accel_noise: float
    gyro_bias_walk: float
    accel_bias_walk: float
    kinematics_noise: float
    least_slip: float
    tolerance: float
    floor_roughness: float
    radius: float
    weight: float
    flat_feet: bool


class State(NamedTuple):
    """All that the filter remembers. Its arrays are changed in place.

    Attributes:
        R: The rotation from the IMU's frame to the world, (3, 3).
        x: The rest of the estimate, with the rows named above and one for each foot, (6 + n, 3).
        P: The covariance of the right-invariant error.
        origin: The starting point, from which positions count, since their error couples to the
            attitude's through their distance from it, m.
        clock: The time since the last update, s; and the floor's height once it is known, m.
        scatter: The variance of the steadiest foot's horizontal and vertical velocity, m²/s², and
            of its rate of turn, rad²/s².
        lasting: That foot's mean velocity of late, m/s.
        points: Where the legs put each foot at the last update, (n, 3), m.
        turns: Each foot's attitude in the world then, as an xyzw quaternion, (n, 4).
        stayed: Whether each foot has been flagged as down ever since.
        trust: The weight that each foot had then, from 0 to 1.
    """

    R: Array
    x: Array
    P: Array
    origin: Array
    clock: Array
    scatter: Array
    lasting: Array
    points: Array
    turns: Array
    stayed: Flags
    trust: Array


@kernel
def advance(
    model: Model,
    state: State,
    dt: float,
    gyro: Array,
    accel: Array,
    feet: Array,
    rotations: Array,
    forces: Array,
    down: Flags,
    out: Array,
) -> None:
    """Take in one tick's readings.

    Args:
        model: The settings.
        state: The filter, which is changed in place.
        dt: The time since the last tick, s.
        gyro: The gyro's reading, (3,), rad/s.
        accel: The accelerometer's reading, (3,), m/s².
        feet: The contacts' positions in the IMU's frame, (n, 3), m.
        rotations: From each contact's frame to the IMU's, (n, 3, 3).
        forces: The normal force on each, (n,), N.
        down: Whether each is flagged as down, (n,).
        out: Receives the row of `report`, then the sinkage, the delay and each foot's trust.
    """
    R, x = state.R, state.x
    spin = plus(triple(gyro, 0), triple(x[GYRO_BIAS], 0), -1.0)
    _integrate(R, x, dt, spin, accel)
    for k in range(len(down)):
        state.stayed[k] &= down[k]

    T = state.clock[0] + dt
    state.clock[0], nis, dof = T, math.nan, math.nan
    if T + dt / 2 > _WINDOW * 0.99:
        _propagate(model, state, T)
        nis, dof = _update(model, state, T, spin, feet, rotations, forces)
        state.clock[0] = 0.0
        for k in range(len(down)):
            state.stayed[k] = down[k]
            store(state.turns[k], 0, _attitude(R, rotations[k]))
            store(state.points[k], 0, _foot(state, spin, feet[k], forces[k] / model.weight)[0])

    position = add(x[POSITION], state.origin, 1.0)
    report(R, x[V], position, x[GYRO_BIAS], x[ACCEL_BIAS], state.P, nis, dof, out)
    out[OUTPUTS], out[OUTPUTS + 1] = x[LEGS, 0], x[LEGS, 1]
    put(out, OUTPUTS + 2, state.trust)


@kernel
def advance_rows(
    model: Model,
    state: State,
    dt: Array,
    gyro: Array,
    accel: Array,
    feet: Array,
    rotations: Array,
    forces: Array,
    down: Flags,
    out: Array,
) -> None:
    """Do as `advance` does, for arguments from `dt` on that have a row for each tick."""
    for i in range(len(dt)):
        advance(
            model,
            state,
            dt[i],
            gyro[i],
            accel[i],
            feet[i],
            rotations[i],
            forces[i],
            down[i],
            out[i],
        )


@part
def _integrate(R: Array, x: Array, dt: float, spin: Vector3, accel: Array) -> None:
    """Move the state by the IMU's readings, with the attitude of the middle of the tick."""
    half_turn = from_vector(times(spin, dt / 2))
    middle = chained(from_matrix(R), half_turn)
    felt = rotated(middle, plus(triple(accel, 0), triple(x[ACCEL_BIAS], 0), -1.0))
    acceleration = plus(felt, (0.0, 0.0, GRAVITY), -1.0)
    for i in range(3):
        x[POSITION, i] += dt * (x[V, i] + dt / 2 * acceleration[i])
        x[V, i] += dt * acceleration[i]
    store_matrix(R, chained(middle, half_turn))


@part
def _foot(state: State, spin: Vector3, foot: Array, load: float) -> tuple[Vector3, Vector3]:
    """Where the legs put an unloaded foot, given in the IMU's frame, and ∂/∂delay of that."""
    R, x, h = state.R, state.x, triple(foot, 0)
    by_delay = plus(triple(x[V], 0), applied(R, crossed(spin, h)), 1.0)
    point = plus(plus(triple(x[POSITION], 0), applied(R, h), 1.0), by_delay, x[LEGS, 1])
    return plus(point, (0.0, 0.0, x[LEGS, 0]), load), by_delay


@part
def _attitude(R: Array, foot_to_imu: Array) -> Quat:
    return chained(from_matrix(R), from_matrix(foot_to_imu))


@part
def _propagate(model: Model, state: State, T: float) -> None:
    """Carry the covariance over a window of length T, with the feet standing still."""
    R, x, size = state.R, state.x, len(state.P)
    by_gyro, Phi = np.zeros((size, 3)), identity(size)
    add_block(by_gyro, 0, 0, R, 1.0)
    for row in range(V, len(x)):
        if row <= POSITION or row >= FEET:
            add_block(by_gyro, 3 * row, 0, product(skew(x[row]), R), 1.0)
    Q = product(by_gyro, transpose(by_gyro))
    Q *= model.gyro_noise**2 * T
    add_block(Phi, 0, 3 * GYRO_BIAS, by_gyro, -T)
    add_block(Phi, 3 * V, 3 * ACCEL_BIAS, R, -T)
    Phi[3 * V, 1], Phi[3 * V + 1, 0] = GRAVITY * T, -GRAVITY * T
    for i in range(3):
        v, gyro, accel = 3 * V + i, 3 * GYRO_BIAS + i, 3 * ACCEL_BIAS + i
        Phi[3 * POSITION + i, v] = T
        Q[v, v] += model.accel_noise**2 * T
        Q[gyro, gyro], Q[accel, accel] = model.gyro_bias_walk**2 * T, model.accel_bias_walk**2 * T
        for j in range(3):  # this is what keeps the filter from locking itself out
            Q[v, 3 * V + j] += _DOUBT * T / _LASTING_TIME * state.lasting[i] * state.lasting[j]
    kalman.propagate(state.P, Phi, Q)


@part
def _update(
    model: Model,
    state: State,
    T: float,
    spin: Vector3,
    feet: Array,
    rotations: Array,
    forces: Array,
) -> tuple[float, float]:
    """Let each foot roll and slip as it seems to have, and correct the state by where it is."""
    R, x, P, n = state.R, state.x, state.P, len(feet)
    H, innovation, variances = np.zeros((5 * n, len(P))), np.empty(5 * n), np.empty(5 * n)
    scatter = state.scatter[0], state.scatter[0], state.scatter[1]
    expected = plus(scatter, (1.0, 1.0, 1.0), model.least_slip**2)
    count, dof, least, steadiest, twist = 0, 0, math.inf, ZERO, 0.0
    total = 1e-9
    for k in range(n):
        total += max(forces[k], 0.0)
    for k in range(n):
        d, first, load = x[FEET + k], 3 * (FEET + k), forces[k] / model.weight
        point, by_delay = _foot(state, spin, feet[k], load)
        slip, tolerance, state.trust[k] = (_ANYWHERE, _ANYWHERE, _ANYWHERE), model.tolerance, 0.0
        if state.stayed[k]:
            turn = to_vector(chained(_attitude(R, rotations[k]), inverse(quad(state.turns[k], 0))))
            rolled = model.radius * turn[1], -model.radius * turn[0], 0.0
            store(d, 0, plus(triple(d, 0), rolled, 1.0))
            velocity = times(
                plus(plus(point, triple(state.points[k], 0), -1.0), rolled, -1.0), 1 / T
            )
            misfit = 0.0
            for i in range(3):
                misfit += velocity[i] ** 2 / (expected[i] + P[3 * V + i, 3 * V + i])
            if misfit < least:
                least, steadiest, twist = misfit, velocity, turn[2] / T
            if model.flat_feet:
                tolerance *= 1 + _SOLE_GRIP * (max(forces[k], 0.0) / total) ** 4
            trust = state.trust[k] = (1 + misfit / tolerance**2) ** -2
            slip = times(expected, _SLIP_TIME * T / trust)
            dof += 3
            if model.flat_feet:  # the sole's rate of turn, which should be zero, is the gyro's bias
                usual, rate = state.scatter[2] + _LEAST_TWIST**2, turn[2] / T
                put(H[count], 3 * GYRO_BIAS, R[2])
                innovation[count] = rate
                variances[count] = usual * (1 + rate**2 / usual / model.tolerance) ** 2 / trust
                count, dof = count + 1, dof + 1
            if model.floor_roughness:
                floor = state.clock[1] = d[2] if math.isnan(state.clock[1]) else state.clock[1]
                H[count, 0], H[count, 1], H[count, first + 2] = d[1], -d[0], 1.0
                innovation[count] = floor - d[2]
                variances[count] = model.floor_roughness**2 * _STANCE_TIME / T / trust
                count, dof = count + 1, dof + 1
        else:
            store(d, 0, point)
        H[count + 2, 3 * LEGS] = load
        for i in range(3):
            P[first + i, first + i] += min(slip[i], _ANYWHERE)
            H[count, 3 * POSITION + i], H[count, first + i] = 1.0, -1.0
            H[count, 3 * LEGS + 1] = by_delay[i]
            innovation[count], variances[count] = d[i] - point[i], model.kinematics_noise**2
            count += 1
    if least < math.inf:
        _learn(state, T, steadiest, twist, 1 / (1 + least / model.tolerance**2))
    correction, nis = kalman.update(P, H, innovation[:count], variances)
    _correct(R, x, correction)
    return (nis, float(dof)) if dof else (math.nan, math.nan)


@part
def _learn(state: State, T: float, velocity: Vector3, twist: float, weight: float) -> None:
    """Follow the scatter and the mean of the steadiest foot's motion; outliers count for less."""
    squares = (velocity[0] ** 2 + velocity[1] ** 2) / 2, velocity[2] ** 2, twist**2
    for i in range(3):
        change = 4 / 3 * weight * squares[i] - state.scatter[i]  # 4/3 makes up for the weight
        state.scatter[i] += min(T / _SCATTER_TIME, 1.0) * change
        state.lasting[i] += min(T / _LASTING_TIME, 1.0) * (velocity[i] - state.lasting[i])


@part
def _correct(R: Array, x: Array, xi: Array) -> None:
    """X ← exp(ξ) X. The biases and the legs' parameters are not in the group, and simply add."""
    phi = vector(xi[0], xi[1], xi[2])
    turn, J = exp(phi), left_jacobian(phi)
    assign(R, product(turn, R))
    for row in range(V, len(x)):
        old, change = triple(x[row], 0), triple(xi, 3 * row)
        if row <= POSITION or row >= FEET:
            old, change = applied(turn, old), applied(J, change)
        store(x[row], 0, plus(old, change, 1.0))
