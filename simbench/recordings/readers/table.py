"""What every format is read as: columns of numbers under headings, with one clock."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from simbench.errors import InputError
from simbench.signals import Array

Block = tuple[NDArray[np.int64], Array]
"""The numbers of some rows, as an editor shows them, and their values."""


class NeedsMapping(InputError):
    """A file is readable, but its columns are unclear. The user is shown a draft mapping."""

    @classmethod
    def like(cls, error: InputError) -> "NeedsMapping":
        """Convert another error to this class."""
        return cls(error.problem, error.key)


class SourceTable(ABC):
    """A text file, the arrays of one clock, or a topic of a bag."""

    def __init__(self, headings: list[str]) -> None:
        self.headings = headings  # one for each column; that of a matrix's is like `gyro[0]`
        self.units: dict[int, str] = {}  # by column, the unit that the file states, if any
        self.layout: dict[str, str] = {}  # the format's own headings, by column or channel
        self.topic = ""  # of a bag; in a topic, only the layout and the mapping name columns
        self.clock: int | None = None  # the column that the format itself gives as the time
        self.times_are_seconds = False  # whether those last read are, as dates are
        self.remarks: list[str] = []  # warnings for the user, collected while reading

    @abstractmethod
    def blocks(self, columns: Mapping[str, int]) -> Iterator[Block]:
        """Read some columns from the first row on, in blocks of bounded size.

        `columns` has their indices in `headings`, keyed by simbench's names. A block's values have
        the shape (rows, len(columns)), with NaN where one is missing.
        """

    def name(self, column: int) -> str:
        """Return the part of a column's heading that may be simbench's own name for it."""
        return self.headings[column]

    def place(self, row: int, column: int | None = None) -> str:
        return f"row {row}" + ("" if column is None else f", column '{self.headings[column]}'")
