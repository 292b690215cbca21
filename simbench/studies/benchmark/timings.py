"""What the benchmark times. Each timing gives our cost and then the peer's, in the same unit."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import TypeAlias
from unittest.mock import patch

import numpy as np
import pinocchio as pin

from simbench.estimators import Estimator
from simbench.logs import playback
from simbench.logs.log import Log
from simbench.loop.assembly import build_loop, build_world
from simbench.loop.case_runner import run_case
from simbench.loop.live import LiveEstimator
from simbench.loop.starting_guess import standing_guess
from simbench.robot.kinematics import KinematicsTracker
from simbench.robot.robot import Robot
from simbench.scenario.case import Case
from simbench.signals import Array, Measurement
from simbench.studies.sweeps.sweep import sweep
from simbench.world.bullet.world import BulletWorld
from simbench.world.graphics.client import Client

Costs: TypeAlias = tuple[float, float]
Step: TypeAlias = Callable[[Measurement], object]

_TURN = 0.25  # simulated seconds, after which the other side of a timing takes its turn
_STEPS_PER_TURN = 200
_SWEEP_SEEDS = 6


def closed_loop(case: Case, scratch: Path) -> list[float]:
    """Time a case's whole loop, PyBullet's calls within it, and bare steps, s per simulated s.

    The bare robot has the same model, step and solver, and a position motor holds each joint. Under
    torque control the loop's own steps cost less than those, having no motors to solve, and count
    instead. PyBullet's functions are timed in a twin of the loop, so that the stopwatches slow
    nothing else. All take short turns, so that a machine whose speed drifts treats them alike.
    """
    period, physics = case.scenario.control_period, case.scenario.physics
    ours = peer = 0.0
    with ExitStack() as resources:
        loop, twin = (build_loop(case, scratch / f"{n}.h5", resources) for n in ("loop", "twin"))
        assert isinstance(twin.world, BulletWorld)
        within = _with_stopwatches(twin.world.client)
        bare = resources.enter_context(build_world(case, loop.controller))
        assert isinstance(bare, BulletWorld)
        client, joints = bare.client, list(bare.client.indices(bare.body)[0].values())
        held = [state[0] for state in client.getJointStates(bare.body, joints)]
        client.setJointMotorControlArray(
            bare.body, joints, client.POSITION_CONTROL, held, forces=[500.0] * len(joints)
        )
        loop.defer_estimators()
        twin.defer_estimators()
        turns, ticks = max(round(case.scenario.duration / _TURN), 1), round(_TURN / period)
        for _ in range(turns):
            ours += seconds_for(loop.tick, ticks)
            seconds_for(twin.tick, ticks)
            peer += seconds_for(client.stepSimulation, ticks * physics.substeps(period))
        costs = ours, sum(within.values()), min(peer, within["stepSimulation"])
    if loop.status != "ok":
        raise RuntimeError(f"the benchmark's run ended as '{loop.status}'")
    return [cost / (turns * _TURN) for cost in costs]


def both_engines(on_mujoco: Case, on_pybullet: Case, scratch: Path) -> list[float]:
    """Time one scenario's whole loop on each engine, and MuJoCo's bare steps, s per simulated s.

    Those are the calls of `mj_step1` and `mj_step2`, timed in a twin of the loop.
    """
    import mujoco

    spent: dict[str, float] = defaultdict(float)
    stopwatches = {n: _timed(getattr(mujoco, n), spent, n) for n in ("mj_step1", "mj_step2")}
    ticks = round(_TURN / on_mujoco.scenario.control_period)
    turns, ours, peer = max(on_mujoco.ticks // ticks, 1), 0.0, 0.0
    with ExitStack() as resources:
        cases = enumerate((on_mujoco, on_pybullet, on_mujoco))
        loops = [build_loop(case, scratch / f"{n}.h5", resources) for n, case in cases]
        for loop in loops:
            loop.defer_estimators()
        for _ in range(turns):
            ours += seconds_for(loops[0].tick, ticks)
            peer += seconds_for(loops[1].tick, ticks)
            with patch.dict(vars(mujoco), stopwatches):
                seconds_for(loops[2].tick, ticks)
    if {loop.status for loop in loops} != {"ok"}:
        raise RuntimeError("a run of the benchmark did not end as 'ok'")
    return [cost / (turns * _TURN) for cost in (ours, peer, sum(spent.values()))]


def _with_stopwatches(client: Client) -> dict[str, float]:
    """From now on, add up the seconds in each of PyBullet's functions that a client has used."""
    spent: dict[str, float] = defaultdict(float)
    for name, function in vars(client).items():
        if callable(function):
            setattr(client, name, _timed(function, spent, name))
    return spent


