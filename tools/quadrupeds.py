"""Writes results/quadrupeds.md: legged odometry on the trots and on real robots.

    python -m tools.quadrupeds [ESTIMATOR...]

The estimators that are named are tuned anew, and so is any that results/tuned-legged.toml lacks.
The recordings are not part of the repository. Give the folder that holds go1/, icub/ and scaler/
in SIMBENCH_RECORDINGS.
"""

import math
import os
import statistics
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import simbench
from simbench.estimators import Estimator
from simbench.logs.log import Log
from simbench.report.tables.numbers import quantity
from simbench.scenario.plugins import plugin
from simbench.scoring.score import score
from tools import staircase
from tools.markdown import RESULTS, save, table
from tools.runs import FOLDER, TROTS, TUNING_SEEDS, imported, log_of, trials_on
from tools.tuning import EQUAL, GTSAM, TRIALS, WIDEST_FACTOR, read_tuned, tuned, write_tuned

TUNED = RESULTS / "tuned-legged.toml"
SEEDS = range(3)
ROBUST = "robust-inekf"
TYPES = {name: name for name in (ROBUST, "inekf", "linear-kf", "leg-odometry")} | {"gtsam": GTSAM}
NAMES = {label: f"`{label}`" for label in TYPES} | {"gtsam": "GTSAM"}

# The settings that matter to each method's drift.
SETTINGS = {
    ROBUST: ["gyro_noise", "accel_noise", "kinematics_noise", "least_slip"],
    "inekf": ["gyro_noise", "accel_noise", "kinematics_noise", "slip_per_speed"],
    "linear-kf": ["attitude_gain", "accel_noise", "contact_slip", "velocity_noise"],
    "leg-odometry": ["alpha", "beta"],
    "gtsam": ["gyro_noise", "accel_noise", "kinematics_noise", "contact_slip", "huber"],
}
# The parts of robust-inekf, each with the settings that switch it off.
PARTS: dict[str, dict[str, Any]] = {
    "Rolling feet": {"rolling": False},
    "Sinkage": {"sinkage": 0},
    "The IMU's delay": {"imu_delay": 0},
    "Distrust of a foot that slips": {"tolerance": 1_000_000},
    "Soles that rock": {"sole_rocking": 0},
    "Patience with outliers": {"outlier_time": 0},
    "Waiting for new joint samples": {"longest_hold": 0},
    "The steady clock": {"steady_clock": False},
    "The heading from the gyro": {"heading_slip": 0},
}

Scores = Mapping[str, Mapping[str, Sequence[Mapping[str, float]]]]
"""By column and then by row, the metrics on each of that column's logs."""


@dataclass(frozen=True)
class Column:
    """Data on which the estimators are compared. Each log is made when it is first needed."""

    reported: Sequence[Callable[[], Log]]
    for_tuning: Sequence[Callable[[], Log]]
    metric: str = "drift_ratio"


def real(robot: str, *files: str) -> Log:
    folder = Path(os.environ["SIMBENCH_RECORDINGS"], robot)
    mapping = folder / "mapping.toml"
    return imported(
        f"{robot}-{Path(files[0]).stem}",
        [folder / file for file in files],
        folder / "robot.toml",
        mapping if mapping.exists() else None,
    )


def _simulated(name: str) -> Column:
    reported = [partial(log_of, name, seed) for seed in SEEDS]
    return Column(reported, [partial(log_of, name, TUNING_SEEDS[0])])


def _real(robot: str, *files: str, metric: str = "drift_ratio") -> Column:
    logs = [partial(real, robot, *files)]
    return Column(logs, logs, metric)


COLUMNS = {
    **{name: _simulated(name) for name in TROTS},
    "Go1": _real("go1", "square.csv"),
    **{f"SCALER {n}": _real("scaler", f"sensors{n}.csv", f"truth{n}.csv") for n in (16, 17, 20)},
    "iCub": _real("icub", "walking.csv", metric="position_rmse_m"),
}


def as_published(label: str) -> dict[str, Any]:
    return {"type": TYPES[label]}


def with_equal_information(label: str) -> dict[str, Any]:
    return as_published(label) | EQUAL.get(TYPES[label], {})


