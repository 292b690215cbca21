"""Streams in memory, filled a row or a block of rows at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Buffers:
    """Named `streams` of `size` rows, one for each tick: put a tick's values, and call `end_row`.

    A row for which nothing was put holds NaN, or False in a stream of flags.
    """

    def __init__(self, size: int) -> None:
        self.streams: dict[str, NDArray[Any]] = {}
        self._size, self._row = size, 0

    def put(self, name: str, value: ArrayLike, unit: str) -> None:
        """Put a number, a flag or an array in the current row of a stream, such as "sensors/gyro".

        The first value fixes the stream's shape and unit. An empty one creates no stream.
        """
        if name not in self.streams:
            if (first := np.asarray(value)).size == 0:
                return
            blank = False if first.dtype == bool else np.nan
            self._add(name, np.full((self._size, *first.shape), blank), unit)
        self.streams[name][self._row] = value

    def put_rows(self, name: str, values: ArrayLike, unit: str) -> None:
        """Put the current row of a stream and the next ones at once, without ending any."""
        if len(values := np.asarray(values)):
            self.put(name, values[0], unit)
        if name in self.streams:
            self.streams[name][self._row : self._row + len(values)] = values

    def put_signal(self, group: str, signal: Any) -> None:
        """Put the `logged_values` of a signal in the current row."""
        streams, row = self.streams, self._row
        for field, name, unit in _logged_fields(group, signal.__class__):
            if (value := getattr(signal, field)) is not None:
                if name in streams:
                    streams[name][row] = value
                else:
                    self.put(name, value, unit)

    def end_row(self, count: int = 1) -> None:
        """Move on by `count` rows, which must not pass the last."""
        self._row += count

    @contextmanager
    def back_at(self, row: int) -> Iterator[None]:
        """Make an earlier row the current one, within a `with` block."""
        current, self._row = self._row, row
        try:
            yield
        finally:
            self._row = current

    def _add(self, name: str, stream: NDArray[Any], unit: str) -> None:
        self.streams[name] = stream


def logged_values(group: str, signal: Any) -> Iterator[tuple[str, Any, str]]:
    """Yield the stream `<group>/<field>`, the value and the unit of each field that has both.

    The signal is a dataclass of `simbench.signals`, such as a `Measurement`.
    """
    for field, name, unit in _logged_fields(group, signal.__class__):
        if (value := getattr(signal, field)) is not None:
            yield name, value, unit


@cache
def _logged_fields(group: str, kind: type) -> list[tuple[str, str, str]]:
    with_units = [field for field in fields(kind) if "unit" in field.metadata]
    return [(field.name, f"{group}/{field.name}", field.metadata["unit"]) for field in with_units]
