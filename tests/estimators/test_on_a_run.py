"""The estimators on the measurements of one simulated push."""

import copy

import numpy as np
import pytest
import vqf
from ahrs.filters import Mahony as AhrsMahony
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import simbench
from simbench import Estimate, Measurement
from simbench.estimators.completion import complete
from simbench.estimators.flex_ekf import FlexibilityEkf
from simbench.estimators.inekf import InvariantEkf
from simbench.estimators.mahony import Mahony
from simbench.estimators.tilt import TiltObserver
from simbench.estimators.vqf import Vqf
from simbench.loop.starting_guess import standing_guess
from simbench.scenario.schema import GuessSettings
from simbench.studies.benchmark.filterpy_peer import FilterpyFlexibilityEkf
from tests.estimators.plain_inekf import NumpyInvariantEkf
from tests.helpers import estimates_of, measurements_of


@pytest.fixture(scope="module")
def robot(hrp2, pushed):
    return hrp2.with_posture(pushed.logs["main"].setting("posture"))


@pytest.fixture(scope="module")
def measurements(pushed, robot):
    return measurements_of(pushed.logs["main"], robot)


def stream(cls, robot, measurements, name, guess=None):
    estimates = estimates_of(
        cls(robot, 0.005), guess or standing_guess(robot, GuessSettings()), measurements
    )
    for estimate, measurement in zip(estimates, measurements, strict=True):
        complete(estimate, measurement.kinematics)
    return np.array([getattr(estimate, name) for estimate in estimates])


@pytest.mark.parametrize(
    ("ours", "peer", "names"),
    [
        (FlexibilityEkf, FilterpyFlexibilityEkf, ["flexibility", "flexibility_rate", "covariance"]),
        (InvariantEkf, NumpyInvariantEkf, ["imu_quat_xyzw", "imu_position", "velocity_in_imu"]),
    ],
)
def test_a_compiled_filter_equals_its_plain_twin(robot, measurements, ours, peer, names):
    for name in names:
        assert_allclose(
            *(stream(cls, robot, measurements, name) for cls in (ours, peer)), atol=1e-8
        )


def test_mahony_equals_that_of_ahrs(robot, measurements):
    oracle, quats_wxyz = AhrsMahony(Dt=0.005), [np.array([1.0, 0, 0, 0])]
    for measurement in measurements[1:]:
        quats_wxyz.append(
            oracle.updateIMU(quats_wxyz[-1].copy(), measurement.gyro, measurement.accel)
        )
    assert_allclose(
        stream(Mahony, robot, measurements, "imu_quat_xyzw"), np.roll(quats_wxyz, -1, 1), atol=1e-6
    )


@pytest.mark.parametrize("cls", [FlexibilityEkf, TiltObserver, InvariantEkf, Mahony, Vqf])
@pytest.mark.parametrize("yaw", np.random.default_rng(0).uniform(-np.pi, np.pi, 3))
def test_a_rotation_about_the_vertical_changes_no_tilt(robot, measurements, cls, yaw):
    guesses = [
        standing_guess(robot, GuessSettings(rotation_error=(0.0, 0.0, angle)))
        for angle in (0.0, yaw)
    ]
    for guess in guesses:
        guess.flexibility = (
            None  # as in a recording, where the feet are wherever the guess has them
        )
    assert_allclose(*(stream(cls, robot, measurements, "up_in_imu", g) for g in guesses), atol=1e-6)


@pytest.mark.parametrize("cls", [FlexibilityEkf, TiltObserver, InvariantEkf])
def test_contacts_may_come_and_go(pushed, robot, measurements, cls):
    changing = [copy.copy(measurement) for measurement in measurements]
    for rows, down in (
        (slice(100, 160), [1, 0]),
        (slice(160, 180), [0, 0]),
        (slice(180, 260), [0, 1]),
    ):
        for measurement in changing[rows]:
            measurement.in_contact = np.array(down, dtype=bool)
    errors = stream(cls, robot, changing, "up_in_imu") - pushed.logs["main"]["truth/up_in_imu"]
    assert np.abs(errors[60:]).max() < 0.004


def test_the_flexibility_is_found_from_a_wrong_start(pushed, robot, measurements):
    guess = standing_guess(robot, GuessSettings(rotation_error=(0.02, -0.03, 0.01)))
    estimate = Rotation.from_rotvec(
        stream(FlexibilityEkf, robot, measurements, "flexibility", guess)
    )
    truth = Rotation.from_rotvec(pushed.logs["main"]["truth/flexibility"])
    assert (estimate * truth.inv()).magnitude()[100:].max() < 0.003


def test_yaw_variance_grows_on_one_contact_and_stays_bounded_on_two(pushed):
    pendulum = simbench.run("pendulum-contact-coupling", overrides={"duration": 4.0}, report=False)
    one, two = (
        run.logs["main"]["estimates/flex-ekf/covariance"][:, 2, 2] for run in (pendulum, pushed)
    )
    assert one[-1] > one[len(one) // 2] > one[len(one) // 4]
    assert two[-1] == pytest.approx(two[len(two) // 2], rel=0.05)
    assert two[-1] < 0.01 * one[-1]


def test_the_contact_wrench_and_centre_of_pressure_need_no_force_sensor(pushed, robot):
    log = simbench.replay(
        pushed.logs["main"].path, estimators=["flex-dynamics-ekf"], report=False
    ).logs["main"]
    group, after_the_push = "estimates/flex-dynamics-ekf", slice(220, None)
    misses = (log[f"{group}/center_of_pressure"] - log["truth/center_of_pressure"])[after_the_push]
    assert np.sqrt(np.mean(misses[:, :2] ** 2, axis=0)).max() < 0.005
    weight = log["truth/contact_forces"][after_the_push].sum(axis=1).mean()
    assert log[f"{group}/contact_wrench"][after_the_push, 2].mean() == pytest.approx(
        weight, rel=0.005
    )


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {}),
        ({"bias_in_motion": False}, {"motionBiasEstEnabled": False}),
        ({"bias_at_rest": False}, {"restBiasEstEnabled": False}),
        ({"gyro_bias": np.radians(3)}, {"biasSigmaInit": 3}),
        ({"bias_sigma_motion": np.radians(0.01)}, {"biasSigmaMotion": 0.01}),
        ({"bias_sigma_rest": np.radians(1)}, {"biasSigmaRest": 1}),
        ({"rest_gyro": np.radians(0.1)}, {"restThGyr": 0.1}),
    ],
)
def test_each_setting_of_vqf_reaches_its_library_in_the_librarys_unit(ours, theirs):
    noise = np.random.default_rng(0).normal(0, 0.004, (2, 800, 3))
    gyro, accel = noise[0] + 0.01, noise[1] + (0, 0, 9.81)
    samples = [
        Measurement(time=0, dt=0.01, gyro=g, accel=a) for g, a in zip(gyro, accel, strict=True)
    ]
    estimates = estimates_of(Vqf(None, 0.01, Vqf.Settings(**ours)), Estimate(), samples)
    direct = vqf.VQF(0.01, **theirs).updateBatch(gyro, accel)["quat6D"][-1]
    assert np.abs(estimates[-1].imu_quat_xyzw) == pytest.approx(np.abs(np.roll(direct, -1)))
