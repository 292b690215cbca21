"""Takes room on the disk before HDF5 needs it.

HDF5 does not survive a write that fails: it leaves the file unreadable, and may crash the process.
"""

import errno
import os
import sys
from pathlib import Path

from simbench.whole_files import writing


class Reservation:
    """Room at the end of a file that is being written through another handle.

    Args:
        path: The file, which is created empty.

    Raises:
        WriteError: If it cannot be created.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("wb", buffering=0)

    def extend_to(self, size: int) -> None:
        """Make the file at least `size` bytes long, or raise `WriteError` if there is no room."""
        if (end := self._file.seek(0, os.SEEK_END)) < size:
            with writing(self._path):
                if not self._allocate(end, size - end):
                    while end < size:
                        end += self._file.write(bytes(size - end))

    def close(self, size: int) -> None:
        """Give back the room beyond `size` bytes."""
        with self._file:
            self._file.truncate(size)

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
