"""Charts as the JSON that a page holds, and back."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simbench.report.charts.chart import Chart, Panel, Series
from simbench.report.charts.thinning import MAX_POINTS, peaks, stretch_for
from simbench.signals import Array

_MIN_POINTS = 300
_ARRAY_FIELDS = ("x", "y", "spread")
_LARGEST = 1e30  # a diverged estimate is clipped to this, so that float32 does not overflow


def pack(charts: Sequence[Chart], room: int) -> dict[str, Any]:
    """Turn a page's charts into plain values, thinning time series to fit in `room` characters.

    "arrays" holds each distinct array once, as little-endian float32 in base64. "charts" holds each
    chart's fields, with an index into "arrays" in place of each array.
    """
    points = MAX_POINTS
    while True:
        arrays: dict[bytes, int] = {}
        packed = [
            vars(chart) | {"panels": [_panel(panel, points, arrays) for panel in chart.panels]}
            for chart in charts
        ]
        excess = sum(map(len, arrays)) * 4 / 3 / max(room, 1)  # base64 adds a third
        if excess <= 1 or points == _MIN_POINTS:
            return {"arrays": [base64.b64encode(raw).decode() for raw in arrays], "charts": packed}
        points = max(int(points / max(excess, 1.2)), _MIN_POINTS)


def unpack(packed: Mapping[str, Any]) -> list[Chart]:
    arrays = [np.frombuffer(base64.b64decode(text), "<f4") for text in packed["arrays"]]

    def series(fields: dict[str, Any]) -> Series:
        points = {name: arrays[fields[name]] for name in _ARRAY_FIELDS if fields[name] is not None}
        return Series(**fields | points)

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

    series = [
        vars(s) | {name: index(getattr(s, name)) for name in _ARRAY_FIELDS} for s in panel.series
    ]
    ranges = {n: r for n in ("x_range", "y_range") if (r := getattr(panel, n))}
    unusable = {name: None for name, limits in ranges.items() if not np.isfinite(limits).all()}
    return vars(panel) | {"series": series} | unusable
