"""Any estimator with a tilt can feed a controller: the rest comes from the gyro and the legs."""

from dataclasses import fields

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import simbench
from simbench import Controller, Estimate
from simbench.estimators.completion import complete
from simbench.loop.dry_run import prepare
from simbench.loop.feedback import FeedbackAdapter, missing_feedback
from tests.helpers import SHORT_PUSH, measurements_of, tiny_scenario
from tools import feedback as tool

POSE = ("imu_quat_xyzw", "imu_position")
# The gyro's noise and its lag of half a period bound the rates.
TOLERANCES = {
    "flexibility": 1e-3,
    "flexibility_position": 1e-3,
    "flexibility_rate": 0.02,
    "flexibility_velocity": 0.02,
    "base_quat_xyzw": 1e-3,
    "base_angular_velocity": 0.02,
    "base_velocity": 0.02,
    "imu_velocity": 0.02,
}


def needing(robot, *names):
    class Needy(Controller):
        feedback_needs = names

        def step(self, measurement, estimate):
            raise NotImplementedError

    return Needy(robot, 0.005)


def errors_from_true(given, wanted, log, robot):
    """The RMS error of each derived field, where the estimator gives its own fields exactly."""
    controller, adapter, derived = needing(robot, *wanted), FeedbackAdapter(), []
    truth = {name: log[f"truth/{name}"] for name in given}
    for row, measurement in enumerate(measurements_of(log, robot)):
        estimate = Estimate(**{name: truth[name][row] for name in given})
        complete(estimate, measurement.kinematics, measurement.gyro)
        derived.append(adapter.for_controller(controller, estimate, measurement))
    misses = {n: [getattr(e, n) for e in derived] - log[f"truth/{n}"] for n in wanted}
    return {name: np.sqrt(np.mean(np.sum(miss**2, axis=1))) for name, miss in misses.items()}


@pytest.mark.parametrize(
    "given", [("up_in_imu",), ("base_quat_xyzw",), POSE, (*POSE, "imu_velocity")], ids="+".join
)
def test_what_is_derived_from_a_true_estimate_is_the_simulators_truth(pushed, hrp2, given):
    log = pushed.logs["main"]
    assert np.abs(log["truth/flexibility_rate"]).max() > 0.1
    errors = errors_from_true(given, TOLERANCES, log, hrp2.with_posture(log.setting("posture")))
    assert {name: error for name, error in errors.items() if error > TOLERANCES[name]} == {}


def test_a_tilt_gives_a_trotting_robots_attitude_and_velocity(trotted):
    wanted, robot = ("base_quat_xyzw", "base_velocity"), simbench.load_robot("quadruped")
    errors = errors_from_true(("up_in_imu",), wanted, trotted.logs["main"], robot)
    assert errors["base_quat_xyzw"] < 0.005
    assert errors["base_velocity"] < 0.2  # of 1 m/s, on balls that roll


@pytest.mark.parametrize("robot", ["hrp2", "semiquad"])
@pytest.mark.parametrize(
    "given",
    [{}, {"up_in_imu": [0, 0, 1]}, {"base_position": [0, 0, 1]}, {"flexibility": [0, 0.1, 0]}]
    + [{"up_in_imu": [0, 0, 1], name: [0, 0, 1]} for name in ("imu_position", "base_velocity")],
)
def test_missing_feedback_names_exactly_what_is_not_derived(robot, given):
    log = simbench.run(
        tiny_scenario(), overrides={"robot": robot, "estimators": False}, report=False
    ).logs["main"]
    robot, names = simbench.load_robot(robot), [field.name for field in fields(Estimate)]
    measurement, controller = measurements_of(log, robot)[0], needing(robot, *names)
    estimate = Estimate(**{name: np.array(value, dtype=float) for name, value in given.items()})
    complete(estimate, measurement.kinematics, measurement.gyro)
    fed = FeedbackAdapter().for_controller(controller, estimate, measurement)
    assert missing_feedback(controller, estimate) == [n for n in names if getattr(fed, n) is None]


@pytest.mark.parametrize("label", ["inekf", "tilt"])
def test_the_hand_is_held_and_nothing_derived_is_logged(pushed, label):
    changes = SHORT_PUSH | {"controller.feedback": label}
    result = simbench.run("hand-compensation", case="main", overrides=changes, report=False)
    assert result.metrics["main"]["hand_travel_m"] < 0.005
    assert result.metrics["main"]["flexibility_peak_rad"] > 0.09  # 0.1 m at the hand
    assert any("flexibility_rate" in said for said in result.remarks)
    assert not any("derived" in said for said in pushed.remarks)
    assert_array_equal(list(result.logs["main"]), list(pushed.logs["main"]))


@pytest.mark.parametrize("task", tool.TASKS)
def test_inekf_may_feed_each_task_and_is_added_where_it_is_not_listed(task):
    plan = prepare(task, {"controller.feedback": "inekf"})
    assert all("inekf" in case.estimators for case in plan.cases.values())
    assert any("'inekf' is not among" in said for said in plan.remarks) == task.startswith("mpc")


def test_the_table_has_a_figure_or_the_reason_for_none():
    assert tool.measure("hand-compensation", "truth", range(1), SHORT_PUSH).text.endswith(" mm")
    assert "gives no base_position" in tool.measure("trot", "mahony", range(1)).refusal
    outcomes = [("ok", 1.0), ("ok", 2.0), ("fell", 9.0)]
    assert tool.summary("goal_distance_m", outcomes) == "1.5 m, fell 1/3"
