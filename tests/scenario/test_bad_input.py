"""One message, exit status 2, and nothing simulated or written."""

from pathlib import Path

import pytest

from tests.helpers import tiny_scenario, write


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("durration = 3", "durration: unknown key 'durration' (did you mean 'duration'?)"),
        ("sensors.imu.gyro_nois = 1", "valid choices: accel_bias,"),
        ("sensors.imu.gyro_noise = -1", "sensors.imu.gyro_noise: should be greater than or equal"),
        ("sensors.imu.gyro_noise = nan", "sensors.imu.gyro_noise: should be a finite number"),
        ("sensors.imu.delay = inf", "sensors.imu.delay: should be"),
        ('sensors.imu.gyro_noise = "0,1"', "should be a valid number, not '0,1'"),
        ("seed = true", "seed: should be a valid integer"),
        ("sensors = 3", "sensors: should be a table"),
        (
            "sensors.camera.width = 100000",
            "sensors.camera.width: should be less than or equal to 2048",
        ),
        ("control_period = 1e-7", "control_period: should be greater than"),
        ("sensors.imu.rate = 1e3", "at most the control rate"),
        ('physics.solver = "direct"', "physics.solver: 'direct' needs soles"),
        ("[estimators.tlit]", "unknown estimator 'tlit' (did you mean 'tilt'?)"),
        ("estimators.mahony.kq = 1", "estimators.mahony.kq: unknown key"),
        ('estimators.x.type = "gone.py:X"', "no such file"),
        ('estimators.x.type = "json:X"', "unknown subclass of simbench.Estimator in json"),
        ("[estimators.landmark-ekf]", "needs CAMERA, but the robot 'pendulum'"),
        ('controller.feedback = "nobody"', "valid choices: tilt, truth"),
        (
            'cases.a = { robot = "quadruped", controller = { type = "trot", feedback = "tilt" } }',
            "'tilt' gives no base_position, which 'trot' needs",
        ),
        ('pushes = [{ frame = "hed", duration = 1 }]', "pushes.0.frame: unknown frame 'hed'"),
        ('pushes = [{ frame = "head", duration = 1, force = [1, 2] }]', "pushes.0.force"),
        ('track = ["hand"]', "track: unknown frame"),
        ("cases.other.duration = -1", "cases.other.duration"),
        ('cases."../up" = {}', "letters, digits"),
        ("expect.other.hand_travel_m.max = 1", "unknown case 'other'"),
        ("expect.main.tilt.tilt_rms.max = 1", "did you mean 'tilt_rmse_rad'"),
        ('extends = "tiny.toml"', "forms a cycle"),
        ('extends = "nothing"', "extends: unknown scenario"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested deeper than the limit"),
        ("this is not TOML", "not valid TOML"),
    ],
    ids=lambda text: text[:30],
)
def test_in_a_scenario_file(cli, text, said):
    result = cli("run", tiny_scenario(text))
    assert result.status == 2
    assert "tiny.toml: " in result.err
    assert said in result.err
    assert result.err.count("\n") == 1
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("run hand-compensaton", "did you mean 'hand-compensation'"),
        ("run tiny.toml --case other", "unknown case 'other'; valid choices: main"),
        ("run tiny.toml --set duration", "should be KEY=VALUE"),
        ("run tiny.toml --set duration=1e9", "tiny.toml with --set: duration: should be less"),
        ("run tiny.toml --set robot=hrp3", "unknown robot 'hrp3'"),
        ("run tiny.toml --seed -1", "seed: should be greater"),
        ("run tiny.toml --video film.avi", "valid choices: .gif, .mp4"),
        ("run tiny.toml --out tiny.toml", "tiny.toml exists"),
        ("replay gone.csv", "gone.csv: no such file"),
        ("export tiny.toml out.csv", "not HDF5"),
        ("check tiny.toml --seeds 0", "--seeds"),
        ("check tiny.toml --junit tiny.toml", "is not a JUnit file"),
        ("sweep tiny.toml --seeds 2000000", "1 to 1,000,000 runs"),
        ("sweep tiny.toml --grid duration=1,-1", "duration: should be greater than 0"),
        ("sweep tiny.toml --random duration=2:1", "LOW < HIGH"),
        ("sweep tiny.toml --jobs 0", "--jobs"),
        ("bench --repeats 0", "--repeats"),
    ],
)
def test_on_the_command_line(cli, arguments, said):
    tiny_scenario()
    result = cli(*arguments.split())
    assert result.status == 2
    assert said in result.err
    assert not Path("results").exists()


def test_a_plugin_that_cannot_be_imported_is_named_with_its_line(cli):
    write("mine.py", "import numpy\nraise RuntimeError('no licence')\n")
    result = cli("run", tiny_scenario('estimators.x.type = "mine.py:X"'))
    assert result.status == 2
    assert "RuntimeError: no licence (mine.py, line 2)" in result.err
