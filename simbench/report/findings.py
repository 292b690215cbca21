"""What the regression check found, for the terminal and as JUnit XML."""

import itertools
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from rich.console import Console
from rich.text import Text

from simbench.errors import InputError
from simbench.report.terminal import plain_table

_STYLES = {"failed": "bold red", "worse": "red", "changed": "red", "better": "green"}


@dataclass(frozen=True)
class Finding:
    """ "changed" is a move either way in a metric that describes the scenario itself."""

    scenario: str
    case: str
    subject: str
    verdict: Literal["met", "same", "better", "worse", "changed", "failed"]
    detail: str = ""

    @property
    def failed(self) -> bool:
        return self.verdict in ("worse", "changed", "failed")


@dataclass
class CheckResult:
    seeds: int
    findings: list[Finding] = field(default_factory=list)
    updated: list[Path] = field(default_factory=list)

    @property
    def failures(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.failed]

    @property
    def passed(self) -> bool:
        return not self.failures


def print_findings(result: CheckResult, console: Console) -> None:
    for scenario, group in itertools.groupby(result.findings, lambda finding: finding.scenario):
        findings = list(group)
        failed = sum(finding.failed for finding in findings)
        verdict = Text("FAIL", "bold red") if failed else Text("pass", "green")
        console.print(
            verdict, Text(f" {scenario}: {len(findings) - failed} of {len(findings)} hold")
        )
        if notable := [finding for finding in findings if finding.verdict in _STYLES]:
            table = plain_table(["", "case", "", "over the seeds"])
            for f in sorted(notable, key=lambda finding: list(_STYLES).index(finding.verdict)):
                table.add_row(
                    Text(f.verdict, _STYLES[f.verdict]), *map(Text, (f.case, f.subject, f.detail))
                )
            console.print(table)
    for path in result.updated:
        console.print(Text(f"Wrote {path}"), soft_wrap=True)
    better = sum(finding.verdict == "better" for finding in result.findings)
    summary = (
        f"{len(result.failures)} of {len(result.findings)} checks failed"
        if result.failures
        else "All checks hold"
    )
    console.print(f"{summary} over {result.seeds} seed(s); {better} got better.")


def check_junit_path(path: Path) -> None:
    """An earlier JUnit file may be replaced, and nothing else."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab+") as file:
            file.seek(0)
            start = file.read(300)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if start and b"<testsuite" not in start:
        raise InputError(f"{path} exists, and is not a JUnit file; choose another --junit")


def write_junit(result: CheckResult, path: Path) -> None:
    def counts(findings: list[Finding]) -> dict[str, str]:
        return {"tests": str(len(findings)), "failures": str(sum(f.failed for f in findings))}

    def legal(text: str) -> str:
        return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", "?", text)

    root = ElementTree.Element("testsuites", counts(result.findings), name="simbench check")
    for scenario, group in itertools.groupby(
        result.findings, lambda finding: legal(finding.scenario)
    ):
        findings = list(group)
        suite = ElementTree.SubElement(root, "testsuite", counts(findings), name=scenario)
        for finding in findings:
            place = ".".join(filter(None, (scenario, finding.case)))
            test = ElementTree.SubElement(
                suite, "testcase", classname=place, name=legal(finding.subject)
            )
            if finding.failed:
                ElementTree.SubElement(
                    test, "failure", type=finding.verdict, message=legal(finding.detail)
                )
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
