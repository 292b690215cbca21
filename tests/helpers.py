"""Plain functions and values that several folders of tests share."""

import os
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from textwrap import dedent

import numpy as np
import psutil
from hypothesis import strategies as st

from simbench import Command, Log
from simbench.logs import playback
from simbench.logs.writer import LogWriter
from simbench.robot.kinematics import KinematicsTracker

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
SIMBENCH = [sys.executable, "-m", "simbench"]
SHORT_PUSH = {"duration": 2.0, "pushes.0.start": 0.3, "scoring.start": 0.2}
SHORT_TROT = {"duration": 4.5}  # 3.7 m straight ahead
TIME = np.arange(1000) / 100

generators = st.integers(0, 2**32).map(np.random.default_rng)


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text), encoding="utf-8")
    return path


def tiny_scenario(extra="", duration=0.2):
    """The cheapest scenario that has an estimator."""
    head = f'robot = "pendulum"\nduration = {duration}\n'
    return write("tiny.toml", head + dedent(extra) + "\n[estimators.tilt]\n")


def plugin(body, name="mine.py"):
    """A user's estimator whose step begins with `body`, and goes on to say that up is z."""
    source = """\
        import os, signal, time
        import numpy as np
        from simbench import Estimate, Estimator, EstimatorSettings

        class Mine(Estimator):
            class Settings(EstimatorSettings):
                knob: float = 0.0

            def reset(self, guess):
                self.steps = 0

            def step(self, m):
                self.steps += 1
                {body}
                return Estimate(up_in_imu=[0, 0, 1])
    """
    return f"{write(name, source.format(body=body))}:Mine"


def hold(world, seconds, period=0.005):
    return [world.step(Command()) for _ in range(round(seconds / period))]


def measurements_of(log, robot):
    tracker, measurements = KinematicsTracker(robot), list(playback.measurements(log))
    for measurement in measurements:
        measurement.kinematics = tracker.update(measurement)
    return measurements


def estimates_of(estimator, guess, measurements):
    estimator.reset(guess)
    return [estimator.step(measurement) for measurement in measurements]


def differences(function, size, step=1e-6):
    """The Jacobian at zero, by central differences."""
    return np.column_stack([(function(d) - function(-d)) / (2 * step) for d in step * np.eye(size)])


def wait_until(condition, process=None, cpu_budget=600):
    """Wait for as long as a process, by default this one, works towards a condition.

    A busy machine or a cold cache makes any deadline too short. So this gives up only if the
    process has ended, has all but stood still for two minutes, or has used `cpu_budget` seconds of
    CPU time. What its children use counts as its own.
    """
    pid = process.pid if process else os.getpid()
    at_start = at_last_progress = _cpu_time(pid)
    idle_seconds = 0
    while True:
        had_ended = has_ended(pid)  # asked first, since it may meet the condition as it ends
        for _ in range(20):
            if condition():
                return
            time.sleep(0.05)
        assert not had_ended, "the process has ended"
        used, idle_seconds = _cpu_time(pid), idle_seconds + 1
        if abs(used - at_last_progress) > 1:  # it falls when a child is orphaned
            at_last_progress, idle_seconds = used, 0
        assert idle_seconds < 120, "the process stands still"
        assert used - at_start < cpu_budget, f"the process has used {cpu_budget} s of CPU time"


def exit_status(process):
    wait_until(lambda: has_ended(process.pid), process)
    return process.wait()


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def _cpu_time(pid):
    """The seconds that a process and its descendants have used, living or not."""
    family, seconds = [], 0.0
    with suppress(psutil.NoSuchProcess):
        family = [process := psutil.Process(pid), *process.children(recursive=True)]
    for member in family:
        with suppress(psutil.NoSuchProcess):
            used = member.cpu_times()
            seconds += used.user + used.system + used.children_user + used.children_system
    # The waiting itself is no progress.
    return seconds - time.thread_time() if pid == os.getpid() else seconds


@contextmanager
def running(*command, **options):
    """A process that does not outlive the test."""
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def log_of(streams, scoring=(), **metadata):
    with closing(
        LogWriter(Path("log.h5"), {"settings": {"scoring": dict(scoring)}, **metadata})
    ) as writer:
        for name, values in {"time": TIME, **streams}.items():
            writer.put_rows(name, np.asarray(values, dtype=float), "")
        writer.end_row(len(TIME))
    return Log("log.h5")
