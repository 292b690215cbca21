"""Every analytic Jacobian against finite differences, at random states."""

import copy
from types import SimpleNamespace

import numpy as np
import pinocchio as pin
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.linalg import expm

import simbench
from simbench.estimators import encoder_ekf, flex_ekf, inekf, invariant, landmark_ekf, linear_kf
from simbench.estimators import flex_dynamics_ekf as dynamics
from simbench.estimators import robust_inekf_kernel as robust
from simbench.estimators.torso_ekf import TorsoEkf
from simbench.maths.algebra import as_mat3, as_vec3
from simbench.maths.rotations import exp, log, skew
from simbench.robot.pivoting import PivotingModel
from tests.helpers import differences, generators


def assert_jacobian_fits(observation_at, size, atol=1e-6):
    """A residual is the measurement less the prediction, so it changes by −H times the error."""
    numeric = differences(lambda error: -observation_at(error).residual, size)
    assert_allclose(observation_at(np.zeros(size)).H, numeric, atol=atol)


def error_between(x, reference, rotation, on_the_left=True):
    """x less the reference, for states whose rows `rotation` are a rotation vector."""
    error, R, back = x - reference, exp(x[rotation]), exp(-reference[rotation])
    error[rotation] = log(R @ back if on_the_left else back @ R)
    return error


def transition_of(advance, corrected, x, rotation, on_the_left=True):
    """The Jacobian that `advance` returns as it moves a state in place, and the numeric one."""
    F = advance(after := x.copy())

    def error_after(error):
        advance(moved := corrected(x, error))
        return error_between(moved, after, rotation, on_the_left)

    return F, differences(error_after, len(x))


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
def test_flex_ekf_models_the_imu_half_a_period_ago(rng):
    x, readings, (R, *vectors) = rng.normal(0, 0.5, 18), rng.normal(size=6), imu_motion(rng)
    imu, noises = flex_ekf._ImuMotion(as_mat3(R), *map(as_vec3, vectors)), flex_ekf._Noises.new()
    assert_jacobian_fits(
        lambda d: flex_ekf._imu_observation(noises, flex_ekf.corrected(x, d), imu, readings, 0.005),
        18,
    )


@given(generators)
def test_flex_ekf_prediction(rng):
    x = rng.normal(0, 0.5, 18)
    both = transition_of(lambda x: flex_ekf.predict(x, 0.005), flex_ekf.corrected, x, slice(3, 6))
    assert_allclose(*both, atol=1e-7)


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

    h = 1e-4
    step = lambda x: dynamics._euler_step(x, body, spring, h)  # noqa: E731
    both = transition_of(step, dynamics.corrected, x, slice(0, 3), on_the_left=False)
    assert_allclose(*both, atol=0.01 * h)


def invariant_state(rng, added_rows=0):
    v, p, b_g, b_a, *d = rng.normal(size=(6, 3))
    P = np.eye(21 + added_rows)
    return invariant.InvariantState(exp(rng.normal(size=3)), v, p, np.array(d), b_g, b_a, P, 0 * p)


def as_matrix(X):
    return np.block([[X.R, np.column_stack([X.v, X.p, *X.d])], [np.zeros((4, 3)), np.eye(4)]])


def moved(X, xi):
    X = copy.deepcopy(X)
    invariant.correct(X, xi)
    return X


@given(generators)
def test_the_invariant_correction_is_the_groups_exponential(rng):
    X, xi, wedge = invariant_state(rng), rng.normal(size=21), np.zeros((7, 7))
    wedge[:3] = np.column_stack([skew(xi[:3]), xi[3:15].reshape(4, 3).T])
    after = moved(X, xi)
    assert_allclose(as_matrix(after), expm(wedge) @ as_matrix(X), atol=1e-12)
    assert_allclose(np.r_[after.b_g, after.b_a], np.r_[X.b_g, X.b_a] + xi[15:])


@pytest.mark.parametrize("added_rows", [0, 2], ids=["inekf", "robust-inekf"])
@given(rng=generators)
def test_the_invariant_transition(added_rows, rng):
    X, readings, dt = invariant_state(rng, added_rows), rng.normal(size=(2, 3)), 1e-4
    invariant.integrate(after := copy.deepcopy(X), dt, *readings)

    def error_after(xi):
        invariant.integrate(other := moved(X, xi), dt, *readings)
        eta = as_matrix(other) @ np.linalg.inv(as_matrix(after))
        return np.r_[log(eta[:3, :3]), eta[:3, 3:].T.ravel(), xi[15:]]

    assert_allclose(invariant.transition(X, dt), differences(error_after, len(X.P)), atol=2e-3 * dt)


@pytest.mark.parametrize("foot", [0, 1])
@given(rng=generators)
def test_inekf_foot(foot, rng):
    X = invariant_state(rng)
    h = as_vec3(X.R.T @ (X.d[foot] - X.p))
    assert_jacobian_fits(lambda xi: inekf._foot_model(moved(X, xi), foot, h, 1.0), 21)


