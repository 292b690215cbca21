"""The regression check: scenarios over several seeds, against their bounds and their baselines."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from simbench import bundled
from simbench.errors import InputError
from simbench.report.findings import CheckResult, Finding, check_junit_path, write_junit
from simbench.report.numbers import quantity
from simbench.scenario.interruption import Interrupted, Progress, stop_requests
from simbench.scenario.layers import Overrides
from simbench.scenario.loading import Plan, load
from simbench.scenario.targets import Outcome as Expected
from simbench.scoring.expectations import judge
from simbench.scoring.results import STATUS
from simbench.studies.baselines import Baseline, compare, read_baseline, write_baseline
from simbench.studies.jobs import Job, Outcome
from simbench.studies.pool import process_count, run_locally

BASELINES = Path("results", "baselines")
SEEDS, SEEDS_FOR_UPDATE, MAX_SEEDS = 3, 6, 10_000

Runs = dict[str, dict[int, Outcome]]
"""By case, then by seed."""


def check(
    *scenarios: str | Path,
    overrides: Overrides | None = None,
    baselines: str | Path | None = None,
    update: bool = False,
    junit: str | Path | None = None,
    seeds: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> CheckResult:
    """Hold scenarios, by default all bundled ones, against `[expect]` and their baselines.

    Args:
        baselines: Their folder; by default results/baselines, and then simbench's own.
        update: Write the baselines from these runs instead of comparing with them.
    """
    count = seeds if seeds is not None else SEEDS_FOR_UPDATE if update else SEEDS
    if not 1 + update <= count <= MAX_SEEDS:
        raise InputError(f"should be from {1 + update} to {MAX_SEEDS}, not {count}", "--seeds")
    processes = process_count(jobs)
    plans: dict[str, Plan] = {}
    paths: dict[str, Path] = {}
    for scenario in dict.fromkeys(scenarios or bundled.scenarios()):
        plan = load(scenario, overrides)
        if plans.setdefault(plan.name, plan) is not plan:
            raise InputError(f"two scenarios are called '{plan.name}', and would share a baseline")
        path = Path(BASELINES if baselines is None else baselines, f"{plan.name}.json")
        is_ours = baselines is None and str(scenario) in bundled.scenarios()
        paths[plan.name] = (
            bundled.BASELINES / path.name if is_ours and not update and not path.exists() else path
        )
    stored = {name: read_baseline(path) for name, path in paths.items() if path.exists()}
    if junit is not None:
        check_junit_path(Path(junit))

    runs = _run(plans, count, processes, progress)
    result = CheckResult(count)
    for name, plan in plans.items():
        broken = list(_soundness(plan, runs[name]))
        result.findings += [*broken, *_expectations(plan, runs[name])]
        if not update:
            result.findings += _regressions(plan, runs[name], stored.get(name), paths[name])
        elif not any(finding.failed for finding in broken):
            write_baseline(paths[name], _baseline_of(plan, runs[name]))
            result.updated.append(paths[name])
    if junit is not None:
        write_junit(result, Path(junit))
    return result


def _run(
    plans: dict[str, Plan], count: int, processes: int, progress: Progress | None
) -> dict[str, Runs]:
    work = [
        ((name, case.name, seed), Job(case.name, case.table() | {"seed": seed}))
        for name, plan in plans.items()
        for case in plan.cases.values()
        for seed in _seeds(plan, count)
    ]
    work.sort(key=lambda item: -item[1].table["duration"])  # so that no long run is left for last
    runs: dict[str, Runs] = {
        name: {case: {} for case in plan.cases} for name, plan in plans.items()
    }
    with stop_requests() as stop, closing(run_locally(work, processes, stop)) as outcomes:
        for done, ((name, case, seed), outcome) in enumerate(outcomes, 1):
            runs[name][case] = dict(sorted({**runs[name][case], seed: outcome}.items()))
            if progress:
                progress(name, done, len(work))
    if stop.is_set():
        raise Interrupted(
            CheckResult(count, [Finding("check", "", STATUS, "failed", "interrupted")])
        )
    return runs


def _seeds(plan: Plan, count: int) -> range:
    return range(plan.main.scenario.seed, plan.main.scenario.seed + count)


def _scored(plan: Plan, runs: Runs) -> Iterator[tuple[str, dict[str, dict[int, float]]]]:
    """Each case's values by metric and seed. The numbers of a fall that is meant say nothing."""
    for case, by_seed in runs.items():
        values: dict[str, dict[int, float]] = defaultdict(dict)
        if plan.expect.get(case, Expected()).status == "ok":
            for seed, outcome in by_seed.items():
                for metric, value in outcome.metrics.items():
                    values[metric][seed] = value
        yield case, values


