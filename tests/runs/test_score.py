"""`simbench score` on trajectories as users have them, against evo and against a run's own."""

import json
from pathlib import Path

import numpy as np
import pytest
from evo.core import metrics as evo_metrics
from evo.core import sync
from evo.tools.file_interface import read_tum_trajectory_file
from scipy.spatial.transform import Rotation

import simbench
from tests.helpers import write

UNIX = 1_700_000_000.0
TIME = np.arange(0, 30, 0.005)


def true_poses(t):
    s = t + 1.5 * np.sin(0.5 * t) + 0.3 * np.sin(1.3 * t)
    positions = np.column_stack([2 + 3 * np.sin(0.2 * s), 1 - 3 * np.cos(0.2 * s), 0.3 + 0.01 * s])
    angles = np.column_stack([0.05 * np.sin(3 * t), 0.04 * np.cos(2 * t), 0.2 * s + 0.7])
    return positions, Rotation.from_euler("xyz", angles)


def truth_rows(t=TIME):
    positions, attitudes = true_poses(t)
    return np.column_stack([t, positions, attitudes.as_quat()])


def drifting(t, noise=0.0):
    rows = truth_rows(t)
    rows[:, 1:4] += np.outer(t, (0.02, -0.03, 0.01))
    rows[:, 1:4] += noise * np.random.default_rng(0).normal(size=(len(t), 3))
    return rows


def moved(rows, turn, origin):
    attitudes = turn * Rotation.from_quat(rows[:, 4:])
    return np.column_stack([rows[:, 0], turn.apply(rows[:, 1:4] - origin), attitudes.as_quat()])


def save(name, rows, header="", delimiter=" ", clock=0.0):
    rows = rows + clock * np.eye(rows.shape[1])[0]
    Path(name).parent.mkdir(exist_ok=True)
    np.savetxt(name, rows, "%.9f", delimiter, header=header, comments="")
    return name


def scored(*files, truth=None, **options):
    truth = truth or save("truth.txt", truth_rows())
    result = simbench.score(files, truth=truth, report=False, **options)
    return result.metrics["main"], " ".join(result.remarks)


def test_an_exported_estimate_gets_the_scores_of_its_run(trotted, cli):
    log = trotted.logs["main"].path
    simbench.export(log, "linear-kf.tum", estimator="linear-kf")
    assert cli("score", "linear-kf.tum", f"{log}:inekf", "--truth", log, "--out", "o").status == 0
    saved = json.loads(Path("o/metrics.json").read_text())["cases"]["main"]["metrics"]
    assert {"linear-kf.drift_ratio", "linear-kf.tilt_rmse_rad", "log.rpe_1s_rmse_m"} < saved.keys()
    for name, value in saved.items():
        if "velocity" not in name:  # a run's is the IMU's
            live = trotted.metrics["main"][name.replace("log.", "inekf.")]
            assert value == pytest.approx(live, rel=1e-4, abs=1e-8), name
    assert "linear-kf" in Path("o/report.html").read_text(encoding="utf-8")
    assert cli("score", "linear-kf.tum", "--truth", "o/main/log.h5", "--out", "o").status == 2


@pytest.mark.parametrize(
    ("true_rate", "rate", "jitter", "span", "gap"),
    [
        (200, 30, 0.0, (0, 30), (0, 0)),
        (200, 10, 0.004, (4, 22), (0, 0)),
        (100, 50, 0.002, (-3, 34), (11, 15)),
        (20, 400, 0.0005, (2, 33), (20, 21.5)),
    ],
)
def test_ate_and_rpe_agree_with_evo_whatever_the_clocks(true_rate, rate, jitter, span, gap):
    t = np.arange(*span, 1 / rate) + 0.0013
    t += np.random.default_rng(1).uniform(-jitter, jitter, len(t))
    true_t = np.arange(0, 30, 1 / true_rate)
    truth = save("truth.txt", truth_rows(true_t[np.abs(true_t - 7) > 0.5]), clock=UNIX)
    mine = save("mine.txt", drifting(t[(t < gap[0]) | (t > gap[1])], 0.02), clock=UNIX)
    ours, _ = scored(mine, truth=truth)
    true, path = sync.associate_trajectories(*map(read_tum_trajectory_file, (truth, mine)))
    path.align(true)
    relation, frames = evo_metrics.PoseRelation.translation_part, min(rate, true_rate)
    ape, rpe = evo_metrics.APE(relation), evo_metrics.RPE(relation, frames, all_pairs=True)
    ape.process_data((true, path))
    rpe.process_data((true, path))
    is_a_second = np.abs(true.timestamps[frames:] - true.timestamps[:-frames] - 1) < 0.05
    assert ours["mine.ate_se3_rmse_m"] == pytest.approx(np.mean(ape.error**2) ** 0.5, rel=0.01)
    assert ours["mine.rpe_1s_rmse_m"] == pytest.approx(
        np.mean(rpe.error[is_a_second] ** 2) ** 0.5, rel=0.03
    )


