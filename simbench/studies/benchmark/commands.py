"""Timings that need a process of their own: start-up, memory, and those of the first release."""

import io
import json
import subprocess
import sys
import tarfile
import time
from contextlib import suppress
from pathlib import Path

import simbench
from simbench.studies.benchmark.timings import Costs
from simbench.studies.workers.pool import worker_environment

RELEASE = "5e64f70"

# Each program is given a scratch folder, and any further arguments.
WHOLE_RUN = """
import runpy, sys
sys.argv = ["simbench", "run", "hand-compensation", "--out", sys.argv[1]]
runpy.run_module("simbench", run_name="__main__")
"""
FIRST_TICK = f"""
import os
from simbench.logs.writer import LogWriter
LogWriter.end_row = lambda *arguments: os._exit(0)
{WHOLE_RUN}"""
_MEASURED = """
import json, resource, sys, time
import simbench
out, arguments = sys.argv[1], sys.argv[2:]
{warm_up}
started = time.perf_counter()
{work}
took, memory = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
if sys.platform == "linux":  # there, ru_maxrss starts from the parent's
    memory = next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line)
print(json.dumps([took, memory / (1e6 if sys.platform == "darwin" else 1e3)]))
"""
_RUN = (
    'simbench.run("hand-compensation", case="main", overrides={"duration": %s}, out=out,'
    " report=False)"
)
_REPLAY = "simbench.replay(arguments[0], estimators=[arguments[1]], out=out, report=False)"
_TUNE = "simbench.tune(arguments[0], estimator=arguments[1], held_out=[arguments[2]], %s)"
RUN = _MEASURED.format(warm_up=_RUN % 1.1, work=_RUN % "float(arguments[0])")
REPLAY = _MEASURED.format(warm_up=_REPLAY, work=_REPLAY)
# The held-out log is replayed twice, and those replays count towards the trials' time.
TRIALS = 40
TUNE = _MEASURED.format(warm_up=_TUNE % "evaluations=1", work=_TUNE % f"evaluations={TRIALS}")


def released_copy(folder: Path) -> Path | None:
    """Unpack the first release from git into a folder; None if this is no clone that has it."""
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "-C", str(Path(simbench.__file__).parents[1]), "archive", RELEASE]
        archive = subprocess.check_output(command, stderr=subprocess.DEVNULL)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        return folder
    return None


def whole_process(program: str, out: Path, code: Path | None = None) -> float:
    """Time a program's whole process, s. `code` is the folder of another version of simbench."""
    started = time.perf_counter()
    _python(program, [out], code)
    return time.perf_counter() - started


def measured(program: str, out: Path, *arguments: object, code: Path | None = None) -> Costs:
    """Run a program in a new process. Return its time after the warm-up, s, and peak memory, MB.

    `RUN` takes a duration, `REPLAY` a log and an estimator, and `TUNE` also a log to hold out.
    """
    took, memory = json.loads(_python(program, [out, *arguments], code))
    return took, memory


def _python(program: str, arguments: list[object], code: Path | None) -> bytes:
    environment = worker_environment() | ({"PYTHONPATH": str(code)} if code else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or no cache of Python's would get warm
    command = [sys.executable, "-P", "-c", program, *map(str, arguments)]
    return subprocess.check_output(command, env=environment, stderr=subprocess.DEVNULL)
