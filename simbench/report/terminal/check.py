"""Prints what the regression check found."""

import itertools

from rich.console import Console
from rich.text import Text

from simbench.report.results.check import (
    CheckResult,
    Finding,
    allowed_growth,
    by_scenario,
    check_summary,
    failed_or_moved,
    scenario_summary,
)
from simbench.report.tables.table import Cell, Table
from simbench.report.terminal.results import print_remarks
from simbench.report.terminal.tables import print_lines, print_table


def print_findings(result: CheckResult, console: Console) -> None:
    for scenario, findings in by_scenario(result):
        failed = any(finding.failed for finding in findings)
        verdict = Text("FAIL", "bold red") if failed else Text("pass", "green")
        console.print(verdict, Text(f" {scenario}: {scenario_summary(findings)}"), soft_wrap=True)
        _print_changes(findings, console)
    if result.changes:
        console.print("Changes from the previous baseline, the worst first:")
        _print_changes(result.changes, console)
    print_lines((f"Wrote {path}" for path in result.updated), console)
    print_remarks(result.remarks, console)
    console.print(check_summary(result))


def _print_changes(findings: list[Finding], console: Console) -> None:
    if notable := failed_or_moved(findings):
        several = len({finding.scenario for finding in findings}) > 1
        columns = [*["scenario"] * several, "case", "subject", "detail"]
        rows = [
            [Cell(f.verdict, good=f.verdict == "better"), *(Cell(getattr(f, c)) for c in columns)]
            for f in notable
        ]
        print_table(Table("", ["", *columns], [rows]), console)
    for verdict, style in (("new", "cyan"), ("not gated", "yellow")):
        unchecked = (finding for finding in findings if finding.verdict == verdict)
        for (scenario, case), group in itertools.groupby(unchecked, lambda f: (f.scenario, f.case)):
            names = ", ".join(
                f"{f.subject} (up to {allowed_growth(f)})" if f.tolerance else f.subject
                for f in group
            )
            print_lines([f"  {verdict} in {scenario}, {case}: {names}"], console, style)
