"""The compiled step of `robust-inekf`, with the symbols of docs/methods/robust-inekf.md.

The IMU is integrated at every tick. The feet are brought up to date once a window T, which is long
enough for a foot's velocity to show above the encoders' noise, and ends at a new joint sample.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simbench.estimators import invariant
from simbench.estimators.invariant import (
    ATTITUDE,
    GYRO_BIAS,
    POSITION,
    VELOCITY,
    ImuNoise,
    InvariantOutput,
    InvariantState,
    foot_in_world,
    foothold,
)
from simbench.estimators.steady_clock import SteadyClock, steady_step
from simbench.maths import kalman
from simbench.maths.algebra import (
    E_Z,
    GRAVITY_VECTOR,
    IDENTITY,
    ZERO,
    Quat,
    Vec3,
    as_mat3,
    as_quat,
    as_vec3,
    dot,
    norm,
    outer,
    store,
    transpose,
)
from simbench.maths.compiled import part
from simbench.maths.kalman import Observation, scalar_observation, vector_observation
from simbench.maths.matrices import add_to_diagonal, product_transposed
from simbench.maths.records import QuatField, Record, VectorField
from simbench.maths.rotations import cross, exp, integrated, quat_difference, quat_from_matrix
from simbench.signals import Array, Flags

SINKAGE, IMU_DELAY = -8, -7  # the rows that this filter adds to ξ, just before the biases'
ANYWHERE = 1.0  # m², the variance of the foothold of a foot in the air

_WINDOW = 0.015  # s
_STANCE_TIME = 0.2  # s for which a foothold keeps its height above the level floor
_SCATTER_TIME = 0.5  # s over which the steadiest foot's scatter is averaged
_MEAN_RESIDUAL_TIME = 0.2  # s over which its velocity y is averaged
_VELOCITY_INFLATION = 3.0  # times the square of that mean, added to P_v in that time
_SOLE_GRIP = 5.0  # how many times the tolerance a sole gains by bearing all the load
_LEAST_TWIST = 0.005  # rad/s, the least standard deviation of a sole's rate of turn
_SLOWEST_START = 0.1  # m/s; a robot whose feet first show more than this starts in motion
_TILT_IN_MOTION = 0.1  # rad, the standard deviation of a guess of its tilt
_LEG_REACH = 0.3  # m, by which a rate of turn counts as a speed
_LONGEST_FLIGHT = 0.5  # s; with no foot down for longer, something else holds the robot up
_LONGEST_SAMPLE = 0.05  # s for which one sample of the IMU stands, in a gap
_LONGEST_COAST = 1.0  # s of a gap for which the robot is taken to go on as it did
_SWAY_TIME = 0.1  # s after which a gait's acceleration and rate of tilt reverse
_SWAY_ACCELERATION, _SWAY_RATE = 2.0, 0.3  # their usual sizes: m/s², rad/s


class Model(ImuNoise):
    """The filter's settings, and what it knows of the robot."""

    kinematics_noise: float  # m
    least_slip: float  # m/s
    slip_time: float  # s
    heading_slip: float  # rad/m √s
    sole_rocking: float  # m; zero unless the feet are soles with no bushes
    tolerance: float
    outlier_time: float  # s
    longest_hold: float  # s
    steady_clock: bool
    catch_up: bool
    period: float  # s
    level_floor: bool
    floor_roughness: float  # m
    foot_radius: float  # r, m; zero unless the feet are balls
    weight: float  # W, N
    flat_feet: bool


class State(SteadyClock):
    """What the filter remembers besides X and its feet."""

    sinkage: float  # c, m
    imu_delay: float  # δ, s
    floor_height: float  # m; NaN until a foot has stood for a window
    has_seen_feet: bool  # whether a foot has yet stood for a window
    time_since_update: float  # s
    time_since_propagation: float
    time_since_new_joints: float
    time_since_contact: float
    # Running averages of what the IMU feels:
    turn_rate: float  # about the vertical, rad/s
    agitation: float  # the square of the speed that its acceleration and rotation suggest, m²/s²
    least_y: VectorField  # the steadiest foot's least velocity of late, m/s
    time_since_least_y: float  # s
    # Running averages over the steadiest foot of each window:
    mean_residual: VectorField  # of its velocity y, m/s
    horizontal_scatter: float  # of y², m²/s²
    vertical_scatter: float
    twist_scatter: float  # of its twist², rad²/s²


