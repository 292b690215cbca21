"""Speed beside peers: each timing is repeated, and reported as a ratio with its spread."""

import os
import platform
import statistics
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from simbench.errors import InputError, missing_extra
from simbench.estimators.flex_ekf import FlexibilityEkf
from simbench.estimators.inekf import InvariantEkf
from simbench.estimators.tilt import TiltObserver
from simbench.interruption import Progress
from simbench.robot.kinematics import KinematicsTracker
from simbench.scenario.loading import load_simulated
from simbench.scoring.results import versions
from simbench.studies.benchmark import timings
from simbench.studies.benchmark.peers import FilterpyFlexibilityEkf, NumpyInvariantEkf

REPEATS, MAX_REPEATS = 3, 100
_SWEEP_SEEDS = 6


@dataclass
class Row:
    """One piece of work, timed beside its peer: another way to do it, or a reference cost.

    Attributes:
        work: What is timed, in words.
        beside: What the peer is, in words.
        unit: Of both costs.
        target: The ratio to reach, or None.
        at_most: If true, the ratio is our cost over the peer's, and the target is an upper bound.
            If not, it is our speed over the peer's, and the target is a lower bound.
        costs: Our cost and the peer's, at each repeat.
    """

    work: str
    beside: str
    unit: str
    target: float | None
    at_most: bool = False
    costs: list[timings.Costs] = field(default_factory=list)

    def summary(self) -> dict[str, Any]:
        """Return the row as `bench` gives it: the medians, the ratio's range, and the verdict."""
        ratios = [ours / peer if self.at_most else peer / ours for ours, peer in self.costs]
        ours, peer = (statistics.median(side) for side in zip(*self.costs, strict=True))
        ratio, target = statistics.median(ratios), self.target
        return {
            "work": self.work,
            "beside": self.beside,
            "unit": self.unit,
            "ours": ours,
            "peer": peer,
            "ratio": ratio,
            "ratio_low": min(ratios),
            "ratio_high": max(ratios),
            "at_most": self.at_most,
            "target": target,
            "met": None if target is None else ratio <= target if self.at_most else ratio >= target,
        }


def bench(
    *, repeats: int = REPEATS, quick: bool = False, progress: Progress | None = None
) -> dict[str, Any]:
    """Measure simbench's speed on this machine, beside peers that are timed in the same run.

    The closed loop is timed beside bare physics steps, and estimators beside versions on numpy and
    filterpy or ahrs's Mahony filter. A sweep on two processes is timed beside one, and a long run
    beside a usual one. Each process keeps to one thread, and a warm-up comes first. A full repeat
    takes about four minutes, and needs an otherwise idle machine. No file is kept.

    Args:
        repeats: How many times to take each timing, from 1 to 100.
        quick: Shorten every run to 1 s, and leave out the sweep and the long run.
        progress: Called after each timing with its name, the rounds done, and the rounds in all,
            the warm-up included.

    Returns:
        What `simbench bench --json` prints: a dictionary of "format_version", "machine",
        "versions", "repeats" and "rows". Each row is a dictionary:

        - "work" and "beside": what was timed, and its peer.
        - "ours" and "peer": the median costs, in "unit".
        - "ratio", "ratio_low" and "ratio_high": the median and the range of how many times as fast
          simbench is or, if "at_most" is true, how many times as much it costs.
        - "target" and "met": the ratio to reach, and whether the median does; or both None.

    Raises:
        InputError: If `repeats` is out of range, or the extra `bench` is not installed.

    Example:
        >>> for row in simbench.bench(repeats=1, quick=True)["rows"]:
        ...     print(row["work"], row["ours"], row["unit"], row["ratio"])
    """
    if not 1 <= repeats <= MAX_REPEATS:
        raise InputError(f"should be from 1 to {MAX_REPEATS}, not {repeats}", "--repeats")
    if not (find_spec("ahrs") and find_spec("filterpy")):
        raise missing_extra("the benchmark", "bench")
    rows: dict[str, Row] = {}
    with threadpool_limits(1):
        for repeat in range(repeats + 1):  # the first warms up
            with tempfile.TemporaryDirectory() as scratch:
                for row, costs in _round(Path(scratch), quick or not repeat):
                    if repeat:
                        rows.setdefault(row.work, row).costs.append(costs)
                    if progress:
                        progress(row.work, repeat, repeats + 1)
    return {
        "format_version": 1,
        "machine": _machine(),
        "versions": versions(),
        "repeats": repeats,
        "rows": [row.summary() for row in rows.values()],
    }


def _round(scratch: Path, quick: bool) -> Iterator[tuple[Row, timings.Costs]]:
    shortened = {"duration": 1.0} if quick else {}
    everything, walk = (
        load_simulated(s, shortened) for s in ("hand-compensation", "posture-regulation")
    )
    others = {
        f"estimators.{label}": False for label in everything.estimators if label != "flex-ekf"
    }
    hand = load_simulated("hand-compensation", shortened | others)
    for work, case in (
        ("hand-compensation with flex-ekf", hand),
        ("hand-compensation with all estimators", everything),
        ("posture-regulation", walk),
    ):
        row = Row(work, "bare steps of the same physics", "s per simulated s", None)
        yield row, timings.closed_loop(case, case.scenario.duration, scratch)

    measurements = timings.recorded(hand, scratch)
    flex, tilt, inekf = (
        timings.started(c, hand) for c in (FlexibilityEkf, TiltObserver, InvariantEkf)
    )
    on_filterpy = timings.started(FilterpyFlexibilityEkf, hand)
    kinematics, mahony = KinematicsTracker(hand.robot).update, "ahrs's Mahony step"
    for work, ours, beside, peer, target in (
        ("flex-ekf step", flex, "the same on filterpy", on_filterpy, 10),
        ("tilt step", tilt, mahony, timings.ahrs_mahony(hand), 20),
        ("inekf step", inekf, "the same in numpy", timings.started(NumpyInvariantEkf, hand), 5),
        ("kinematics, once a tick", kinematics, mahony, timings.ahrs_mahony(hand), None),
    ):
        yield Row(work, beside, "µs", target), timings.steps(ours, peer, measurements)
    if quick:
        return

    duration = hand.scenario.duration
    yield (
        Row("sweep on two processes", "on one", "s", 1.8),
        timings.two_processes(_SWEEP_SEEDS, duration, scratch),
    )
    times, memories = timings.long_run(duration, scratch / "long")
    yield Row("time of a run 10 times as long", "the usual length", "s", 10.5, at_most=True), times
    yield (
        Row("memory of a run 10 times as long", "the usual length", "MB", 1.2, at_most=True),
        memories,
    )


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if "model name" in line)
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"
