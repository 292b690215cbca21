"""Runs jobs on a Dask cluster whose workers share no disk with the caller."""

import base64
import logging
import os
import sys
import threading
import time
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import tomli_w

from simbench import bundled
from simbench.errors import InputError, missing_extra
from simbench.robot.loading import read_robot_files
from simbench.robot.mends import Mends
from simbench.robot.urdf_reader import MAX_URDF_BYTES
from simbench.scenario.layers import merged
from simbench.scenario.path_settings import with_paths, with_paths_found
from simbench.scenario.plugins import plugin_tables
from simbench.settings import validate
from simbench.studies.workers.jobs import Job, Outcome
from simbench.studies.workers.pool import Key, Worker, submit_gradually
from simbench.studies.workers.watchdog import TIME_LIMIT
from simbench.textfiles import read_text, read_toml

_AT_ONCE = 512  # jobs submitted to the scheduler
_MOST_FILES = 100  # in a folder that travels
_COUNT_EVERY = 2.0  # s between two counts of the workers


def with_files(job: Job) -> Job:
    """Copy a job with the user's robot and plug-in files packed in, for another machine to run.

    The plug-ins must have been imported, since the modules that they imported from their own folder
    go too, as do the files that their settings name. Meshes do not, as they only matter for
    looks, and nor do recordings or installed packages.

    An MJCF goes as the URDF that it is read as.
    """
    table, files = merged(job.table, {}), {}
    if "robot" in table and table["robot"] not in bundled.robots():
        path = Path(table["robot"])
        path = path / "robot.toml" if path.is_dir() else path
        robot = read_toml(path)
        if robot.keys() & {"urdf", "mjcf"}:  # a stand-in names no model
            description, model = read_robot_files(path, Mends())
            robot = description.model_dump(exclude_none=True, exclude={"mjcf"})
            robot["urdf"], files["robot/model.urdf"] = "model.urdf", model.urdf
        table["robot"] = "robot/robot.toml"
        files[table["robot"]] = tomli_w.dumps(robot)
    folders: dict[Path, str] = {}
    data: dict[str, str] = {}
    for number, (cls, entry) in enumerate(list(plugin_tables(table))):
        with suppress(InputError):  # the run reports it
            data |= _pack_data(cls, entry, f"data{number}")
        file, _, name = entry.get("type", "").rpartition(":")
        if file.endswith(".py"):
            path = Path(file)
            folder = folders.setdefault(path.parent, f"plugins{len(folders)}")
            entry["type"] = f"{folder}/{path.name}:{name}"
            for module in {path, *_imported_from(path.parent)}:
                relative = module.relative_to(path.parent).as_posix()
                files[f"{folder}/{relative}"] = read_text(module, MAX_URDF_BYTES)
    return replace(job, table=table, files=dict(sorted(files.items())), data=data)


def _pack_data(cls: Any, entry: dict[str, Any], folder: str) -> dict[str, str]:
    """Encode the files that a plug-in's table names, and point it at their places in `folder`."""
    own = with_paths_found(cls, {k: v for k, v in entry.items() if k not in ("type", "feedback")})
    named: dict[str, Path] = {}
    with_paths(cls.Settings, own, lambda name: str(named.setdefault(name, Path(name))))
    files = {file for path in named.values() for file in _files_at(path)}
    if not files:
        return {}
    further: set[Path] = getattr(validate(cls.Settings, own), "further_files", set)()
    files |= {Path(os.path.normpath(file)) for file in further if file.is_file()}
    root = os.path.commonpath([path.parent for path in (*files, *named.values())])

    def place(path: str | Path) -> str:
        return f"{folder}/{Path(path).relative_to(root).as_posix()}"

    entry |= with_paths(cls.Settings, own, lambda n: place(n) if _files_at(Path(n)) else n)
    return {place(file): base64.b64encode(file.read_bytes()).decode() for file in sorted(files)}


def _files_at(path: Path) -> list[Path]:
    inside = list(islice(path.rglob("*"), _MOST_FILES + 1))
    return [file for file in (path, *inside) if file.is_file() and len(inside) <= _MOST_FILES]


def _imported_from(folder: Path) -> list[Path]:
    """The modules beside a plug-in that were imported when it was loaded."""
    found = []
    for name, module in list(sys.modules.items()):
        stem = folder.joinpath(*name.split("."))
        file = Path(getattr(module, "__dict__", {}).get("__file__") or "")
        is_ours = name.partition(".")[0] == "simbench"
        if file in (stem.with_suffix(".py"), stem / "__init__.py") and not is_ours:
            found.append(file)
    return found


def run_on_cluster(
    work: Iterable[tuple[Key, Job]],
    address: str,
    stop: threading.Event,
    time_limit: float = TIME_LIMIT,
) -> Generator[tuple[Key, Outcome], None, None]:
    """Do as `run_locally` does, on the Dask cluster whose scheduler is at `address`.

    Dask gives the runs of a worker that dies to the others. While there is no worker, this waits
    and logs a warning. A scheduler that does not answer within 10 s raises `InputError`, and a
    cluster that fails later raises `ConnectionError`.
    """
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None
    try:
        client: Any = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}: {error}", "--scheduler"
        ) from None
    with client:
        packed = ((key, with_files(job)) for key, job in work)
        executor = client.get_executor(pure=False)
        run, warn = partial(_run_isolated, time_limit=time_limit), _NoWorkerWarning(client, address)
        try:
            yield from submit_gradually(executor, run, packed, _AT_ONCE, stop, warn)
        except (CancelledError, distributed.KilledWorker, OSError, ImportError) as error:
            raise ConnectionError(f"the cluster failed: {type(error).__name__}: {error}") from error


class _NoWorkerWarning:
    """When called, warns if the scheduler has been left with no worker."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._due, self._had_workers = time.monotonic(), True

    def __call__(self) -> None:
        if time.monotonic() < self._due or self._client.status != "running":
            return
        has_workers = bool(self._client.nthreads())
        if self._had_workers and not has_workers:
            logging.getLogger(__name__).warning(
                "Waiting for a worker: the Dask scheduler has none. Start one with: dask worker %s",
                self._address,
            )
        self._due, self._had_workers = time.monotonic() + _COUNT_EVERY, has_workers


def _run_isolated(job: Job, time_limit: float) -> Outcome:
    """Run a job in a process of its own, so that a crash does not kill the Dask worker."""
    with closing(Worker(time_limit)) as worker:
        return worker.run(job)
