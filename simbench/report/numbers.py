"""Metrics as text, in the unit that reads best."""

import math

# By the suffix of a metric's name: its unit, and the smaller unit for values below the threshold.
_UNITS = (
    ("_m_s", "m/s", "mm/s", 1.0),
    ("_rad_s", "rad/s", "mrad/s", 1.0),
    ("_n_s", "N·s", "", 0.0),
    ("_rad", "rad", "mrad", 0.1),
    ("_m", "m", "mm", 1.0),
    ("_s", "s", "", 0.0),
)


def quantity(metric: str, value: float | None) -> str:
    """Format a metric's value with its unit, such as "12.3 mm".

    Args:
        metric: Its name, whose ending gives the unit.
        value: In SI units.

    Returns:
        The text, in mm, mm/s, mrad or mrad/s for a small value; a dash for None or NaN.
    """
    if value is None or math.isnan(value):
        return "–"
    if metric.endswith("drift_ratio"):
        return f"{digits(100 * value)}%"
    for suffix, unit, smaller, threshold in _UNITS:
        if metric.endswith(suffix):
            small = abs(value) < threshold
            return f"{digits(1e3 * value)} {smaller}" if small else f"{digits(value)} {unit}"
    return digits(value)


def digits(value: float) -> str:
    """Format a value to three significant digits, or as a whole number from 1000 to 10 million."""
    return f"{value:.0f}" if 999.5 <= abs(value) < 1e7 else f"{value:.3g}"


def growth(factor: float) -> str:
    """Format a factor as a change, such as "+3.1%" or "−40%", or from ten times up, "×57"."""
    if factor >= 10:
        return f"×{digits(factor)}"
    percent = 100 * (factor - 1)
    return f"{percent:+.{2 + (abs(percent) >= 99.5)}g}%".replace("-", "−")


def microseconds(timing: dict[str, float]) -> str:
    """Format an estimator's entry of `CaseResult.timing` as "median / 99th percentile µs"."""
    return f"{digits(1e6 * timing['step_median_s'])} / {digits(1e6 * timing['step_p99_s'])} µs"
