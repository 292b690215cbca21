"""What the benchmark times, beside which peer, and with what target."""

import shutil
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from simbench.estimators.flex_ekf import FlexibilityEkf
from simbench.estimators.inekf import InvariantEkf
from simbench.estimators.mahony import Mahony
from simbench.estimators.robust_inekf import RobustInvariantEkf
from simbench.estimators.tilt import TiltObserver
from simbench.robot.kinematics import KinematicsTracker
from simbench.scenario.loading import load_simulated
from simbench.studies.benchmark import commands, replays, timings
from simbench.studies.benchmark.filterpy_peer import FilterpyFlexibilityEkf
from simbench.studies.benchmark.gtsam_peer import GtsamInvariantEkf

_SWEEP_SEEDS = 6
_SHORT_TURNS = 5  # of each side, in a timing that takes about a second
_IMU_ROWS, _TROT_SECONDS, _TROT_LAPS = 1_000_000, 25.0, 10


@dataclass(frozen=True)
class Work:
    """One piece of work, timed beside its peer: another way to do it, or a reference cost.

    With `at_most`, the ratio is our cost over the peer's, and `target` is an upper bound.
    Otherwise it is our speed over the peer's, and `target` is a lower bound.
    """

    work: str
    beside: str
    unit: str
    target: float | None = None
    at_most: bool = False


Timed = Iterator[tuple[Work, timings.Costs]]


