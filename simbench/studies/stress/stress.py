"""Adds one fault at a time to a recording, and finds where each estimator breaks."""

import math
import threading
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from simbench import bundled
from simbench.errors import InputError, blaming, require_within, unknown
from simbench.estimators import Estimator
from simbench.interruption import Interrupted, Progress, stop_requests
from simbench.loop.case_runner import run_case
from simbench.loop.replay import replay_estimators, replay_guess
from simbench.recordings.given import Files, as_paths
from simbench.report.results.stress import NONE, Axis, StressResult
from simbench.report.tables.scores import by_label as scores_by_label
from simbench.runs.output_folder import REPORT, discard, output_folder
from simbench.scenario.expected import Expected, read_expect
from simbench.scenario.labels import Chosen, by_label
from simbench.scenario.layers import Overrides, as_mapping
from simbench.scenario.log_code import Allowed
from simbench.scenario.plugins import find_class
from simbench.scenario.replay_source import ReplaySource, open_source
from simbench.scenario.schema import MAIN, MAX_SEED
from simbench.scoring.expectations import judge
from simbench.scoring.names import OF_AN_ESTIMATOR
from simbench.studies.stress.faults import FAULTS
from simbench.studies.stress.replays import LEFT_OUT, job_for
from simbench.studies.workers.jobs import Job, Outcome
from simbench.studies.workers.pool import process_count, run_locally
from simbench.studies.workers.watchdog import TIME_LIMIT, Preparer
from simbench.textfiles import read_toml

Key = tuple[str, float]
"""A fault, and its level in SI units."""

CSV = "stress.csv"
_EVERY_FAULT = "all"
_DEFAULT_METRICS = ("drift_ratio", "position_rmse_m", "tilt_rmse_rad", "velocity_rmse_m_s")