def _timed(
    function: Callable[..., object], spent: dict[str, float], name: str
) -> Callable[..., object]:
    def timed(*given: object, **named: object) -> object:
        began = perf_counter()
        result = function(*given, **named)
        spent[name] += perf_counter() - began
        return result

    return timed


def recorded(case: Case, scratch: Path) -> list[Measurement]:
    """Run a case, to get measurements with kinematics on which a step can be timed alone."""
    return with_kinematics(run_case(case, scratch / "log.h5").log, case.robot)


def with_kinematics(log: Log, robot: Robot) -> list[Measurement]:
    """Return all of a log's measurements in memory, each with this robot's kinematics done."""
    measurements, tracker = list(playback.measurements(log)), KinematicsTracker(robot)
    for measurement in measurements:
        measurement.kinematics = tracker.update(measurement)
    return measurements


def started(cls: type[Estimator], case: Case) -> Step:
    """Return the `step` of a new `cls` with default settings, reset to the case's guess."""
    estimator = cls(case.robot, case.scenario.control_period)
    estimator.reset(standing_guess(case.robot, case.scenario.guess))
    return estimator.step


def ahrs_mahony(case: Case) -> Step:
    """Return a function that steps the ahrs package's Mahony filter, at the case's period."""
    from ahrs.filters import Mahony

    mahony, quat_wxyz = Mahony(Dt=case.scenario.control_period), [1.0, 0.0, 0.0, 0.0]

    def step(measurement: Measurement) -> None:
        nonlocal quat_wxyz
        quat_wxyz = mahony.updateIMU(quat_wxyz, measurement.gyro, measurement.accel)

    return step


def pinocchio_frames(robot: Robot) -> Step:
    """Return a function that has Pinocchio find the IMU's and the feet's poses and velocities."""
    model, data, origin = robot.model, robot.model.createData(), pin.neutral(robot.model)[:7]
    frames = [robot.frame_id(frame) for frame in (robot.imu, *robot.contacts)]

    def step(m: Measurement) -> object:
        v = np.concatenate([np.zeros(6), m.joint_velocities])
        pin.forwardKinematics(model, data, np.concatenate([origin, m.joint_positions]), v)
        return [
            (
                pin.updateFramePlacement(model, data, f).homogeneous,
                pin.getFrameVelocity(model, data, f).vector,
            )
            for f in frames
        ]

    return step


def steps(ours: Step, peer: Step, measurements: Sequence[Measurement]) -> Costs:
    """Time two step functions on the same measurements, in short turns: the mean µs per step."""
    totals = [0.0, 0.0]
    for first in range(0, len(measurements), _STEPS_PER_TURN):
        turn = measurements[first : first + _STEPS_PER_TURN]
        for side, step in enumerate((ours, peer)):
            began = perf_counter()
            for measurement in turn:
                step(measurement)
            totals[side] += 1e6 * (perf_counter() - began) / len(measurements)
    return totals[0], totals[1]


def live_updates(case: Case, peer_step: Step, measurements: Sequence[Measurement]) -> Array:
    """Time each update of a `LiveEstimator`, and of Pinocchio and a peer together: (2, n), µs."""
    live, frames = LiveEstimator(case.robot), pinocchio_frames(case.robot)
    sides: list[Step] = [
        lambda m: live.update(m.time, m.gyro, m.accel, m.joint_positions, m.contact_forces),
        lambda m: (frames(m), peer_step(m)),
    ]
    times = np.empty((2, len(measurements)))
    for first in range(0, len(measurements), _STEPS_PER_TURN):
        for side, step in enumerate(sides):
            for row, m in enumerate(measurements[first : first + _STEPS_PER_TURN], first):
                times[side, row] = 1e6 * seconds_for(partial(step, m))
    return times[:, len(measurements) // 10 :]  # without the start


def two_processes(scratch: Path) -> Costs:
    """Time the same sweep on two processes and on one, starting them included, s.

    `scratch` must hold no earlier sweep, which would be resumed.
    """
    run = partial(sweep, "hand-compensation", seeds=_SWEEP_SEEDS, report=False)
    two, one = (seconds_for(partial(run, jobs=n, out=scratch / str(n))) for n in (2, 1))
    return two, one


def seconds_for(work: Callable[[], object], repeats: int = 1) -> float:
    began = perf_counter()
    for _ in range(repeats):
        work()
    return perf_counter() - began