class Foot(Record):
    """What the filter remembers of one foot."""

    z_previous: VectorField  # where the legs put it at the last update, m
    quat_previous: QuatField  # its attitude in the world then
    stayed_down: bool  # whether it has been flagged as down ever since
    # Of the latest window, if it stayed down throughout:
    y: VectorField  # its velocity, rolling aside, m/s
    twist: float  # its rate of turn about the vertical, rad/s
    misfit: float  # m: the square of y, in variances
    trust: float  # the weight w, from 0 to 1; zero if it did not stay down


class Legs(NamedTuple):
    """One tick's readings of the legs, with a row for each foot."""

    h: Array  # positions in the IMU's frame, m
    rotations_to_imu: Array
    f: Array  # normal forces, N
    omega: Vec3  # the IMU's angular velocity in its own frame, rad/s


class Output(InvariantOutput):
    """What one step gives."""

    sinkage: float
    imu_delay: float


@part
def step(
    model: Model,
    state: State,
    X: InvariantState,
    feet: Sequence[Foot],
    stamp: float,
    dt: float,
    gyro: Array,
    accel: Array,
    h: Array,
    rotations_to_imu: Array,
    joints_are_fresh: bool,
    f: Array,
    down: Flags,
    trust: Array,
    out: Output,
) -> None:
    """Take in one tick's readings, and fill in `trust` and `out`."""
    if model.steady_clock:
        dt = steady_step(state, model.period, stamp, dt)
        if dt > 2 * model.period:
            dt = bridge_gap(model, X, state, dt)
    invariant.integrate(X, dt, gyro, accel)
    count_time(state, feet, dt, joints_are_fresh, down)

    # Joints that repeat their reading for long are no held sample, but a robot that stands still.
    legs_are_current = joints_are_fresh or state.time_since_new_joints >= model.longest_hold
    T, omega = state.time_since_update, as_vec3(gyro) - as_vec3(X.b_g)
    window_ends = legs_are_current and fills_window(T, dt)
    if window_ends or fills_window(state.time_since_propagation, dt):
        propagate(model, X, state, state.time_since_propagation)
        learn_motion(X, state, omega, as_vec3(accel), state.time_since_propagation)
        state.time_since_propagation = 0.0

    out.nis = out.nis_dof = math.nan
    if window_ends:
        legs = Legs(h, rotations_to_imu, f, omega)
        for k, foot in enumerate(feet):
            move_foothold(model, X, state, foot, legs, k, T)
        let_footholds_turn(model, X, omega, T)
        if not state.has_seen_feet:
            start_in_motion(model, X, state, feet, legs, T)
        out.nis, out.nis_dof = update(model, X, state, feet, legs, T)
        if joints_are_fresh or model.longest_hold == 0:
            learn_scatter(model, state, feet, T)
        else:  # the joints may be frozen, and must not talk the filter out of its velocity
            store(state.mean_residual, ZERO)
        start_window(model, X, state, feet, legs, down)

    invariant.report(X, out)
    if model.catch_up and state.imu_delay > 0:  # the state is as old as the IMU's samples
        store(out.imu_position, as_vec3(out.imu_position) + state.imu_delay * as_vec3(X.v))
        store(out.imu_quat_xyzw, integrated(as_quat(out.imu_quat_xyzw), omega, state.imu_delay))
    out.sinkage, out.imu_delay = state.sinkage, state.imu_delay
    for k, foot in enumerate(feet):
        trust[k] = foot.trust


# Time


@part
def count_time(
    state: State, feet: Sequence[Foot], dt: float, joints_are_fresh: bool, down: Flags
) -> None:
    """Advance the timers, and note the feet that have lifted."""
    state.time_since_update += dt
    state.time_since_propagation += dt
    state.time_since_new_joints = 0.0 if joints_are_fresh else state.time_since_new_joints + dt
    state.time_since_contact += dt
    for k, foot in enumerate(feet):
        foot.stayed_down &= down[k]
        if down[k]:
            state.time_since_contact = 0.0


@part
def fills_window(T: float, dt: float) -> bool:
    """Whether no later tick is nearer to the window's end than this one, at T from its start."""
    return T + dt / 2 > 0.99 * _WINDOW


