"""Rows of numbers from a text table, however a spreadsheet or a logger saved it."""

import csv
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from simbench.errors import InputError
from simbench.signals import Array
from simbench.textfiles import detect_encoding

_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 200  # lines
_LONGEST_LINE = 1_000_000
_CELLS_PER_BLOCK = 200_000
_MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none"})
# A spreadsheet's error, such as #N/A or #DIV/0!, is a cell and no comment.
_COMMENT = re.compile(r"\s*(#(?!N/A\b|[A-Z/0]+[!?])|%|//)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def open_text(path: Path) -> TextIO:
    """Open a text file in the encoding that its start suggests, replacing undecodable bytes."""
    with path.open("rb") as file:
        encoding = detect_encoding(file.read(1_000_000))
    return path.open(encoding=encoding, errors="replace")


class TableFile:
    """A text table whose header, delimiter and decimal mark are found from its content.

    Titles above the header are passed over. Rows are numbered as an editor or a spreadsheet numbers
    them.

    Args:
        file: Open at its start. The caller closes it.
        is_header: Given a line's cells, says whether it is the header. The first line that it
            accepts, among the first 200, is taken.

    Attributes:
        headings: The header's cells; empty if no header was found.
        first_line: The first line that is not blank, for error messages.
        ends_in_mid_line: Whether the last line read had no line end.

    Raises:
        InputError: The file is not text.
    """

    def __init__(self, file: TextIO, is_header: Callable[[Sequence[str]], bool]) -> None:
        self._file, self._line = file, 0
        self._decimal_mark = ""
        self.ends_in_mid_line = False
        self.headings: list[str] = []
        self.first_line = ""
        for line in itertools.islice(self._lines(), _HEADER_WITHIN):
            self.first_line = self.first_line or line.strip()
            for delimiter in _DELIMITERS:
                cells = next(self._split([line.lstrip("\ufeff#%/ ")], delimiter), [])
                if len(cells) > 1 and is_header(cells):
                    self._delimiter, self.headings = delimiter, [cell.strip() for cell in cells]
                    while not self.headings[-1]:
                        self.headings.pop()
                    return

    def blocks(self, columns: Sequence[int]) -> Iterator[tuple[list[int], Array]]:
        """Read the rows under the header in blocks, passing over comments and blank rows.

        Args:
            columns: The indices, in `headings`, of the columns to read.

        Yields:
            The rows' numbers, and their values, shape (rows, len(columns)). A cell that is empty,
            or holds a word such as "N/A", is NaN.

        Raises:
            InputError: A row has too few or too many cells, or a cell is not a finite number.
        """
        rows = self._rows()
        while block := list(itertools.islice(rows, 1 + _CELLS_PER_BLOCK // len(self.headings))):
            numbers = [number for number, _ in block]
            cells = [row[column] for _, row in block for column in columns]
            yield numbers, self._numbers(cells, numbers, columns).reshape(len(block), -1)

    def _lines(self) -> Iterator[str]:
        while line := self._file.readline(_LONGEST_LINE):
            self._line += 1
            if len(line) == _LONGEST_LINE or "\0" in line:
                raise InputError(f"row {self._line}: this is not a line of a text table")
            self.ends_in_mid_line = not line.endswith("\n")
            yield line

    def _split(self, lines: Iterator[str] | list[str], delimiter: str) -> Iterator[list[str]]:
        try:
            yield from csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        except csv.Error as error:
            raise InputError(f"row {self._line}: {error}") from None

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        width = len(self.headings)
        lines = (line for line in self._lines() if not _COMMENT.match(line))
        for row in self._split(lines, self._delimiter):
            if not "".join(row).strip("\x1a \t"):
                continue
            if len(row) < width:
                raise InputError(
                    f"row {self._line}, column '{self.headings[len(row)]}': the row is truncated,"
                    f" after {len(row)} of {width} cells; complete it or delete it"
                )
            if "".join(row[width:]).strip():
                raise InputError(
                    f"row {self._line}: {len(row)} cells under {width} headings;"
                    " decimal commas need semicolons or tabs between the cells"
                )
            yield self._line, row

    def _numbers(self, cells: list[str], rows: list[int], columns: Sequence[int]) -> Array:
        text = "".join(cells)
        if not self._decimal_mark and (mark := re.search("[.,]", text)):
            self._decimal_mark = mark[0]
        if self._decimal_mark != "," and "_" not in text and text.isascii():
            try:
                values = np.array([cell or "nan" for cell in cells], dtype=float)
                if not np.isinf(values).any():
                    return values
            except ValueError:
                pass  # the loop below finds the cell, and says what is wrong with it
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                values[index] = self._number(cell)
            except ValueError as error:
                row, column = divmod(index, len(columns))
                place = f"row {rows[row]}, column '{self.headings[columns[column]]}'"
                raise InputError(f"{place}: '{cell.strip():.40}' {error}") from None
        return values

    def _number(self, cell: str) -> float:
        text = cell.strip().replace("\u2212", "-")
        if text.casefold() in _MISSING:
            return math.nan
        if self._decimal_mark and ({".", ","} - {self._decimal_mark}).pop() in text:
            raise ValueError(
                f"is ambiguous: the file's decimal mark is '{self._decimal_mark}';"
                " use one mark, and no thousands separator"
            )
        text = text.replace(",", ".")
        if not _NUMBER.fullmatch(text) or math.isinf(float(text)):
            raise ValueError("is not a finite number")
        return float(text)
