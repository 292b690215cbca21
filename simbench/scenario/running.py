"""Runs the cases of a scenario, and writes what they leave."""

import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TypeAlias

from simbench.logs.log import Log
from simbench.scenario.case import Case
from simbench.scenario.interruption import Interrupted, Progress, stop_requests
from simbench.scenario.layers import Overrides
from simbench.scenario.loading import Plan, load
from simbench.scenario.loop import Driver, Loop
from simbench.scenario.output import REPORT, discard, output_folder
from simbench.scenario.targets import Outcome
from simbench.scoring.expectations import Verdict, judge
from simbench.scoring.results import STATUS, CaseResult, Result
from simbench.scoring.score import score

_TICKS_PER_NOTICE = 50


def run(
    scenario: str | Path,
    *,
    case: str | None = None,
    seed: int | None = None,
    overrides: Overrides | None = None,
    out: str | Path | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Result:
    """Run a bundled scenario or a scenario file, and return its metrics and logs.

    Args:
        case: The one case to run; by default, all.
        overrides: Values by dotted key, such as `{"sensors.imu.gyro_noise": 0.01}`.
        out: The folder to write; by default, a new one under results/runs.

    Raises:
        InputError: Before anything is simulated or written.
        KeyboardInterrupt: On Ctrl-C or SIGTERM, once the run so far is saved.
    """
    plan = load(scenario, overrides, seed)
    cases = plan.select(case)
    files = ["scenario.toml", "metrics.json", *(f"{case.name}/log.h5" for case in cases)]
    with (
        output_folder(out, plan.name, files + [REPORT] * report) as folder,
        stop_requests() as stop,
    ):
        discard(folder, REPORT)
        (folder / "scenario.toml").write_text(plan.toml(), encoding="utf-8")
        result = run_cases(plan, cases, folder, headless(stop, progress), stop)
        result.save(folder / "metrics.json")
        if report:
            _write_report(plan, result)
    if stop.is_set():
        raise Interrupted(result)
    return result


def headless(stop: threading.Event | None = None, progress: Progress | None = None) -> Driver:
    """Drives a loop as fast as it goes, for the scenario's duration."""

    def drive(loop: Loop) -> None:
        while loop.status == "ok" and loop.ticks < loop.planned_ticks:
            loop.tick()
            if progress and loop.ticks % _TICKS_PER_NOTICE == 0:
                progress(loop.case.name, loop.ticks, loop.planned_ticks)
            if stop and stop.is_set() and loop.status == "ok":
                loop.status = "interrupted"

    return drive


def run_cases(
    plan: Plan,
    cases: Sequence[Case],
    folder: Path,
    drive: Driver,
    stop: threading.Event | None = None,
) -> Result:
    scenario = plan.main.scenario
    result = Result(plan.name, scenario.description, scenario.seed, folder, {})
    for case in cases:
        result.cases[case.name] = run_case(case, folder / case.name / "log.h5", drive)
        if stop and stop.is_set():
            break
    for name, outcome in result.cases.items():
        outcome.paper = plan.paper.get(name, {})
        outcome.verdicts = verdicts(plan.expect.get(name), name, outcome.status, result.metrics)
    return result


def verdicts(
    expected: Outcome | None, case: str, status: str, metrics: dict[str, dict[str, float]]
) -> dict[str, Verdict]:
    expected = expected or Outcome()
    on_status = Verdict(expected.status, status == expected.status)
    return {STATUS: on_status, **judge(case, expected.metrics, metrics)}


def run_case(case: Case, log_path: Path, drive: Driver) -> CaseResult:
    with ExitStack() as resources:
        loop = Loop(case, log_path, resources)
        try:
            drive(loop)
        except KeyboardInterrupt:  # a second Ctrl-C, which does not wait for the tick to end
            loop.status = "interrupted"
        errors = [*loop.bank.faults.values(), *loop.faults]
        status = "error" if errors and loop.status != "interrupted" else loop.status
        loop.writer.describe({"status": loop.status, "broken": list(loop.bank.faults)})
    log = Log(log_path)
    return CaseResult(status, score(log), log, errors, loop.bank.timings())


def _write_report(plan: Plan, result: Result) -> None:
    # Plotting and rendering are slow to import, and sweeps never need them.
    from simbench.report.page import write_report
    from simbench.scenario.pictures import pictures_of

    pictures = {name: pictures_of(plan.cases[name], log) for name, log in result.logs.items()}
    write_report(result, result.folder / REPORT, pictures)
