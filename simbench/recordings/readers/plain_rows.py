"""Parses lines that hold nothing but plain numbers. It is the quick path of a text table.

numpy's `loadtxt` does the same, and then takes more of a replay's time than all the rest together.
"""

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from simbench.maths.compiled import kernel, part
from simbench.signals import Array

_REACH = 60  # the largest power of ten, either way
_DIGITS = 19  # that are kept, which is all that 64 bits hold
_NEWLINE, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _E = b"\n +-.0e"
_NAN, _LOWER_CASE = tuple(b"nan"), 32
_NO_ROW = tuple(b"#%/ \n")  # a line that starts so may be a comment, padded or blank


def plain_rows(text: str, delimiter: str, width: int, columns: list[int]) -> Array | None:
    """Read some columns of lines in which every cell of those is a number, "nan" or empty.

    Args:
        text: Whole lines, each with its line end, and with no quoted cells.
        delimiter: The one character that parts the cells.
        width: The number of cells in each line.
        columns: The indices of those to read.

    Returns:
        The values, shape (lines, len(columns)), with NaN for an empty cell. None if any line is of
        another kind, which the caller must then read with more care.
    """
    codes = np.frombuffer(text.encode(errors="replace"), dtype=np.uint8)
    distinct, order = np.unique(columns, return_inverse=True)
    lines = np.count_nonzero(codes == _NEWLINE)
    places, values = np.full(width, -1), np.empty((lines, len(distinct)))
    places[distinct] = range(len(distinct))
    if not _parse(codes, ord(delimiter), places, _powers_of_ten(), values):
        return None
    return values if list(distinct) == columns else values[:, order]


@cache
def _powers_of_ten() -> Array:
    """Each as the nearest float, and what that lacks."""
    powers = (Fraction(10) ** exponent for exponent in range(-_REACH, _REACH + 1))
    return np.array([(float(power), float(power - Fraction(float(power)))) for power in powers])


@kernel
def _parse(
    codes: NDArray[np.uint8], delimiter: int, places: NDArray[np.intp], powers: Array, values: Array
) -> bool:
    at = 0
    for row in range(len(values)):
        if codes[at] == delimiter or codes[at] in _NO_ROW:
            return False
        for column in range(len(places)):
            start = at
            if places[column] >= 0:
                values[row, places[column]], at = _cell(codes, at, delimiter, powers)
            else:
                while codes[at] != delimiter and codes[at] != _NEWLINE:
                    at += 1
            last = column == len(places) - 1
            if at < start + (delimiter == _SPACE) or codes[at] != (_NEWLINE if last else delimiter):
                return False
            at += 1
    return True


@part
def _cell(codes: NDArray[np.uint8], at: int, delimiter: int, powers: Array) -> tuple[float, int]:
    """Read the cell that starts at an index; return its value and the index after it, or −1."""
    while codes[at] == _SPACE != delimiter:
        at += 1
    if codes[at] == delimiter or codes[at] == _NEWLINE:
        return np.nan, at
    if codes[at] | _LOWER_CASE == _NAN[0] and codes[at + 1] | _LOWER_CASE == _NAN[1]:
        return np.nan, at + 3 if codes[at + 2] | _LOWER_CASE == _NAN[2] else -1
    sign = 1.0 - 2.0 * (codes[at] == _MINUS)  # with no branch, since a sign cannot be predicted
    at += (codes[at] == _MINUS) | (codes[at] == _PLUS)
    mantissa, kept, seen, exponent, in_fraction = np.uint64(0), 0, 0, 0, False
    while _ZERO <= codes[at] <= _ZERO + 9 or (codes[at] == _POINT and not in_fraction):
        if codes[at] == _POINT:
            in_fraction = True
        elif kept < _DIGITS:
            mantissa = mantissa * np.uint64(10) + np.uint64(codes[at] - _ZERO)
            kept, seen, exponent = kept + int(mantissa > 0), seen + 1, exponent - in_fraction
        else:
            exponent += not in_fraction
        at += 1
    if codes[at] | _LOWER_CASE == _E:
        direction, power = -1 if codes[at + 1] == _MINUS else 1, 0
        at = first = at + 1 + (codes[at + 1] == _MINUS or codes[at + 1] == _PLUS)
        while _ZERO <= codes[at] <= _ZERO + 9 and power < 1000:
            power, at = 10 * power + int(codes[at] - _ZERO), at + 1
        seen, exponent = seen * (at > first), exponent + direction * power
    if not seen or abs(exponent) > _REACH:
        return np.nan, -1
    return sign * _scaled(mantissa, powers[_REACH + exponent, 0], powers[_REACH + exponent, 1]), at


@part
def _scaled(mantissa: np.uint64, power: float, remainder: float) -> float:
    """Multiply in twice the precision (Dekker, 1971), so that the result is rounded only once."""
    whole = float(mantissa)
    rest = float(np.int64(mantissa - np.uint64(whole)))
    (a, b), (c, d), product = _halves(whole), _halves(power), whole * power
    return product + (a * c - product + a * d + b * c + b * d + (whole * remainder + rest * power))


@part
def _halves(x: float) -> tuple[float, float]:
    spread = (2.0**27 + 1) * x
    upper = spread - (spread - x)
    return upper, x - upper
