"""Every analytic Jacobian against finite differences, at random states."""

import numpy as np
from hypothesis import given
from numpy.testing import assert_allclose

from simbench.estimators import flex_dynamics_ekf as dynamics
from simbench.estimators import flex_ekf, inekf
from simbench.maths.rotations import exp, log
from tests.helpers import differences, generators


def imu_motion(rng):
    return exp(rng.normal(size=3)), *rng.normal(size=(4, 3))


@given(generators)
def test_flex_ekf_measurements(rng):
    x, motion, contact = rng.normal(0, 0.5, 18), imu_motion(rng), rng.normal(size=3)
    for model in (
        lambda x: flex_ekf.imu_model(x, *motion),
        lambda x: flex_ekf.contact_model(x, contact),
    ):
        numeric = differences(lambda d, model=model: model(flex_ekf.corrected(x, d))[0], 18)
        assert_allclose(model(x)[1], numeric, atol=1e-6)


@given(generators)
def test_flex_ekf_prediction(rng):
    x = rng.normal(0, 0.5, 18)
    after = x.copy()
    F = flex_ekf.predict(after, 0.005)

    def error_after(error):
        moved = flex_ekf.corrected(x, error)
        flex_ekf.predict(moved, 0.005)
        return np.r_[
            moved[:3] - after[:3], log(exp(moved[3:6]) @ exp(-after[3:6])), moved[6:] - after[6:]
        ]

    assert_allclose(F, differences(error_after, 18), atol=1e-7)


@given(generators)
def test_flex_dynamics_ekf(rng):
    x, motion, root = rng.normal(size=12), imu_motion(rng), rng.normal(size=(3, 3))
    x[:3] *= 0.01  # the spring's Jacobian is of first order in the angle
    inertia = root @ root.T + 30 * np.eye(3)
    body = inertia, np.linalg.inv(inertia), rng.normal(0, 30, 3), *rng.normal(size=(2, 6))
    spring = rng.uniform(300, 900, 3), rng.uniform(5, 30, 3)
    for model in (
        lambda x: dynamics.acceleration(x, body, spring),
        lambda x: dynamics.imu_model(x, body, spring, *motion),
    ):
        numeric = differences(lambda d, model=model: model(dynamics.corrected(x, d))[0], 12)
        assert_allclose(model(x)[1], numeric, atol=0.01)


@given(generators)
def test_inekf_propagates_its_covariance_as_its_state_moves(rng):
    R, x, (gyro, accel), dt = (
        exp(rng.normal(size=3)),
        rng.normal(size=(5, 3)),
        rng.normal(size=(2, 3)),
        1e-4,
    )

    def propagated(error, P):
        turn, moved = exp(error[:3].copy()), x + error[3:].reshape(5, 3)
        moved[:3] += x[:3] @ (turn - np.eye(3)).T
        return inekf.propagate(turn @ R, moved, P, np.zeros(18), dt, gyro, accel), moved

    def error_after(error):
        R_moved, x_moved = propagated(error, np.eye(18))
        turn = R_moved @ R_after.T
        return np.r_[
            log(turn), (x_moved[:3] - x_after[:3] @ turn.T).ravel(), (x_moved - x_after)[3:].ravel()
        ]

    R_after, x_after = propagated(np.zeros(18), P := np.eye(18))
    Phi = differences(error_after, 18)
    assert_allclose((P - np.eye(18)) / dt, (Phi @ Phi.T - np.eye(18)) / dt, atol=0.02)