@pytest.mark.parametrize("start", [0.0, 8.37])
@pytest.mark.parametrize("width", [8, 4])
def test_its_own_clock_origin_and_heading_are_no_error(start, width):
    rows = truth_rows(np.arange(start, 30, 0.04))
    rows = moved(rows, Rotation.from_euler("z", -2.0), rows[0, 1:4])[:, :width]
    truth = save("truth.txt", truth_rows(), clock=UNIX)
    metrics, said = scored(save("mine.txt", rows, clock=-start), truth=truth)
    assert metrics["mine.position_rmse_m"] < 0.003
    assert metrics["mine.drift_ratio"] < 0.002
    assert ("mine.orientation_rmse_rad" in metrics) == (width == 8)
    assert all(words in said for words in ("clock is not the truth's", "world of its own"))
    assert ("start together" in said) == (start == 0)


def test_a_world_whose_z_is_not_up_is_turned_whole():
    rows = truth_rows(TIME[::4])
    metrics, said = scored(save("a.txt", moved(rows, Rotation.from_euler("x", 1.5), rows[0, 1:4])))
    assert metrics["a.position_rmse_m"] < 1e-6
    assert "z is not up" in said


def test_an_offset_or_a_lag_on_the_truths_own_clock_counts():
    offset = save("offset.txt", truth_rows() + 0.1 * np.eye(8)[1])
    metrics, said = scored(offset, save("late.txt", truth_rows(), clock=0.08))
    assert metrics["offset.position_rmse_m"] == pytest.approx(0.1)
    assert metrics["late.position_rmse_m"] > 0.04
    assert "-0.080 s" in said


@pytest.mark.parametrize("kept", [TIME < 10, TIME > 20, np.abs(TIME - 20) > 5])
def test_a_part_of_a_run_does_not_flatter(kept):
    rows = drifting(TIME)
    files = save("whole.txt", rows[::4]), save("part.txt", rows[kept][::4])
    result = simbench.score(files, truth=save("truth.txt", truth_rows()), report=False)
    metrics = result.metrics["main"]
    assert metrics["whole.coverage"] == 1
    assert metrics["part.coverage"] == pytest.approx(kept.mean(), abs=0.005)
    assert metrics["part.position_rmse_m"] > metrics["whole.position_rmse_m"]
    assert "of that part alone" in " ".join(result.remarks)


@pytest.mark.parametrize(
    ("header", "delimiter", "order", "unit"),
    [
        ("# timestamp tx ty tz qx qy qz qw", " ", "01234567", 1),
        ("time,x,y,z,qw,qx,qy,qz", ",", "01237456", 1),
        ("Pos X (m);Pos Y (m);Pos Z (m);q0;q1;q2;q3;Time (ms)", ";", "12374560", 1e3),
        ("t,truth_x,truth_y,truth_z,truth_qx,truth_qy,truth_qz,truth_qw", ",", "01234567", 1e6),
        ("#timestamp,p_RS_R_x,p_RS_R_y,p_RS_R_z,q_RS_w,q_RS_x,q_RS_y,q_RS_z", ",", "01237456", 1e9),
        ("", ",", "01237456", 1e9),
        ("", " ", "01234567", 1e9),
        (
            ",".join(["%time", *(f"field.pose.position.{a}" for a in "xyz")])
            + "".join(f",field.pose.orientation.{a}" for a in "xyzw"),
            ",",
            "01234567",
            1e9,
        ),
    ],
)
def test_every_layout_reads_alike(header, delimiter, order, unit):
    truth, rows = save("truth.txt", truth_rows(TIME[::4]), clock=UNIX), drifting(TIME[::8])
    plain = save("plain.txt", rows, clock=UNIX)
    rows[:, 0] = (rows[:, 0] + UNIX) * unit
    metrics, _ = scored(
        plain, save("a.csv", rows[:, [*map(int, order)]], header, delimiter), truth=truth
    )
    for name in ("position_rmse_m", "orientation_rmse_rad", "ate_se3_rmse_m", "coverage"):
        assert metrics[f"a.{name}"] == pytest.approx(metrics[f"plain.{name}"], abs=1e-3), name


