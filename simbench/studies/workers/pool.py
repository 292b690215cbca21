"""Runs jobs in processes of their own, so that a segfault or a hang costs one run and no more."""

import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from simbench.errors import require_within
from simbench.processes import child_environment
from simbench.studies.workers import jobs
from simbench.studies.workers.jobs import Job, Outcome
from simbench.studies.workers.watchdog import TIME_LIMIT, where_stuck
from simbench.whole_files import WriteError

Key = TypeVar("Key")

MAX_PROCESSES = 1024
_RUNS_PER_PROCESS = 100  # after which it is replaced, along with whatever it has leaked
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def worker_environment() -> dict[str, str]:
    """Return the environment for a process that imports what this one does, on one thread."""
    return child_environment() | _ONE_THREAD


class Worker:
    """A process that carries out jobs one at a time, under the watchdog's `time_limit`, s.

    It is a plain subprocess: unlike `multiprocessing`, it needs no `__main__` guard in the caller's
    script. It starts with the first job, and is replaced when it dies and after every 100 runs. It
    does not outlive the thread that gave it that first job.
    """

    def __init__(self, time_limit: float = TIME_LIMIT) -> None:
        self._time_limit = time_limit
        self._folder = tempfile.TemporaryDirectory(prefix="simbench-", ignore_cleanup_errors=True)
        self._stacks = Path(self._folder.name, jobs.STACKS)
        self._process: subprocess.Popen[str] | None = None
        self._lock, self._closed, self._runs = threading.Lock(), False, 0

    def run(self, job: Job) -> Outcome:
        """Carry out a job, and wait for its outcome.

        The status is "error" if the process died or passed the time limit, and "interrupted" if the
        worker was already closed. A full disk raises `WriteError`.
        """
        with self._lock:
            if self._closed:
                return Outcome("interrupted")
            process = self._process = self._process or self._start()
        assert process.stdin and process.stdout
        answer = ""
        with suppress(OSError, ValueError):  # the process is gone, or was closed meanwhile
            print(json.dumps(asdict(job)), file=process.stdin, flush=True)
            answer = process.stdout.readline()
        self._runs += 1
        if not answer or self._runs % _RUNS_PER_PROCESS == 0:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0 if answer else 5)
            self._end()
        if answer:
            if unwritten := (parts := json.loads(answer)).get("unwritten"):
                raise WriteError(*unwritten)
            return Outcome(**parts)
        if call := where_stuck(self._stacks):
            message = f"{call} did not return within the time limit of {self._time_limit:g} s"
            return Outcome("error", error=message)
        code = process.returncode
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return Outcome("error", error=f"the run's process died: {cause}")

    def close(self) -> None:
        """Kill the process, even during a job, and remove its scratch folder."""
        self._closed = True
        self._end()
        self._folder.cleanup()

    def _start(self) -> "subprocess.Popen[str]":
        self._stacks.unlink(missing_ok=True)
        arguments = self._folder.name, str(os.getpid()), str(self._time_limit)
        return subprocess.Popen(
            [sys.executable, "-P", "-m", jobs.__name__, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=worker_environment(),
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )

    def _end(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            if sys.platform != "win32":
                with suppress(OSError):  # with whatever a plug-in has started
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            with suppress(OSError), process:
                pass


def process_count(asked: int | None) -> int:
    """Validate the user's `--jobs`. For None, return the number of cores that may be used."""
    if asked is None:
        return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    require_within(asked, 1, MAX_PROCESSES, "--jobs")
    return asked


def run_locally(
    work: Iterable[tuple[Key, Job]],
    processes: int,
    stop: threading.Event,
    time_limit: float = TIME_LIMIT,
) -> Generator[tuple[Key, Outcome], None, None]:
    """Run jobs in worker processes, and yield each one's key and outcome as it finishes.

    Jobs are taken from `work` only as they are needed. Once `stop` is set, those under way are
    abandoned. Closing the generator ends the processes.
    """
    idle: queue.LifoQueue[Worker] = queue.LifoQueue()

    def run(job: Job) -> Outcome:
        worker = idle.get()
        try:
            return worker.run(job)
        finally:
            idle.put(worker)

    with ThreadPoolExecutor(processes) as threads, ExitStack() as workers:
        for _ in range(processes):
            idle.put(workers.enter_context(closing(Worker(time_limit))))
        yield from submit_gradually(threads, run, work, processes, stop)


def submit_gradually(
    executor: Any,
    run: Any,
    work: Iterable[tuple[Key, Job]],
    at_once: int,
    stop: threading.Event,
    meanwhile: Callable[[], None] | None = None,
) -> Generator[tuple[Key, Outcome], None, None]:
    """Submit `run(job)` to an executor `at_once` jobs at a time, so that memory stays bounded.

    It yields as `run_locally` does, and calls `meanwhile` about ten times a second while it waits.
    """
    waiting = iter(work)
    running: dict[Future[Outcome], Key] = {}
    while not stop.is_set():
        while len(running) < at_once and (item := next(waiting, None)):
            running[executor.submit(run, item[1])] = item[0]
        if not running:
            return
        if meanwhile:
            meanwhile()
        for future in wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()
