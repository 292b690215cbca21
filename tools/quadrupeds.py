"""Writes results/quadrupeds.md: legged odometry on the trots and on two real robots.

The recordings are not part of the repository. Give the folder that holds go1/ and icub/ in
SIMBENCH_RECORDINGS.
"""

import os
import statistics
import tempfile
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import simbench
from simbench.loop.replay import replay_guess
from simbench.report.tables.numbers import quantity
from simbench.robot.kinematics import KinematicsTracker
from simbench.scenario.replay_source import open_source
from simbench.scoring.drift import stretches
from simbench.signals import Array
from tools.markdown import save, spread, table
from tools.runs import REPORTED_SEEDS, TROTS, TUNING_SEEDS, log_of
from tools.tuning import TRIALS, WIDEST_FACTOR, search

GTSAM = "simbench.studies.benchmark.gtsam_peer:GtsamInvariantEkf"
OURS = ("robust-inekf", "inekf", "linear-kf", "leg-odometry")
TYPES = {name: name for name in OURS} | {"gtsam": GTSAM}
NAMES = {name: f"`{name}`" for name in OURS} | {"gtsam": "GTSAM's `LeggedInvariantEKF`"}
TUNED = {
    "robust-inekf": ["gyro_noise", "accel_noise", "kinematics_noise", "tolerance"],
    "inekf": ["gyro_noise", "accel_noise", "kinematics_noise", "contact_slip"],
    "linear-kf": ["attitude_gain", "accel_noise", "contact_slip", "velocity_noise"],
    "leg-odometry": ["alpha", "beta"],
    "gtsam": ["gyro_noise", "accel_noise", "kinematics_noise", "contact_slip", "huber"],
}
Source = tuple[Path, Path | None]


def real(robot: str, file: str) -> Source:
    folder = Path(os.environ["SIMBENCH_RECORDINGS"], robot)
    return folder / file, folder / "robot.toml"


def tuned(label: str, data: Source) -> dict[str, Any]:
    """The settings with the least drift on these data."""
    source = open_source(data[0], data[1], [TYPES[label]])
    assert source.robot is not None
    (found,), guess = source.estimators.values(), replay_guess(source)
    measurements, tracker = list(source.measurements()), KinematicsTracker(source.robot)
    for measurement in measurements:
        measurement.kinematics = tracker.update(measurement)
    truth = np.hstack([source.log[f"truth/imu_{part}"] for part in ("position", "quat_xyzw")])
    known, defaults = np.isfinite(truth).all(axis=1), found.cls.Settings().model_dump()

    def settings_at(point: Array) -> dict[str, Any]:
        return {
            key: x > 0
            if defaults[key] is False
            else float(f"{defaults[key] * WIDEST_FACTOR**x:.2g}")
            for key, x in zip(TUNED[label], point.tolist(), strict=True)
        }

    def cost(point: Array) -> float:
        assert source.robot is not None
        try:
            settings = found.cls.Settings(**settings_at(point))
            estimator = found.cls(source.robot, measurements[1].dt, settings)
            estimator.reset(guess)
            poses = [(e.imu_position, e.imu_quat_xyzw) for e in map(estimator.step, measurements)]
            path = np.hstack([np.array(part) for part in zip(*poses, strict=True)])
            errors = stretches(source.log.time[known], path[known], truth[known])
        except (ValueError, RuntimeError):  # settings that it refuses, or on which it diverges
            return 1e9
        assert errors is not None
        return float(np.nan_to_num(np.mean(np.linalg.norm(errors.errors, axis=1)), nan=1e9))

    return {"type": TYPES[label], **settings_at(search(cost, len(TUNED[label])))}


