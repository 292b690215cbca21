"""Scores trajectories that were computed elsewhere. It does not load PyBullet."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from simbench.errors import InputError, blaming
from simbench.logs.log import Log
from simbench.recordings import mapping as mappings
from simbench.recordings.draft_log import DraftLog
from simbench.recordings.given import Files, as_paths
from simbench.recordings.trajectories import clock
from simbench.recordings.trajectories.checks import with_mixups_checked
from simbench.recordings.trajectories.files import (
    Source,
    estimates_in,
    read_trajectory,
    source_named,
    truth_in,
)
from simbench.recordings.trajectories.frame import in_world_of
from simbench.recordings.trajectories.trajectory import Trajectory, in_body
from simbench.report.pages.run import write_report
from simbench.report.results.run import CaseResult, Result
from simbench.runs.output_folder import METRICS, REPORT, run_folder
from simbench.scenario.labels import unused_label
from simbench.scenario.schema import MAIN, TRUTH
from simbench.scoring import score as scoring
from simbench.signals import Array

_LOG = f"{MAIN}/log.h5"
_UNPADDED_METRICS = ("ate_se3_rmse_m", "rpe_1s_rmse_m")  # missing poses do not count in these
_LONGEST_LABEL = 60


def score(
    trajectories: Files,
    truth: str | Path,
    *,
    mapping: str | Path | None = None,
    out: str | Path | None = None,
    report: bool = True,
) -> Result:
    """Score trajectories that were computed elsewhere, with the metrics and the report of a run.

    Each is compared with the truth at the times of its own poses. One that has a clock or a world
    of its own is first brought to the truth's, by its start. docs/trajectories.md has the rules.

    Args:
        trajectories: A file or a list of them: TUM, EuRoC, CSV or another table, a ROS bag, an MCAP
            file or a log.h5. "FILE:PART" chooses a bag's topic, a log's estimator, or the columns
            whose headings begin with PART.
        truth: A file of the same kinds, or a recording or a log that holds the true path.
        mapping: A TOML file that gives the truth's column names, topics and units, as in a replay.
        out: The folder for metrics.json, main/log.h5 and report.html; by default, a new one under
            results/runs.
        report: Whether to write report.html.

    Returns:
        A `Result` with the one case "main":

        - `metrics["main"]`: the scores by "LABEL.METRIC", in SI units. A label is a file's stem.
        - `logs["main"]`: the truth and the trajectories at the truth's times, for plots.
        - `remarks`: whatever was assumed, shifted, moved or missing.

    Raises:
        InputError: If a file cannot be read or holds no trajectory, its times do not meet the
            truth's, or the output would overwrite an input or a file that is not simbench's.

    Example:
        >>> log = simbench.run("trot", overrides={"duration": 5.0}, report=False).logs["main"]
        >>> mine = simbench.export(log.path, "mine.tum", estimator="linear-kf")
        >>> ate = simbench.score(mine, truth=log.path).metrics["main"]["mine.ate_se3_rmse_m"]
    """
    columns = None if mapping is None else mappings.read_mapping(mapping)
    reference = truth_in(source_named(truth), columns)
    named = [source_named(name) for name in as_paths(trajectories)]
    if not named:
        raise InputError("give at least one trajectory to score")
    sources = _labelled([found for source in named for found in estimates_in(source, reference)])
    true = read_trajectory(reference, mapping=columns)
    remarks = [f"The truth, {reference}: {remark}" for remark in true.remarks]
    if not true.has_attitude.any():
        remarks.append("The truth has no attitude, so only positions are scored.")
    metrics, shown = dict[str, float](), dict[str, Trajectory]()
    for label, source in sources.items():
        path = read_trajectory(source, true)
        with blaming(source):
            scores, path = _scores(true, path, columns or mappings.Mapping())
        metrics |= {f"{label}.{name}": value for name, value in scores.items()}
        shown[f"{label}-file" if label == TRUTH else label] = path
        if label != source.path.stem or source.part:
            remarks.append(f"{label}: It is {source}.")
        remarks += [f"{label}: {remark}" for remark in path.remarks]
    name = reference.path.absolute().name
    inputs = [source.path for source in (reference, *named)]
    with run_folder(out, f"score-{next(iter(sources))}", [_LOG], report, inputs) as folder:
        case = CaseResult("ok", metrics, _write_log(folder / _LOG, true, shown), remarks=remarks)
        description = "Trajectories against this truth."
        result = Result(name, description, None, folder, {MAIN: case}, remarks)
        result.save(folder / METRICS)
        if report:
            write_report(result, folder / REPORT, {})
    return result


def _labelled(sources: Sequence[Source]) -> dict[str, Source]:
    """Label each by its file's stem, with its folder, suffix or part where stems are the same."""
    sources = list({(s.path.resolve(), s.part): s for s in reversed(sources)}.values())[::-1]
    labelled: dict[str, Source] = {}
    for source in sources:
        path = source.path.absolute()
        alike = [s.path.absolute() for s in sources if s.path.absolute().stem == path.stem]
        words = [path.stem]
        if len({other.parent for other in alike}) > 1:
            levels = zip(*(reversed(other.parent.parts) for other in (path, *alike)), strict=False)
            words[:0] = [next((own for own, *others in levels if {*others} != {own}), "")]
        if len({other for other in alike if other.parent == path.parent}) > 1:
            words.append(path.suffix)
        if alike.count(path) > 1:
            words.append(source.part)
        parts = (re.sub(r"[^\w-]+", "_", word.strip("./")).strip("-") for word in words)
        label = "-".join(filter(None, parts))[:_LONGEST_LABEL] or "trajectory"
        labelled[unused_label(label, labelled)] = source
    return labelled


