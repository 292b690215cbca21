"""The bundled baselines catch real faults, with the single seed that `make test` runs."""

import pytest

import simbench
from simbench.scenario.loading import load
from tests.helpers import ROOT, write

pytestmark = pytest.mark.slow


def mutant(module, *changes):
    source = (ROOT / "simbench" / "estimators" / module).read_text(encoding="utf-8")
    for old, new in changes:
        assert source.count(old) == 1
        source = source.replace(old, new)
    return write(module, source)


def regressions(scenario, changes):
    """What the main case loses against its baseline. Its `[expect]` is not asked."""
    only_main = dict.fromkeys(load(scenario).table().keys() & {"cases", "expect", "paper"}, False)
    result = simbench.check(scenario, overrides=only_main | changes, seeds=1)
    assert not result.passed
    return {f.subject for f in result.failures if f.case == "main" and f.verdict == "worse"}


@pytest.mark.parametrize("fault", [{"sensors.imu.accel_noise": 0.25}, {"sensors.imu.delay": 0.02}])
def test_five_times_the_accelerometer_noise_and_20_ms_of_delay(fault):
    assert regressions("hand-compensation", fault) >= {"hand_travel_m", "flex-ekf.tilt_max_rad"}


def test_a_flipped_lever_arm():
    path = mutant(
        "tilt.py", (" rigid.contact_positions_in_imu,", " -rigid.contact_positions_in_imu,")
    )
    found = regressions("hand-compensation", {"estimators.tilt.type": f"{path}:TiltObserver"})
    assert "tilt.tilt_rmse_rad" in found
    assert all(subject.startswith("tilt.") for subject in found)


def test_a_wrong_sign_in_a_jacobian():
    path = mutant("flex_ekf.py", ("to_imu @ daccel_drotation", "-to_imu @ daccel_drotation"))
    changes = {"estimators.flex-ekf.type": f"{path}:FlexibilityEkf", "controller.feedback": "truth"}
    assert "flex-ekf.tilt_rmse_rad" in regressions("hand-compensation", changes)


def test_the_misprinted_trilateration():
    mutant(
        "landmark_fixes.py",
        ("ranges[0] ** 2 - ranges[1:] ** 2", "ranges[0] ** 2 + ranges[1:] ** 2"),
    )
    path = mutant("torso_ekf.py", ("simbench.estimators.landmark_fixes", "landmark_fixes"))
    changes = {
        "estimators.trilateration": {"type": f"{path}:TorsoEkf", "position": "trilateration"}
    }
    # Its fixes disagree with their own ranges and are all refused, which the innovations show.
    assert "trilateration.nis_ratio" in regressions("torso-pose", changes)


@pytest.mark.parametrize(
    ("scenario", "label", "settings", "metric"),
    [
        ("pendulum-contact-coupling", "tilt", {"beta": 0.45}, "tilt_rmse_rad"),
        ("torso-pose-recorded", "inekf", {"gyro_bias": 9e-4}, "rpe_1s_rmse_m"),
        ("semiquad-curvet-recorded", "encoder-ekf", {"substeps": 2}, "final_pitch_error_max_rad"),
    ],
)
def test_a_slightly_worse_setting(scenario, label, settings, metric):
    found = regressions(scenario, {f"estimators.{label}": settings})
    assert f"{label}.{metric}" in found
    assert all(subject.startswith(f"{label}.") for subject in found)