def stress(
    source: Files,
    *,
    robot: str | Path | None = None,
    mapping: str | Path | None = None,
    estimators: Chosen | Sequence[Chosen] = (),
    faults: str | Sequence[str] = (),
    metric: str | None = None,
    overrides: Overrides | None = None,
    case: str | None = None,
    seed: int | None = None,
    expect: str | Path | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    report: bool = True,
    progress: Progress | None = None,
    time_limit: float = TIME_LIMIT,
    log_code: Allowed = True,
) -> StressResult:
    """Add one fault at a time to sensor data, at several levels, and replay the estimators.

    Args:
        source: A log or a recording with ground truth, as for `replay`; or a scenario, by its
            bundled name or its TOML file, which is simulated once.
        robot: A bundled robot's name or a robot.toml; by default, the source's own.
        mapping: A TOML file that gives a recording's column names, topics and units.
        estimators: Labels in the source, names from `simbench list`, "file.py:Class" or importable
            classes. By default, the source's own, or the general ones whose signals it holds.
        faults: Names such as "joints-slow", or "NAME=A,B" for other levels, in the unit that the
            tables show. By default, every fault that applies.
        metric: The one to show; by default `drift_ratio`, or failing that the RMSE of the
            position, the tilt or the velocity. stress.csv has all of them.
        overrides: Settings by dotted key, or "KEY=VALUE" texts, as for `replay` or `run`. Those
            under `estimators` change only the replays, and not a scenario's simulation.
        case: The scenario's case to simulate; by default, "main".
        seed: Seeds the faults (by default 0), and replaces a scenario's seed.
        expect: A TOML file of bounds, as in a scenario, with a table `[expect.FAULT]` for any
            fault, for "none" or for "all". They must hold at every level.
        jobs: The number of worker processes; by default, one for each core.
        out: The folder for stress.csv and report.html; by default, a new one under results/runs.
        report: Whether to write report.html.
        progress: Called with the name of the current task, the amount done, and the total.
        time_limit: The longest that one call of an estimator may take, s. Beyond it, it is broken.
        log_code: Whether to run plug-in code that only a log names, as for `replay`.

    Returns:
        A `StressResult`. An estimator that breaks raises nothing, and has no scores at that level.

    Raises:
        InputError: If a file, name, level or setting is wrong, or the source has no ground truth
            for the metric.
        KeyboardInterrupt: On Ctrl-C or SIGTERM during the replays, once the finished ones are
            saved. Its attribute `result` holds them.

    Example:
        >>> result = simbench.stress("trot", estimators=["inekf"], faults=["joints-slow"])
        >>> drift = result.scores["joints-slow", 50.0]["inekf"]["drift_ratio"]
    """
    paths, axes, processes = as_paths(source), _axes(faults), process_count(jobs)
    prepare, changes = Preparer(time_limit), as_mapping(overrides)
    if metric is not None and metric not in OF_AN_ESTIMATOR:
        raise unknown("metric", metric, OF_AN_ESTIMATOR, "--metric")
    require_within(seed or 0, 0, MAX_SEED, "--seed")
    with ExitStack() as stack:
        data, remarks = paths, []
        if _is_scenario(paths):
            if mapping is not None:
                raise InputError("is for a recording, and not for a scenario", "--mapping")
            simulated = {k: changes.pop(k) for k in [*changes] if not k.startswith("estimators")}
            simulated |= {k: v for k, v in (("robot", robot), ("seed", seed)) if v is not None}
            chosen = prepare(paths[0], simulated).select(case or MAIN)[0]
            for name in by_label(estimators).values() - chosen.estimators.keys():
                find_class(Estimator, name)  # a misspelt name need not wait for the simulation
            data = [Path(stack.enter_context(TemporaryDirectory(prefix="simbench-")), "log.h5")]
            if (run := run_case(chosen, data[0], progress=progress)).status == "interrupted":
                raise KeyboardInterrupt
            remarks = [f"The simulation ended as '{run.status}'."] * (run.status != "ok")
            remarks, robot, log_code = remarks + run.errors, None, True
        elif case is not None:
            raise InputError("is for a scenario, and not for a log or a recording", "--case")
        opened = open_source(data, robot, estimators, changes, mapping, log_code)
        if "truth" not in opened.log:
            raise InputError(f"{paths[0]}: has no ground truth, so no error can be measured")
        replay_estimators(opened, replay_guess(opened)).close()  # unfit settings are bad input
        bounds = _read_bounds(Path(expect), opened) if expect is not None else {}
        work = {
            (name, level): job_for(opened, robot, name, level, seed or 0)
            for name, levels in {NONE: [0.0], **{n: a.levels for n, a in axes.items()}}.items()
            for level in levels
        }
        name, files = paths[0].absolute().stem, [CSV] + [REPORT] * report
        folder = stack.enter_context(output_folder(out, f"stress-{name}", files))
        discard(folder, REPORT)
        stop = stack.enter_context(stop_requests())
        result = StressResult(name, folder, metric or "", list(opened.estimators), axes)
        result.remarks = [*remarks, *opened.remarks, *opened.log.metadata.get("remarks", ())]
        with closing(_outcomes(work, processes, stop, time_limit)) as outcomes:
            _gather(result, list(work), outcomes, progress)
        _judge(result, bounds)
        result.csv_table().save(folder / CSV)
        if report:
            from simbench.report.pages.stress import write_stress_report  # slow to import

            write_stress_report(result, folder / REPORT)
    if stop.is_set():
        raise Interrupted(result)
    return result


def _is_scenario(paths: list[Path]) -> bool:
    if len(paths) != 1:
        return False
    is_name = not (paths[0].suffix or paths[0].exists() or paths[0].parent.parts)
    return is_name or paths[0].suffix == ".toml" or str(paths[0]) in bundled.scenarios()


def _axes(faults: str | Sequence[str]) -> dict[str, Axis]:
    """The chosen faults, each with its levels in SI units, from the mildest."""
    axes = {}
    for text in [faults] if isinstance(faults, str) else faults or FAULTS:
        name, has_levels, given = text.partition("=")
        if name == NONE:
            continue
        if (fault := FAULTS.get(name)) is None:
            raise unknown("fault", name, FAULTS, "--fault")
        try:
            levels = {float(level) for level in (given.split(",") if has_levels else fault.levels)}
        except ValueError:
            levels = {math.nan}
        if not all(math.isfinite(level) and 0 < level <= fault.largest for level in levels):
            limit = f" and at most {fault.largest:g}" * math.isfinite(fault.largest)
            wanted = f"numbers in {fault.unit.symbol}, above 0{limit}"
            raise InputError(f"the levels of {name} should be {wanted}, not '{given}'", "--fault")
        is_descending = fault.levels[0] > fault.levels[-1]
        in_si = [level / fault.unit.factor for level in sorted(levels, reverse=is_descending)]
        axes[name] = Axis(fault.meaning, fault.unit, in_si, is_descending)
    return axes


