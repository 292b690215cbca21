"""The trot, on the bundled quadruped and on others' robots."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import simbench
from simbench import InputError
from simbench.loop.dry_run import prepare
from tests.helpers import EXAMPLES

ROUTE = [(0.1, [0.6, 0, 0]), (2.0, [0, -0.3, 0]), (3.5, [0, 0, 0.8]), (5.0, [0, 0, 0])]
OTHERS = {f"estimators.{name}": False for name in ("inekf", "linear-kf", "leg-odometry")}


@pytest.mark.parametrize("robot", ["quadruped", EXAMPLES / "go1", EXAMPLES / "anymal"], ids=str)
def test_it_goes_forward_and_sideways_turns_and_stops_on_its_own_estimate(robot):
    route = [{"time": time, "velocity": velocity} for time, velocity in ROUTE]
    changes = OTHERS | {"robot": str(robot), "duration": 7.0, "controller.route": route}
    case = simbench.run("trot", overrides=changes, report=False).cases["main"]
    log, last = case.log, slice(-20, None)
    assert case.status == "ok"
    x, y, _ = log["truth/base_position"][-1]
    assert (x, y) == pytest.approx((0.6 * 1.9, -0.3 * 1.5), abs=0.2)
    yaw = Rotation.from_quat(log["truth/base_quat_xyzw"][-1]).as_euler("xyz")[2]
    assert yaw == pytest.approx(0.8 * 1.5, abs=0.05)
    assert (log["truth/contact_forces"][last] > 0).all()
    assert np.abs(log["truth/base_velocity"][last]).max() < 0.05
    assert case.metrics["robust-inekf.position_rmse_m"] < 0.01


def test_it_steps_out_of_a_shove():
    shove = {"frame": "trunk", "start": 1.0, "duration": 0.2, "force": [0, 100, 0]}  # 0.85 m/s
    route = [{"time": 0.1, "velocity": [0.3, 0, 0]}]
    changes = OTHERS | {"duration": 3.5, "pushes": [shove], "controller.route": route}
    log = simbench.run("trot", overrides=changes, report=False).logs["main"]
    sideways = log["truth/base_velocity"][:, 1]
    assert log.time[-1] == 3.5 and sideways.max() > 0.5 and abs(sideways[-100:].mean()) < 0.05


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"robot": "hrp4"}, "needs four contacts"),
        ({"control_period": 0.02}, "control_period of at most"),
        ({"posture.rear_left_knee": -2.4}, "a foot on the ground at each corner"),
        ({"estimators.flex-ekf": {}}, "has point feet"),
        ({"estimators.torso-ekf": {}}, "has point feet"),
    ],
)
def test_what_does_not_fit_is_refused_before_the_run(changes, said):
    with pytest.raises(InputError, match=said):
        prepare("trot", changes)
