"""Prints the table of docs/outside-pose.md: the real Go1, with fixes that are made from its truth.

Run it as `python -m tools.outside_pose`, with SIMBENCH_RECORDINGS set.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

import simbench

PERIOD, LATENCY = 0.5, 0.15  # s
NOISE, ORIENTATION_NOISE = 0.02, 0.01  # m and rad, on each axis
OUTLIER_EVERY, OUTLIER_SIZE = 20, 1.0  # fixes, m
POSITION, QUAT = ["x", "y", "z"], ["qx", "qy", "qz", "qw"]
LEGS_ALONE = {"estimators.legs.type": "robust-inekf", "estimators.legs.use_fixes": False}


def fixes_from(truth: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Every twentieth fix is an outlier, from the one whose number is the seed: at 0, the first."""
    rng, time = np.random.default_rng(seed), truth["time"].to_numpy()
    taken = truth.iloc[np.searchsorted(time, np.arange(time[0], time[-1] - LATENCY, PERIOD))]
    noise, turn, way = rng.normal(size=(3, len(taken), 3))
    is_outlier = np.arange(len(taken)) % OUTLIER_EVERY == seed % OUTLIER_EVERY
    jump = OUTLIER_SIZE * is_outlier[:, None] * way / np.linalg.norm(way, axis=1, keepdims=True)
    attitude = Rotation.from_quat(taken[[f"truth_{n}" for n in QUAT]].to_numpy(copy=True))
    position = taken[[f"truth_{n}" for n in POSITION]].to_numpy() + NOISE * noise + jump
    quat = (Rotation.from_rotvec(ORIENTATION_NOISE * turn) * attitude).as_quat()
    table = np.column_stack([taken["time"] + LATENCY, taken["time"], position, quat])
    return pd.DataFrame(table, columns=["time", *(f"pose_{n}" for n in ["time", *POSITION, *QUAT])])


def position_errors(go1: Path, seed: int, position_only: bool = False) -> dict[str, float]:
    """The position's RMSE, m, with both sources, with the legs alone and with the fixes alone."""
    truth = pd.read_csv(go1 / "square.csv").dropna(subset="truth_x")
    fixes = fixes_from(truth, seed).drop(columns=[f"pose_{n}" for n in QUAT if position_only])
    with tempfile.TemporaryDirectory() as scratch:
        fixes.to_csv(file := Path(scratch, "fixes.csv"), index=False)
        metrics = simbench.replay(
            [go1 / "square.csv", file],
            robot=go1 / "robot.toml",
            estimators=["robust-inekf"],
            overrides=LEGS_ALONE,
            out=Path(scratch, "out"),
            report=False,
        ).metrics["main"]
    true = truth[[f"truth_{n}" for n in POSITION]].to_numpy()
    seen = fixes[[f"pose_{n}" for n in POSITION]].to_numpy()
    latest = np.searchsorted(fixes["time"], truth["time"], side="right") - 1
    held = np.linalg.norm(seen[latest] - true, axis=1)[latest >= 0]
    own = np.linalg.norm(seen - true[np.searchsorted(truth["time"], fixes["pose_time"])], axis=1)
    return {
        "both": metrics["robust-inekf.position_rmse_m"],
        "legs": metrics["legs.position_rmse_m"],
        "latest fix": float(np.sqrt(np.mean(held**2))),
        "good fixes": float(np.sqrt(np.mean(own[own < OUTLIER_SIZE / 2] ** 2))),
    }


def main() -> None:
    go1 = Path(os.environ["SIMBENCH_RECORDINGS"], "go1")
    for position_only in (False, True):
        errors = 1e3 * pd.DataFrame(position_errors(go1, seed, position_only) for seed in range(5))
        print("Positions" if position_only else "Poses", "(RMSE, mm)")
        print(errors.agg(["mean", "min", "max"]).round(1))


if __name__ == "__main__":
    main()
