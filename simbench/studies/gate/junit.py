"""Writes what the regression check found as JUnit XML. The file is never left half written."""

import re
import tempfile
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from simbench.errors import InputError
from simbench.report.results.check import CheckResult, Finding, by_scenario
from simbench.whole_files import replacing


def check_junit_path(path: Path) -> None:
    """Make sure that a JUnit file can be written, before the check spends time on its runs.

    An earlier JUnit file or an empty file is removed, so that it cannot be taken for this check's.
    Any other file is refused. Missing folders are made.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_char_device() or path.is_fifo():
            return
        if path.exists():
            with path.open("rb") as file:
                start = file.read(300)
            if start and b"<testsuite" not in start:
                raise InputError(f"{path} exists, and is not a JUnit file; choose another --junit")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
        path.resolve().unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_junit(result: CheckResult, path: Path) -> None:
    """Write a check to `path` as JUnit XML: a suite for each scenario, a test for each finding."""

    def counts(findings: list[Finding]) -> dict[str, str]:
        return {
            "tests": str(len(findings)),
            "failures": str(sum(finding.failed for finding in findings)),
            "skipped": str(sum(not finding.is_checked for finding in findings)),
        }

    def valid_xml(text: str) -> str:
        return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", "?", text)

    root = Element("testsuites", counts(result.findings), name="simbench check")
    for name, findings in by_scenario(result):
        scenario = valid_xml(name)
        suite = SubElement(root, "testsuite", counts(findings), name=scenario)
        for finding in findings:
            place = ".".join(filter(None, (scenario, finding.case)))
            test = SubElement(suite, "testcase", classname=place, name=valid_xml(finding.subject))
            if finding.failed:
                SubElement(test, "failure", type=finding.verdict, message=valid_xml(finding.detail))
            elif not finding.is_checked:
                SubElement(test, "skipped", message=finding.verdict)
    indent(root)
    with replacing(path) as draft:
        ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)