class Rounds:
    """The benchmark's input files, and a round of timings on them.

    `quick` makes every input small, and leaves out what needs other processes.
    """

    def __init__(self, folder: Path, quick: bool) -> None:
        self._folder, self._quick = folder, quick
        self._rows = _IMU_ROWS // 100 if quick else _IMU_ROWS
        self._imu = replays.write_imu_file(folder / "imu.csv", self._rows)
        seconds, laps = (1.0, [1]) if quick else (_TROT_SECONDS, [_TROT_LAPS, 1])
        self._trots = {
            n * seconds: replays.write_trot_file(folder / f"trot{n}.csv", seconds, n) for n in laps
        }
        self._short_imu = (
            None if quick else replays.write_imu_file(folder / "short.csv", self._rows // 10)
        )
        self._release = None if quick else commands.released_copy(folder / "release")

    def round(self, scratch: Path, warming_up: bool) -> Timed:
        """Take each timing once. A warm-up need only compile, so its runs are short."""
        yield from self._replays(scratch)
        yield from self._loops_and_steps(scratch, self._quick or warming_up)
        yield from self._engines(scratch, self._quick or warming_up)
        if self._release:
            yield from self._beside_the_release(scratch, self._release)
        if not (self._quick or warming_up):
            yield from self._growth(scratch)

    def _replays(self, scratch: Path) -> Timed:
        work = f"replay of {self._rows:,} IMU rows with vqf"
        costs = replays.imu_replay(self._imu, scratch / "imu")
        yield (
            Work(
                work, "pandas.read_csv, then VQF.updateBatch", "s", None if self._quick else 3, True
            ),
            costs,
        )
        for seconds, path in self._trots.items():
            work = f"replay of {seconds:g} s of trot with robust-inekf, from file to scores"
            turns = _SHORT_TURNS if seconds == _TROT_SECONDS else 1
            costs = replays.trot_replay(path, scratch / "trot", turns)
            yield (
                Work(
                    work,
                    "the steps alone of GTSAM's LeggedInvariantEKF",
                    "µs a row",
                    None if self._quick else 2,
                ),
                costs,
            )

    def _loops_and_steps(self, scratch: Path, short: bool) -> Timed:
        shortened = {"duration": 1.0} if short else {}
        everything, walk, trot = (
            load_simulated(s, shortened)
            for s in ("hand-compensation", "posture-regulation", "trot")
        )
        others = {f"estimators.{e}": False for e in everything.estimators if e != "flex-ekf"}
        hand = load_simulated("hand-compensation", shortened | others)
        for work, case, with_pybullets_share in (
            ("hand-compensation with flex-ekf", hand, True),
            ("hand-compensation with all estimators", everything, False),
            ("trot", trot, True),
            ("posture-regulation", walk, False),
        ):
            whole, in_pybullet, bare = timings.closed_loop(case, case.scenario.duration, scratch)
            beside, unit = "bare steps of the same physics", "s per simulated s"
            yield Work(work, beside, unit, at_most=True), (whole, bare)
            if with_pybullets_share:
                share = Work(f"PyBullet's calls within {work}", beside, unit, at_most=True)
                yield share, (in_pybullet, bare)

        standing, trotting = (timings.recorded(case, scratch) for case in (hand, trot))
        mahony, gtsam = "ahrs's Mahony step", "GTSAM's LeggedInvariantEKF step"
        for work, ours, beside, peer, target in (
            (
                "flex-ekf step",
                FlexibilityEkf,
                "the same on filterpy",
                timings.started(FilterpyFlexibilityEkf, hand),
                10,
            ),
            ("tilt step", TiltObserver, mahony, timings.ahrs_mahony(hand), 20),
            ("mahony step", Mahony, mahony, timings.ahrs_mahony(hand), None),
        ):
            yield (
                Work(work, beside, "µs", target),
                timings.steps(timings.started(ours, hand), peer, standing),
            )
        for work, legged in (
            ("inekf step", InvariantEkf),
            ("robust-inekf step", RobustInvariantEkf),
        ):
            steps = (timings.started(cls, trot) for cls in (legged, GtsamInvariantEkf))
            yield Work(work, gtsam, "µs"), timings.steps(next(steps), next(steps), trotting)
        costs = timings.steps(
            KinematicsTracker(trot.robot).update, timings.pinocchio_frames(trot.robot), trotting
        )
        yield Work("kinematics, once a tick", "Pinocchio's poses and velocities", "µs"), costs

    def _engines(self, scratch: Path, short: bool) -> Timed:
        shortened, unit = {"duration": 1.5} if short else {}, "s per simulated s"
        for name in ("trot", "hand-compensation"):
            on_mujoco = load_simulated(name, shortened | {"physics.engine": "mujoco"})
            ours, peer, bare = timings.both_engines(
                on_mujoco, load_simulated(name, shortened), scratch
            )
            work = f"{name} on MuJoCo, with all estimators"
            yield (
                Work(work, "the same on PyBullet", unit, None if short else 0.5, True),
                (ours, peer),
            )
            yield Work(work, "MuJoCo's bare steps", unit, at_most=True), (ours, bare)

    def _beside_the_release(self, scratch: Path, release: Path) -> Timed:
        beside = f"the same at {commands.RELEASE}"
        starts = [  # which are so short that one of each would say little
            [
                commands.whole_process(commands.FIRST_TICK, scratch / "ours"),
                commands.whole_process(commands.FIRST_TICK, scratch / "peer", release),
            ]
            for _ in range(_SHORT_TURNS)
        ]
        ours, theirs = map(statistics.median, zip(*starts, strict=True))
        yield Work("from the command to the first tick", beside, "s", at_most=True), (ours, theirs)
        ours, theirs = (
            commands.whole_process(commands.WHOLE_RUN, scratch / name, code)
            for name, code in (("ours", None), ("peer", release))
        )
        work = "simbench run hand-compensation, with its report"
        yield Work(work, beside, "s", 0.6, at_most=True), (ours, theirs)
        log = scratch / "peer" / "main" / "log.h5"  # which both versions read
        held_out = shutil.copy(log, scratch / "held-out.h5")
        for estimator in ("tilt", "inekf", "flex-ekf"):
            ours, _ = commands.measured(commands.TUNE, scratch, log, estimator, held_out)
            peer, _ = commands.measured(
                commands.REPLAY, scratch / "old", log, estimator, code=release
            )
            row = Work(
                f"a trial of tune, for {estimator}", f"a replay at {commands.RELEASE}", "s", 10
            )
            yield row, (ours / commands.TRIALS, peer)

    def _growth(self, scratch: Path) -> Timed:
        duration = load_simulated("hand-compensation").scenario.duration
        costs = timings.two_processes(_SWEEP_SEEDS, duration, scratch)
        yield Work("sweep on two processes", "on one", "s", 1.8), costs
        for name, program, long, usual in (
            ("run", commands.RUN, [10 * duration], [duration]),
            ("replay", commands.REPLAY, [self._imu, "vqf"], [self._short_imu, "vqf"]),
        ):
            results = (
                commands.measured(program, scratch / f"long-{name}", *size)
                for size in (long, usual)
            )
            times, memories = zip(*results, strict=True)
            yield (
                Work(f"time of a {name} 10 times as long", "the usual length", "s", 10.5, True),
                times,
            )
            yield (
                Work(f"memory of a {name} 10 times as long", "the usual length", "MB", 1.2, True),
                memories,
            )
