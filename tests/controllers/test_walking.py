import numpy as np
import pytest
from hypothesis import given
from scipy.integrate import solve_ivp

import simbench
from simbench.controllers.biped.footsteps import GaitSettings, Stride
from simbench.controllers.biped.gait import Gait
from simbench.controllers.biped.gait_mpc import Pendulum, decide
from simbench.controllers.posture_regulation import polar_law
from simbench.maths.rotations import heading, matrix_from_quat, wrap
from tests.helpers import generators


@pytest.mark.parametrize(
    "velocity", [(0.2, 0, 0), (-0.15, 0, 0), (0, 0.05, 0), (0, -0.05, 0), (0, 0, 0.3)]
)
def test_the_gait_keeps_its_velocity_then_stops_on_two_feet(velocity):
    gait, places = Gait(simbench.load_robot("hrp4"), 0.005, GaitSettings()), []
    for seconds, speed in ((2.4, velocity), (1.6, velocity), (4.0, (0, 0, 0))):
        for _ in range(round(seconds / 0.005)):
            gait.step(np.array(speed, float), None)
        places.append(gait.stride.feet.mean(axis=0))
    (left, right), notes = gait.stride.feet, gait.notes()
    assert (places[1] - places[0]) / 1.6 == pytest.approx(velocity, abs=0.015)
    assert gait.stride.phase == "standing"
    assert np.linalg.norm(left - right) == pytest.approx(0.19, abs=0.01)
    assert notes["planned_com"].value == pytest.approx(places[2][:2], abs=0.005)
    assert notes["infeasible_qps"].value == 0


def test_the_pendulum_advances_as_its_equation_says():
    pendulum = Pendulum(3.5, np.array([0.02, 0.0]), np.array([0.1, 0.0]), np.array([0.01, 0.0]))
    pendulum.advance(np.array([0.3, 0.0]), 0.2)
    oracle = solve_ivp(
        lambda t, s: [s[1], 3.5**2 * (s[0] - 0.01 - 0.3 * t)],
        (0, 0.2),
        [0.02, 0.1],
        rtol=1e-10,
        atol=1e-12,
    )
    assert [pendulum.com[0], pendulum.com_velocity[0]] == pytest.approx(oracle.y[:, -1])


@pytest.mark.parametrize(("speed", "feasible"), [(0.05, True), (2.0, False)])
def test_an_infeasible_qp_is_reported_and_still_gives_a_zmp_in_its_box(speed, feasible):
    stride = Stride(GaitSettings(), np.array([[0, 0.095, 0], [0, -0.095, 0]]))
    pendulum = Pendulum(3.5, np.zeros(2), np.array([speed, 0.0]), np.zeros(2))
    decision = decide(
        pendulum, stride.preview(np.zeros(3), 32), stride.feet[:, :2], stride.settings
    )
    assert decision.feasible == feasible
    assert 0 < 0.05 * decision.zmp_velocity[0] <= 0.07 + 1e-9


@given(generators)
def test_the_polar_law_parks_a_unicycle(rng):
    x, y, theta = rng.uniform(-3, 3, 3)
    for _ in range(1500):
        v, w = polar_law(x, y, theta, 0.4, 0.8, 1.0)
        x, y, theta = x + 0.02 * v * np.cos(theta), y + 0.02 * v * np.sin(theta), theta + 0.02 * w
    assert np.hypot(x, y) < 0.01
    assert abs(wrap(theta)) < 0.01


def test_the_polar_law_is_defined_straight_ahead():
    assert polar_law(-1.0, 0.0, 0.0, 0.4, 0.8, 1.0) == pytest.approx((0.4, 0.0))


@pytest.mark.parametrize("goal", [[-0.6, 0.0, 0.0], [0.0, 0.3, 0.0], [0.0, 0.0, -1.5]])
def test_hrp4_reaches_a_goal_behind_it_beside_it_or_on_the_spot(goal):
    overrides = {
        "controller.goal": goal,
        "duration": 10.0,
        "estimators.trilateration": False,
        "cases.draft": False,
        "expect.draft": False,
        "estimators.inekf": False,
    }
    log = simbench.run("posture-regulation", overrides=overrides, report=False).logs["main"]
    assert log["truth/base_position"][-1, :2] == pytest.approx(goal[:2], abs=0.035)
    assert heading(matrix_from_quat(log["truth/base_quat_xyzw"][-1])) == pytest.approx(
        goal[2], abs=0.05
    )
    assert (log["truth/contact_forces"][-1] > 100).all()
