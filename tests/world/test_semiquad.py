"""The simulated SemiQuad against the equations of Aoustin, Garcia and Lemoine (2007)."""

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

import simbench
from simbench.estimators.encoder_ekf import predict
from simbench.robot.pivoting import PivotingModel
from simbench.scoring.curvet import pitch, single_supports
from simbench.signals import GRAVITY
from simbench.world.settings import Physics
from tests.world.reaching_in import set_joint

STEP = 1e-4
PLANAR = [0, 2, 4, 6, 7, 8, 9]  # x, z, pitch and the joints, among the free flyer's velocities


@pytest.fixture(scope="module")
def robot():
    return simbench.load_robot("semiquad")


@pytest.fixture(scope="module")
def single_support(tmp_path_factory, engine, robot):
    """The pivoting model, and the states and torques of the first phase on one foot."""
    options = {"case": "main", "out": tmp_path_factory.mktemp("curvet"), "report": False}
    changes = {"duration": 2.1, "physics.engine": engine}
    log = simbench.run("semiquad-curvet", overrides=changes, **options).logs["main"]
    (phase,) = single_supports(log)
    angles = [log["truth/joint_positions"], pitch(log["truth/base_quat_xyzw"])]
    rates = [log["truth/joint_velocities"], log["truth/base_angular_velocity"][:, 1]]
    states, torques = np.column_stack(angles + rates), log["command/joint_torques"]
    return (
        PivotingModel(robot, robot.contacts[phase.stance]),
        states[phase.rows],
        torques[phase.rows],
    )


def state_of(truth):
    q = np.concatenate([truth.base_position, truth.base_quat_xyzw, truth.joint_positions])
    to_base = pin.XYZQUATToSE3(q[:7]).rotation.T
    return q, np.concatenate(
        [to_base @ truth.base_velocity, truth.base_angular_velocity, truth.joint_velocities]
    )


def lifted(World, robot, height):
    world = World(robot, STEP, Physics(step=STEP, iterations=200))
    set_joint(world, "mount.z", height)
    world.step(simbench.Command(joint_torques=np.zeros(4)))
    return world


def test_accelerations_in_flight_match_pinocchios_with_rotor_inertia(World, robot):
    torques = np.array([3.0, -2.0, 1.0, 4.0])
    with lifted(World, robot, 0.5) as world:
        before, after = (world.step(simbench.Command(joint_torques=torques)) for _ in range(2))
    expected = pin.aba(
        robot.model, robot.model.createData(), *state_of(before), np.r_[np.zeros(6), torques]
    )
    assert robot.rotor_inertias.min() > 0.05
    assert_allclose(
        (state_of(after)[1] - state_of(before)[1])[4:] / STEP, expected[4:], rtol=1e-3, atol=1e-3
    )


def test_torque_saturates_at_40_newton_metres(World, robot):
    speeds = []
    for torque in (39.0, 40.0, 400.0):
        with lifted(World, robot, 0.5) as world:
            speeds.append(
                world.step(simbench.Command(joint_torques=np.full(4, torque))).joint_velocities[0]
            )
    assert speeds[0] < speeds[1] == speeds[2]


def test_the_velocity_jump_at_impact_follows_eqs_8_to_10(World, robot):
    with lifted(World, robot, 0.02) as world:
        path = [world.step(simbench.Command(joint_torques=np.zeros(4))) for _ in range(800)]
    first = next(row for row, truth in enumerate(path) if truth.contact_forces.any())
    (q, before), (_, after) = state_of(path[first - 1]), state_of(path[first + 3])
    model, data = robot.model, robot.model.createData()
    D = pin.crba(model, data, q)[np.ix_(PLANAR, PLANAR)]
    J = np.vstack(
        [
            pin.computeFrameJacobian(model, data, q, robot.frame_id(foot), pin.LOCAL_WORLD_ALIGNED)[
                [0, 2]
            ][:, PLANAR]
            for foot in robot.contacts
        ]
    )
    system = np.block([[D, -J.T], [J, np.zeros((4, 4))]])
    expected = np.linalg.solve(system, np.r_[D @ before[PLANAR], np.zeros(4)])[:7]
    assert before[2] == pytest.approx(-np.sqrt(2 * GRAVITY * 0.02), rel=0.02)
    assert np.linalg.norm(after[PLANAR] - expected) < 0.03 * np.linalg.norm(
        expected - before[PLANAR]
    )


def test_accelerations_on_one_foot_match_the_pivoting_model(single_support):
    model, states, torques = single_support
    predicted = np.array(
        [predict(model, x, u, 0.005, 10)[0] for x, u in zip(states, torques, strict=True)]
    )
    simulated, modelled = np.diff(states, axis=0)[2:-2, 5:], (predicted - states)[2:-3, 5:]
    assert np.linalg.norm(simulated - modelled) < 0.02 * np.linalg.norm(simulated)


def test_the_observability_matrix_of_eq_12_has_rank_10_along_the_phase(single_support):
    model, states, torques = single_support
    for x, u in zip(states, torques, strict=True):
        A = np.vstack([np.eye(5, 10, k=5), model.acceleration(x[:5], x[5:], u)[1]])
        observability = np.vstack([np.linalg.matrix_power(A, n)[:4] for n in range(4)])
        assert np.linalg.matrix_rank(observability, tol=1e-3) == 10
