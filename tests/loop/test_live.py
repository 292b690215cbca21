"""`LiveEstimator` against replays, the truth, and input that is broken."""

import gc
import os
import runpy
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import simbench
from simbench import Estimate, Estimator, InputError, LiveEstimator, Signal
from simbench.logs import playback
from simbench.loop.starting_guess import standing_measurement
from simbench.maths.rotations import exp, heading_gap, matrix_from_quat, quat_from_matrix
from tests.helpers import EXAMPLES, ROOT, write

FLAGS = "joint_positions", "joint_velocities", "contact_forces", "in_contact"


class Spy(Estimator):
    needs = Signal.IMU | Signal.ENCODERS

    def reset(self, guess):
        self.guess = guess

    def step(self, measurement):
        Spy.seen, Spy.period = measurement, self.period
        is_broken = measurement.gyro[0] == 7
        return Estimate(imu_quat_xyzw=self.guess.imu_quat_xyzw * (np.nan if is_broken else 1))


@pytest.fixture(scope="module")
def log(trotted):
    return trotted.logs["main"]


def rows_of(log, names=FLAGS):
    streams = {name: log[f"sensors/{name}"] for name in ("gyro", "accel", *names)}
    return [{"time": t} | {n: v[k] for n, v in streams.items()} for k, t in enumerate(log.time)]


def fed(live, rows, field="base_position"):
    return np.array([getattr(live.update(**row), field) for row in rows])


def standing(live, times, **changes):
    m = standing_measurement(live.robot)
    row = {"gyro": m.gyro, "accel": m.accel, "joint_positions": m.joint_positions} | changes
    return [(live.update(time, **row), live.status)[1] for time in times]


@pytest.mark.parametrize("name", ["robust-inekf", "inekf"])
def test_with_the_logs_guess_and_period_it_gives_the_replays_estimates(log, name):
    settings = log.setting(f"estimators.{name}")
    known = {"guess": playback.stored_guess(log), "period": playback.period_of(log)}
    positions = fed(LiveEstimator("quadruped", name, settings, **known), rows_of(log))
    assert positions == pytest.approx(log[f"estimates/{name}/base_position"], abs=1e-9)


def test_with_neither_it_stays_near_them_and_gives_the_bases_velocities(log):
    live = LiveEstimator("quadruped")
    estimates = [live.update(**row) for row in rows_of(log)]
    for name, stream, tolerance in [
        ("base_position", "estimates/robust-inekf", 0.005),
        ("velocity_in_imu", "estimates/robust-inekf", 0.005),
        ("base_velocity", "truth", 0.03),
        ("base_angular_velocity", "truth", 0.06),
    ]:
        errors = np.array([getattr(e, name) for e in estimates]) - log[f"{stream}/{name}"]
        assert np.sqrt(np.mean(errors**2)) < tolerance, name


@pytest.mark.parametrize("source", ["newtons", "counts", "torques", "motion"])
def test_it_finds_the_contacts_itself(log, source):
    names = {"torques": ["joint_torques"], "motion": []}.get(source, ["contact_forces"])
    rows, live, flags = (
        rows_of(log, ["joint_positions", *names]),
        LiveEstimator("quadruped", Spy),
        [],
    )
    for row in rows:
        if source == "counts":
            row["contact_forces"] = row["contact_forces"] * [9, 6, 12, 7] + [300, -40, 150, 0]
        live.update(**row)
        flags.append(Spy.seen.in_contact)
    assert live.contacts_from == {"newtons": "forces", "counts": "forces"}.get(source, source)
    agreement = (np.array(flags) == log["sensors/in_contact"])[-300:].mean()
    assert agreement > {"newtons": 0.99, "counts": 0.97}.get(source, 0.85)


def test_arrays_are_in_the_robots_own_order_and_none_holds_the_last():
    robot = simbench.load_robot("quadruped")
    joints, feet = robot.joints[:0:-1], robot.contacts[1:] + robot.contacts[:1]
    live = LiveEstimator(robot, Spy, {}, joints, feet)
    q = np.arange(11) / 100
    standing(live, [0.0], joint_positions=q, in_contact=[1, 0, 0, 0])
    standing(live, [0.01], joint_positions=None)
    assert Spy.seen.joint_positions.tolist() == [robot.standing[7], *q[::-1]]
    assert Spy.seen.in_contact.tolist() == [False, True, False, False]
    assert not Spy.seen.rigid.joints_are_fresh
    standing(live, [0.02], joint_positions=q + 0.02)
    assert Spy.seen.joint_velocities == pytest.approx([0] + [1] * 11)
    assert Spy.period == pytest.approx(0.01)


