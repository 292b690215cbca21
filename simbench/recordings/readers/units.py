"""Units as people write them in headings, and the factors that turn them into SI."""

import math
import re
from functools import lru_cache

from simbench.signals import GRAVITY

_DEGREE = math.pi / 180
_ANGLES = {"rad": 1.0, "mrad": 1e-3, "deg": _DEGREE}
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_RATES = {f"{unit}/s": f for unit, f in _ANGLES.items()} | {"dps": _DEGREE, "rpm": 6 * _DEGREE}
_SPEEDS = {f"{unit}/s": factor for unit, factor in _LENGTHS.items()}
_TO_SI = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0},
    "gyro": _RATES,
    "accel": {"m/s2": 1.0, "g": GRAVITY, "mg": 1e-3 * GRAVITY},
    "q": _ANGLES | _LENGTHS,
    "dq": _RATES | _SPEEDS,
    "torque": {"nm": 1.0, "mnm": 1e-3, "n": 1.0},
    "force": {"n": 1.0, "kn": 1e3},
    "truth_position": _LENGTHS,
    "truth_rpy": _ANGLES,
    "truth_velocity": _SPEEDS,
}
_SPELLINGS = (
    (r"[\s^*·.()\[\]]", ""),
    ("²", "2"),
    ("°|º|degrees?", "deg"),
    ("radians?", "rad"),
    ("met(er|re)s?", "m"),
    ("sec(ond)?s?", "s"),
    ("milli", "m"),
    ("micro|μ", "u"),
    ("nano", "n"),
    ("s(-1|⁻¹)", "/s"),
    ("s[-⁻]2|/s/s", "/s2"),
)
_IN_BRACKETS = re.compile(r"(.*\S)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")


def factor(channel: str, unit: str) -> float | None:
    """Return what turns a channel's values in this unit into SI; None if it is not its unit."""
    return _TO_SI.get(channel, {}).get(_standard(unit))


def is_unit(text: str) -> bool:
    """Say whether a text is the unit of any channel."""
    standard = _standard(text)
    return any(standard in units for units in _TO_SI.values())


def has_unit(channel: str) -> bool:
    """Say whether a channel's unit must be known. A force's is found from the recording."""
    return channel in _TO_SI and channel != "force"


def split_unit(heading: str) -> tuple[str, str]:
    """Part a heading such as "gyro_x (rad/s)" or "time_ns" into its name and its unit, or ""."""
    if found := _IN_BRACKETS.fullmatch(heading):
        unit = (found[2] or found[3] or "").strip()
        if not unit.isdigit():  # which would be an index
            return found[1], unit.strip("-")
    if (found := re.fullmatch(r"(.+)[_ ]([^_ ]{2,}|s)", heading)) and is_unit(found[2]):
        return found[1], found[2]
    return heading, ""


@lru_cache
def _standard(unit: str) -> str:
    unit = unit.casefold()
    for spelling, standard in _SPELLINGS:
        unit = re.sub(spelling, standard, unit)
    return unit
