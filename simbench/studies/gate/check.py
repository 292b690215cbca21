"""The regression check: scenarios over several seeds, against their bounds and their baselines."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from simbench import bundled
from simbench.errors import InputError, require_within
from simbench.interruption import Interrupted, Progress, stop_requests
from simbench.report.results.check import CheckResult, Finding
from simbench.report.results.run import STATUS
from simbench.scenario.layers import Overrides
from simbench.scenario.loading import Plan
from simbench.studies.gate import verdicts
from simbench.studies.gate.baselines import (
    Baseline,
    engines_of,
    file_name,
    other_engines,
    read_baseline,
    write_baseline,
)
from simbench.studies.gate.junit import check_junit_path, write_junit
from simbench.studies.gate.revisions import REVISIONS
from simbench.studies.gate.runs import Runs, run_cases
from simbench.studies.gate.tolerances import FALSE_ALARMS
from simbench.studies.workers.pool import process_count
from simbench.studies.workers.watchdog import TIME_LIMIT, Preparer

BASELINES = Path("results", "baselines")
SEEDS, SEEDS_FOR_UPDATE, MAX_SEEDS = 3, 6, 10_000


def check(
    *scenarios: str | Path,
    overrides: Overrides | None = None,
    baselines: str | Path | None = None,
    update: bool = False,
    junit: str | Path | None = None,
    seeds: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    time_limit: float = TIME_LIMIT,
) -> CheckResult:
    """Run scenarios over several seeds, and find out whether any got worse.

    Each run must end with the expected status and meet the bounds in the scenario's `[expect]`.
    Each metric's mean over the seeds is then compared with the scenario's baseline, a file of
    earlier scores, within a tolerance that allows for another machine's rounding. No log is kept.

    Args:
        *scenarios: Bundled names or paths of TOML files; by default, all the bundled ones.
        overrides: Changes to every scenario by dotted key, such as
            `{"estimators.tilt.alpha": 10.0}`, or a list of "KEY=VALUE" texts.
        baselines: The folder that holds NAME.json for each scenario, or NAME.mujoco.json for one
            that runs on MuJoCo. By default it is results/baselines, and a bundled scenario with no
            file there is compared with simbench's own.
        update: Write the baselines from these runs instead of comparing with them. None is written
            for a scenario in which a run ends with the wrong status or lacks a finite metric.
        junit: A file in which to write the findings as JUnit XML. An earlier one is removed before
            the runs, so a check that is cut short leaves none.
        seeds: How many seeds to run, counting up from each scenario's own. By default 3; with
            `update`, 6 by default and at least 2.
        jobs: The number of worker processes; by default, one for each core.
        progress: Called after each run with its scenario's name, the runs done, and the runs in
            all. With `update`, a second batch of runs may be counted afresh.
        time_limit: The longest that one call of an estimator or a controller may take, s. A run in
            which one takes longer is ended, and fails.

    Returns:
        A `CheckResult`:

        - `passed`: whether nothing failed. A regression or a missing baseline makes it false, and
          raises nothing.
        - `findings`: all that was checked, each with its `scenario`, `case`, `subject` (such as a
          metric), `verdict` and `detail`.
        - `failures`: the findings whose verdict is "worse", "changed" or "failed".
        - `not_gated`: the metrics whose tolerance is so wide that they could double and pass.
        - `updated` and `changes`: with `update`, the files written, and how they differ from those
          that they replaced.
        - `remarks`: what a reader of the findings should know.

    Raises:
        InputError: If a scenario, a baseline or an argument is wrong, two scenarios have the same
            name, or a file cannot be written.
        OSError: If the disk fills. The baselines and the JUnit file are each whole or not written.
        KeyboardInterrupt: On Ctrl-C or SIGTERM during the runs. No baseline is then written.

    Example:
        >>> simbench.check("pendulum-tilt", baselines="baselines", update=True)
        >>> result = simbench.check("pendulum-tilt", baselines="baselines")  # after a change
        >>> for finding in result.failures:
        ...     print(finding.case, finding.subject, finding.verdict, finding.detail)
    """
    count = seeds if seeds is not None else SEEDS_FOR_UPDATE if update else SEEDS
    require_within(count, 1 + update, MAX_SEEDS, "--seeds")
    processes, prepare = process_count(jobs), Preparer(time_limit)
    plans: dict[str, Plan] = {}
    paths: dict[str, Path] = {}
    for scenario in dict.fromkeys(scenarios or bundled.scenarios()):
        plan = prepare(scenario, overrides)
        if plans.setdefault(plan.name, plan) is not plan:
            raise InputError(f"two scenarios are called '{plan.name}', and would share a baseline")
        path = Path(BASELINES if baselines is None else baselines, file_name(plan))
        is_bundled = baselines is None and str(scenario) in bundled.scenarios()
        if is_bundled and not update and not path.exists():
            path = bundled.BASELINES / path.name
        paths[plan.name] = path
    stored = {name: read_baseline(path) for name, path in paths.items() if path.exists()}
    if junit is not None:
        check_junit_path(Path(junit))

    with stop_requests() as stop:
        runs = run_cases(list(plans.values()), count, update, processes, stop, progress, time_limit)
    if stop.is_set():
        interrupted = Finding("check", "", STATUS, "failed", "interrupted")
        raise Interrupted(CheckResult(count, [interrupted]))
    result = CheckResult(count)
    false_alarms = false_alarms_each(stored, runs)
    for name, plan in plans.items():
        statuses = list(verdicts.status_findings(name, runs[name]))
        result.findings += [*statuses, *verdicts.bound_findings(plan, runs[name])]
        result.remarks += [f"{name}: {remark}" for remark in plan.remarks]
        result.remarks += verdicts.remarks(name, runs[name])
        if update and not any(finding.failed for finding in statuses):
            result.changes += _changes(name, runs[name], stored.get(name))
            write_baseline(paths[name], _baseline_of(plan, runs[name]))
            result.updated.append(paths[name])
        elif not update and name not in stored:
            detail = f"there is no baseline {paths[name]}; write one with --update"
            result.findings.append(Finding(name, "", "baseline", "failed", detail))
        elif not update and (others := ", ".join(other_engines(stored[name], plan))):
            detail = f"{paths[name]} is of {others}; write one with --update"
            result.findings.append(Finding(name, "", "baseline", "failed", detail))
        elif not update:
            _add_comparison(result, plan, runs[name], stored[name], paths[name], false_alarms)
    if junit is not None:
        write_junit(result, Path(junit))
    return result


def _add_comparison(
    result: CheckResult,
    plan: Plan,
    cases: verdicts.Cases,
    baseline: Baseline,
    path: Path,
    false_alarms: float,
) -> None:
    """Add the findings against a baseline, and remarks on what its age means for them."""
    found = list(verdicts.baseline_findings(plan.name, cases, baseline, false_alarms))
    explained = [verdicts.explained(finding, plan, baseline) for finding in found]
    result.findings += explained
    if explained != found:
        result.remarks.append(
            f"{path} is older than a change to simbench itself, which can explain the moves that"
            " name it. Look them over, and then run --update."
        )
    if baseline.rounding is None:
        result.remarks.append(
            f"{path} does not record how much rounding moves each metric, so the tolerances come"
            " from the spread between seeds; --update tightens them."
        )


def false_alarms_each(stored: Mapping[str, Baseline], runs: Runs) -> float:
    """Divide the whole check's chance of a false alarm among the comparisons that involve chance.

    Those are of metrics that are not known to be reproducible, or that have no seed in common with
    their baseline.
    """
    uncertain = sum(
        baseline.spread(case, metric) is not None or own.runs.keys().isdisjoint(baseline.seeds)
        for scenario, baseline in stored.items()
        for case, own in runs[scenario].items()
        for metric in baseline.cases.get(case, ())
    )
    return FALSE_ALARMS / max(uncertain, 1)


def _baseline_of(plan: Plan, cases: verdicts.Cases) -> Baseline:
    return Baseline(
        format_version=1,
        revision=len(REVISIONS),
        engines=engines_of(plan),
        seeds=sorted(next(iter(cases.values())).runs),
        cases={
            case: {metric: list(by_seed.values()) for metric, by_seed in own.values().items()}
            for case, own in cases.items()
        },
        rounding={
            case: {metric: float(f"{spread:.2g}") for metric, spread in own.rounding().items()}
            for case, own in cases.items()
        },
    )


def _changes(scenario: str, cases: verdicts.Cases, old: Baseline | None) -> list[Finding]:
    """What a new baseline changes, with every metric compared as if it were reproducible."""
    if old is None:
        return []
    reproducible = old.model_copy(update={"rounding": {}})
    found = verdicts.baseline_findings(scenario, cases, reproducible, 0.25)
    return [
        replace(finding, verdict="gone", detail="") if finding.verdict == "failed" else finding
        for finding in found
        if finding.verdict not in ("same", "not gated")
    ]
