"""Timings of a whole replay, from the file to the scores, beside the libraries that do the work."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from vqf import VQF

from simbench.loop.replay import replay_guess
from simbench.recordings.writers.export import export
from simbench.runs.replay import replay
from simbench.runs.run import run
from simbench.scenario.replay_source import open_source
from simbench.signals import GRAVITY
from simbench.studies.benchmark.gtsam_peer import GtsamInvariantEkf
from simbench.studies.benchmark.timings import Costs, seconds_for, with_kinematics

IMU_PERIOD = 0.001  # s
TROT_PERIOD = 0.0025  # s, as a Go1 is recorded


def write_imu_file(path: Path, rows: int) -> Path:
    """Write the CSV file of a noisy IMU that rocks about x, at 1 kHz with six decimals."""
    time, rng = IMU_PERIOD * np.arange(rows), np.random.default_rng(0)
    gyro, accel = rng.normal(0, 0.005, (rows, 3)), rng.normal(0, 0.05, (rows, 3))
    gyro[:, 0] += 0.3 * np.cos(time)
    accel[:, 1:] += GRAVITY * np.column_stack([f(0.3 * np.sin(time)) for f in (np.sin, np.cos)])
    names = ["time", *(f"{sensor}_{axis}" for sensor in ("gyro", "accel") for axis in "xyz")]
    np.savetxt(
        path, np.column_stack([time, gyro, accel]), "%.6f", ",", header=",".join(names), comments=""
    )
    return path


def write_trot_file(path: Path, seconds: float, laps: int) -> Path:
    """Write the CSV file of a simulated trot's sensors and true poses, at 400 Hz.

    It simulates so many seconds, and repeats their rows for each lap with the time running on.
    """
    changes = {
        "duration": seconds,
        "control_period": TROT_PERIOD,
        "estimators": False,
        "controller.feedback": "truth",
    }
    log = run("trot", overrides=changes, out=path.with_suffix(""), report=False).logs["main"]
    lap = pd.read_csv(export(log.path, log.path.with_suffix(".csv")))
    lap = lap.filter(regex=r"^(time|gyro_.|accel_.|q\..*|force\..*|truth_q?.)$")
    table = pd.concat([lap] * laps)
    table["time"] = TROT_PERIOD * np.arange(len(table))
    table.to_csv(path, index=False, float_format="%.7g")
    return path


def imu_replay(path: Path, out: Path) -> Costs:
    """Time the replay of an IMU's file with `vqf`, and pandas with VQF's batch call, in s."""

    def by_hand() -> None:
        values = pd.read_csv(path).to_numpy()
        VQF(IMU_PERIOD).updateBatch(*map(np.ascontiguousarray, (values[:, 1:4], values[:, 4:])))

    ours = partial(replay, path, estimators=["vqf"], out=out, report=False)
    return seconds_for(ours), seconds_for(by_hand)


def trot_replay(path: Path, out: Path, turns: int) -> Costs:
    """Time the replay of a trot's file with `robust-inekf`, and the steps alone of GTSAM's filter.

    The peer has its rows in memory with the feet's positions ready, and its estimate is not read.
    The two take turns, and the costs are their mean microseconds per row.
    """
    source = open_source(path, "quadruped")
    assert source.robot is not None
    peer, guess = GtsamInvariantEkf(source.robot, TROT_PERIOD), replay_guess(source)
    measurements, ours, theirs = with_kinematics(source.log, source.robot), 0.0, 0.0
    whole = partial(replay, path, robot="quadruped", estimators="robust-inekf", report=False)
    for _ in range(turns):
        ours += seconds_for(partial(whole, out=out))
        peer.reset(guess)
        theirs += seconds_for(lambda: list(map(peer.advance, measurements)))
    rows = turns * len(measurements)
    return 1e6 * ours / rows, 1e6 * theirs / rows
