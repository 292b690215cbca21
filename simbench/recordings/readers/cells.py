"""The numbers, flags and dates in the cells of a text table."""

import math
import re
from datetime import UTC, date, datetime, time

_MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"})
_FLAGS = {"true": 1.0, "false": 0.0}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DATE_OR_TIME = re.compile(r"([\w/., -]*\d[T _,]+)?\d+:\d\d[\w:., +-]*|\d+[-/.]\d+[-/.]\d{2,}")
_YEAR_FIRST = re.compile(r"^(\d{4})[/.](\d\d)[/.](\d\d)")


def is_missing(cell: str) -> bool:
    """Say whether a cell is empty, or holds a word such as "N/A"."""
    return cell.strip().casefold() in _MISSING


def is_date(cell: str) -> bool:
    """Say whether a cell looks like a date or a time of day."""
    return bool(_DATE_OR_TIME.fullmatch(cell.strip()))


def is_value(cell: str) -> bool:
    """Say whether a cell holds a number, with either decimal mark, a flag or a date."""
    text = cell.strip().replace("\u2212", "-").replace(",", ".")
    return bool(_NUMBER.fullmatch(text)) or text.casefold() in _FLAGS or is_date(cell)


def number(cell: str, decimal_mark: str, may_be_flag: bool = False) -> float:
    """Read a cell as a number, or as NaN if it is missing.

    `decimal_mark` is "" while the file's is not known. With `may_be_flag`, "true" and "false" stand
    for 1 and 0. The message of a `ValueError` is worded to follow the cell's text.
    """
    text = cell.strip().replace("\u2212", "-")
    if text.casefold() in _MISSING:
        return math.nan
    if may_be_flag and text.casefold() in _FLAGS:
        return _FLAGS[text.casefold()]
    if decimal_mark and ({".", ","} - {decimal_mark}).pop() in text:
        raise ValueError(
            f"is ambiguous: the file's decimal mark is '{decimal_mark}';"
            " use one mark, and no thousands separator"
        )
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or math.isinf(float(text)):
        raise ValueError("is not a finite number")
    return float(text)


def seconds(cell: str, time_format: str | None) -> float:
    """Read a date as Unix time, a time of day as seconds since midnight, or a missing cell as NaN.

    `time_format` is as for `strptime`, or None for ISO 8601. A date with no time zone is in UTC.
    The message of a `ValueError` is worded to follow the cell's text.
    """
    if is_missing(text := cell.strip()):
        return math.nan
    try:
        if time_format:
            moment = datetime.strptime(text, time_format)
        elif re.match(r"\d\d?:\d\d:", text):
            day = time.fromisoformat(text if text[2] == ":" else f"0{text}")
            moment = datetime.combine(date(1970, 1, 1), day)
        else:
            moment = datetime.fromisoformat(_YEAR_FIRST.sub(r"\1-\2-\3", text))
    except (ValueError, re.error):
        if time_format:
            raise ValueError(f"does not fit the mapping's time_format, '{time_format}'") from None
        raise ValueError(
            "is not a date like 2026-03-04 10:00:00.25, and other orders are ambiguous; give"
            ' time_format, such as "%d/%m/%Y %H:%M:%S.%f", in a --mapping file'
        ) from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
