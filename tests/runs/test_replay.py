import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import vqf
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import simbench
from tests.helpers import tiny_scenario, write


def replay(path, **options):
    return simbench.replay(path, report=False, **options)


@pytest.mark.parametrize(
    ("scenario", "duration"),
    [("push-recovery", 1.3), ("torso-pose", 2.0), ("semiquad-curvet", 2.0)],
)
def test_a_log_gives_the_live_estimates_again_with_its_truth_deleted(scenario, duration):
    live = simbench.run(scenario, case="main", overrides={"duration": duration}, report=False)
    assert replay(live.logs["main"].path).metrics == live.metrics
    with h5py.File(shutil.copy(live.logs["main"].path, "blind.h5"), "r+") as file:
        del file["truth"]
    again = replay("blind.h5").logs["main"]
    names = [name for name in live.logs["main"] if name.startswith("estimates/")]
    assert len(names) > 10
    for name in names:
        assert_array_equal(again[name], live.logs["main"][name], name)


def test_replay_and_its_report_do_not_import_pybullet(pushed):
    program = (
        "import sys, simbench; simbench.replay(sys.argv[1]); sys.exit('pybullet' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program, pushed.logs["main"].path]).returncode == 0


def test_the_real_icub_walk_with_default_settings(recordings):
    path, robot = recordings / "icub" / "walking.csv", recordings / "icub" / "robot.toml"
    result = replay(path, robot=robot)
    metrics = result.metrics["main"]
    assert max(metrics["tilt.tilt_rmse_rad"], metrics["inekf.tilt_rmse_rad"]) < np.radians(0.85)
    assert metrics["inekf.position_rmse_m"] < 0.03

    with Path("blind.csv").open("w") as file:
        file.writelines(line.rsplit(",", 7)[0] + "\n" for line in path.read_text().splitlines())
    blind = replay("blind.csv", robot=robot)
    assert blind.metrics["main"].keys().isdisjoint({"tilt.tilt_rmse_rad", "inekf.position_rmse_m"})
    for label in ("tilt", "inekf", "mahony", "vqf"):
        assert_allclose(
            *(r.logs["main"][f"estimates/{label}/up_in_imu"] for r in (result, blind)), atol=1e-6
        )


def test_vqf_on_broad_scores_what_its_library_scores(recordings):
    path = recordings / "broad" / "fast-rotation.csv"
    table = np.genfromtxt(path, delimiter=",", skip_header=1)
    quats = vqf.VQF(np.median(np.diff(table[:, 0]))).updateBatch(
        table[:, 1:4].copy(), table[:, 4:7].copy()
    )["quat6D"]
    seen = np.isfinite(table[:, 7])
    ups = [
        Rotation.from_quat(q[seen]).as_matrix()[:, 2] for q in (np.roll(quats, -1, 1), table[:, 7:])
    ]
    direct = np.sqrt(np.mean(np.arccos(np.sum(ups[0] * ups[1], axis=1).clip(-1, 1)) ** 2))
    assert replay(path, estimators=["vqf"]).metrics["main"]["vqf.tilt_rmse_rad"] == pytest.approx(
        direct, rel=1e-3
    )


@pytest.mark.parametrize("period", [0.002, 0.02])
def test_the_defaults_suit_a_swaying_quadruped_at_other_rates(period):
    legs = {"FL": 1, "FR": 1, "HL": -1, "HR": -1}
    posture = "".join(f"{leg}_HFE = {0.8 * s}\n{leg}_KFE = {-1.6 * s}\n" for leg, s in legs.items())
    robot = write(
        "robot.toml",
        f"""urdf = "package://example-robot-data/robots/solo_description/robots/solo12.urdf"
imu = "base_link"
contacts = {[f"{leg}_FOOT" for leg in legs]}
point_feet.radius = 0.016
[posture]
{posture}""",
    )
    wave = {"amplitude": 0.25, "frequency": 0.9}
    overrides = {
        "robot": robot,
        "control_period": period,
        "controller": {"type": "joint-waves", "waves": {f"{leg}_HAA": wave for leg in legs}},
        "sensors.imu": {"gyro_bias": 0.003, "accel_bias": 0.03},
    }
    live = simbench.run(tiny_scenario(duration=4.0), overrides=overrides, report=False).logs["main"]
    metrics = replay(simbench.export(live.path, "sway.csv"), robot=robot).metrics["main"]
    assert np.ptp(live["truth/base_position"][:, 1]) > 0.05
    worst = max(metrics["tilt.tilt_rmse_rad"], metrics["inekf.tilt_rmse_rad"])
    assert worst < min(np.radians(0.85), metrics["mahony.tilt_rmse_rad"])
    assert metrics["inekf.position_rmse_m"] < 0.01


def test_a_runs_folder_is_not_taken_for_a_bag(pushed):
    with pytest.raises(simbench.InputError, match=r"the folder of a run; name .*main.log\.h5"):
        replay(pushed.folder)


def test_a_log_with_no_accelerometer_is_refused(pushed):
    with h5py.File(shutil.copy(pushed.logs["main"].path, "half.h5"), "r+") as file:
        del file["sensors/accel"]
    with pytest.raises(simbench.InputError, match="needs IMU"):
        replay("half.h5", estimators=["mahony"])


def test_classes_of_one_name_all_run(pushed):
    text = "from simbench.estimators.mahony import Mahony\nclass Filter(Mahony): pass"
    names = [f"{write(name, text)}:Filter" for name in ("a.py", "b.py", "old/b.py")]
    log = replay(pushed.logs["main"].path, estimators=names).logs["main"]
    assert log.labels == ["a-Filter", "b-Filter", "b-Filter-2"]


def test_nothing_after_the_end_of_scoring_counts_nor_is_tuned_on(pushed):
    with h5py.File(shutil.copy(pushed.logs["main"].path, "falls.h5"), "r+") as file:
        file["sensors/gyro"][250:] = 3.0
        file["truth/flexibility"][250:] = 1.0
    options = {"overrides": {"scoring.end": 1.2, "scoring.start": 0.0, "scoring.settling": True}}
    paths = "falls.h5", pushed.logs["main"].path
    fallen, whole = (replay(path, estimators=["inekf"], **options).metrics for path in paths)
    assert fallen == whole
    fallen, whole = (simbench.tune(p, estimator="mahony", evaluations=1, **options) for p in paths)
    assert fallen.held_out == whole.held_out


def test_a_setting_of_the_simulated_feet_is_said_to_be_ignored(pushed):
    changes = {"sensors.feet.noise": 100, "sensors.feet.touch": 0.5}
    said, usual = (
        replay(pushed.logs["main"], overrides=given).remarks for given in (changes, None)
    )
    assert set(said) - set(usual) == {
        "A replay keeps the recorded readings, so it ignores sensors.feet.noise."
    }