@pytest.mark.parametrize("name", ["time", "gyro", "accel", *FLAGS])
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e200])
def test_a_corrupt_value_is_skipped(log, name, value):
    live, rows = LiveEstimator("quadruped"), rows_of(log)[:160]
    fed(live, rows[:100])
    live.update(**rows[100] | {name: np.full(np.shape(rows[100][name]), value)})
    assert live.status == "skipped"
    assert live.reason
    assert fed(live, rows[101:])[-1] == pytest.approx(log["truth/base_position"][159], abs=0.005)
    assert (live.status, live.reason) == ("ok", "")


def test_time_that_repeats_or_strays_is_skipped():
    live = LiveEstimator("quadruped")
    assert standing(live, np.arange(30) / 100)[::29] == ["starting", "ok"]
    statuses = standing(live, [0.29, 0.1, -50, 0.3, 1e9, 0.31])
    assert statuses == ["skipped"] * 3 + ["ok", "skipped", "ok"]


@pytest.mark.parametrize("jump", [60.0, -60.0])
def test_after_a_jump_in_time_it_starts_afresh_where_it_was(log, jump):
    live, rows = LiveEstimator("quadruped"), rows_of(log)
    rows[600:] = [row | {"time": row["time"] + jump} for row in rows[600:]]
    fed(live, rows[:602])
    assert (live.status, "jumped" in live.reason) == ("restarted", True)
    assert fed(live, rows[602:])[-1] == pytest.approx(log["truth/base_position"][-1], abs=0.1)
    assert live.status == "ok"


def test_an_estimator_that_breaks_starts_afresh():
    live = LiveEstimator("quadruped", Spy)
    assert standing(live, [0.0], joint_positions=None) == ["skipped"]
    standing(live, np.arange(1, 30) / 100)
    assert np.isfinite(live.update(0.3, [7, 0, 0], [0, 0, 9.81]).base_quat_xyzw).all()
    assert (live.status, "NaN" in live.reason) == ("restarted", True)
    assert standing(live, np.arange(31, 60) / 100)[::28] == ["starting", "ok"]


@pytest.mark.parametrize("name", ["gyro", "accel", "joint_torques", *FLAGS])
def test_a_wrong_shape_raises(name):
    with pytest.raises(InputError, match=rf"{name}.*shape"):
        standing(LiveEstimator("quadruped", Spy), [0.0], **{name: np.zeros(5)})


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"estimator": "robust"}, "robust-inekf"),
        ({"settings": {"gyro_nois": 1}}, "gyro_noise"),
        ({"joint_order": ["elbow"]}, "joint_order"),
        ({"contact_order": []}, "should name each"),
        ({"estimator": "landmark-ekf"}, "CAMERA"),
        ({"period": 0}, "period"),
    ],
)
def test_a_wrong_argument_is_named(arguments, said):
    with pytest.raises(InputError, match=said):
        LiveEstimator("quadruped", **arguments)


def test_fixes_wait_their_turn():
    live = LiveEstimator("quadruped", Spy)
    live.add_pose(-0.2, [1, 2, 3])
    live.add_pose(-0.1, [np.nan, 0, 0])
    assert live.status == "skipped"
    live.add_pose(-0.1, [4, 5, 6], [0, 0, 0, 2])
    first, second, third = (standing(live, [time]) and Spy.seen.fix for time in (0, 0.01, 0.02))
    assert (first.taken_at, first.position.tolist(), first.quat_xyzw) == (-0.2, [1, 2, 3], None)
    assert (second.quat_xyzw.tolist(), third) == ([0, 0, 0, 1], None)
    with pytest.raises(InputError, match="shape"):
        live.add_pose(0, [1, 2])


ON_A_ROBOT = """
    import sys

    unwanted = "pybullet mujoco h5py matplotlib plotly PIL jinja2 rich typer daqp tomli_w"
    sys.modules |= dict.fromkeys([*unwanted.split(), "threadpoolctl", "onnxruntime", "pandas"])
    import numpy as np, simbench
    from numba.core import event

    rows = dict(np.load("rows.npz"))
    time, kinds = rows.pop("time"), [list, np.float32, lambda v: np.repeat(v, 2)[::2], np.int64]
    lives = [simbench.LiveEstimator("quadruped", name) for name in sys.argv[1:]]
    loaded = set(sys.modules)
    with event.install_recorder("numba:compiler_lock") as compiled:  # also taken to read the cache
        for live in lives:
            for k, t in enumerate(time):
                names = [*rows][: 3 + k // 200]
                live.update(t + (k > 500), **{n: kinds[k % 4](rows[n][k]) for n in names})
                if k % 50 == 0:
                    live.add_pose(t, (1, 2, 3), [0, 0, 0, 1] if k % 100 else None)
    assert not compiled.buffer and set(sys.modules) == loaded
"""


