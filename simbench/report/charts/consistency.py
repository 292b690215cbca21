"""NEES and NIS against their chi-square bounds, for one run or averaged over seeds.

NEES is the normalised estimation error squared, and NIS the normalised innovation squared.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import chdtri

from simbench.logs.log import Log
from simbench.report.charts.chart import Chart, Panel, Series
from simbench.report.charts.colors import SHADE, TRUTH
from simbench.scoring.consistency import samples


def of_a_run(log: Log) -> Iterator[Chart]:
    yield from against_bounds(samples(log), "in this run")


def against_bounds(totals: Mapping[str, Mapping[str, Any]], scope: str) -> Iterator[Chart]:
    """Yield a chart of each filter's NEES and NIS per degree of freedom, with their 95% bounds.

    `totals` holds, by label and then by "nees" or "nis", an array of shape (3, n): the times (s),
    the statistic summed over the runs, and that sum's degrees of freedom. `scope` goes into the
    caption.
    """
    panels = []
    for label, statistics in totals.items():
        for name, columns in statistics.items():
            time, total, dof = np.array(columns)[:, np.array(columns[2]) > 0]
            if len(time):
                low, high = (chdtri(dof, tail) / dof for tail in (0.975, 0.025))
                series = [
                    Series(time, (low + high) / 2, "95% bounds", "band", SHADE, (high - low) / 2),
                    Series(time[[0, -1]], np.ones(2), "", "thin", TRUTH),
                    Series(time, np.clip(total / dof, 1e-6, 1e9), label, "dots"),
                ]
                title = f"{label}: {name.upper()} per degree of freedom"
                panels.append(Panel(title, series, log_y=True))
    if panels:
        caption = (
            f"NEES and NIS {scope}. Above the bounds a filter is overconfident, and below them"
            " it is too cautious."
        )
        yield Chart("Consistency", caption, panels, columns=2, folded=True)