def _soundness(plan: Plan, runs: Runs) -> Iterator[Finding]:
    """Every run ends as it should, with every metric a number."""
    for case, values in _scored(plan, runs):
        wanted = plan.expect.get(case, Expected()).status
        odd = [(seed, run) for seed, run in runs[case].items() if run.status != wanted]
        said = [
            f"seed {seed}: {run.status}, not {wanted}{run.error and ': '}{run.error}"
            for seed, run in odd
        ]
        yield Finding(plan.name, case, STATUS, "failed" if odd else "met", _first_of(said))
        for metric, by_seed in values.items() if not odd else ():
            if bad := [s for s in runs[case] if not math.isfinite(by_seed.get(s, math.nan))]:
                yield Finding(
                    plan.name, case, metric, "failed", f"missing or not finite at seed {bad[0]}"
                )


def _expectations(plan: Plan, runs: Runs) -> Iterator[Finding]:
    """Each bound holds at each seed."""
    for case, expected in plan.expect.items():
        misses: dict[str, list[str]] = {metric: [] for metric in expected.metrics}
        for seed in runs[case]:
            metrics = {name: by_seed[seed].metrics for name, by_seed in runs.items()}
            for metric, verdict in judge(case, expected.metrics, metrics).items():
                if not verdict.met:
                    value = (
                        quantity(metric, metrics[case][metric])
                        if metric in metrics[case]
                        else "missing"
                    )
                    misses[metric].append(f"seed {seed}: {value}, expected {verdict.expected}")
        for metric, said in misses.items():
            yield Finding(
                plan.name, case, f"expect {metric}", "failed" if said else "met", _first_of(said)
            )


def _regressions(
    plan: Plan, runs: Runs, baseline: Baseline | None, path: Path
) -> Iterator[Finding]:
    advice = "write one with --update"
    if baseline is None:
        yield Finding(plan.name, "", "baseline", "failed", f"there is no baseline {path}; {advice}")
        return
    for case in baseline.cases.keys() - runs.keys():
        yield Finding(
            plan.name, case, "baseline", "failed", "the baseline has this case, the scenario not"
        )
    for case, values in _scored(plan, runs):
        stored = baseline.cases.get(case, {})
        for metric in dict.fromkeys([*stored, *values]):
            if metric not in stored:
                yield Finding(plan.name, case, metric, "failed", f"it has no baseline; {advice}")
            elif metric not in values:
                yield Finding(
                    plan.name, case, metric, "failed", "missing: only the baseline has it"
                )
            elif all(map(math.isfinite, values[metric].values())):
                moved = compare(
                    metric, dict(zip(baseline.seeds, stored[metric], strict=True)), values[metric]
                )
                share = f" ({moved.now / moved.was - 1:+.0%})" if moved.was else ""
                said = f"{quantity(metric, moved.was)} → {quantity(metric, moved.now)}{share}"
                yield Finding(plan.name, case, metric, moved.change, said)


def _baseline_of(plan: Plan, runs: Runs) -> Baseline:
    cases = {
        case: {metric: list(by_seed.values()) for metric, by_seed in values.items()}
        for case, values in _scored(plan, runs)
    }
    return Baseline(format_version=1, seeds=list(runs[plan.main.name]), cases=cases)


def _first_of(remarks: Sequence[str]) -> str:
    more = f" (and {len(remarks) - 1} more seeds)" if len(remarks) > 1 else ""
    return "".join(remarks[:1]) + more
