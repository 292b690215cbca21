"""What the runs of one scenario show: against its `[expect]`, and against its baseline."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from simbench.report.results.check import Finding
from simbench.report.results.run import STATUS
from simbench.report.tables.numbers import growth, quantity
from simbench.scenario.loading import Plan
from simbench.scoring.expectations import judge
from simbench.studies.gate.baselines import Baseline
from simbench.studies.gate.revisions import changes_since
from simbench.studies.gate.runs import CaseRuns
from simbench.studies.gate.tolerances import compare

Cases = Mapping[str, CaseRuns]


def status_findings(scenario: str, cases: Cases) -> Iterator[Finding]:
    """Check that every run ends as it should and, if so, that all its metrics are finite."""
    for case, case_runs in cases.items():
        wanted = case_runs.expected_status
        unexpected = [
            f"seed {seed}: {run.status}, not {wanted}{run.error and ': '}{run.error}"
            for seed, run in sorted(case_runs.runs.items())
            if run.status != wanted
        ]
        yield _met_unless(scenario, case, STATUS, unexpected)
        for metric, by_seed in case_runs.values().items() if not unexpected else ():
            if bad := [s for s in case_runs.runs if not math.isfinite(by_seed.get(s, math.nan))]:
                detail = f"missing or not finite at seed {min(bad)}"
                yield Finding(scenario, case, metric, "failed", detail)


def bound_findings(plan: Plan, cases: Cases) -> Iterator[Finding]:
    """Check each bound in `[expect]` at each seed. All cases must have run at the same seeds."""
    for case, expected in plan.expect.items():
        misses: dict[str, list[str]] = {metric: [] for metric in expected.metrics}
        for seed in sorted(cases[case].runs):
            metrics = {name: cases[name].runs[seed].metrics for name in cases}
            for metric, verdict in judge(case, expected.metrics, metrics).items():
                if not verdict.met:
                    value = metrics[case].get(metric)
                    shown = "missing" if value is None else quantity(metric, value)
                    misses[metric].append(f"seed {seed}: {shown}, expected {verdict.expected}")
        for metric, details in misses.items():
            yield _met_unless(plan.name, case, f"expect {metric}", details)


def baseline_findings(
    scenario: str, cases: Cases, baseline: Baseline, false_alarms: float
) -> Iterator[Finding]:
    """Compare each metric with the baseline's, at a chance of `false_alarms` for each.

    A metric that the baseline lacks is "new". A case or a metric that only the baseline has is
    "failed". One that could double and be the "same" is "not gated". A metric that is not finite is
    left to `status_findings`.
    """
    for case in baseline.cases.keys() - cases.keys():
        yield Finding(scenario, case, "baseline", "failed", "missing: only the baseline has it")
    for case, case_runs in cases.items():
        stored, values = baseline.cases.get(case, {}), case_runs.values()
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
                detail = f"{was} → {now}"
                if moved.was:
                    detail += f" ({growth(moved.now / moved.was)})"
                found = Finding(
                    scenario, case, metric, moved.change, detail, moved.tolerance, moved.size
                )
                is_loose = moved.change == "same" and not moved.is_gated
                yield replace(found, verdict="not gated") if is_loose else found


def explained(finding: Finding, plan: Plan, baseline: Baseline) -> Finding:
    """Add to a metric that differs from its baseline what simbench itself has changed since."""
    if finding.verdict in ("same", "not gated", "new") or finding.case not in plan.cases:
        return finding
    changes = changes_since(baseline.revision, plan.cases[finding.case], finding.subject)
    since = f"since this baseline, {' and '.join(changes)}"
    return replace(finding, detail=f"{finding.detail}; {since}") if changes else finding


def remarks(scenario: str, cases: Cases) -> Iterator[str]:
    """Yield each case's first remarks, and a warning if a perturbed run ended differently."""
    for case, case_runs in cases.items():
        runs, perturbed = case_runs.runs, case_runs.perturbed
        first = next((runs[seed].remarks for seed in sorted(runs) if runs[seed].remarks), [])
        yield from (f"{scenario}, {case}: {remark}" for remark in first)
        if differing := [s for s in perturbed if perturbed[s].status != runs[s].status]:
            yield (
                f"{scenario}, {case}: Rounding decides how seed {min(differing)} ends, so this case"
                " may fail on another machine."
            )


def _met_unless(scenario: str, case: str, subject: str, misses: Sequence[str]) -> Finding:
    if not misses:
        return Finding(scenario, case, subject, "met")
    more = f" (and {len(misses) - 1} more seeds)" if len(misses) > 1 else ""
    return Finding(scenario, case, subject, "failed", misses[0] + more)
