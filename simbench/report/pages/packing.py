"""Charts as the JSON that a page holds, and back."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simbench.report.charts.chart import Chart, Panel, Series
from simbench.report.charts.thinning import MOST_POINTS, peaks, stretch_for
from simbench.signals import Array

_FEWEST_POINTS = 300
_COLUMNS = ("x", "y", "spread")
_LARGEST = 1e30  # float32 holds it, and a diverged estimate stays off the scale


def pack(charts: Sequence[Chart], room: int) -> dict[str, Any]:
    """Turn charts into plain values, with time series thinned as far as the page's size needs.

    Args:
        charts: All those of a page.
        room: The number of characters that their arrays should fit in.

    Returns:
        Under "arrays", each distinct array once, as little-endian float32 in base64. Under
        "charts", each chart's fields, with an index into "arrays" in the place of each array.
    """
    points = MOST_POINTS
    while True:
        arrays: dict[bytes, int] = {}
        packed = [
            vars(chart) | {"panels": [_panel(panel, points, arrays) for panel in chart.panels]}
            for chart in charts
        ]
        excess = sum(map(len, arrays)) * 4 / 3 / max(room, 1)
        if excess <= 1 or points == _FEWEST_POINTS:
            return {"arrays": [base64.b64encode(raw).decode() for raw in arrays], "charts": packed}
        points = max(int(points / max(excess, 1.2)), _FEWEST_POINTS)


def unpack(packed: Mapping[str, Any]) -> list[Chart]:
    """Turn what `pack` returned back into charts."""
    arrays = [np.frombuffer(base64.b64decode(text), "<f4") for text in packed["arrays"]]

    def series(fields: dict[str, Any]) -> Series:
        return Series(**fields | {n: arrays[fields[n]] for n in _COLUMNS if fields[n] is not None})

    def panel(fields: dict[str, Any]) -> Panel:
        return Panel(**fields | {"series": list(map(series, fields["series"]))})

    return [Chart(**c | {"panels": list(map(panel, c["panels"]))}) for c in packed["charts"]]


def _panel(panel: Panel, points: int, arrays: dict[bytes, int]) -> dict[str, Any]:
    def index(values: Array | None) -> int | None:
        if values is None:
            return None
        if not panel.x_label:
            values = peaks(values, stretch_for(len(values), points))
        raw = np.clip(values, -_LARGEST, _LARGEST).astype("<f4").tobytes()
        return arrays.setdefault(raw, len(arrays))

    series = [vars(s) | {name: index(getattr(s, name)) for name in _COLUMNS} for s in panel.series]
    ranges = {n: r for n in ("x_range", "y_range") if (r := getattr(panel, n))}
    unusable = {name: None for name, limits in ranges.items() if not np.isfinite(limits).all()}
    return vars(panel) | {"series": series} | unusable