@part
def bridge_gap(model: Model, X: InvariantState, state: State, dt: float) -> float:
    """Coast over samples that were lost. Return the time for which to integrate the next one.

    The robot keeps its horizontal velocity and its rate of turn, and sways by an unknown amount.
    """
    integrated_time = min(dt, max(_LONGEST_SAMPLE, model.period))
    coasted, v = min(dt - integrated_time, _LONGEST_COAST), as_vec3(X.v)
    store(X.p, as_vec3(X.p) + coasted * Vec3(v.x, v.y, 0.0))
    turn = exp(coasted * state.turn_rate * E_Z)
    store(X.R, turn @ as_mat3(X.R))
    store(X.v, turn @ v)
    state.time_since_update += coasted

    unseen = min(dt - model.period, _LONGEST_COAST)
    swayed = min(unseen, _SWAY_TIME)
    by_gyro = invariant.gyro_jacobian(X) * (_SWAY_RATE * swayed)
    X.P[:] += product_transposed(by_gyro, by_gyro)
    add_to_diagonal(X.P[VELOCITY, VELOCITY], (_SWAY_ACCELERATION * swayed) ** 2)
    add_to_diagonal(X.P[POSITION, POSITION], (_SWAY_ACCELERATION * swayed * unseen / 2) ** 2)
    return integrated_time


# The model of a foot


@part
def foot_position(model: Model, X: InvariantState, state: State, legs: Legs, k: int) -> Vec3:
    """Return z = p + R h + δ (v + R (ω × h)) + c (f / W) e_z."""
    lag = state.imu_delay * dz_ddelay(X, legs, k)
    sunk = state.sinkage * dz_dsinkage(model, legs, k)
    return foot_in_world(X, as_vec3(legs.h[k])) + lag + sunk


@part
def dz_ddelay(X: InvariantState, legs: Legs, k: int) -> Vec3:
    """Return ∂z/∂δ = v + R (ω × h)."""
    return as_vec3(X.v) + as_mat3(X.R) @ cross(legs.omega, as_vec3(legs.h[k]))


@part
def dz_dsinkage(model: Model, legs: Legs, k: int) -> Vec3:
    """Return ∂z/∂c = (f / W) e_z."""
    return float(legs.f[k]) / model.weight * E_Z


@part
def foot_attitude(X: InvariantState, legs: Legs, k: int) -> Quat:
    """Return the foot's attitude in the world."""
    return quat_from_matrix(as_mat3(X.R) @ as_mat3(legs.rotations_to_imu[k]))


# Prediction


@part
def propagate(model: Model, X: InvariantState, state: State, T: float) -> None:
    """Carry the covariance over the window, with the footholds standing still.

    If the feet have disagreed with the velocity for a while, its variance grows. That keeps the
    filter from locking itself out.
    """
    Q, mean_y = invariant.imu_process_noise(X, model, T), as_vec3(state.mean_residual)
    inflation = _VELOCITY_INFLATION * T / _MEAN_RESIDUAL_TIME * outer(mean_y, mean_y)
    store(Q[VELOCITY, VELOCITY], as_mat3(Q[VELOCITY, VELOCITY]) + inflation)
    kalman.propagate(X.P, invariant.transition(X, T), Q)


@part
def move_foothold(
    model: Model, X: InvariantState, state: State, foot: Foot, legs: Legs, k: int, T: float
) -> None:
    """Let a foothold roll, and grow its variance by as much as the foot seems to have slipped."""
    z, P_d = foot_position(model, X, state, legs, k), X.P[foothold(k), foothold(k)]
    if not foot.stayed_down:  # it may be anywhere, so it tells the filter nothing
        store(X.d[k], z)
        foot.misfit, foot.trust = math.inf, 0.0
        for i in range(3):
            P_d[i, i] += ANYWHERE
        return

    theta = quat_difference(foot_attitude(X, legs, k), as_quat(foot.quat_previous))
    rolled = cross(theta, model.foot_radius * E_Z)
    y = (z - as_vec3(foot.z_previous) - rolled) / T
    store(X.d[k], as_vec3(X.d[k]) + rolled)
    store(foot.y, y)
    foot.twist = theta.z / T

    sigma_squared, P_v = slip_variance(model, state), X.P[VELOCITY, VELOCITY]
    foot.misfit = 0.0
    for i in range(3):
        foot.misfit += y[i] ** 2 / (sigma_squared[i] + P_v[i, i])
    foot.trust = (1 + foot.misfit / slip_tolerance(model, legs, k) ** 2) ** -2
    rocking = model.sole_rocking**2 * (theta.x**2 + theta.y**2) / T**2  # as the heel lifts
    for i in range(3):
        slipped = (sigma_squared[i] + rocking) * T * max(model.slip_time, T)
        P_d[i, i] += min(slipped / foot.trust, ANYWHERE)


