"""What every format is read as: columns of numbers under headings, with one clock."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from simbench.errors import InputError
from simbench.signals import Array

Block = tuple[NDArray[np.int64], Array]
"""The numbers of some rows, as the user would count them, and their values."""


class NeedsMapping(InputError):
    """A file is sound, but it is not clear what is where in it. A first look at it would help."""

    @classmethod
    def like(cls, error: InputError) -> "NeedsMapping":
        """Return another error as one of this kind."""
        return cls(error.problem, error.key)


class SourceTable(ABC):
    """A text file, the arrays of one clock, or a topic of a bag.

    Attributes:
        headings: One for each column. That of a matrix's column is like `gyro[0]`.
        units: By column, the unit that the file states, if any.
        layout: What the format itself says is where: headings, by simbench's column or channel.
        topic: The bag's topic, or "". In a topic only the layout and the mapping name columns.
        clock: The column that the format itself gives as the time, if any.
        times_are_seconds: Whether `clock`, or else the time that was last read, needs no unit.
        remarks: What was odd but usable, so far.
    """

    def __init__(self, headings: list[str]) -> None:
        self.headings = headings
        self.units: dict[int, str] = {}
        self.layout: dict[str, str] = {}
        self.topic = ""
        self.clock: int | None = None
        self.times_are_seconds = False
        self.remarks: list[str] = []

    @abstractmethod
    def blocks(self, columns: Mapping[str, int]) -> Iterator[Block]:
        """Read the rows from the first on, in blocks of bounded size.

        Args:
            columns: The indices in `headings` of the columns to read, by simbench's names.

        Yields:
            The rows' numbers, and their values, shape (rows, len(columns)); NaN where one is
            missing.

        Raises:
            InputError: A row is malformed.
        """

    def name(self, column: int) -> str:
        """Return the part of a column's heading that may be simbench's own name for it."""
        return self.headings[column]

    def place(self, row: int, column: int | None = None) -> str:
        """Say where a row or a cell is, for an error's message."""
        return f"row {row}" + ("" if column is None else f", column '{self.headings[column]}'")
