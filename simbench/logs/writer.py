"""Writes log.h5 a row at a time, in constant memory."""

import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from simbench.logs.reservation import OVERHEAD, ReservedFile
from simbench.whole_files import WriteError

FORMAT_VERSION = 1
BLOCK = 1024  # rows that are held in memory


class _Stream:
    def __init__(self, file: h5py.File, name: str, first: NDArray[Any], unit: str) -> None:
        self.blank = False if first.dtype == bool else np.nan
        self.buffer = np.full((BLOCK, *first.shape), self.blank)
        self.dataset = file.create_dataset(
            name,
            shape=(0, *first.shape),
            maxshape=(None, *first.shape),
            chunks=self.buffer.shape,
            dtype=self.buffer.dtype,
            fillvalue=self.blank,
            track_times=False,
        )
        self.dataset.attrs["unit"] = unit


class LogWriter:
    """A log that is being written: put a tick's values, call `end_row`, and at last `close`.

    Every stream has one row per tick. A row for which nothing was put holds NaN, or False in a
    stream of flags.

    If the disk fills, a method raises `WriteError`. After `close`, the file is then a sound log of
    the blocks of `BLOCK` rows that there was room for.

    Args:
        path: The file to write. One that exists is replaced, and missing folders are made.
        metadata: Facts about the whole run, as for `describe`.
    """

    def __init__(self, path: Path, metadata: Mapping[str, Any]) -> None:
        self._room = ReservedFile(path, len(json.dumps(dict(metadata))))
        self._file = self._room.hdf5
        self._file.attrs["format_version"] = FORMAT_VERSION
        self.describe(metadata)
        self._streams: dict[str, _Stream] = {}
        self._layouts: dict[str, list[tuple[str, str, str]]] = {}
        self._row = self._flushed = 0

    def describe(self, metadata: Mapping[str, Any]) -> None:
        """Store facts about the whole run, each as a JSON attribute of the file."""
        for key, value in metadata.items():
            self._room.reserve(len(text := json.dumps(value)))
            self._file.attrs[key] = text

    def put(self, name: str, value: ArrayLike, unit: str) -> None:
        """Put a value in the current row of a stream, which is created on first use.

        Args:
            name: The stream's full name, such as "sensors/gyro".
            value: A number, a flag or an array. The first one fixes the stream's shape, and an
                empty one creates no stream.
            unit: Stored when the stream is created.
        """
        if (stream := self._streams.get(name)) is None:
            if (first := np.asarray(value)).size == 0:
                return
            self._room.reserve(0)
            stream = self._streams[name] = _Stream(self._file, name, first, unit)
        stream.buffer[self._row] = value

    def put_rows(self, name: str, values: NDArray[Any], unit: str) -> None:
        """Put the current row of a stream and the next ones at once, without ending any.

        Args:
            name: The stream's full name.
            values: Shape (rows, ...). They must not pass the end of the current block of `BLOCK`
                rows.
            unit: Stored when the stream is created.
        """
        self.put(name, values[0], unit)
        if stream := self._streams.get(name):
            stream.buffer[self._row : self._row + len(values)] = values

    def put_signal(self, group: str, signal: Any) -> None:
        """Put each field of a signal that has a unit and a value in the current row.

        Args:
            group: Each field goes to the stream `<group>/<field>`. A group always takes the same
                kind of signal.
            signal: A dataclass of `simbench.signals`, such as a `Measurement`.
        """
        if (layout := self._layouts.get(group)) is None:
            layout = self._layouts[group] = _layout(group, signal)
        streams, row = self._streams, self._row
        for field, name, unit in layout:
            if (value := getattr(signal, field)) is not None:
                if stream := streams.get(name):
                    stream.buffer[row] = value
                else:
                    self.put(name, value, unit)

    def put_once(self, group: str, signal: Any) -> None:
        """Store a signal that belongs to no tick, such as the starting guess.

        Args:
            group: Each field with a unit and a value goes to `<group>/<field>`, with no axis of
                rows.
            signal: A dataclass of `simbench.signals`.
        """
        for field, name, unit in _layout(group, signal):
            if (value := getattr(signal, field)) is not None:
                self._room.reserve(np.asarray(value).nbytes)
                self._file.create_dataset(name, data=value, track_times=False).attrs["unit"] = unit

    def append(self, name: str, value: NDArray[Any], unit: str) -> None:
        """Add to a compressed stream that has a pace of its own, such as camera images.

        Args:
            name: The stream's full name.
            value: One entry. The first one fixes the stream's shape and type.
            unit: Stored when the stream is created.
        """
        self._room.reserve(2 * value.nbytes)  # noise grows when it is compressed
        if name not in self._file:
            self._file.create_dataset(
                name,
                shape=(0, *value.shape),
                maxshape=(None, *value.shape),
                chunks=(1, *value.shape),
                dtype=value.dtype,
                compression="gzip",
                track_times=False,
            ).attrs["unit"] = unit
        dataset = self._file[name]
        dataset.resize(len(dataset) + 1, axis=0)
        dataset[-1] = value

    def end_row(self, count: int = 1) -> None:
        """Move on by `count` rows, which must not pass the end of the current block."""
        self._row += count
        if self._row == BLOCK:
            self._flush()

    def close(self) -> None:
        """Write what remains and close the file. A row that was not ended is left out."""
        if not self._file:
            return
        try:
            self._flush()
        except WriteError:
            for stream in self._streams.values():  # one may have begun in the block that is lost
                stream.dataset.resize(self._flushed, axis=0)
            raise
        finally:
            self._room.close()

    def _flush(self) -> None:
        if self._row:
            self._room.reserve(sum(s.buffer.nbytes + OVERHEAD for s in self._streams.values()))
        start, stop = self._flushed, self._flushed + self._row
        for stream in self._streams.values():
            stream.dataset.resize(stop, axis=0)
            stream.dataset[start:stop] = stream.buffer[: self._row]
            stream.buffer[:] = stream.blank
        self._file.flush()
        self._flushed, self._row = stop, 0


def _layout(group: str, signal: Any) -> list[tuple[str, str, str]]:
    logged = (field for field in fields(signal) if "unit" in field.metadata)
    return [(field.name, f"{group}/{field.name}", field.metadata["unit"]) for field in logged]
