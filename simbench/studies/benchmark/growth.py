"""The time and the memory of a run or a replay, each measured in a new process."""

import json
import subprocess
import sys
from pathlib import Path
from time import perf_counter
from typing import Any

import simbench
from simbench.studies.workers.pool import worker_environment


def measured(function: str, warm_up: dict[str, Any], arguments: dict[str, Any]) -> list[float]:
    """Call a function of simbench twice. Return the second call's time, s, and peak memory, MB.

    In the first call, `warm_up` replaces some of the arguments.
    """
    calls = json.dumps([arguments | warm_up, arguments], default=str)
    command = [sys.executable, "-P", "-m", __name__, function, calls]
    answer = subprocess.check_output(command, env=worker_environment(), stderr=subprocess.DEVNULL)
    return json.loads(answer)


def _peak_memory() -> float:
    if sys.platform == "linux":  # there, ru_maxrss starts from the parent's
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    import resource  # which Windows lacks

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    for call in json.loads(sys.argv[2]):
        started = perf_counter()
        getattr(simbench, sys.argv[1])(**call, report=False)
    print(json.dumps([perf_counter() - started, _peak_memory()]))
