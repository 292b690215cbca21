"""What the runs of one scenario show: against its `[expect]`, and against its baseline."""

import math
from collections.abc import Iterator, Mapping, Sequence

from simbench.report.results.check import Finding
from simbench.report.results.run import STATUS
from simbench.report.tables.numbers import growth, quantity
from simbench.scenario.loading import Plan
from simbench.scoring.expectations import judge
from simbench.studies.gate.baselines import Baseline
from simbench.studies.gate.runs import CaseRuns
from simbench.studies.gate.tolerances import compare

Cases = Mapping[str, CaseRuns]


def soundness(scenario: str, cases: Cases) -> Iterator[Finding]:
    """Check that every run ends as it should, with every metric a finite number.

    Args:
        scenario: The scenario's name.
        cases: Its runs, by case.

    Yields:
        For each case, a finding on its status. If that is met, a failure follows for each metric
        that is missing or not finite at some seed.
    """
    for case, own in cases.items():
        wanted = own.expected_status
        odd = [
            f"seed {seed}: {run.status}, not {wanted}{run.error and ': '}{run.error}"
            for seed, run in sorted(own.runs.items())
            if run.status != wanted
        ]
        yield Finding(scenario, case, STATUS, "failed" if odd else "met", _first_of(odd))
        for metric, by_seed in own.values().items() if not odd else ():
            if bad := [s for s in own.runs if not math.isfinite(by_seed.get(s, math.nan))]:
                said = f"missing or not finite at seed {min(bad)}"
                yield Finding(scenario, case, metric, "failed", said)


def expectations(plan: Plan, cases: Cases) -> Iterator[Finding]:
    """Check that each bound in `[expect]` holds at each seed.

    Args:
        plan: The scenario.
        cases: Its runs, by case, all at the same seeds.

    Yields:
        One finding for each bound: "met", or "failed" with the first seed that missed it.
    """
    for case, expected in plan.expect.items():
        misses: dict[str, list[str]] = {metric: [] for metric in expected.metrics}
        for seed in sorted(cases[case].runs):
            metrics = {name: own.runs[seed].metrics for name, own in cases.items()}
            for metric, verdict in judge(case, expected.metrics, metrics).items():
                if not verdict.met:
                    value = metrics[case].get(metric)
                    shown = "missing" if value is None else quantity(metric, value)
                    misses[metric].append(f"seed {seed}: {shown}, expected {verdict.expected}")
        for metric, said in misses.items():
            yield Finding(
                plan.name, case, f"expect {metric}", "failed" if said else "met", _first_of(said)
            )


def regressions(
    scenario: str, cases: Cases, baseline: Baseline, false_alarms: float
) -> Iterator[Finding]:
    """Compare each metric with the baseline's.

    Args:
        scenario: The scenario's name.
        cases: Its runs, by case.
        baseline: Its earlier scores.
        false_alarms: The chance to allow each comparison of failing on unchanged code.

    Yields:
        One finding for each metric: how it moved, or "new" if the baseline lacks it. A case or a
        metric that only the baseline has is "failed". A metric that is not finite is left to
        `soundness`.
    """
    for case in baseline.cases.keys() - cases.keys():
        yield Finding(scenario, case, "baseline", "failed", "missing: only the baseline has it")
    for case, own in cases.items():
        stored, values = baseline.cases.get(case, {}), own.values()
        for metric in dict.fromkeys([*stored, *values]):
            if metric not in stored:
                yield Finding(scenario, case, metric, "new")
            elif metric not in values:
                yield Finding(scenario, case, metric, "failed", "missing: only the baseline has it")
            elif all(map(math.isfinite, values[metric].values())):
                before = dict(zip(baseline.seeds, stored[metric], strict=True))
                spread = baseline.spread(case, metric)
                moved = compare(metric, before, values[metric], spread, false_alarms)
                was, now = quantity(metric, moved.was), quantity(metric, moved.now)
                said = f"{was} → {now}" + (
                    f" ({growth(moved.now / moved.was)})" if moved.was else ""
                )
                yield Finding(
                    scenario, case, metric, moved.change, said, moved.tolerance, moved.size
                )


def remarks(scenario: str, cases: Cases) -> Iterator[str]:
    """Gather what a reader of a scenario's findings should know.

    Args:
        scenario: The scenario's name.
        cases: Its runs, by case.

    Yields:
        For each case, the remarks of the first seed that has any, and a warning if a run and its
        twin (the same run with a change of rounding size) ended differently.
    """
    for case, own in cases.items():
        said = next((run.remarks for _, run in sorted(own.runs.items()) if run.remarks), [])
        yield from (f"{scenario}, {case}: {remark}" for remark in said)
        if odd := [s for s, twin in own.twins.items() if twin.status != own.runs[s].status]:
            yield (
                f"{scenario}, {case}: Rounding decides how seed {min(odd)} ends, so this case may"
                " fail on another machine."
            )


def _first_of(said: Sequence[str]) -> str:
    more = f" (and {len(said) - 1} more seeds)" if len(said) > 1 else ""
    return "".join(said[:1]) + more
