"""Writes the pages under results/."""

import statistics
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from simbench.report.tables.numbers import quantity

RESULTS = Path(__file__).resolve().parents[1] / "results"


def spread(metric: str, values: Sequence[float]) -> str:
    """The mean ± the standard deviation."""
    deviation = float(f"{statistics.stdev(values):.2g}")
    return f"{quantity(metric, statistics.fmean(values))} ± {quantity(metric, deviation)}"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def save(name: str, *blocks: str) -> None:
    wrapped = (b if b[0] in "#|" else textwrap.fill(b, 100, break_on_hyphens=False) for b in blocks)
    (RESULTS / name).write_text("\n\n".join(wrapped) + "\n", encoding="utf-8")
