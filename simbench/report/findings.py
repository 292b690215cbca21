"""What the regression check found, for the terminal and for a notebook."""

import html
import itertools
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from rich.console import Console
from rich.text import Text

from simbench.errors import InputError
from simbench.report.numbers import growth
from simbench.report.terminal import plain_table

if TYPE_CHECKING:
    import pandas

# In the order in which they are listed.
_STYLES = {
    "failed": "bold red",
    "worse": "red",
    "gone": "red",
    "changed": "red",
    "better": "green",
}
_MOST_IN_REPR = 20  # findings


@dataclass(frozen=True)
class Finding:
    """One thing that was checked: how the runs ended, a bound, or a metric against its baseline.

    Attributes:
        scenario: The scenario's name.
        case: The case's name; empty for a finding on the whole scenario.
        subject: "status", "baseline", a metric's name, or "expect " and a metric's name.
        verdict: "met" or "failed" for a status or a bound; what is missing has also "failed".
            Against the baseline, a metric is the "same", "better", "worse" or "changed". The last
            is a move that is neither better nor worse, as of a metric that describes the scenario.
            "new" is a metric that the baseline lacks, and "gone" one that an update took out of it.
        detail: Text for the user, such as the old and the new mean, or the seed that failed.
        tolerance: The share by which a metric could have moved and still be the "same"; None if
            nothing was compared.
        size: How far it did move, as the absolute natural logarithm of a factor.
    """

    scenario: str
    case: str
    subject: str
    verdict: Literal["met", "same", "better", "worse", "changed", "failed", "new", "gone"]
    detail: str = ""
    tolerance: float | None = None
    size: float = 0.0

    @property
    def failed(self) -> bool:
        """Whether this fails the check: its verdict is "worse", "changed" or "failed"."""
        return self.verdict in ("worse", "changed", "failed")


@dataclass
class CheckResult:
    """What `simbench.check` returns. Look at `passed`, and if it is false, at `failures`.

    A baseline is a file of a scenario's metrics at several seeds, with which later runs are
    compared.

    Attributes:
        seeds: The number of seeds asked for.
        findings: A `Finding` for everything that was checked, whether it held or not. Each names
            its `scenario`, `case` and `subject`, and gives a `verdict` and a `detail`.
        updated: The baselines that were written, with `update=True`.
        changes: How those differ from the ones that they replaced. These fail nothing.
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
    def passed(self) -> bool:
        """Whether no finding fails the check. A metric that is better or new fails nothing."""
        return not self.failures

    def to_dataframe(self) -> "pandas.DataFrame":
        """Return the findings as a pandas table.

        Returns:
            A row for each `Finding`, with a column for each of its attributes and for `failed`.

        Raises:
            InputError: If pandas is not installed.
        """
        try:
            import pandas
        except ImportError:
            raise InputError("to_dataframe needs pandas: run pip install pandas") from None
        rows = [(*astuple(finding), finding.failed) for finding in self.findings]
        table = pandas.DataFrame(rows, columns=[*(part.name for part in fields(Finding)), "failed"])
        return table.astype({"tolerance": float, "size": float, "failed": bool})

    def __repr__(self) -> str:
        notable = _notable([*self.findings, *self.changes])
        lines = [
            f"{f.verdict}: {', '.join(filter(None, (f.scenario, f.case, f.subject, f.detail)))}"
            for f in notable[:_MOST_IN_REPR]
        ]
        if len(notable) > len(lines):
            lines.append(f"and {len(notable) - len(lines)} more")
        return "\n  ".join([f"CheckResult: {_summary(self)}", *lines, *_footnotes(self)])

    def _repr_html_(self) -> str:
        def table(*rows: Sequence[str]) -> str:
            tags = itertools.chain(["th"], itertools.repeat("td"))
            lines = (
                "".join(f'<{tag} style="text-align: left">{html.escape(c)}</{tag}>' for c in row)
                for tag, row in zip(tags, rows, strict=False)
            )
            return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"

        scenarios = [
            (name, "FAIL" if any(f.failed for f in own) else "pass", _held(own))
            for name, own in _by_scenario(self)
        ]
        moved = [
            (f.verdict, f.scenario, f.case, f.subject, f.detail)
            for f in _notable([*self.findings, *self.changes])
        ]
        return "".join(
            [
                f"<p><strong>{_summary(self)}</strong></p>",
                table(("scenario", "verdict", "findings"), *scenarios),
                table(("verdict", "scenario", "case", "subject", "over the seeds"), *moved)
                * bool(moved),
                *(f"<p>{html.escape(line)}</p>" for line in _footnotes(self)),
            ]
        )


def print_findings(result: CheckResult, console: Console) -> None:
    """Print a check's verdict on each scenario, what failed or moved, and a summary line."""
    for scenario, findings in _by_scenario(result):
        failed = any(finding.failed for finding in findings)
        verdict = Text("FAIL", "bold red") if failed else Text("pass", "green")
        console.print(verdict, Text(f" {scenario}: {_held(findings)}"), soft_wrap=True)
        _print_notable(findings, console)
    if result.changes:
        console.print("The update changes these, the worse first:")
        _print_notable(result.changes, console)
    for path in result.updated:
        console.print(Text(f"Wrote {path}"), soft_wrap=True)
    for remark in result.remarks:
        console.print(Text(f"note: {remark}", "yellow"), soft_wrap=True)
    console.print(_summary(result))


