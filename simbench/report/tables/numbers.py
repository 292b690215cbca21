"""Single values and changes as text."""

from simbench.scoring.units import digits, unit_for

__all__ = ["digits", "growth", "quantity"]


def quantity(metric: str, value: float | None) -> str:
    """Format a metric's value with its unit, such as "12.3 mm".

    Args:
        metric: Its name, whose ending gives the unit.
        value: In SI units.

    Returns:
        The text, in mm, mm/s, mrad or mrad/s for a small value; a dash for None or NaN.
    """
    return unit_for(metric, [value]).text(value)


def growth(factor: float) -> str:
    """Format a factor as a change, such as "+3.1%" or "−40%", or from ten times up, "×57"."""
    if factor >= 10:
        return f"×{digits(factor)}"
    percent = 100 * (factor - 1)
    return f"{percent:+.{2 + (abs(percent) >= 99.5)}g}%".replace("-", "−")
