"""What the benchmark times, and beside which peer."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simbench.estimators import Estimator
from simbench.robot.kinematics import KinematicsTracker
from simbench.scenario.case import Case
from simbench.scenario.loading import load_simulated
from simbench.scenario.plugins import find_class
from simbench.studies.benchmark import replays, timings
from simbench.studies.benchmark.filterpy_peer import FilterpyFlexibilityEkf
from simbench.studies.benchmark.growth import measured
from simbench.studies.benchmark.gtsam_peer import GtsamInvariantEkf
from simbench.studies.benchmark.policy_run import policy_run
from simbench.studies.benchmark.timings import started

_SHORT_TURNS = 5  # of each side, in a timing that takes about a second
_IMU_ROWS, _TROT_SECONDS, _TROT_LAPS = 1_000_000, 25.0, 10


@dataclass(frozen=True)
class Work:
    """One piece of work, timed beside its peer: another way to do it, or a reference cost.

    With `at_most`, the ratio is our cost over the peer's. Otherwise it is our speed over theirs.
    """

    work: str
    beside: str
    unit: str
    at_most: bool = False


Timed = Iterator[tuple[Work, timings.Costs]]


class Rounds:
    """The benchmark's input files, and a round of timings on them.

    `quick` makes every input small, and leaves out what needs other processes.
    """

    def __init__(self, folder: Path, quick: bool) -> None:
        self._quick = quick
        self._rows = _IMU_ROWS // 100 if quick else _IMU_ROWS
        self._imu = replays.write_imu_file(folder / "imu.csv", self._rows)
        seconds, laps = (1.0, [1]) if quick else (_TROT_SECONDS, [_TROT_LAPS, 1])
        self._trots = {
            n * seconds: replays.write_trot_file(folder / f"trot{n}.csv", seconds, n) for n in laps
        }

    def round(self, scratch: Path, warming_up: bool) -> Timed:
        """Take each timing once. A warm-up need only compile, so its runs are short."""
        yield from self._replays(scratch)
        yield from self._loops_and_steps(scratch, self._quick or warming_up)
        yield from self._engines(scratch, self._quick or warming_up)
        if not (self._quick or warming_up):
            yield from self._growth(scratch)

    def _replays(self, scratch: Path) -> Timed:
        work = f"replay of {self._rows:,} IMU rows with vqf"
        beside = "pandas.read_csv, then VQF.updateBatch"
        yield Work(work, beside, "s", at_most=True), replays.imu_replay(self._imu, scratch / "imu")
        for seconds, path in self._trots.items():
            work = f"replay of {seconds:g} s of trot with robust-inekf, from file to scores"
            turns = _SHORT_TURNS if seconds == _TROT_SECONDS else 1
            costs = replays.trot_replay(path, scratch / "trot", turns)
            yield Work(work, "the steps alone of GTSAM's LeggedInvariantEKF", "µs a row"), costs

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
            whole, in_pybullet, bare = timings.closed_loop(case, scratch)
            beside, unit = "bare steps of the same physics", "s per simulated s"
            yield Work(work, beside, unit, at_most=True), (whole, bare)
            if with_pybullets_share:
                share = Work(f"PyBullet's calls within {work}", beside, unit, at_most=True)
                yield share, (in_pybullet, bare)
        yield from self._steps(scratch, hand, trot)

    def _steps(self, scratch: Path, hand: Case, trot: Case) -> Timed:
        standing, trotting = (timings.recorded(case, scratch) for case in (hand, trot))
        ahrs, gtsam = "ahrs's Mahony step", "GTSAM's LeggedInvariantEKF step"
        for name, beside, peer in (
            ("flex-ekf", "the same on filterpy", started(FilterpyFlexibilityEkf, hand)),
            ("tilt", ahrs, timings.ahrs_mahony(hand)),
            ("mahony", ahrs, timings.ahrs_mahony(hand)),
        ):
            ours = started(find_class(Estimator, name), hand)
            yield Work(f"{name} step", beside, "µs"), timings.steps(ours, peer, standing)
        for name in ("inekf", "robust-inekf"):
            ours, peer = (
                started(c, trot) for c in (find_class(Estimator, name), GtsamInvariantEkf)
            )
            yield Work(f"{name} step", gtsam, "µs"), timings.steps(ours, peer, trotting)
        ours, peer = KinematicsTracker(trot.robot).update, timings.pinocchio_frames(trot.robot)
        work = Work("kinematics, once a tick", "Pinocchio's poses and velocities", "µs")
        yield work, timings.steps(ours, peer, trotting)
        times = timings.live_updates(trot, started(GtsamInvariantEkf, trot), trotting)
        for name, percent in (("median", 50), ("99.9th percentile", 99.9)):
            work = Work(f"LiveEstimator.update, {name}", "Pinocchio, then GTSAM's step", "µs")
            yield work, tuple(np.percentile(times, percent, axis=1).tolist())

    def _engines(self, scratch: Path, short: bool) -> Timed:
        shortened, unit = {"duration": 1.5} if short else {}, "s per simulated s"
        for name in ("trot", "hand-compensation"):
            on_mujoco = load_simulated(name, shortened | {"physics.engine": "mujoco"})
            ours, peer, bare = timings.both_engines(
                on_mujoco, load_simulated(name, shortened), scratch
            )
            work = f"{name} on MuJoCo, with all estimators"
            yield Work(work, "the same on PyBullet", unit, at_most=True), (ours, peer)
            yield Work(work, "MuJoCo's bare steps", unit, at_most=True), (ours, bare)
        work, beside = "a policy on robust-inekf, on MuJoCo", "plain MuJoCo and onnxruntime"
        yield Work(work, beside, unit, at_most=True), policy_run(scratch, 1.0 if short else 10.0)

    def _growth(self, scratch: Path) -> Timed:
        yield Work("sweep on two processes", "on one", "s"), timings.two_processes(scratch)
        duration = load_simulated("hand-compensation").scenario.duration
        run = {"scenario": "hand-compensation", "case": "main", "out": scratch / "long-run"}
        replay = {"estimators": ["vqf"], "out": scratch / "long-replay"}
        short_imu = replays.write_imu_file(scratch / "short.csv", self._rows // 10)
        brief, usual, long = (
            {"overrides": {"duration": d}} for d in (1.1, duration, 10 * duration)
        )
        results = {
            "run": [measured("run", brief, run | length) for length in (long, usual)],
            "replay": [measured("replay", {}, replay | {"log": f}) for f in (self._imu, short_imu)],
        }
        for name, pair in results.items():
            for n, (cost, unit) in enumerate((("time", "s"), ("memory", "MB"))):
                work = f"{cost} of a {name} 10 times as long"
                yield Work(work, "the usual length", unit, at_most=True), (pair[0][n], pair[1][n])
