"""The truth, given through any set of fields, is completed to the same truth."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import simbench
from simbench import Estimate
from simbench.estimators.completion import complete
from tests.helpers import measurements_of


@pytest.fixture(scope="module")
def swinging(tmp_path_factory):
    """The pendulum, whose joints move its IMU, with perfect sensors."""
    perfect = dict.fromkeys(("gyro_noise", "gyro_bias"), 0.0)
    changes = {"duration": 1.5, "estimators": False, "expect": False, "sensors.imu": perfect}
    out = tmp_path_factory.mktemp("swinging")
    run = simbench.run("pendulum-contact-coupling", overrides=changes, out=out, report=False)
    return run.logs["main"], measurements_of(run.logs["main"], simbench.load_robot("pendulum"))


def completed(swinging, given, wanted, turn=None):
    log, measurements = swinging
    streams = {name: log[f"truth/{name}"] for name in given}
    for name, values in streams.items() if turn else ():
        is_quat = name.endswith("xyzw")
        streams[name] = (
            (turn * Rotation.from_quat(values)).as_quat() if is_quat else turn.apply(values)
        )
    estimates = [
        Estimate(**{n: v[row] for n, v in streams.items()}) for row in range(len(log.time))
    ]
    for estimate, measurement in zip(estimates, measurements, strict=True):
        complete(estimate, measurement.kinematics, measurement.gyro)
    return np.array([getattr(estimate, wanted) for estimate in estimates])


@pytest.mark.parametrize(
    "given",
    [
        ("imu_quat_xyzw", "imu_velocity"),
        ("base_quat_xyzw", "imu_velocity"),
        ("base_quat_xyzw", "base_velocity"),
        ("base_quat_xyzw", "base_velocity", "base_angular_velocity"),
        ("flexibility", "flexibility_rate", "flexibility_velocity"),
    ],
)
def test_every_velocity_gives_the_imus_in_its_own_frame(swinging, given):
    truth = swinging[0]["truth/velocity_in_imu"]
    assert np.abs(truth).max() > 0.5
    # The gyro and the encoders give means over the last 2 ms, and so lag a little.
    assert np.abs(completed(swinging, given, "velocity_in_imu") - truth).max() < 0.01
    if "flexibility" not in given:  # a wrong heading is no error of velocity
        turned = completed(swinging, given, "velocity_in_imu", Rotation.from_rotvec([0, 0, 1]))
        assert np.abs(turned - truth).max() < 0.01


@pytest.mark.parametrize(
    "attitudes", [["imu_quat_xyzw"], ["base_quat_xyzw"], ["imu_quat_xyzw", "base_quat_xyzw"]]
)
@pytest.mark.parametrize(("given", "wanted"), [("imu", "base"), ("base", "imu")])
def test_either_position_gives_the_other_with_either_attitude(swinging, attitudes, given, wanted):
    positions = completed(swinging, [*attitudes, f"{given}_position"], f"{wanted}_position")
    assert np.abs(positions - swinging[0][f"truth/{wanted}_position"]).max() < 1e-5
