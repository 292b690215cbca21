"""Reserves disk space before HDF5 needs it.

HDF5 does not survive a write that fails: it leaves the file unreadable, and may crash the process.
"""

import errno
import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py

from simbench.whole_files import WriteError, writing

FORMAT_VERSION = 1
OVERHEAD = 16_384  # bytes: more than HDF5's own records grow by when one stream is written


class ReservedFile:
    """A new log's file, `hdf5`, in which each write must follow a call of `reserve`.

    It replaces any file at `path`, and makes missing folders. `WriteError` is raised if it cannot
    be created with at least `size` bytes of space.
    """

    def __init__(self, path: Path, size: int = 0) -> None:
        self._path = path
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("wb", buffering=0)
        try:
            self._extend_to(size + 3 * OVERHEAD)
        except WriteError:
            self._file.close()
            path.unlink()
            raise
        # Whole chunks are written once, so caching them would only hold on to memory.
        self.hdf5 = h5py.File(path, "w", rdcc_nbytes=0)
        self.reserve(0)
        self.hdf5.attrs["format_version"] = FORMAT_VERSION

    def describe(self, metadata: Mapping[str, Any]) -> None:
        """Store facts about the whole log as JSON attributes, which `Log.metadata` gives back."""
        for key, value in metadata.items():
            self.reserve(len(text := json.dumps(value)))
            self.hdf5.attrs[key] = text

    def reserve(self, size: int) -> None:
        """Make room for `size` more bytes in one stream or attribute, or raise `WriteError`."""
        self._extend_to(self.hdf5.id.get_filesize() + size + OVERHEAD)

    def close(self) -> None:
        """Close the file, and give back the room that was not used."""
        with self._file:
            self.hdf5.flush()
            size = self.hdf5.id.get_filesize()
            self.hdf5.close()
            self._file.truncate(size)

    def _extend_to(self, size: int) -> None:
        if (end := self._file.seek(0, os.SEEK_END)) < size:
            with writing(self._path):
                if not self._allocate(end, size - end):
                    while end < size:
                        end += self._file.write(bytes(size - end))

    def _allocate(self, start: int, length: int) -> bool:
        """Take the room without writing to it, where the system can."""
        if sys.platform != "linux":
            return False
        try:
            os.posix_fallocate(self._file.fileno(), start, length)
        except OSError as error:
            if error.errno in (errno.EINVAL, errno.EOPNOTSUPP):
                return False
            raise
        return True
