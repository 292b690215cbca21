"""NEES and NIS against their chi-square bounds, for one run or averaged over seeds.

NEES is the normalised estimation error squared, and NIS the normalised innovation squared.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import chdtri

from simbench.logs.log import Log
from simbench.report.charts import TRUTH, Chart, color, finish, grid, plain_log_axis
from simbench.scoring.consistency import samples


def of_a_run(log: Log) -> Iterator[Chart]:
    """Yield the chart of NEES and NIS for one log, if any of its filters has either."""
    yield from against_bounds(samples(log), "in this run")


def against_bounds(totals: Mapping[str, Mapping[str, Any]], scope: str) -> Iterator[Chart]:
    """Plot each filter's NEES and NIS per degree of freedom, with their 95% bounds.

    Args:
        totals: By label, then by "nees" or "nis", shape (3, n): the times (s), the statistic summed
            over the runs, and that sum's degrees of freedom.
        scope: Words for the caption, such as "in this run".

    Yields:
        One chart, or none if `totals` is empty.
    """
    if not totals:
        return
    figure, axes = grid(len(totals), 2, height=1.3)
    for index, (label, statistics) in enumerate(totals.items()):
        for panel, name in zip(axes[index], ("nees", "nis"), strict=True):
            panel.set_title(f"{label}: {name.upper()} per degree of freedom", loc="left")
            time, total, dof = np.array(statistics.get(name, np.zeros((3, 0))))
            if not (shown := dof > 0).any():
                panel.text(0.5, 0.5, "none given", ha="center", transform=panel.transAxes)
                continue
            time, total, dof = time[shown], total[shown], dof[shown]
            low, high = (chdtri(dof, tail) / dof for tail in (0.975, 0.025))
            panel.fill_between(
                time, low, high, color="#dfe3ea", lw=0, step="mid", label="95% bounds"
            )
            panel.axhline(1.0, c=TRUTH, lw=0.6)
            panel.plot(time, np.clip(total / dof, 1e-6, 1e9), ".", c=color(index), ms=3.5)
            plain_log_axis(panel)
    caption = (
        f"Above the bounds a filter is too sure of itself {scope}, and below them too cautious."
    )
    yield Chart("Consistency", caption, finish(figure))
