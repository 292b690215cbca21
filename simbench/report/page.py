"""report.html for a run or a replay."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import matplotlib

from simbench.logs.log import Log
from simbench.report import (
    consistency_charts,
    curvet_charts,
    estimate_charts,
    sensor_charts,
    standing_charts,
    walking_charts,
)
from simbench.report.charts import STYLE, Chart
from simbench.report.html import write_page
from simbench.report.pictures import Pictures
from simbench.report.scores import ranking, score_rows, timing_rows
from simbench.scoring.results import Result

# Each yields nothing for a log that lacks its streams.
_ACROSS_CASES = (standing_charts.hand, standing_charts.sway)
_OF_A_CASE = (
    walking_charts.path,
    walking_charts.speeds,
    curvet_charts.sticks,
    curvet_charts.pitches,
    estimate_charts.tilt,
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
    """Draw the charts of one case.

    Args:
        log: The case's log.
        pictures: What was rendered for it. Only the camera's view is used here.

    Yields:
        Each chart that the log has the streams for, in the page's order; none if it has fewer than
        two rows.
    """
    for charts in _OF_A_CASE if _has_rows(log) else ():
        yield from charts(log)
        if charts is walking_charts.speeds and pictures.camera:
            yield walking_charts.camera(log, *pictures.camera)


def write_report(result: Result, path: Path, pictures: Mapping[str, Pictures]) -> None:
    """Write the report of a run or a replay, as one self-contained HTML page.

    Args:
        result: What to report. Its logs must still be on disk.
        path: The file to write or replace.
        pictures: By case. A case that is not in it gets none.
    """
    with matplotlib.rc_context(STYLE):
        write_page(
            "run.html",
            path,
            result=result,
            scores=score_rows(result),
            timings=timing_rows(result),
            ranking=ranking,
            pictures={name: pictures.get(name, Pictures()) for name in result.cases},
            overview=overview_charts(result.logs),
            case_charts=case_charts,
        )


def _has_rows(log: Log) -> bool:
    return "time" in log and len(log.time) > 1
