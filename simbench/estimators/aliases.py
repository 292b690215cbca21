"""The steps of the invariant filters as earlier releases offered them, with the state in one array.

Each hands its arguments to today's code. simbench itself uses none of them.
"""
# ruff: noqa: D101, D103

from typing import Any, NamedTuple

import numpy as np

from simbench.estimators import inekf, invariant
from simbench.estimators import robust_inekf_kernel as robust
from simbench.estimators.invariant import InvariantState
from simbench.maths import kalman
from simbench.maths.aliases import OUTPUTS, report
from simbench.maths.compiled import kernel, part
from simbench.maths.matrices import product, product_transposed
from simbench.maths.rotations import quat_from_matrix
from simbench.signals import Array, Flags

# simbench.estimators.inekf: the rows of x are v, p, each d, and the two biases.


@part
def _inekf_state(R: Array, x: Array, P: Array) -> InvariantState:
    return InvariantState(R.copy(), x[0], x[1], x[2:-2], x[-2], x[-1], P, np.zeros(3))


@kernel
def propagate(
    R: Array, x: Array, P: Array, noises: Array, dt: float, gyro: Array, accel: Array
) -> Array:
    X, adjoint = _inekf_state(R, x, P), np.eye(len(P))
    for first in range(0, len(P) - 6, 3):
        adjoint[first : first + 3, first : first + 3] = R
    adjoint[:, :3] = invariant.gyro_jacobian(X)
    Q = product_transposed(product(adjoint, np.diag(noises * dt)), adjoint)
    kalman.propagate(P, invariant.transition(X, dt), Q)
    invariant.integrate(X, dt, gyro, accel)
    return X.R


@kernel
def update(
    R: Array, x: Array, P: Array, variance: float, feet: Array, down: Flags, anchored: Flags
) -> tuple[Array, float, int]:
    X = _inekf_state(R, x, P)
    nis, dof = inekf._update(X, variance, feet, down, anchored)
    return quat_from_matrix(X.R), nis, dof


# simbench.estimators.robust_inekf_steps: these are the rows of x.

ATTITUDE, V, POSITION, GYRO_BIAS, ACCEL_BIAS, LEGS, FEET = range(7)


class Model(NamedTuple):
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
    x, order = state.x, np.r_[:9, 3 * FEET : len(state.P), 15:17, 9:15]
    P = state.P[np.ix_(order, order)]
    X = InvariantState(
        state.R, x[V], x[POSITION], x[FEET:], x[GYRO_BIAS], x[ACCEL_BIAS], P, state.origin
    )
    memory: Any = robust.State.new(
        mean_residual=state.lasting, has_seen_feet=True, time_since_propagation=state.clock[0]
    )
    numbers = {
        ("sinkage", "imu_delay"): x[LEGS, :2],
        ("time_since_update", "floor_height"): state.clock,
        ("horizontal_scatter", "vertical_scatter", "twist_scatter"): state.scatter,
    }
    for names, values in numbers.items():
        for name, value in zip(names, values, strict=True):
            memory[name] = value
    of_feet = {"z_previous": state.points, "quat_previous": state.turns}
    of_feet |= {"stayed_down": state.stayed, "trust": state.trust}  # type: ignore[dict-item]
    records: Any = robust.Foot.array(len(down), **of_feet)

    renamed = {"foot_radius": model.radius, "level_floor": model.floor_roughness}
    later = "heading_slip sole_rocking outlier_time longest_hold steady_clock catch_up period"
    unused = dict.fromkeys(later.split(), 0)
    settings = robust.Model.of(model, slip_time=0.02, **renamed, **unused)
    output = robust.Output.new()
    readings = 0.0, dt, gyro, accel, feet, rotations, True, forces, down
    _robust_step(settings, memory, X, records, *readings, out[OUTPUTS + 2 :], output)

    state.P[np.ix_(order, order)], state.lasting[:] = P, memory.mean_residual
    for names, values in numbers.items():
        values[:] = [memory[name] for name in names]
    for name, values in of_feet.items():
        values[:] = records[name]
    report(X.R, X.v, X.p + X.origin, X.b_g, X.b_a, P, output.nis, output.nis_dof, out)
    out[OUTPUTS : OUTPUTS + 2] = x[LEGS, :2]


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
    for row in zip(dt, gyro, accel, feet, rotations, forces, down, out, strict=True):
        advance(model, state, *row)


_robust_step = kernel(robust.step)
