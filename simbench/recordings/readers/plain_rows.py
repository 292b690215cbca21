"""Parses lines that hold nothing but plain numbers. It is the quick path of a text table.

numpy's `loadtxt` does the same, and then takes more of a replay's time than all the rest together.
"""

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from simbench.maths.compiled import lean_kernel, part
from simbench.signals import Array

_REACH = 60  # the largest power of ten, either way
_FULL = np.uint64(10**18)  # a number of 19 digits, which is all that 64 bits hold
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


@lean_kernel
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
                sign, mantissa, exponent, at = _cell(codes, at, delimiter)
                if abs(exponent) > _REACH:
                    return False
                power, remainder = powers[_REACH + exponent, 0], powers[_REACH + exponent, 1]
                values[row, places[column]] = sign * _scaled(mantissa, power, remainder)
            else:
                while codes[at] != delimiter and codes[at] != _NEWLINE:
                    at += 1
            last = column == len(places) - 1
            if at < start + (delimiter == _SPACE) or codes[at] != (_NEWLINE if last else delimiter):
                return False
            at += 1
    return True


@part
def _cell(codes: NDArray[np.uint8], at: int, delimiter: int) -> tuple[float, np.uint64, int, int]:
    """Read the cell that starts at an index.

    Returns:
        Its sign, or NaN if it holds no value; its digits; the power of ten that they go with; and
        the index after it, or −1 if it is no number.
    """
    while codes[at] == _SPACE != delimiter:
        at += 1
    mantissa = np.uint64(0)
    if codes[at] == delimiter or codes[at] == _NEWLINE:
        return np.nan, mantissa, 0, at
    if codes[at] | _LOWER_CASE == _NAN[0] and codes[at + 1] | _LOWER_CASE == _NAN[1]:
        return np.nan, mantissa, 0, at + 3 if codes[at + 2] | _LOWER_CASE == _NAN[2] else -1
    sign = 1.0 - 2.0 * (codes[at] == _MINUS)  # with no branch, since a sign cannot be predicted
    start = at + ((codes[at] == _MINUS) | (codes[at] == _PLUS))
    mantissa, exponent, at = _digits(codes, start, mantissa)
    count = at - start
    if codes[at] == _POINT:
        start = at + 1
        mantissa, dropped, at = _digits(codes, start, mantissa)
        count, exponent = count + at - start, exponent - (at - start - dropped)
    if codes[at] | _LOWER_CASE == _E:
        direction = -1 if codes[at + 1] == _MINUS else 1
        start = at + 1 + (codes[at + 1] == _MINUS or codes[at + 1] == _PLUS)
        power, _, at = _digits(codes, start, np.uint64(0))
        count, exponent = count * (0 < at - start < 10), exponent + direction * int(np.int64(power))
    return sign, mantissa, exponent, at if count else -1


@part
def _digits(codes: NDArray[np.uint8], at: int, number: np.uint64) -> tuple[np.uint64, int, int]:
    """Append a run of digits to a number; return it, how many did not fit, and the next index."""
    dropped = 0
    while True:
        code = codes[np.uint64(at)]  # an index with no sign needs no check for one from the end
        if not _ZERO <= code <= _ZERO + 9:
            return number, dropped, at
        if number < _FULL:
            number = number * np.uint64(10) + np.uint64(code - _ZERO)
        else:
            dropped += 1
        at += 1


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
