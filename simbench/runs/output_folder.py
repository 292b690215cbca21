"""An output folder, in which simbench overwrites nothing but what it wrote itself."""

import itertools
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from simbench.errors import InputError

RUNS = Path("results", "runs")
REPORT = "report.html"
_LEDGER = ".simbench.json"


@contextmanager
def output_folder(out: str | Path | None, name: str, files: Iterable[str]) -> Iterator[Path]:
    """Claim files in an output folder, within a `with` block.

    A ledger, .simbench.json, keeps the size and time of each file that simbench wrote, so one that
    the user has since changed is safe. It is brought up to date on leaving the block.

    Args:
        out: The folder, which is made if need be; None for a new one under results/runs.
        name: The start of a new folder's name. The date and time follow it.
        files: The files that may be written, relative to the folder.

    Yields:
        The folder.

    Raises:
        InputError: If one of the files exists and is not as simbench wrote it, or the folder cannot
            be written.
    """
    try:
        folder = _new_folder(name) if out is None else Path(out)
        ledger = _read_ledger(folder)
        paths = {file: folder / file for file in files}
        for file, path in paths.items():
            in_the_way = next((p for p in path.parents if p.exists() and not p.is_dir()), None)
            ours = file in ledger and ledger[file] in (None, _stamp(path))
            if in_the_way or (os.path.lexists(path) and not ours):
                raise InputError(
                    f"{in_the_way or path} exists, and is not as simbench wrote it;"
                    " move it, or choose another --out"
                )
        folder.mkdir(parents=True, exist_ok=True)
        # A stamp of None claims a file, so that a run that is killed can be run again.
        _write_ledger(folder, ledger | dict.fromkeys(paths))
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
    try:
        yield folder
    finally:
        stamps = ledger | {file: _stamp(path) for file, path in paths.items()}
        _write_ledger(folder, {file: stamp for file, stamp in stamps.items() if stamp})


def discard(folder: Path, file: str) -> None:
    """Remove a file of an earlier run that would now mislead, unless the user has changed it.

    Args:
        folder: An output folder.
        file: The file, relative to the folder. It need not exist.
    """
    if (stamp := _stamp(folder / file)) and _read_ledger(folder).get(file) == stamp:
        (folder / file).unlink()


def _new_folder(name: str) -> Path:
    stem = f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
    for attempt in itertools.count(1):
        folder = RUNS / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError:
            if not RUNS.is_dir():
                raise
    return folder


def _stamp(path: Path) -> list[int] | None:
    if not path.is_file() or path.is_symlink():
        return None
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _read_ledger(folder: Path) -> dict[str, Any]:
    path = folder / _LEDGER
    try:
        return dict(json.loads(path.read_bytes())["files"]) if path.is_file() else {}
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not as simbench wrote it; choose another --out") from None


def _write_ledger(folder: Path, files: dict[str, Any]) -> None:
    (folder / _LEDGER).write_text(json.dumps({"files": files}), encoding="utf-8")