def _by_scenario(result: CheckResult) -> Iterator[tuple[str, list[Finding]]]:
    for scenario, group in itertools.groupby(result.findings, lambda finding: finding.scenario):
        yield scenario, list(group)


def _held(findings: list[Finding]) -> str:
    held = f"{sum(not finding.failed for finding in findings)} of {len(findings)} hold"
    return "; ".join(filter(None, (held, _power(findings))))


def _notable(findings: list[Finding]) -> list[Finding]:
    """What failed or moved, the worse first."""
    order = list(_STYLES)
    notable = (finding for finding in findings if finding.verdict in _STYLES)
    return sorted(notable, key=lambda finding: (order.index(finding.verdict), -finding.size))


def _footnotes(result: CheckResult) -> list[str]:
    return [*(f"Wrote {p}" for p in result.updated), *(f"note: {r}" for r in result.remarks)]


def _summary(result: CheckResult) -> str:
    better = sum(finding.verdict == "better" for finding in (*result.findings, *result.changes))
    worse = sum(finding.verdict == "worse" for finding in result.changes)
    summary = (
        f"{len(result.failures)} of {len(result.findings)} checks failed"
        if result.failures
        else "All checks hold"
    )
    recorded = f", and {worse} got worse and are now the baseline" * bool(worse)
    return f"{summary} over {result.seeds} seed(s); {better} got better{recorded}."


def _power(findings: list[Finding]) -> str:
    """How small a regression of an estimator's RMSE these comparisons could have caught."""
    factors = [1 + f.tolerance for f in findings if f.tolerance and "_rmse_" in f.subject]
    if not factors:
        return ""
    least, median, most = (growth(pick(factors)) for pick in (min, statistics.median, max))
    if least == most:
        return f"it could have caught a regression of {least} in any RMSE"
    return f"it could have caught a regression of {median} in the median RMSE ({least} to {most})"


def _print_notable(findings: list[Finding], console: Console) -> None:
    if notable := _notable(findings):
        several = len({finding.scenario for finding in findings}) > 1
        table = plain_table(["", *["scenario"] * several, "case", "", "over the seeds"])
        for f in notable:
            cells = [*[f.scenario] * several, f.case, f.subject, f.detail]
            table.add_row(Text(f.verdict, _STYLES[f.verdict]), *map(Text, cells))
        console.print(table)
    new = (finding for finding in findings if finding.verdict == "new")
    for (scenario, case), group in itertools.groupby(new, lambda f: (f.scenario, f.case)):
        names = ", ".join(finding.subject for finding in group)
        console.print(Text(f"  new in {scenario}, {case}: {names}", "cyan"), soft_wrap=True)
