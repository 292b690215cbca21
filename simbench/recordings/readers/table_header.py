"""Finds the delimiter and the header of a text table, which may have none, or one of two rows."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from simbench.recordings.readers.cells import is_missing, is_value
from simbench.recordings.readers.units import is_unit

_DELIMITERS = ",;\t| "
_NUMBERS = re.compile(r"[-\d][-+\d.,;eE\s]*")  # a line that can hold no heading
_AXES = ("x", "y", "z", "w")
# A spreadsheet's error, such as #N/A or #DIV/0!, is a cell and not a comment.
COMMENT = re.compile(r"\s*(#(?!N/A\b|[A-Z/0]+[!?])|%|//)")


@dataclass(frozen=True)
class Header:
    """How a text table begins."""

    delimiter: str
    headings: list[str]  # one for each column; all empty if there is no header
    lines: int  # before the first row of data


def find_header(lines: Sequence[str], is_known: Callable[[str], bool]) -> Header | None:
    """Find the header among a file's first lines, skipping titles and comments above it.

    The header is the line with a cell that `is_known`, or else the line above the first row of
    numbers. A second row under the headings is joined to them, as their units or as the rest of
    their names. The result is None if there is neither a known heading nor a row of numbers.
    """
    shape = _shape(lines)
    known = []
    for index, line in enumerate(lines):
        is_data = shape and (_NUMBERS.fullmatch(line) or _is_data(line, shape[0]))
        for delimiter in () if is_data else _DELIMITERS:
            if len(cells := _headings(line, delimiter)) > 1 and any(map(is_known, cells)):
                known.append((index, delimiter, cells))
    if known:
        index, delimiter, cells = min(known, key=lambda k: (k[1], len(k[2])) != shape)
        below = next((i for i in range(index + 1, len(lines)) if lines[i].strip()), index)
        if below > index and _is_second_row(lines[below], delimiter):
            return Header(delimiter, _joined(cells, _cells(lines[below], delimiter)), below + 1)
        return Header(delimiter, cells, index + 1)
    if not shape:
        return None
    delimiter, width = shape
    first = next(
        index
        for index, line in enumerate(lines)
        if _is_data(line, delimiter) and len(_cells(line, delimiter)) >= width
    )
    above = [line for line in lines[:first] if line.strip(f" \t\n{delimiter}")][-2:]
    rows = [_headings(line, delimiter) for line in above]
    count = len(rows[-1]) if rows else 0
    if not 1 < count <= width or (COMMENT.match(above[-1]) and count < width):
        return Header(delimiter, [""] * width, first)
    if len(rows) == 2 and len(rows[0]) > 1 and len(_cells(above[0], delimiter)) >= width - 2:
        rows[-1] = _joined(*rows)
    return Header(delimiter, rows[-1] + [""] * (width - len(rows[-1])), first)


def _cells(line: str, delimiter: str) -> list[str]:
    reader = csv.reader([line.strip("\n ")], delimiter=delimiter, skipinitialspace=True)
    try:
        return [cell.strip() for cell in next(reader, [])]
    except csv.Error:
        return []


def _headings(line: str, delimiter: str) -> list[str]:
    cells = _cells(line.lstrip("\ufeff#%/ "), delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(line: str, delimiter: str) -> bool:
    if delimiter not in line:
        return False
    cells = [cell for cell in _cells(line, delimiter) if not is_missing(cell)]
    values = sum(is_value(cell) for cell in cells)
    is_units = all(c == "1" or not is_value(c) for c in cells) and any(map(is_unit, cells))
    return values > 1 and 2 * values >= len(cells) and not is_units and not COMMENT.match(line)


def _shape(lines: Sequence[str]) -> tuple[str, int] | None:
    """Find the delimiter and the number of columns from the last rows of numbers."""
    for delimiter in ";\t|, ":  # a comma may be a decimal mark, and a space may be padding
        if rows := [_cells(line, delimiter) for line in lines[-20:] if _is_data(line, delimiter)]:
            return delimiter, max(i + 1 for row in rows for i, cell in enumerate(row) if cell)
    return None


def _is_second_row(line: str, delimiter: str) -> bool:
    cells = [cell for cell in _cells(line, delimiter) if not is_missing(cell)]
    is_text = all(cell == "1" or not is_value(cell) for cell in cells)
    has_names = any(is_unit(cell) or cell.casefold() in (*_AXES, "-") for cell in cells)
    is_bracketed = bool(cells) and all(cell[0] in "([" for cell in cells)
    return is_text and (has_names or is_bracketed) and not COMMENT.match(line)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Join two rows of headings. An empty upper cell continues the one on its left (merged)."""
    headings, group = [], ""
    are_units = all(upper) and (any(map(is_unit, lower)) or all(c[:1] in "([-" for c in lower))
    for column in range(max(len(upper), len(lower))):
        top, bottom = (row[column] if column < len(row) else "" for row in (upper, lower))
        group = top or group
        if is_unit(bottom) or (are_units and bottom.casefold() not in _AXES):
            unit = bottom.strip("()[]")
            headings.append(f"{group} ({unit})" if unit.strip("-1") else group)
        else:
            headings.append(f"{group} {bottom}".strip() if top or bottom else "")
    while headings and not headings[-1]:
        headings.pop()
    return headings
