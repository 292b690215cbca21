"""Writes log.h5 a row at a time, in constant memory."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from simbench.logs.buffers import Buffers, logged_values
from simbench.logs.reservation import OVERHEAD, ReservedFile
from simbench.logs.streams import append_rows, blank_of, create_stream
from simbench.whole_files import WriteError

BLOCK = 1024  # rows that are held in memory


class LogWriter(Buffers):
    """A log that is being written: put a tick's values, call `end_row`, and at last `close`.

    It replaces any file at `path`, and writes `block` rows at a time. If the disk fills, a method
    raises `WriteError`. After `close`, the file is then a valid log of the blocks that fitted.

    `compress` uses gzip with shuffling, which every HDF5 reader opens. It saves a fifth of the
    space or more, at a cost that is small beside a simulation's, but not beside a replay's.
    """

    def __init__(
        self, path: Path, metadata: Mapping[str, Any], block: int = BLOCK, compress: bool = False
    ) -> None:
        super().__init__(block)
        self._reserved = ReservedFile(path, len(json.dumps(dict(metadata))))
        self._file = self._reserved.hdf5
        self.describe(metadata)
        self._stored: dict[str, h5py.Dataset] = {}
        self._own_rate: dict[str, h5py.Dataset] = {}
        self._compress, self._flushed = compress, 0

    def describe(self, metadata: Mapping[str, Any]) -> None:
        self._reserved.describe(metadata)

    def put_once(self, group: str, signal: Any) -> None:
        """Store a signal that belongs to no tick, such as the starting guess, with no row axis."""
        for name, value, unit in logged_values(group, signal):
            self._reserved.reserve(np.asarray(value).nbytes)
            self._file.create_dataset(name, data=value, track_times=False).attrs["unit"] = unit

    def append(self, name: str, value: NDArray[Any], unit: str) -> None:
        """Add an entry to a compressed stream that has its own rate, such as camera images.

        The first entry fixes the stream's shape, type and unit.
        """
        self._reserved.reserve(2 * value.nbytes)  # noise grows when it is compressed
        if name not in self._own_rate:
            self._own_rate[name] = create_stream(self._file, name, unit, value, 1, compress=True)
        append_rows(self._own_rate[name], value[None])

    def end_row(self, count: int = 1) -> None:
        """Move on by `count` rows, which must not pass the end of the current block."""
        super().end_row(count)
        if self._row == self._size:
            self._flush()

    def close(self) -> None:
        """Write what remains and close the file. A row that was not ended is left out."""
        if not self._file:
            return
        try:
            self._flush()
        except WriteError:
            for stream in self._stored.values():  # one may have begun in the lost block
                stream.resize(self._flushed, axis=0)
            raise
        finally:
            self._reserved.close()

    def _add(self, name: str, stream: NDArray[Any], unit: str) -> None:
        self._reserved.reserve(0)
        stored = create_stream(self._file, name, unit, stream[0], self._size, self._compress)
        stored.resize(self._flushed, axis=0)
        self._stored[name] = stored
        super()._add(name, stream, unit)

    def _flush(self) -> None:
        if self._row:
            self._reserved.reserve(sum(rows.nbytes + OVERHEAD for rows in self.streams.values()))
            for name, rows in self.streams.items():
                append_rows(self._stored[name], rows[: self._row])
                rows.fill(blank_of(rows))
        self._file.flush()
        self._flushed, self._row = self._flushed + self._row, 0
