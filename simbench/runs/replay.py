"""Runs estimators over a log or a recording. It needs no physics, and does not load PyBullet."""

from collections.abc import Sequence
from pathlib import Path

from simbench.errors import InputError
from simbench.interruption import Interrupted, Progress, stop_requests
from simbench.loop.replay import replay_estimators, replay_guess, run_estimators
from simbench.runs.output_folder import REPORT, discard, output_folder
from simbench.scenario.layers import Overrides
from simbench.scenario.replay_source import open_source
from simbench.scenario.schema import MAIN
from simbench.scoring.results import Result

_LOG = f"{MAIN}/log.h5"


def replay(
    log: str | Path,
    *,
    robot: str | Path | None = None,
    estimators: Sequence[str] = (),
    overrides: Overrides | None = None,
    mapping: str | Path | None = None,
    out: str | Path | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Result:
    """Run estimators over a simbench log, a CSV file, a ROS bag or an MCAP file.

    Args:
        robot: A bundled name or a robot.toml; by default, the log's own, or none.
        estimators: By default, the log's own, or all general ones that have their signals.
        mapping: A file that gives other column names, topics and units.
    """
    path = Path(log)
    if out is not None and path.resolve() == Path(out, _LOG).resolve():
        raise InputError(f"{path}: the replay would overwrite it; choose another --out")
    names = [estimators] if isinstance(estimators, str) else estimators
    source = open_source(path, robot, names, overrides, mapping)
    guess = replay_guess(source)
    replay_estimators(source, guess)  # settings that do not fit the robot are bad input
    files = ["metrics.json", _LOG] + [REPORT] * report
    with output_folder(out, f"replay-{path.stem}", files) as folder, stop_requests() as stop:
        discard(folder, REPORT)
        case = run_estimators(source, guess, folder / _LOG, stop, progress)
        result = Result(path.name, "A replay.", None, folder, {MAIN: case}, case.remarks)
        result.save(folder / "metrics.json")
        if report:
            from simbench.report.page import write_report  # slow to import

            write_report(result, folder / REPORT, {})
    if stop.is_set():
        raise Interrupted(result)
    return result
