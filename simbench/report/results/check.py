"""What the regression check returns."""

import itertools
import statistics
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from simbench.report.results.tabulated import Tabulated
from simbench.report.tables.numbers import growth
from simbench.report.tables.table import Table, text_table, with_rows

_WORST_FIRST = ("failed", "worse", "gone", "changed", "better")


@dataclass(frozen=True)
class Finding:
    """One thing that was checked: how the runs ended, a bound, or a metric against its baseline.

    Attributes:
        scenario: The scenario's name.
        case: The case's name; empty for a finding on the whole scenario.
        subject: "status", "baseline", a metric's name, or "expect " and a metric's name.
        verdict: "met" or "failed" for a status or a bound, and "failed" for anything missing.
            Against the baseline, a metric is the "same", "better", "worse" or "changed". The last
            is a move that is neither better nor worse, as of a metric that describes the scenario.
            "new" is a metric that the baseline lacks, and "gone" one that an update took out of it.
            "not gated" is one that is within a tolerance so wide that it could have doubled.
        detail: Text for the user, such as the old and the new mean, or the seed that failed.
        tolerance: The share by which a metric could have moved and still be the "same"; None if
            nothing was compared.
        size: How far it did move, as the absolute natural logarithm of a factor.
    """

    scenario: str
    case: str
    subject: str
    verdict: Literal[
        "met", "same", "better", "worse", "changed", "failed", "new", "gone", "not gated"
    ]
    detail: str = ""
    tolerance: float | None = None
    size: float = 0.0

    @property
    def failed(self) -> bool:
        """Whether this fails the check: its verdict is "worse", "changed" or "failed"."""
        return self.verdict in ("worse", "changed", "failed")

    @property
    def is_checked(self) -> bool:
        """Whether this counts as a check, which a metric that is "new" or "not gated" does not."""
        return self.verdict not in ("new", "not gated")


@dataclass(repr=False)
class CheckResult(Tabulated):
    """What `simbench.check` returns. Look at `passed`, and if it is false, at `failures`.

    A baseline is a file of a scenario's metrics at several seeds, with which later runs are
    compared. The result prints as its `tables`, and `to_dataframe()` has a row for each finding.

    Attributes:
        seeds: The number of seeds asked for.
        findings: A `Finding` for everything that was checked, passed or not. Each names
            its `scenario`, `case` and `subject`, and gives a `verdict` and a `detail`.
        updated: The baselines that were written, with `update=True`.
        changes: How those differ from the baselines that they replaced. No change fails the check.
        remarks: What the reader should know, such as an estimator's gaps.
    """

    seeds: int
    findings: list[Finding] = field(default_factory=list)
    updated: list[Path] = field(default_factory=list)
    changes: list[Finding] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def failures(self) -> list[Finding]:
        """The findings that fail the check, because they are worse, changed or failed."""
        return [finding for finding in self.findings if finding.failed]

    @property
    def not_gated(self) -> list[Finding]:
        """The metrics that could have doubled without failing the check."""
        return [finding for finding in self.findings if finding.verdict == "not gated"]

    @property
    def passed(self) -> bool:
        """Whether no finding fails the check. A better or a new metric does not fail it."""
        return not self.failures

    @property
    def tables(self) -> dict[str, Table]:
        """The tables "scenarios", "findings" (what failed or moved) and "not_gated"."""
        scenarios = [
            (name, "FAIL" if any(f.failed for f in own) else "pass", scenario_summary(own))
            for name, own in by_scenario(self)
        ]
        moved = [
            (f.verdict, f.scenario, f.case, f.subject, f.detail)
            for f in failed_or_moved([*self.findings, *self.changes])
        ]
        loose = [(f.scenario, f.case, f.subject, allowed_growth(f)) for f in self.not_gated]
        headings = "verdict", "scenario", "case", "subject", "over the seeds"
        return with_rows(
            scenarios=text_table("Scenarios", ("scenario", "verdict", "findings"), scenarios),
            findings=text_table("What failed or moved", headings, moved),
            not_gated=text_table("Not gated", (*headings[1:4], "could grow by"), loose),
        )

    def _records(self) -> list[dict[str, Any]]:
        return [asdict(finding) | {"failed": finding.failed} for finding in self.findings]

    def _lines(self) -> list[str]:
        return [check_summary(self), *(f"Wrote {path}" for path in self.updated), *self.remarks]


def by_scenario(result: CheckResult) -> Iterator[tuple[str, list[Finding]]]:
    for scenario, group in itertools.groupby(result.findings, lambda finding: finding.scenario):
        yield scenario, list(group)


def scenario_summary(findings: list[Finding]) -> str:
    """Say how many of a scenario's checks passed, and how small a regression they could detect."""
    checks = [finding for finding in findings if finding.is_checked]
    passed = f"{sum(not finding.failed for finding in checks)} of {len(checks)} checks pass"
    return "; ".join(filter(None, (passed + _and_not_gated(findings), _sensitivity(findings))))


def allowed_growth(finding: Finding) -> str:
    """Say how much a metric could have grown and still passed, such as "+150%"."""
    return growth(1 + (finding.tolerance or 0.0))


def failed_or_moved(findings: list[Finding]) -> list[Finding]:
    """Pick the findings that failed or moved beyond their tolerance, the worst first."""
    notable = (finding for finding in findings if finding.verdict in _WORST_FIRST)
    return sorted(notable, key=lambda finding: (_WORST_FIRST.index(finding.verdict), -finding.size))


def check_summary(result: CheckResult) -> str:
    """Sum up a whole check in one sentence."""
    better = sum(finding.verdict == "better" for finding in (*result.findings, *result.changes))
    worse = sum(finding.verdict == "worse" for finding in result.changes)
    checks = sum(finding.is_checked for finding in result.findings)
    failed = f"{len(result.failures)} of {checks} checks failed"
    summary = "All checks pass" if result.passed else failed
    recorded = f", and {worse} got worse and are now the baseline" * bool(worse)
    loose = _and_not_gated(result.findings)
    return f"{summary} over {result.seeds} seed(s){loose}; {better} got better{recorded}."


def _and_not_gated(findings: list[Finding]) -> str:
    count = sum(finding.verdict == "not gated" for finding in findings)
    return f", and {count} metric(s) are not gated" if count else ""


def _sensitivity(findings: list[Finding]) -> str:
    """How small a regression of an estimator's RMSE these comparisons could have caught."""
    factors = [1 + f.tolerance for f in findings if f.tolerance and "_rmse_" in f.subject]
    if not factors:
        return ""
    least, median, most = (growth(pick(factors)) for pick in (min, statistics.median, max))
    if least == most:
        return f"it could have caught a regression of {least} in any RMSE"
    return f"it could have caught a regression of {median} in the median RMSE ({least} to {most})"
