"""Runs estimators over a log or a recording. It needs no physics, and does not load PyBullet."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from simbench.interruption import Interrupted, Progress, stop_requests
from simbench.loop.replay import replay_estimators, replay_guess, run_estimators
from simbench.recordings.given import Files, as_paths
from simbench.report.pages.run import write_report
from simbench.report.results.run import Result
from simbench.runs.output_folder import METRICS, REPORT, run_folder
from simbench.scenario.labels import Chosen
from simbench.scenario.layers import Overrides
from simbench.scenario.log_code import Allowed
from simbench.scenario.replay_source import open_source
from simbench.scenario.schema import MAIN

_LOG = f"{MAIN}/log.h5"


def replay(
    log: Files,
    *,
    robot: str | Path | None = None,
    estimators: Chosen | Sequence[Chosen] = (),
    overrides: Overrides | None = None,
    mapping: str | Path | None = None,
    out: str | Path | None = None,
    report: bool = True,
    progress: Progress | None = None,
    log_code: Allowed = True,
) -> Result:
    """Run estimators over recorded sensor data, and score them against the truth that it holds.

    Nothing is simulated and no controller runs. The estimators start from the guess that a simbench
    log keeps, or else at rest, tilted as the first 0.2 s of the accelerometer say.

    Args:
        log: A `Log`, a simbench log.h5, or a recording: a text table, a MAT, NPZ or HDF5 file, a
            ROS bag, an MCAP file, a folder of them, or a list of them.
        robot: A bundled robot's name or a robot.toml; by default, the log's own. With no robot,
            only estimators that need nothing but the IMU can run.
        estimators: Each is a label in the log, which keeps its logged settings, or a type: a name
            from `simbench list`, "file.py:Class", "package.module:Class" or the class itself. The
            last three are labelled "Class", or "file-Class" if two share a name. By default, the
            log's own, or else the general ones whose signals the data hold.
        overrides: Settings under `estimators`, `scoring` and `sensors.feet`, by dotted key, such as
            `{"estimators.tilt.alpha": 10.0}`; or a list of "KEY=VALUE" texts. With `start`, in
            seconds after the first row, the replay runs as if the recording began there.
        mapping: A TOML file that gives other column names, topics and units; not for a log.h5.
        out: The folder for metrics.json, main/log.h5 and report.html; by default, a new one under
            results/runs.
        report: Whether to write report.html.
        progress: Called now and then with "replay", the rows done, and the rows in all.
        log_code: Whether to run a plug-in's file or module that only the log names. A remark then
            names it. Pass False for a log that you do not trust, or the only types that may run.

    Returns:
        A `Result` with the one case "main":

        - `metrics["main"]`: the scores by "LABEL.METRIC", in SI units. Only what the data hold the
          truth of is scored.
        - `logs["main"]`: the new `Log`, with the recorded streams and `estimates/LABEL/...`.
        - `cases["main"]`: its `status`, `errors` and `timing`.
        - `broke`: whether an estimator broke. That raises nothing, and the others go on.
        - `folder`: where the files are.
        - `remarks`: what a reader of the scores should know, such as what was guessed.

    Raises:
        InputError: If a file, name or setting is wrong, the data lack a signal that an estimator
            needs, the log's code is refused, or the replay would overwrite its input or a file that
            is not simbench's.
        KeyboardInterrupt: On Ctrl-C or SIGTERM during the replay, once the rows so far are saved.
            Its attribute `result` holds them. A second signal does not wait.

    Example:
        >>> live = simbench.run("hand-compensation", case="main", report=False)
        >>> result = simbench.replay(
        ...     live.logs["main"],
        ...     estimators=["tilt"],
        ...     overrides={"estimators.tilt.alpha": 10.0},
        ... )
        >>> error = result.metrics["main"]["tilt.tilt_rmse_rad"]
    """
    paths = as_paths(log)
    source = open_source(paths, robot, estimators, overrides, mapping, log_code)
    path = paths[0].absolute()
    with ExitStack() as stack:
        stack.enter_context(source.log.kept_open())
        guess = replay_guess(source)
        replay_estimators(source, guess).close()  # settings that do not fit the robot are bad input
        folder = stack.enter_context(run_folder(out, f"replay-{path.stem}", [_LOG], report, paths))
        stop = stack.enter_context(stop_requests())
        case = run_estimators(source, guess, folder / _LOG, stop, progress)
        result = Result(path.name, "A replay.", None, folder, {MAIN: case}, case.remarks)
        result.save(folder / METRICS)
        if report:
            write_report(result, folder / REPORT, {})
    if stop.is_set():
        raise Interrupted(result)
    return result