def scores(data: Source, estimators: Mapping[str, Any]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as out:
        changes = {"estimators": dict(estimators)}
        result = simbench.replay(data[0], robot=data[1], overrides=changes, out=out, report=False)
    if result.broke:
        raise RuntimeError(result.cases["main"].errors)
    return result.metrics["main"]


def on_trot(name: str) -> list[dict[str, float]]:
    """Our four as the scenario sets them, and the peer as tuned on a seed that is not reported."""
    peer = tuned("gtsam", (log_of(name, TUNING_SEEDS[0]).path, None))
    return [scores((log_of(name, seed).path, None), {"gtsam": peer}) for seed in REPORTED_SEEDS]


def main() -> None:
    go1, icub = real("go1", "square.csv"), real("icub", "walking.csv")
    with ProcessPoolExecutor() as pool:
        trots = dict(zip(TROTS, pool.map(on_trot, TROTS), strict=True))
        best = dict(zip(TYPES, pool.map(tuned, TYPES, [go1] * len(TYPES)), strict=True))
    defaults = {label: {"type": kind} for label, kind in TYPES.items()}
    level = {"level": {"type": "robust-inekf", "level_floor": True}}
    on_go1, on_icub = scores(go1, defaults | level), scores(icub, defaults)
    on_go1_tuned = scores(go1, best)

    def cells(found: Mapping[str, float], label: str, *metrics: str) -> list[str]:
        return [quantity(metric, found[f"{label}.{metric}"]) for metric in metrics]

    def over_seeds(name: str, metric: str) -> str:
        return spread(metric, [run[metric] for run in trots[name]])

    def worst(name: str) -> str:
        return quantity("drift_ratio", max(run["robust-inekf.drift_ratio"] for run in trots[name]))

    of_go1 = "drift_ratio", "position_rmse_m", "final_drift_z_m"
    nees = [run["robust-inekf.nees_ratio"] for run in trots["trot"]]
    save(
        "quadrupeds.md",
        "# Legged odometry, simulated and real",
        "Made by `python -m tools.quadrupeds`. Drift is [`drift_ratio`](../docs/metrics.md): the"
        " position error gained over each metre of path. Nothing is aligned but the start.",
        "## A real Go1",
        table(
            [
                "Estimator",
                "Drift",
                "Position RMSE",
                "Height error at the end",
                "Drift, tuned on it",
            ],
            (
                [NAMES[e], *cells(on_go1, e, *of_go1), *cells(on_go1_tuned, e, "drift_ratio")]
                for e in TYPES
            ),
        ),
        "The recording is 12 m of trotting round a square, from the test data of SEROW (Piperakis"
        " et al., GPL-3.0). Its motion-capture poses were published with no times; those were"
        " reconstructed by matching the attitude to the IMU's. All five get the same contact flags,"
        " found from the raw forces with no threshold set by hand.",
        "The first three columns have default settings. Those of `robust-inekf` were chosen with"
        " this recording in view, and the others' were not. So the last column gives each"
        f" {TRIALS} trials on this same recording, within a factor of {WIDEST_FACTOR:g} of its"
        " defaults; it flatters all alike. `linear-kf` is told that the floor is level. Told so"
        " too, `robust-inekf` has {}, {} and {}.".format(*cells(on_go1, "level", *of_go1)),
        "## The stand-in beside the robot",
        table(
            ["Drift of", "The real Go1", "`trot-worn`"],
            (
                [
                    NAMES[e],
                    *cells(on_go1, e, "drift_ratio"),
                    over_seeds("trot-worn", f"{e}.drift_ratio"),
                ]
                for e in OURS
            ),
        ),
        "The faults of `trot-worn` are physical, and their sizes were chosen to bring these two"
        " columns together. They are plausible for a Go1, but were not measured on one.",
        "## The simulated trots",
        table(
            ["", *(f"`{name}`" for name in TROTS)],
            [
                *(
                    [f"Drift of {NAMES[e]}", *(over_seeds(n, f"{e}.drift_ratio") for n in TROTS)]
                    for e in TYPES
                ),
                ["`robust-inekf` at its worst seed", *map(worst, TROTS)],
                ["The feet slide, in all", *(over_seeds(n, "foot_slide_m") for n in TROTS)],
                ["In the worst stance", *(over_seeds(n, "foot_slide_max_m") for n in TROTS)],
            ],
        ),
        f"These are the mean ± the standard deviation over seeds 0 to {REPORTED_SEEDS[-1]}, with"
        f" `robust-inekf` in control; its NEES ratio on `trot` is {statistics.fmean(nees):.2f}"
        f" ({min(nees):.2f} to {max(nees):.2f}). Our four have the scenario's settings. GTSAM's"
        f" filter replays the same logs, after {TRIALS} trials of tuning for each scenario on seed"
        f" {TUNING_SEEDS[0]}. It has no bias states.",
        "## A real humanoid",
        table(
            ["Estimator", "Position RMSE", "Orientation RMSE", "Tilt RMSE"],
            (
                [
                    NAMES[e],
                    *cells(on_icub, e, "position_rmse_m", "orientation_rmse_rad", "tilt_rmse_rad"),
                ]
                for e in TYPES
            ),
        ),
        "An iCub walks 1 m, from Ramadoss et al. (2021; BSD-3-Clause), with default settings. Two"
        " releases of its truth differ by 7 mm and 12 mrad, so smaller gaps rank nothing.",
    )


if __name__ == "__main__":
    main()