def _outcomes(
    work: Mapping[Key, Job], processes: int, stop: threading.Event, time_limit: float
) -> Generator[tuple[Key, Outcome], None, None]:
    """Where a process dies or hangs, the estimators run again one by one, to spare the others."""
    again = []
    with closing(run_locally(list(work.items()), processes, stop, time_limit)) as outcomes:
        for key, outcome in outcomes:
            if outcome.status != "error":
                yield key, outcome
                continue
            for label, settings in work[key].table["estimators"].items():
                alone = work[key].table | {"estimators": {label: settings}}
                again.append(((key, label), replace(work[key], table=alone)))
    with closing(run_locally(again, processes, stop, time_limit)) as retried:
        for (key, label), outcome in retried:
            error = outcome.error and f"estimator '{label}' broke: {outcome.error}"
            yield key, replace(outcome, error=error)


def _gather(
    result: StressResult,
    planned: list[Key],
    outcomes: Iterable[tuple[Key, Outcome]],
    progress: Progress | None,
) -> None:
    """Fill in a result in the planned order, whatever the order in which the outcomes come."""
    scores: dict[Key, dict[str, dict[str, float]]] = {}
    errors: dict[Key, list[str]] = defaultdict(list)
    left_out: dict[Key, str] = {}
    offered: list[str] = []
    for key, outcome in outcomes:
        if outcome.status == LEFT_OUT:
            left_out[key] = outcome.error
        else:
            scores[key] = scores.get(key, {}) | scores_by_label(outcome.metrics)
            errors[key] += filter(None, [*outcome.remarks, outcome.error])
        if key[0] == NONE and key in scores:
            offered = [m for m in OF_AN_ESTIMATOR if any(m in own for own in scores[key].values())]
            if len(scores[key]) == len(result.labels) and result.metric not in ("", *offered):
                raise unknown("metric on this source", result.metric, offered, "--metric")
        if progress:
            progress(key[0], len(scores) + len(left_out), len(planned))
    defaults = (name for name in (*_DEFAULT_METRICS, *offered) if name in offered)
    result.metric = result.metric or next(defaults, _DEFAULT_METRICS[0])
    result.scores = {key: scores[key] for key in planned if key in scores}
    result.errors = [
        f"{result.describe(*key)}: {error}" for key in planned for error in errors[key]
    ]
    result.missing = len(planned) - len(scores) - len(left_out)
    for reason in sorted(set(left_out.values())):
        names = dict.fromkeys(key[0] for key in planned if left_out.get(key) == reason)
        result.remarks.append(f"Left out, because {reason}: {', '.join(names)}.")
    if levels := ", ".join(result.describe(*key) for key in result.unchanged):
        result.remarks.append(f"These change no score on this source: {levels}.")
    if labels := ", ".join(label for label in result.labels if label not in result.shown):
        result.remarks.append(f"These have no {result.metric}, and are only in {CSV}: {labels}.")
    if result.missing:
        result.remarks.append(f"Interrupted, with {result.missing} levels not done.")


def _read_bounds(path: Path, source: ReplaySource) -> dict[str, Expected]:
    tables, labels = read_toml(path), list(source.estimators)
    with blaming(path):
        expect = tables.get("expect")
        if not (isinstance(expect, dict) and all(isinstance(t, dict) for t in expect.values())):
            raise InputError("should have a table [expect.FAULT] for each fault that it bounds")
        bounds = read_expect(expect, dict.fromkeys([_EVERY_FAULT, NONE, *FAULTS], labels), labels)
        if not any(expected.metrics for expected in bounds.values()):
            raise InputError("has no bound, so it would check nothing")
        for name, expected in bounds.items():
            if any(bound.of_case not in (None, NONE) for bound in expected.metrics.values()):
                raise InputError(f"of_case can only be '{NONE}'", f"expect.{name}")
    return bounds


def _judge(result: StressResult, bounds: Mapping[str, Expected]) -> None:
    """A fault's own bound on a metric replaces that of "all", which does not cover "none"."""
    for fault, level in result.scores:
        tables = [bounds[n].metrics for n in (_EVERY_FAULT, fault)[fault == NONE :] if n in bounds]
        expected = {name: bound for table in tables for name, bound in table.items()}
        cases = {NONE: result.metrics(NONE, 0.0), fault: result.metrics(fault, level)}
        for name, verdict in judge(fault, expected, cases).items():
            result.verdicts[fault, level, name] = verdict
    ran = {_EVERY_FAULT, *(fault for fault, _ in result.scores)}
    if unchecked := ", ".join(name for name in bounds if name not in ran):
        result.remarks.append(
            f"These faults did not run, so their bounds are unchecked: {unchecked}."
        )
