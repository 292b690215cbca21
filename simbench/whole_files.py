"""Writes a file whole or not at all, even if the disk fills or the process is killed."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class WriteError(OSError):
    """A file could not be written. Its arguments are `errno`, `strerror` and `filename`."""

    def __str__(self) -> str:
        return f"{self.filename}: cannot be written: {self.strerror}"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an `OSError` within a `with` block into a `WriteError` that names `path`."""
    try:
        yield
    except OSError as error:
        raise WriteError(error.errno, error.strerror or str(error), str(path)) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Write a draft within a `with` block, which takes the place of a file if the block succeeds.

    Args:
        path: The file to write or replace. A link is followed, and a pipe or a device is written
            directly.

    Yields:
        The path to write to.

    Raises:
        WriteError: If writing fails. The file is then as it was.
    """
    with writing(path):
        if path.exists() and not path.is_file():
            yield path
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.draft")
        try:
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
