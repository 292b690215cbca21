"""Single values and changes as text."""

from simbench.scoring.units import digits, unit_for


def quantity(metric: str, value: float | None) -> str:
    """Format a metric's SI value in a unit that suits it, such as "12.3 mm"; a dash if missing."""
    return unit_for(metric, [value]).text(value)


def growth(factor: float) -> str:
    """Format a factor as a change, such as "+3.1%" or "−40%", or as "×57" from a factor of 10."""
    if factor >= 10:
        return f"×{digits(factor)}"
    percent = 100 * (factor - 1)
    return f"{percent:+.{2 + (abs(percent) >= 99.5)}g}%".replace("-", "−")
