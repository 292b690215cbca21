"""Speed beside peers: each timing is repeated, and reported as a ratio with its spread."""

import os
import platform
import statistics
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from simbench.errors import missing_extra, require_within
from simbench.interruption import Progress
from simbench.report.versions import versions

if TYPE_CHECKING:
    from simbench.studies.benchmark.rounds import Work

REPEATS, MAX_REPEATS = 3, 100


def bench(
    *, repeats: int = REPEATS, quick: bool = False, progress: Progress | None = None
) -> dict[str, Any]:
    """Measure simbench's speed on this machine, beside peers that are timed in the same run.

    Replays and estimators are timed beside pandas, VQF, GTSAM, ahrs and Pinocchio, and the closed
    loop beside bare physics steps and on both engines. A sweep on two processes is timed beside
    one, and a long run or replay beside a usual one. Each process keeps to one thread, and a
    warm-up comes first. A full repeat takes about five minutes, and needs an otherwise idle
    machine. No file is kept.

    Args:
        repeats: How many times to take each timing, from 1 to 100.
        quick: Make every input small, and leave out what needs other processes.
        progress: Called after each timing with its name, the rounds done, and the rounds in all,
            the warm-up included.

    Returns:
        What `simbench bench --json` prints: a dictionary of "format_version", "machine",
        "versions", "repeats" and "rows". Each row is a dictionary:

        - "work" and "beside": what was timed, and its peer.
        - "ours" and "peer": the median costs, in "unit".
        - "ratio", "ratio_low" and "ratio_high": the median and the range of how many times as fast
          simbench is or, if "at_most" is true, how many times as much it costs.
        - "target" and "met": always None, as no row has a target.

    Raises:
        InputError: If `repeats` is out of range, or the extra `bench` is not installed.

    Example:
        >>> for row in simbench.bench(repeats=1, quick=True)["rows"]:
        ...     print(row["work"], row["ours"], row["unit"], row["ratio"])
    """
    require_within(repeats, 1, MAX_REPEATS, "--repeats")
    if not all(
        map(find_spec, ("ahrs", "filterpy", "gtsam", "mujoco", "onnx", "onnxruntime", "pandas"))
    ):
        raise missing_extra("the benchmark", "bench")
    from simbench.studies.benchmark.rounds import Rounds

    costs: dict[Work, list[tuple[float, float]]] = {}
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        rounds = Rounds(Path(folder), quick)
        for repeat in range(repeats + 1):  # the first warms up
            with tempfile.TemporaryDirectory() as scratch:
                for work, pair in rounds.round(Path(scratch), warming_up=not repeat):
                    if repeat:
                        costs.setdefault(work, []).append(pair)
                    if progress:
                        progress(work.work, repeat, repeats + 1)
    return {
        "format_version": 1,
        "machine": _machine(),
        "versions": versions(),
        "repeats": repeats,
        "rows": [_summary(work, pairs) for work, pairs in costs.items()],
    }


def _summary(work: "Work", costs: list[tuple[float, float]]) -> dict[str, Any]:
    ratios = [ours / peer if work.at_most else peer / ours for ours, peer in costs]
    ours, peer = (statistics.median(side) for side in zip(*costs, strict=True))
    return vars(work) | {
        "ours": ours,
        "peer": peer,
        "ratio": statistics.median(ratios),
        "ratio_low": min(ratios),
        "ratio_high": max(ratios),
        "target": None,
        "met": None,
    }


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if "model name" in line)
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"