def test_a_header_is_read_though_its_last_column_is_empty():
    rows = (
        ",".join(map(str, row)) + ",\n"
        for row in truth_rows(TIME[::50])[:, [0, 1, 2, 3, 7, 4, 5, 6]]
    )
    metrics, _ = scored(write("a.csv", "time,x,y,z,qw,qx,qy,qz,note\n" + "".join(rows)))
    assert metrics["a.orientation_rmse_rad"] < 1e-6


def test_a_quaternion_in_another_order_gets_a_hint():
    metrics, said = scored(save("a.txt", truth_rows()[:, [0, 1, 2, 3, 7, 4, 5, 6]]))
    assert metrics["a.position_rmse_m"] < 1e-6
    assert "order of the quaternion" in said


def test_millimetres_get_a_hint_unless_the_headings_say_so():
    rows = truth_rows(TIME[::10])[:, :4] * (1, 1e3, 1e3, 1e3)
    metrics, said = scored(save("a.txt", rows), save("b.csv", rows, "t,x_mm,y_mm,z_mm", ","))
    assert metrics["b.position_rmse_m"] < 1e-6
    assert "a: It is 1e+03 times the size" in said


def test_a_bags_topics_and_an_exported_table_are_told_apart(trotted):
    log, live = trotted.logs["main"].path, trotted.metrics["main"]
    bag, table = simbench.export(log, "run.mcap"), simbench.export(log, "run.csv")
    metrics, _ = scored(bag, truth=bag)
    ates = sorted(value for name, value in metrics.items() if name.endswith("ate_se3_rmse_m"))
    assert ates == pytest.approx(sorted(v for n, v in live.items() if "ate_se3" in n), rel=1e-3)
    base = simbench.load_robot("quadruped").base
    metrics, _ = scored(f"{bag}:/tf:{base}", truth=f"{bag}:/truth")
    assert metrics["run.position_rmse_m"] < 1e-6
    metrics, _ = scored(f"{table}:inekf/base", truth=table)
    assert metrics["run.position_rmse_m"] == pytest.approx(live["inekf.position_rmse_m"])
    with pytest.raises(simbench.InputError, match="several positions"):
        scored(table, truth=log)


def test_a_mapping_describes_the_truth():
    truth = save("truth.csv", truth_rows(), "when,a,b,c,d,e,f,g", ",", clock=0.05)
    columns = "time = 'when'\ntruth_position = [2, 3, 4]\ntruth_quat = [5, 6, 7, 8]"
    mapping = write("mapping.toml", f"truth_delay = 0.05\n[columns]\n{columns}")
    metrics, _ = scored(save("a.txt", truth_rows(TIME[::3])), truth=truth, mapping=mapping)
    assert metrics["a.position_rmse_m"] < 1e-6


def test_files_with_one_stem_each_get_a_label():
    names = "a/data.txt", "b/data.txt", "run.txt", "run.tum", "v1.2 <b>.txt", "a/truth.txt"
    files = [save(name, drifting(TIME[::100])) for name in names]
    metrics, _ = scored(*files, files[0])
    labels = {name.partition(".")[0] for name in metrics}
    assert labels == {"a-data", "b-data", "run-txt", "run-tum", "v1_2_b_", "truth"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no rows"),
        ("1 0 0 0 0 0 0 1\n", "fewer than two"),
        ("500 0 0 0 0 0 0 1\n501 0 0 0 0 0 0 1\n", "do not overlap"),
        ("2 0 0 0 0 0 0 1\n1 0 0 0 0 0 0 1\n", "row 2, column '1': time runs backwards"),
        ("1 0 0 0 0 0 0 3\n2 0 0 0 0 0 0 1\n", "length 3"),
        ("1 0 0 0 0 1 0 0 0 0 1 0\n" * 2, "KITTI"),
        ("x,y,z\n1,2,3\n2,3,4\n", "no column of times"),
        ("time,a,b,c\n1,2,3,4\n2,3,4,5\n", "Name the columns"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(cli, text, words):
    truth = save("truth.txt", truth_rows(TIME[::10]))
    result = cli("score", write("mine.txt", text), "--truth", truth)
    assert result.status == 2
    assert all(said in result.err for said in ("mine.txt", words))
    assert not Path("results").exists()
