"""report.html for a run or a replay."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from simbench.logs.log import Log
from simbench.report.charts import consistency as consistency_charts
from simbench.report.charts import curvet as curvet_charts
from simbench.report.charts import estimates as estimate_charts
from simbench.report.charts import health as health_charts
from simbench.report.charts import sensors as sensor_charts
from simbench.report.charts import standing as standing_charts
from simbench.report.charts import walking as walking_charts
from simbench.report.charts.chart import Chart
from simbench.report.charts.pictures import Pictures, data_url
from simbench.report.pages.html import Page, Section, write_page
from simbench.report.results.run import Result
from simbench.report.tables.numbers import quantity
from simbench.report.tables.table import Table, text_table
from simbench.scoring.fixes_world import in_true_world

# Each yields nothing for a log that lacks its streams.
_ACROSS_CASES = (standing_charts.hand, standing_charts.sway)
_OF_A_CASE = (
    health_charts.witnesses,
    sensor_charts.contacts,
    walking_charts.path,
    walking_charts.drift,
    walking_charts.speeds,
    curvet_charts.sticks,
    curvet_charts.pitches,
    estimate_charts.tilt,
    estimate_charts.orientation,
    standing_charts.pressure,
    estimate_charts.bands,
    consistency_charts.of_a_run,
    sensor_charts.signals,
)


def overview_charts(logs: Mapping[str, Log]) -> Iterator[Chart]:
    """Yield the charts that compare cases, given their logs by the cases' names."""
    for charts in _ACROSS_CASES:
        yield from charts({name: log for name, log in logs.items() if _has_rows(log)})


def case_charts(log: Log, pictures: Pictures = Pictures()) -> Iterator[Chart]:
    """Yield each chart that a case's log has the streams for, in the page's order."""
    log = in_true_world(log)
    for charts in _OF_A_CASE if _has_rows(log) else ():
        yield from (health_charts.shaded(chart, log) for chart in charts(log))
        if charts is walking_charts.speeds and pictures.camera:
            yield sensor_charts.camera(log, *pictures.camera)


@np.errstate(over="ignore", invalid="ignore")  # an estimate that diverges is still drawn
def write_report(result: Result, path: Path, pictures: Mapping[str, Pictures]) -> None:
    """Write the page of a run or a replay, with each case's pictures. Its logs must be on disk."""
    page = Page(result.name, result.description, _facts(result), result.remarks, result.errors)
    page.tables, page.health = list(result.tables.values()), _health(result.logs)
    if overview := list(overview_charts(result.logs)):
        page.sections.append(Section("The robot", overview))
    for number, (name, case) in enumerate(result.cases.items()):
        page.labels += case.log.labels
        rendered = pictures.get(name, Pictures())
        section = Section(f"Case {name}", list(case_charts(case.log, rendered)), folded=number > 0)
        section.stills = {f"{t:.3g} s": data_url(still) for t, still in rendered.stills.items()}
        if rows := [(metric, quantity(metric, value)) for metric, value in case.metrics.items()]:
            section.appendix = [text_table("Every metric by name", ["metric", "value"], rows)]
        page.sections.append(section)
    write_page(page, path)


def _facts(result: Result) -> list[str]:
    facts = [] if result.seed is None else [f"seed {result.seed}"]
    facts += [f"{name}: {case.status}" for name, case in result.cases.items()]
    if table := result.tables.get("expectations"):
        met = [cell.good for row in table.rows for cell in row if cell.good is not None]
        facts += [f"{sum(met)} of {len(met)} expectations met"] * bool(met)
    return facts


def _health(logs: Mapping[str, Log]) -> list[Table]:
    """The tables on each recording's health. Cases that share a recording share them."""
    found: dict[str, Table] = {}
    for name, log in logs.items():
        for entry in log.metadata.get("health") or ():
            title = entry["title"] + f" ({name})" * (log is not next(iter(logs.values())))
            found.setdefault(repr(entry), text_table(title, entry["headings"], entry["rows"]))
    return list(found.values())


def _has_rows(log: Log) -> bool:
    return "time" in log and len(log.time) > 1