@part
def let_footholds_turn(model: Model, X: InvariantState, omega: Vec3, T: float) -> None:
    """Let point feet turn about the robot together, by an unknown angle that grows with its speed.

    An error of calibration turns the path by the same angle at each step. Without this noise, the
    filter would take that for a bias of the gyro.
    """
    if model.flat_feet:
        return
    v, p = as_vec3(X.v), as_vec3(X.p)
    variance = model.heading_slip**2 * (dot(v, v) + _LEG_REACH**2 * dot(omega, omega)) * T
    for j in range(len(X.d)):
        for k in range(len(X.d)):
            way_j, way_k = cross(E_Z, as_vec3(X.d[j]) - p), cross(E_Z, as_vec3(X.d[k]) - p)
            P_jk = X.P[foothold(j), foothold(k)]
            store(P_jk, as_mat3(P_jk) + variance * outer(way_j, way_k))


@part
def slip_variance(model: Model, state: State) -> Vec3:
    """Return σ² along each axis: the variance of the velocity y of a foot that holds."""
    horizontal = model.least_slip**2 + state.horizontal_scatter
    return Vec3(horizontal, horizontal, model.least_slip**2 + state.vertical_scatter)


@part
def slip_tolerance(model: Model, legs: Legs, k: int) -> float:
    """Return the tolerance. A sole that bears all the load is no false contact, so its is wider."""
    if not model.flat_feet:
        return model.tolerance
    total = 1e-9
    for force in legs.f:
        total += max(force, 0.0)
    return model.tolerance * (1 + _SOLE_GRIP * (max(legs.f[k], 0.0) / total) ** 4)


@part
def start_in_motion(
    model: Model, X: InvariantState, state: State, feet: Sequence[Foot], legs: Legs, T: float
) -> None:
    """If the first feet that stand show motion, take the velocity from them, and doubt the tilt."""
    steadiest = steadiest_of(feet)
    state.has_seen_feet, y = steadiest.stayed_down, as_vec3(steadiest.y)
    if steadiest.stayed_down and norm(y) > _SLOWEST_START:
        store(X.v, as_vec3(X.v) - y)
        store(X.p, as_vec3(X.p) - 2 * T * y)  # over this window, and the one that placed the feet
        add_to_diagonal(X.P[VELOCITY, VELOCITY], dot(y, y))
        add_to_diagonal(X.P[:2, :2], _TILT_IN_MOTION**2)
        for k, foot in enumerate(feet):
            foot.stayed_down = False
            move_foothold(model, X, state, foot, legs, k, T)


@part
def steadiest_of(feet: Sequence[Foot]) -> Foot:
    """Return the foot with the least misfit in the latest window."""
    steadiest = feet[0]
    for foot in feet:
        if foot.misfit < steadiest.misfit:
            steadiest = foot
    return steadiest


# Measurement


@part
def update(
    model: Model, X: InvariantState, state: State, feet: Sequence[Foot], legs: Legs, T: float
) -> tuple[float, float]:
    """Correct the state by each foot. Return the NIS and its degrees of freedom, or NaNs."""
    xi, nis, dof = np.zeros(len(X.P)), 0.0, 0
    for k, foot in enumerate(feet):
        if foot.stayed_down and model.flat_feet:
            nis += kalman.fuse(X.P, xi, twist_model(model, X, state, foot))
            dof += 1
        if foot.stayed_down and model.level_floor:
            if math.isnan(state.floor_height):
                state.floor_height = as_vec3(X.d[k]).z
            nis += kalman.fuse(X.P, xi, floor_model(model, X, state, foot, k, T))
            dof += 1
        # For a foot that did not stay down, this only ties its new foothold to the position.
        nis += kalman.fuse(X.P, xi, foothold_model(model, X, state, legs, k))
        dof += 3 if foot.stayed_down else 0
    if state.time_since_contact > _LONGEST_FLIGHT:
        nis += kalman.fuse(X.P, xi, rest_model(model, X, state, T))
        dof += 3
    invariant.correct(X, xi)
    state.sinkage += xi[SINKAGE]
    state.imu_delay += xi[IMU_DELAY]
    return (nis, float(dof)) if dof else (math.nan, math.nan)


