"""Recognises units as people write them in headings."""

import re
from functools import lru_cache

from simbench.logs.channels import CHANNELS, TIME, Channel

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


def factor(channel: Channel, unit: str) -> float | None:
    """Return the factor from a unit to SI, or None if the channel cannot have that unit."""
    return channel.to_si.get(_standard_spelling(unit))


def is_unit(text: str) -> bool:
    standard = _standard_spelling(text)
    return any(standard in channel.to_si for channel in (TIME, *CHANNELS.values()))


def split_unit(heading: str) -> tuple[str, str]:
    """Split a heading such as "gyro_x (rad/s)" or "time_ns" into its name and its unit, or ""."""
    if found := _IN_BRACKETS.fullmatch(heading):
        unit = (found[2] or found[3] or "").strip()
        if not unit.isdigit():  # a number in brackets is an index
            return found[1], unit.strip("-")
    if (found := re.fullmatch(r"(.+)[_ ]([^_ ]{2,}|s)", heading)) and is_unit(found[2]):
        return found[1], found[2]
    return heading, ""


@lru_cache
def _standard_spelling(unit: str) -> str:
    unit = unit.casefold()
    for spelling, standard in _SPELLINGS:
        unit = re.sub(spelling, standard, unit)
    return unit