def _scores(
    truth: Trajectory, whole: Trajectory, mapping: mappings.Mapping
) -> tuple[dict[str, float], Trajectory]:
    """Score a trajectory alone, so that no other's clock matters, and return it as it is shown."""
    whole = with_mixups_checked(truth, clock.on_clock_of(truth, whole), mapping)
    path = in_world_of(truth, clock.matched(truth, whole), whole.positions[0])
    if truth.has_attitude.any() and not path.has_attitude.any():
        path = path.remarking("It has no attitude, so only its positions are scored.")
    missed = clock.missed_times(truth, whole)
    time = np.union1d(path.time, missed)
    with tempfile.TemporaryDirectory(prefix="simbench-") as scratch:
        metrics = _scores_in(Path(scratch, "all.h5"), truth.at(time), path.at(time, 0.0))
        if len(missed):
            own = _scores_in(Path(scratch, "own.h5"), truth.at(path.time), path)
            metrics = {n: v for n, v in metrics.items() if n not in _UNPADDED_METRICS}
            metrics |= {name: own[name] for name in _UNPADDED_METRICS if name in own}
            path = path.remarking(
                f"It covers {metrics['coverage']:.1%} of the truth, from"
                f" {path.time[0] - truth.time[0]:.2f} to {path.time[-1] - truth.time[0]:.2f} s of"
                f" {truth.duration:.2f} s. Each pose that it lacks counts as at least its largest"
                " error. Its ATE, RPE and drift may be of that part alone, and so do not compare"
                " with a whole run's."
            )
    shown = path.at(truth.time, max(clock.longest_step(whole), clock.longest_step(path)))
    return metrics, shown


def _scores_in(file: Path, truth: Trajectory, path: Trajectory) -> dict[str, float]:
    """Score two trajectories that have the same times, through a log."""
    metrics = scoring.score(_write_log(file, truth, {"it": path}))
    return {name.removeprefix("it."): value for name, value in metrics.items()}


def _write_log(file: Path, truth: Trajectory, paths: Mapping[str, Trajectory]) -> Log:
    groups = {"truth": truth} | {f"estimates/{label}": path for label, path in paths.items()}
    with closing(DraftLog(file)) as log:
        log.append("time", truth.time, "s")
        for group, path in groups.items():
            for name, (values, unit) in _streams(path).items():
                if np.isfinite(values).any():
                    log.append(f"{group}/{name}", values, unit)
        estimators: dict[str, object] = {label: {} for label in paths}
        log.describe({"settings": {"estimators": estimators, "scoring": {"trajectory": True}}})
    return Log(file)


def _streams(path: Trajectory) -> dict[str, tuple[Array, str]]:
    """With no robot, the body is both the base and the IMU."""
    return {
        "base_position": (path.positions, "m"),
        "base_quat_xyzw": (path.quats_xyzw, "1"),
        "up_in_imu": (in_body(path.quats_xyzw, np.array([0.0, 0.0, 1.0])), "1"),
        "velocity_in_imu": (path.velocities_in_body, "m/s"),
    }
