"""What a user gives as a recording: files, folders, or a log of simbench's own."""

from collections.abc import Sequence
from pathlib import Path

import h5py

from simbench.logs.log import Log

Files = str | Path | Log | Sequence[str | Path | Log]
"""A recording as a user names it: a file, a folder, an open log, or several of them."""


def as_paths(files: Files) -> list[Path]:
    """Return one path or several as a list. A `Log` stands for its file."""
    several = files if isinstance(files, Sequence) and not isinstance(files, str) else [files]
    return [file.path if isinstance(file, Log) else Path(file) for file in several]


def is_log(path: Path) -> bool:
    """Say whether a file is simbench's own log, and not someone else's HDF5."""
    try:
        with h5py.File(path, "r") as file:
            return "format_version" in file.attrs and ("sensors" in file or "joints" in file.attrs)
    except (OSError, KeyError, RuntimeError):  # the last two from a damaged file
        return False