def measure(name: str, stored: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Tune those that `stored` lacks on one column. Return all settings, and the scores by row."""
    column, best = COLUMNS[name], dict(stored)
    if lacking := [label for label in TYPES if label not in best]:
        data = [trials_on(log()) for log in column.for_tuning]
        best |= {e: tuned(as_published(e), SETTINGS[e], data, column.metric) for e in lacking}
    rows = {part: as_published(ROBUST) | off for part, off in PARTS.items()}
    for label in TYPES:
        rows[f"{label} published"] = as_published(label)
        rows[f"{label} equal"] = with_equal_information(label)
        rows[f"{label} tuned"] = as_published(label) | best[label]
    data = [trials_on(log()) for log in column.reported]
    plugins = {row: plugin(Estimator, settings, "", row) for row, settings in rows.items()}
    return best, {row: [log.replay("e", e)[0] for log in data] for row, e in plugins.items()}


def mean(scores: Scores, name: str, row: str, metric: str | None = None) -> float:
    """The mean over a column's logs, which is infinite if the estimator broke on one."""
    wanted = metric or COLUMNS[name].metric
    return statistics.fmean(metrics.get(wanted, math.inf) for metrics in scores[name][row])


def cell(scores: Scores, name: str, row: str, metric: str | None = None) -> str:
    value = mean(scores, name, row, metric)
    return quantity(metric or COLUMNS[name].metric, value) if math.isfinite(value) else "broke"


def by_column(corner: str, rows: Sequence[Sequence[str]]) -> str:
    return table([corner, *(f"`{name}`" if name in TROTS else name for name in COLUMNS)], rows)


def comparison(scores: Scores, variant: str) -> str:
    """All estimators on all data, with the best in bold, and then how far robust-inekf leads."""
    rows, leads = {label: [NAMES[label]] for label in TYPES}, []
    for name in COLUMNS:
        errors = {label: mean(scores, name, f"{label} {variant}") for label in TYPES}
        for label, row in rows.items():
            text = cell(scores, name, f"{label} {variant}")
            row.append(f"**{text}**" if errors[label] == min(errors.values()) else text)
        ours = errors.pop(ROBUST)
        leads.append(f"×{min(errors.values()) / ours:.2g}")
    return by_column("", [*rows.values(), [f"The best other over `{ROBUST}`", *leads]])


def ablation(scores: Scores) -> str:
    rows = [["Nothing", *(cell(scores, name, f"{ROBUST} equal") for name in COLUMNS)]]
    for part, off in PARTS.items():
        settings = ", ".join(f"`{key} = {str(value).lower()}`" for key, value in off.items())
        rows.append([f"{part}: {settings}", *(cell(scores, name, part) for name in COLUMNS)])
    return by_column("Switched off", rows)


def on_the_go1(scores: Scores) -> str:
    columns = {
        "Drift": ("equal", "drift_ratio"),
        "Drift, tuned on it": ("tuned", "drift_ratio"),
        "Drift, as published": ("published", "drift_ratio"),
        "Heading drift": ("equal", "heading_drift_rad_m"),
        "Position RMSE": ("equal", "position_rmse_m"),
        "Height error at the end": ("equal", "final_drift_z_m"),
    }
    rows = (
        [NAMES[e], *(cell(scores, "Go1", f"{e} {how}", metric) for how, metric in columns.values())]
        for e in TYPES
    )
    return table(["Estimator", *columns], rows)


def on_the_staircase() -> str:
    files, robot = staircase.convert(FOLDER / "staircase")
    estimators = {label: with_equal_information(label) for label in TYPES}
    estimators["level"] = as_published("linear-kf")  # the only one that differs, with no radius
    changes, out = {"estimators": estimators}, FOLDER / "staircase" / "replay"
    log = simbench.replay(files, robot=robot, overrides=changes, out=out, report=False).logs["main"]
    paths = {label: log[f"estimates/{label}/base_position"] for label in estimators}
    ends = {label: path[-1] - path[0] for label, path in paths.items()}
    names = NAMES | {"level": "`linear-kf`, as published"}
    rows = (
        [names[e], *(f"{x:.2f} m" for x in (*end, np.linalg.norm(end - ends["gtsam"])))]
        for e, end in ends.items()
    )
    return table(["Estimator", "Forward", "Left", "Up", "From GTSAM's end"], rows)


def in_control() -> str:
    """What the simulated runs themselves scored."""
    headings = {
        f"{ROBUST}.drift_ratio": "Its drift",
        f"{ROBUST}.nees_ratio": "Its NEES ratio",
        "foot_slide_m": "The feet slide, in all",
        "foot_slide_max_m": "In the worst stance",
    }
    runs = {name: [score(log()) for log in COLUMNS[name].reported] for name in TROTS}
    rows = (
        [heading, *(quantity(m, statistics.fmean(run[m] for run in runs[name])) for name in TROTS)]
        for m, heading in headings.items()
    )
    return table(["", *(f"`{name}`" for name in TROTS)], rows)


def write_page(scores: Scores) -> None:
    ratios = [
        mean(scores, "trot-worn", f"{e} equal") / mean(scores, "Go1", f"{e} equal") for e in TYPES
    ]
    save(
        "quadrupeds.md",
        "# Legged odometry, simulated and real",
        "Made by `python -m tools.quadrupeds`. A percentage is [`drift_ratio`](../docs/metrics.md),"
        " the position error gained over a metre of path. The iCub's walk is too short for that, so"
        f" it has the position RMSE. A trot's figure is the mean of seeds 0 to {SEEDS[-1]}. All"
        " estimators replay the same logs, with the same contact flags. GTSAM is"
        " [the outside peer](../docs/methods/gtsam.md).",
        "## With equal information",
        "All have [`rolling`](../docs/your-estimator.md#feet-that-roll), and none is told that the"
        " floor is level. The other settings are the defaults. Those of `robust-inekf` were chosen"
        " with all these data in view, and the others' were not.",
        comparison(scores, "equal"),
        "## With equal information, and tuned alike",
        f"Each had {TRIALS} trials for each column, within a factor of {WIDEST_FACTOR:g} of its"
        f" defaults. A trot was tuned on seed {TUNING_SEEDS[0]}. A recording was tuned on itself,"
        f" which flatters all. [{TUNED.name}]({TUNED.name}) has the settings.",
        comparison(scores, "tuned"),
        "## As published",
        "On their defaults, only `robust-inekf` knows the radius of the feet, and only `linear-kf`"
        " takes the floor to be level.",
        comparison(scores, "published"),
        "## What each part of `robust-inekf` is worth",
        "One part is switched off at a time, on the defaults. SCALER and the iCub have no radius.",
        ablation(scores),
        "## A real Go1",
        "With equal information and default settings, unless a column says otherwise.",
        on_the_go1(scores),
        "## A real staircase",
        "Where each ends, with equal information and default settings. There is no ground truth, so"
        " this shows agreement, not accuracy.",
        on_the_staircase(),
        "## The stand-in beside the robot",
        f"With equal information, the estimators drift {min(ratios):.2g} to {max(ratios):.2g} times"
        " as much on `trot-worn` as on the Go1. Its faults were sized to bring the two together."
        " They are plausible for a Go1, but were not measured on one.",
        "## The simulated trots",
        "`robust-inekf` steers them, with each scenario's own settings.",
        in_control(),
        "## The recordings",
        table(["Robot", "Source", "Mind"], RECORDINGS),
    )


RECORDINGS = [
    (
        "Go1",
        "The test data of SEROW (Piperakis et al.), GPL-3.0: 12 m of trotting round a square",
        "Its true poses were published with no times, which were reconstructed from the IMU",
    ),
    (
        "SCALER",
        "OptiState (Schperberg et al., 2024), MIT: runs 16, 17 and 20, of about 2.3 m each",
        "The joints change at about 60 Hz, and the IMU at 100 Hz. Run 20 has no foot forces. The"
        " IMU's position is unknown, and its mounting and offset were found from the truth",
    ),
    (
        "iCub",
        "DILIGENT-KIO (Ramadoss et al., 2021), BSD-3-Clause: a humanoid walks 1 m",
        "Two releases of its truth differ by 7 mm, so smaller gaps rank nothing",
    ),
    (
        "Staircase",
        "GTSAM's example data, BSD-3-Clause",
        "It has the feet's positions at about 11 Hz, and no joints or forces",
    ),
]


def main(anew: Sequence[str]) -> None:
    if unknown := set(anew) - set(TYPES):
        sys.exit(f"unknown estimators: {', '.join(unknown)}; valid choices: {', '.join(TYPES)}")
    stored = read_tuned(TUNED)
    kept = [{e: s for e, s in stored.get(name, {}).items() if e not in anew} for name in COLUMNS]
    with ProcessPoolExecutor() as pool:
        found = dict(zip(COLUMNS, pool.map(measure, COLUMNS, kept), strict=True))
    write_tuned(TUNED, {name: best for name, (best, _) in found.items()}, "tools.quadrupeds")
    write_page({name: scores for name, (_, scores) in found.items()})


if __name__ == "__main__":
    main(sys.argv[1:])