@part
def foothold_model(
    model: Model, X: InvariantState, state: State, legs: Legs, k: int
) -> Observation:
    """The foot is at its foothold: z − d = 0. H leaves out the terms that δ and c multiply."""
    H = np.zeros((3, len(X.P)))
    store(H[:, POSITION], IDENTITY)
    store(H[:, foothold(k)], -IDENTITY)
    store(H[:, SINKAGE], dz_dsinkage(model, legs, k))
    store(H[:, IMU_DELAY], dz_ddelay(X, legs, k))
    residual = as_vec3(X.d[k]) - foot_position(model, X, state, legs, k)
    return vector_observation(residual, H, model.kinematics_noise**2)


@part
def twist_model(model: Model, X: InvariantState, state: State, foot: Foot) -> Observation:
    """A sole does not turn about the vertical, so its twist is e_zᵀ R times the error of b_g."""
    H = np.zeros((1, len(X.P)))
    store(H[0, GYRO_BIAS], transpose(as_mat3(X.R)) @ E_Z)
    sigma_squared = _LEAST_TWIST**2 + state.twist_scatter
    outlier_inflation = (1 + foot.twist**2 / sigma_squared / model.tolerance) ** 2
    return scalar_observation(foot.twist, H, sigma_squared * outlier_inflation / foot.trust)


@part
def floor_model(
    model: Model, X: InvariantState, state: State, foot: Foot, k: int, T: float
) -> Observation:
    """The foothold is on the level floor: d_z is the floor's height, once for a whole stance."""
    d, H = as_vec3(X.d[k]), np.zeros((1, len(X.P)))
    store(H[0, ATTITUDE], cross(d, E_Z))
    store(H[0, foothold(k)], E_Z)
    variance = model.floor_roughness**2 * _STANCE_TIME / T / foot.trust
    return scalar_observation(state.floor_height - d.z, H, variance)


@part
def rest_model(model: Model, X: InvariantState, state: State, T: float) -> Observation:
    """A robot that lies or hangs has v = 0, the more surely the less its IMU feels."""
    H = np.zeros((3, len(X.P)))
    store(H[:, VELOCITY], IDENTITY)
    variance = (model.least_slip**2 + state.agitation) * model.slip_time / T
    return vector_observation(-as_vec3(X.v), H, variance)


# From one window to the next


@part
def learn_motion(X: InvariantState, state: State, omega: Vec3, accel: Vec3, T: float) -> None:
    """Move the running averages of the rate of turn and of the agitation."""
    R, gain = as_mat3(X.R), min(T / _SCATTER_TIME, 1.0)
    a = R @ (accel - as_vec3(X.b_a)) + GRAVITY_VECTOR
    agitation = _LONGEST_FLIGHT**2 * dot(a, a) + _LEG_REACH**2 * dot(omega, omega)
    state.agitation += gain * (agitation - state.agitation)
    state.turn_rate += gain * ((R @ omega).z - state.turn_rate)


@part
def learn_scatter(model: Model, state: State, feet: Sequence[Foot], T: float) -> None:
    """Move the running averages towards the steadiest foot's motion."""
    steadiest = steadiest_of(feet)
    if not steadiest.stayed_down:
        return
    y, mean_y = as_vec3(steadiest.y), as_vec3(state.mean_residual)
    state.time_since_least_y += T
    if norm(y) < norm(as_vec3(state.least_y)) or state.time_since_least_y > model.outlier_time:
        store(state.least_y, y)
        state.time_since_least_y = 0.0
    # A wrong velocity shows in every window, but feet that are flagged in flight only in some.
    if steadiest.misfit > model.tolerance**2:
        y = as_vec3(state.least_y)
    store(state.mean_residual, mean_y + min(T / _MEAN_RESIDUAL_TIME, 1.0) * (y - mean_y))

    # An outlier counts for less, and 4/3 makes up for what that takes from a usual value.
    weight = 4 / 3 / (1 + steadiest.misfit / model.tolerance**2)
    gain = min(T / _SCATTER_TIME, 1.0)
    state.horizontal_scatter += gain * (weight * (y.x**2 + y.y**2) / 2 - state.horizontal_scatter)
    state.vertical_scatter += gain * (weight * y.z**2 - state.vertical_scatter)
    state.twist_scatter += gain * (weight * steadiest.twist**2 - state.twist_scatter)


@part
def start_window(
    model: Model, X: InvariantState, state: State, feet: Sequence[Foot], legs: Legs, down: Flags
) -> None:
    """Remember each foot's pose by the corrected state, to see how it moves from here."""
    state.time_since_update = 0.0
    for k, foot in enumerate(feet):
        store(foot.z_previous, foot_position(model, X, state, legs, k))
        store(foot.quat_previous, foot_attitude(X, legs, k))
        foot.stayed_down = down[k]
