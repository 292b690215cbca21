"""Calls the release's mathematics as a user could. calls.json has what the release answered."""

import inspect
import json
from dataclasses import asdict

import numba
import numpy as np

from simbench.estimators import inekf, robust_inekf_steps
from simbench.maths import compiled, inertial, kalman, motions, odometry, rotations, triples
from simbench.maths import quaternions as quats

rng = np.random.default_rng(0)
A, B, SIX, ROOT = (rng.normal(size=shape) for shape in ((4, 5), (5, 4), 6, (21, 21)))
U, V, R, P = SIX[:3], SIX[3:], rotations.exp(SIX[3:]), ROOT @ ROOT.T * 1e-4
US, QS = rng.normal(size=(5, 3)), rng.normal(size=(5, 4))
u, v, q = (0.3, -0.2, 0.5), (1.0, 2.0, -0.7), (0.5, -0.1, 0.5, 0.7)
MOVING, DOWN = np.r_[u, q, SIX], np.array([True, True])
ROWS = np.vstack([U, np.zeros(3), US[:2] @ R.T + 0.01, 0.01 * US[2:4]])

CALLS = [
    (compiled.identity, 3),
    (compiled.vector, 1, 2.0, 3.0),
    (compiled.dot, A[0], A[1]),
    (compiled.cross, U, V),
    (compiled.add, A[0], A[1], -2.0),
    (compiled.scaled, A[0], 3.0),
    (compiled.apply, A, B[:, 0]),
    (compiled.transpose, A),
    (compiled.product, A, B),
    (compiled.add_block, A, 1, 2, R, -1.0),
    (compiled.put, SIX, 2, U),
    (compiled.assign, A, B.T),
    (compiled.quantised, SIX, 0.25),
    (triples.triple, SIX, 2),
    (triples.times, u, 2.0),
    (triples.plus, u, v, -0.5),
    (triples.crossed, u, v),
    (triples.applied, R, v),
    (triples.length, v),
    (triples.turned, v, u),
    (quats.quad, SIX, 1),
    (quats.store, SIX, 1, q),
    (quats.chained, q, q[::-1]),
    (quats.inverse, q),
    (quats.normalised, (1.0, 2.0, 3.0, -4.0)),
    (quats.rotated, q, v),
    (quats.about, (0.0, 0.6, 0.8), 0.4),
    (quats.from_vector, u),
    (quats.to_vector, q),
    (quats.from_matrix, R),
    (quats.store_matrix, R, q),
    (quats.compose, QS, QS[::-1], True),
    (quats.compose, QS[0], QS[1], False),
    (quats.rotate, QS, US, True),
    (quats.rotate, QS[0], U, False),
    (quats.verticals, QS),
    (quats.of_vectors, US),
    (quats.as_vectors, QS),
    (quats.of_matrices, np.array([R, R.T])),
    (quats.crosses, US, US[::-1]),
    (motions.carry, MOVING, v, q, np.zeros(motions.MOTION)),
    (motions.see_from, MOVING, np.r_[v, q[::-1], SIX[::-1]]),
    (rotations.skew, u),
    (rotations.exp, np.array([0, 1, 0])),
    (rotations.log, R),
    (rotations.matrix_from_quat, QS[0]),
    (rotations.quat_from_matrix, R.T),
    (rotations.left_jacobian, U),
    (odometry.leg_velocity, U, US[:2], US[2:4], np.array([1.0, 3.0]), DOWN),
    (kalman.update, P[:5, :5], A, U, np.ones(4)),
    (inertial.report, R, U, V, US[0], US[1], P, 2.0, 3.0, np.zeros(inertial.OUTPUTS)),
    (inekf.propagate, R, ROWS, P, rng.random(21), 0.01, U, V),
    (inekf.update, R, ROWS, P, 1e-4, US[:2], DOWN, DOWN),
]


def numbers(value):
    if isinstance(value, tuple | list):
        return [number for each in value for number in numbers(each)]
    return [] if value is None else np.ravel(value).astype(float).tolist()


def in_a_kernel(function):
    names = ", ".join(inspect.signature(function).parameters)
    namespace = {"function": function}
    exec(f"def call({names}): return function({names})", namespace)
    return numba.njit(namespace["call"])


def robust_filter():
    steps, count = robust_inekf_steps, 12
    model = steps.Model(0.006, 0.04, 3e-4, 1e-3, 1e-3, 0.01, 3.0, 0.01, 0.02, 150.0, True)
    state = steps.State(
        *(R.copy(), np.zeros((steps.FEET + 2, 3)), np.diag([1e-3] * 17 + [0] + [1] * 6), U.copy()),
        *(np.array([0.0, np.nan]), np.full(3, 0.01), np.zeros(3), np.zeros((2, 3))),
        *(np.tile([0.0, 0.0, 0.0, 1.0], (2, 1)), ~DOWN, np.zeros(2)),
    )
    readings = 0.01 * U, 9.81 * R[2], US[:2], np.array([R, R.T]), np.array([60.0, 90.0]), DOWN
    rows, out = [np.array([each] * count) for each in (0.005, *readings)], np.zeros((count, 61))
    steps.advance_rows(model, state, *rows, out)
    steps.advance(model, state, 0.015, *readings, out[0])
    return numbers([out, *state, list(asdict(inertial.estimate_of(out[0])).values())])


def answers(wrap=lambda function: function):
    """What each call returns, and then its arguments, which it may have changed."""
    found = {"robust-inekf": robust_filter()}
    for index, (function, *arguments) in enumerate(CALLS):
        copies = [a.copy() if isinstance(a, np.ndarray) else a for a in arguments]
        returned = wrap(function)(*copies)
        changed = [c for c, a in zip(copies, arguments, strict=True) if not np.array_equal(c, a)]
        found[str(index)] = numbers([returned, changed])
    return found


if __name__ == "__main__":
    rounded = {name: [float(f"{x:.11g}") for x in found] for name, found in answers().items()}
    print(json.dumps(rounded))
