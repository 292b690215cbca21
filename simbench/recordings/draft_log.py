"""A log that is being made from a recording, a whole stream or a large block of it at a time."""

from pathlib import Path
from typing import Any

import h5py
from numpy.typing import NDArray

from simbench.logs.reservation import ReservedFile
from simbench.logs.streams import append_rows, create_stream

ROWS = 32_768  # held in memory at once
_CHUNK = 4096  # rows


class DraftLog(ReservedFile):
    """A new log.h5 whose streams can be read back while others are added. Close it when done.

    An existing file is replaced. Any method that writes raises `WriteError` if the disk is full.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._streams: dict[str, h5py.Dataset] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._streams

    def __len__(self) -> int:
        return len(self._streams["time"])

    def rows(self, name: str, selection: slice) -> NDArray[Any]:
        return self._streams[name][selection]

    def blocks(self, size: int = ROWS) -> list[slice]:
        return [slice(start, start + size) for start in range(0, len(self), size)]

    def append(self, name: str, values: NDArray[Any], unit: str) -> None:
        """Add rows at the end of a stream, which is created with this unit on first use."""
        self.reserve(values[0].nbytes * (len(values) + _CHUNK))
        if name not in self._streams:
            self._streams[name] = create_stream(self.hdf5, name, unit, values[0], _CHUNK)
        append_rows(self._streams[name], values)

    def overwrite(self, name: str, selection: slice, value: float) -> None:
        self._streams[name][selection] = value

    def rename(self, name: str, new_name: str, unit: str) -> None:
        self.reserve(0)
        self.hdf5.move(name, new_name)
        self.hdf5[new_name].attrs["unit"] = unit
        self._streams[new_name] = self._streams.pop(name)
