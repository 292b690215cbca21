"""The unit in which a metric reads best, and numbers as text."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median_low

# By the suffix of a metric's name: its unit, and the value below which a thousandth reads better.
_UNITS = (
    ("_m_s", "m/s", 1.0),
    ("_rad_s", "rad/s", 1.0),
    ("_rad_m", "rad/m", 0.1),
    ("_n_s", "N·s", 0.0),
    ("_rad", "rad", 0.1),
    ("_m", "m", 1.0),
    ("_s", "s", 0.0),
)
_ABBREVIATIONS = {"rmse", "nees", "nis", "ate", "rpe", "imu", "se3", "qp"}
_SPELLINGS = {"com": "CoM", "cop": "CoP"} | {word: word.upper() for word in _ABBREVIATIONS}


@dataclass(frozen=True)
class Unit:
    """A unit to show values in."""

    symbol: str = ""  # such as "mm"; empty for a pure number
    factor: float = 1.0  # by which an SI value is multiplied

    def text(self, value: float | None) -> str:
        """Format an SI value with this unit, such as "12.3 mm"; a dash for None or NaN."""
        if value is None or math.isnan(value):
            return "–"
        gap = "" if self.symbol in ("", "%") else " "
        return f"{digits(value * self.factor)}{gap}{self.symbol}"


def unit_for(metric: str, values: Iterable[float | None]) -> Unit:
    """Choose the unit in which the median of a metric's SI values reads best.

    That is the SI unit or, for small values, its thousandth. A drift is in %, and a step time in
    µs. Values that are None or not finite are ignored.
    """
    if metric.endswith("drift_ratio"):
        return Unit("%", 100.0)
    if metric.endswith(("step_median_s", "step_p99_s")):
        return Unit("µs", 1e6)
    sizes = [abs(value) for value in values if value is not None and math.isfinite(value)]
    for suffix, symbol, threshold in _UNITS:
        if metric.endswith(suffix):
            small = sizes and median_low(sizes) < threshold
            return Unit(f"m{symbol}", 1e3) if small else Unit(symbol)
    return Unit()


def in_words(metric: str) -> str:
    """Turn a metric's name into a heading with no unit: "tilt_rmse_rad" into "tilt RMSE"."""
    suffix = next((suffix for suffix, *_ in _UNITS if metric.endswith(suffix)), "")
    return " ".join(_SPELLINGS.get(word, word) for word in metric.removesuffix(suffix).split("_"))


def digits(value: float) -> str:
    """Format a value to three significant digits, or as a whole number from 1000 to 10 million."""
    return f"{value:.0f}" if 999.5 <= abs(value) < 1e7 else f"{value:.3g}"