def on_a_robot(log, *names):
    given = "gyro", "accel", "joint_positions", "joint_torques", "contact_forces", "in_contact"
    np.savez("rows.npz", time=log.time, **{name: log[f"sensors/{name}"] for name in given})
    command = [sys.executable, write("robot.py", ON_A_ROBOT).resolve(), *names]
    ended = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True)
    assert ended.returncode == 0, ended.stderr.decode()


def test_it_needs_few_packages_and_neither_compiles_nor_imports_in_an_update(log):
    on_a_robot(log, "robust-inekf")


@pytest.mark.slow
def test_nor_with_the_other_estimators(log):
    on_a_robot(log, "inekf", "linear-kf", "leg-odometry", "tilt", "mahony", "vqf")


@pytest.mark.slow
def test_memory_is_flat_over_a_million_updates(log):
    live, rows = LiveEstimator("quadruped"), rows_of(log, ["joint_positions", "contact_forces"])
    sizes = []
    for tick in range(1_000_000):
        live.update(**rows[tick % len(rows)] | {"time": tick * 0.005})
        if tick in (50_000, 999_999):
            gc.collect()
            sizes.append(psutil.Process().memory_info().rss)
    assert live.status == "ok"
    assert sizes[1] - sizes[0] < 1e6  # a byte an update


def test_the_real_go1_in_raw_counts_through_the_example_for_lowstate(recordings):
    example = SimpleNamespace(**runpy.run_path(EXAMPLES / "live_unitree.py"))
    live = LiveEstimator(recordings / "go1", "robust-inekf", {}, example.JOINTS, example.FEET)
    sensors, truth = (
        np.loadtxt(recordings / "go1" / name, delimiter=",", skiprows=1)
        for name in ("sensors.csv", "truth.csv")
    )
    poses = []
    for row in sensors:
        imu = SimpleNamespace(accelerometer=row[5:8], gyroscope=row[8:11])
        motors = [SimpleNamespace(q=q, dq=0.0) for q in (*row[11:], *[0.0] * 8)]
        state = SimpleNamespace(
            tick=1000 * row[0], imu_state=imu, motor_state=motors, foot_force=row[1:5].astype(int)
        )
        estimate = example.update(live, state)
        poses.append([*estimate.base_position, *estimate.base_quat_xyzw])
    poses = np.array(poses)[np.searchsorted(sensors[:, 0], truth[:, 0]).clip(max=len(poses) - 1)]
    turn = heading_gap(*(matrix_from_quat(q.copy()) for q in (poses[0, 3:], truth[0, 4:8])))
    error = turn @ (poses[-1, :3] - poses[0, :3]) - (truth[-1, 1:4] - truth[0, 1:4])
    assert live.contacts_from == "forces"
    assert np.linalg.norm(error) < 0.045 * 12.2  # m walked


def test_the_example_in_mujoco_follows_a_robot_that_bobs():
    pytest.importorskip("mujoco")
    phases = iter(np.arange(1000) / 5)
    estimated, true = runpy.run_path(EXAMPLES / "live_mujoco.py")["walk"](
        lambda observation: np.sin(next(phases)) * np.tile([0, 0.2, -0.4], 4), seconds=1.5
    )
    assert estimated == pytest.approx(true, abs=0.03)


@pytest.mark.parametrize("with_attitude", [True, False])
def test_late_fixes_bring_it_to_their_world(log, with_attitude):
    turn, shift = exp(np.array([0.0, 0.0, 2.0])), np.array([30.0, -8.0, 1.0])
    positions = log["truth/base_position"] @ turn.T + shift
    quats = quat_from_matrix(turn @ matrix_from_quat(log["truth/base_quat_xyzw"]))
    live = LiveEstimator("quadruped")
    for tick, row in enumerate(rows_of(log)):
        if (taken := tick - 30) >= 0 and taken % 40 == 0:
            live.add_pose(
                log.time[taken], positions[taken], quats[taken] if with_attitude else None
            )
        estimate = live.update(**row)
    assert estimate.base_position == pytest.approx(positions[-1], abs=0.03)
    assert estimate.base_velocity == pytest.approx(turn @ log["truth/base_velocity"][-1], abs=0.08)
