import shutil
import tomllib

import pytest

import simbench
from simbench import InputError
from tests.helpers import EXAMPLES, tiny_scenario, write

MINE = "my_filter.py:MyFilter"


def test_tuned_settings_do_better_on_a_log_that_was_held_out(cli):
    shutil.copy(EXAMPLES / "my_filter.py", ".")
    scenario = tiny_scenario(
        'pushes = [{ frame = "head", duration = 0.4, force = [8, 0, 0] }]', 2.0
    )
    first, second = (
        simbench.run(scenario, seed=seed, report=False).logs["main"].path for seed in (1, 2)
    )
    printed = cli("tune", first, second, "--estimator", MINE, "--evaluations", 12)
    table = tomllib.loads(printed.out)["estimators"]["MyFilter"]
    assert table["type"] == MINE
    assert table["time_constant"] > 1.0
    assert f"held out ({second})" in printed.out

    def score(settings):
        result = simbench.replay(second, overrides={"estimators.mine": settings}, report=False)
        return result.metrics["main"]["mine.tilt_rmse_rad"]

    result = simbench.tune(first, second, estimator=MINE, evaluations=12)
    assert result.held_out == pytest.approx((score({"type": MINE}), score(table)))
    assert result.held_out[1] < 0.5 * result.held_out[0]
    with pytest.raises(InputError, match="given twice"):
        simbench.tune(first, estimator=MINE, held_out=[first])


def test_a_single_log_is_split_in_time(pushed):
    result = simbench.tune(pushed.logs["main"].path, estimator="tilt", evaluations=8)
    assert "last third" in result.split
    assert result.tuning[1] <= result.tuning[0] != result.held_out[0]
    assert result.settings["beta"] * 9.81 < result.settings["alpha"] ** 2


def test_the_files_of_one_recording_are_pointed_to_a_folder(cli):
    imu = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z\n0,0,0,0,0,0,9.8\n0.01,0,0,0,0,0,9.8\n"
    files = write("imu.csv", imu), write("truth.csv", "time,truth_x,truth_y,truth_z\n0,0,0,0\n")
    refused = cli("tune", *files, "--estimator", "mahony")
    assert (refused.status, "as a folder" in refused.err) == (2, True)
