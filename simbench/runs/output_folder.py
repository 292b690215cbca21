"""An output folder: it holds one run, and simbench overwrites nothing in it but its own files."""

import errno
import itertools
import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from simbench.errors import InputError
from simbench.whole_files import WriteError, write_whole

RUNS = Path("results", "runs")
METRICS = "metrics.json"
REPORT = "report.html"
JOURNAL = "runs.jsonl"
_LEDGER = ".simbench.json"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def output_folder(out: str | Path | None, name: str, files: Iterable[str]) -> Iterator[Path]:
    """Claim the files that a run may write in the folder `out`, and yield the folder.

    With no `out`, a new folder is made under results/runs, named by `name`, the date and the time.

    A ledger, .simbench.json, keeps the size and time of each file that simbench wrote, so one that
    the user has since changed is safe. It is brought up to date on leaving the block. The earlier
    versions of the files are removed at once, so that a run that is killed leaves none of them
    beside its own. Those of a sweep, which has a `JOURNAL`, stay to be resumed.

    `InputError` is raised if the folder is in use or cannot be written, a file is not as simbench
    wrote it, or a sweep would be mixed with other results; `WriteError`, if the disk fills.
    """
    files = list(files)
    with ExitStack() as stack:
        try:
            folder = _new_folder(name) if out is None else Path(out)
            _check_parents(folder, files)
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_locked(folder))
            _claim(folder, files)
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
        stack.callback(_update_ledger, folder, files)
        try:
            yield folder
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise
            raise WriteError(error.errno, error.strerror, error.filename or str(folder)) from None


@contextmanager
def run_folder(
    out: str | Path | None, name: str, files: list[str], report: bool, inputs: Iterable[Path]
) -> Iterator[Path]:
    """Do as `output_folder` does, for one run's `files`, its metrics.json and any report.

    What is left of an earlier run is removed, such as the logs of other cases. This run's `inputs`
    stay, as do files that the user has changed.
    """
    files, kept = [*files, METRICS] + [REPORT] * report, {path.resolve(): path for path in inputs}
    for file in files if out is not None else ():
        if path := kept.get(Path(out or "", file).resolve()):
            raise InputError(f"{path}: the results would overwrite it; choose another --out")
    with output_folder(out, name, files) as folder:
        discard(folder, REPORT)
        for file in (ledger := _read_ledger(folder)):
            place = (path := folder / file).resolve()
            is_inside = place.is_relative_to(folder.resolve())
            if is_inside and place not in kept and _is_ours(folder, file, ledger):
                path.unlink()
                logging.getLogger(__name__).info("Removed %s, which an earlier run left.", path)
                with suppress(OSError):  # the folder is not empty
                    path.parent.rmdir()
        yield folder


def discard(folder: Path, file: str) -> None:
    """Remove an earlier run's file, if it exists and the user has not changed it."""
    if _is_ours(folder, file, _read_ledger(folder)):
        (folder / file).unlink()


def _check_parents(folder: Path, files: list[str]) -> None:
    for parent in (parent for file in files for parent in (folder / file).parents):
        if parent.exists() and not parent.is_dir():
            raise _in_the_way(parent)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system lifts the lock when the process ends, so a killed run leaves none behind."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                stack.callback(fcntl.flock, handle, fcntl.LOCK_UN)  # a fork may share the handle
            except BlockingIOError:
                raise InputError(
                    f"{folder} is in use by another run; wait for it, or choose another --out"
                ) from None
            except OSError:  # a file system with no locks is still fit for one run
                pass
        yield


def _claim(folder: Path, files: list[str]) -> None:
    ledger = _read_ledger(folder)
    for file in files:
        if os.path.lexists(folder / file) and not _is_ours(folder, file, ledger):
            raise _in_the_way(folder / file)
    earlier = [file for file in ledger if (folder / file).exists()]
    if JOURNAL in earlier and JOURNAL not in files and {METRICS, REPORT} & {*files}:
        raise InputError(f"{folder} holds a sweep; choose another --out")
    if JOURNAL in files and METRICS in earlier and JOURNAL not in earlier:
        raise InputError(f"{folder} holds a run, and not a sweep; choose another --out")
    # An entry of None matches any size and time, so that a run that is killed can be run again.
    _write_ledger(folder, ledger | dict.fromkeys(files))
    if JOURNAL not in files or JOURNAL not in earlier:
        for file in files:
            (folder / file).unlink(missing_ok=True)


def _update_ledger(folder: Path, files: list[str]) -> None:
    with suppress(OSError):  # on a full disk the claims stand, as after a kill
        stamps = _read_ledger(folder) | {file: _size_and_time(folder / file) for file in files}
        existing = {file: stamp for file, stamp in stamps.items() if (folder / file).exists()}
        _write_ledger(folder, existing)


def _is_ours(folder: Path, file: str, ledger: dict[str, Any]) -> bool:
    stamp = _size_and_time(folder / file)
    return bool(stamp) and file in ledger and ledger[file] in (None, stamp)


def _in_the_way(path: Path) -> InputError:
    return InputError(
        f"{path} exists, and is not as simbench wrote it; move it, or choose another --out"
    )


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


def _size_and_time(path: Path) -> list[int] | None:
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
    write_whole(folder / _LEDGER, json.dumps({"files": files}))
