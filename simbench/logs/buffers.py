"""Streams in memory, filled a row or a block of rows at a time."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Buffers:
    """Rows of named streams: put a tick's values, and call `end_row`.

    Every stream has one row per tick. A row for which nothing was put holds NaN, or False in a
    stream of flags.

    Args:
        size: The number of rows.

    Attributes:
        streams: Each stream's rows, by name.
    """

    def __init__(self, size: int) -> None:
        self.streams: dict[str, NDArray[Any]] = {}
        self._layouts: dict[str, list[tuple[str, str, str]]] = {}
        self._size, self._row = size, 0

    def put(self, name: str, value: ArrayLike, unit: str) -> None:
        """Put a value in the current row of a stream, which is created on first use.

        Args:
            name: The stream's full name, such as "sensors/gyro".
            value: A number, a flag or an array. The first one fixes the stream's shape, and an
                empty one creates no stream.
            unit: Stored when the stream is created.
        """
        if (stream := self.streams.get(name)) is None:
            if (first := np.asarray(value)).size == 0:
                return
            stream = np.full((self._size, *first.shape), False if first.dtype == bool else np.nan)
            self._add(name, stream, unit)
        stream[self._row] = value

    def put_rows(self, name: str, values: ArrayLike, unit: str) -> None:
        """Put the current row of a stream and the next ones at once, without ending any.

        Args:
            name: The stream's full name.
            values: Shape (rows, ...). They must not pass the last row.
            unit: Stored when the stream is created.
        """
        if len(values := np.asarray(values)):
            self.put(name, values[0], unit)
        if (stream := self.streams.get(name)) is not None:
            stream[self._row : self._row + len(values)] = values

    def put_signal(self, group: str, signal: Any, many: bool = False) -> None:
        """Put each field of a signal that has a unit and a value in the current row.

        Args:
            group: Each field goes to the stream `<group>/<field>`. A group always takes the same
                kind of signal.
            signal: A dataclass of `simbench.signals`, such as a `Measurement`.
            many: Whether its fields hold a block of rows, as for `put_rows`.
        """
        if (layout := self._layouts.get(group)) is None:
            layout = self._layouts[group] = layout_of(group, signal)
        streams, row = self.streams, self._row
        for field, name, unit in layout:
            if (value := getattr(signal, field)) is not None:
                if many:
                    self.put_rows(name, value, unit)
                elif (stream := streams.get(name)) is not None:
                    stream[row] = value
                else:
                    self.put(name, value, unit)

    def end_row(self, count: int = 1) -> None:
        """Move on by `count` rows, which must not pass the last."""
        self._row += count

    def _add(self, name: str, stream: NDArray[Any], unit: str) -> None:
        self.streams[name] = stream


def layout_of(group: str, signal: Any) -> list[tuple[str, str, str]]:
    """List the fields of a signal that are logged, each with its stream's name and its unit."""
    logged = (field for field in fields(signal) if "unit" in field.metadata)
    return [(field.name, f"{group}/{field.name}", field.metadata["unit"]) for field in logged]