def robust_filter(rng):
    """A filter whose feet are at their footholds, and its settings and legs."""
    X = invariant_state(rng, added_rows=2)
    model = robust.Model.new(weight=150.0, tolerance=3.0, floor_roughness=0.01, flat_feet=True)
    rotations, forces = exp(rng.normal(size=(2, 3))), rng.uniform(20, 150, 2)
    return model, X, robust.Legs((X.d - X.p) @ X.R, rotations, forces, as_vec3(rng.normal(size=3)))


@pytest.mark.parametrize("foot", [0, 1])
@given(rng=generators)
def test_robust_inekf_foothold_with_its_sinkage_and_delay(foot, rng):
    model, X, legs = robust_filter(rng)

    def observation_at(xi):
        state = robust.State.new(sinkage=xi[robust.SINKAGE], imu_delay=xi[robust.IMU_DELAY])
        return robust.foothold_model(model, moved(X, xi), state, legs, foot)

    assert_jacobian_fits(observation_at, 23)


@given(generators)
def test_robust_inekf_level_floor(rng):
    (model, X, _), state, foot = robust_filter(rng), robust.State.new(), robust.Foot.new(trust=1)
    assert_jacobian_fits(
        lambda xi: robust.floor_model(model, moved(X, xi), state, foot, 1, 0.1), 23
    )


@given(generators)
def test_robust_inekf_twist_of_a_sole_that_stands_still(rng):
    """The gyro reads its true bias, so a wrong estimate of that turns the foot over the window."""
    (model, X, legs), state, T = robust_filter(rng), robust.State.new(), 1e-3

    def observation_at(xi):
        believed, feet = moved(X, xi), robust.Foot.array(2)
        robust.start_window(model, believed, state, feet, legs, [True, True])
        invariant.integrate(believed, T, X.b_g, np.zeros(3))
        robust.move_foothold(model, believed, state, feet[0], legs, 0, T)
        return robust.twist_model(model, believed, state, feet[0])

    assert_jacobian_fits(observation_at, 23, atol=1e-5)


@given(generators)
def test_linear_kf(rng):
    x, model, measured = rng.normal(size=5), linear_kf._Model.new(), rng.normal()
    assert_jacobian_fits(lambda d: linear_kf._foot_position_model(model, x + d, 1, measured), 5)
    assert_jacobian_fits(lambda d: linear_kf._velocity_model(model, x + d, measured), 5)
    assert_jacobian_fits(lambda d: linear_kf._floor_model(model, x + d, 2, measured), 5)

    def after(error):
        linear_kf._predict(moved := x + error, measured, 0.1)
        return moved

    assert_allclose(linear_kf._predict(x.copy(), measured, 0.1), differences(after, 5), atol=1e-8)


@given(generators)
def test_landmark_ekf(rng):
    x, corrected, dt = rng.normal(0, 0.5, 15), landmark_ekf._corrected, 1e-4
    measured, sphere, lens = map(as_vec3, rng.normal(size=(3, 3)))
    assert_jacobian_fits(lambda d: landmark_ekf._leg_model(corrected(x, d), measured, 0.02), 15)
    assert_jacobian_fits(
        lambda d: landmark_ekf._sphere_model(corrected(x, d), sphere, measured, lens, 1.0, 1.0), 15
    )
    gyro, accel = rng.normal(size=(2, 3))
    step = lambda x: landmark_ekf._integrate(x, np.zeros(6), dt, gyro, accel)  # noqa: E731
    assert_allclose(*transition_of(step, corrected, x, slice(3, 6)), atol=1e-3 * dt)


@pytest.fixture(scope="module")
def on_one_foot():
    robot = simbench.load_robot("semiquad")
    return PivotingModel(robot, robot.contacts[0])


@given(rng=generators)
def test_encoder_ekf_prediction(on_one_foot, rng):
    x, torques = rng.normal(size=10), rng.normal(0, 5, 4)
    numeric = differences(
        lambda d: encoder_ekf.predict(on_one_foot, x + d, torques, 2e-3, 5)[0], 10
    )
    assert_allclose(encoder_ekf.predict(on_one_foot, x, torques, 2e-3, 5)[1], numeric, atol=1e-6)


@pytest.fixture(scope="module")
def hrp4():
    return simbench.load_robot("hrp4")


@pytest.mark.parametrize("support", [0, 1])
@given(rng=generators)
def test_torso_ekf_moves_the_base_as_its_support_leg_does(hrp4, support, rng):
    foot, joints = hrp4.contacts[support], len(hrp4.joints)
    q, change = hrp4.standing[7:] + rng.normal(0, 0.2, joints), rng.normal(0, 1e-4, joints)

    def base_at(q):  # with the foot where it stands
        in_base = hrp4.placement(foot, np.r_[pin.neutral(hrp4.model)[:7], q])
        return hrp4.placement(foot) * in_base.inverse()

    before, after = base_at(q), base_at(q + change)
    estimator = TorsoEkf(hrp4, 0.005)
    estimator.reset(simbench.Estimate(base_position=np.zeros(3), base_quat_xyzw=np.eye(4)[3]))
    for positions in (q, q + change):
        readings = SimpleNamespace(joint_positions=positions, contact_forces=np.eye(2)[support])
        shift, turn = estimator._leg_motion(readings, before.rotation)
    assert_allclose(shift, after.translation - before.translation, atol=1e-9)
    assert_allclose(turn, log(after.rotation @ before.rotation.T), atol=1e-9)
