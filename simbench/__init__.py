"""A testbed for the state estimators and controllers of legged robots.

`run` simulates a scenario, `replay` runs estimators over recorded data, and `score` takes
trajectories that were computed elsewhere. `check` looks for regressions, `sweep` varies seeds and
settings, `stress` adds sensor faults, `tune` optimises an estimator's settings, `compare` puts two
results side by side, `plot` saves a report's figures, `export` converts a log, and `bench` measures
speed. Each mirrors the command of the same name, and raises `InputError` on bad input. To add a
method, subclass `Estimator` or `Controller`. `LiveEstimator` runs an estimator in a robot's loop.

The names in `__all__` are the public interface. They load on first use, so `import simbench` is
instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simbench.controllers import Controller, ControllerSettings
    from simbench.errors import InputError
    from simbench.estimators import Estimator, EstimatorSettings
    from simbench.estimators.rolling import RollingFeet
    from simbench.logs.log import Log
    from simbench.loop.live import LiveEstimator
    from simbench.recordings.writers.export import export
    from simbench.robot.loading import load_robot
    from simbench.runs.replay import replay
    from simbench.runs.run import run
    from simbench.runs.score import score
    from simbench.signals import Command, Estimate, Measurement, Note, Signal
    from simbench.studies.benchmark.bench import bench
    from simbench.studies.compare import compare
    from simbench.studies.gate.check import check
    from simbench.studies.plot import plot
    from simbench.studies.stress.stress import stress
    from simbench.studies.sweeps.sweep import sweep
    from simbench.studies.tune import tune

__version__ = "0.1.0"

__all__ = [
    "Command",
    "Controller",
    "ControllerSettings",
    "Estimate",
    "Estimator",
    "EstimatorSettings",
    "InputError",
    "LiveEstimator",
    "Log",
    "Measurement",
    "Note",
    "RollingFeet",
    "Signal",
    "bench",
    "check",
    "compare",
    "export",
    "load_robot",
    "plot",
    "replay",
    "run",
    "score",
    "stress",
    "sweep",
    "tune",
]

_HOMES = {
    "controllers": ("Controller", "ControllerSettings"),
    "errors": ("InputError",),
    "estimators": ("Estimator", "EstimatorSettings"),
    "estimators.rolling": ("RollingFeet",),
    "logs.log": ("Log",),
    "loop.live": ("LiveEstimator",),
    "robot.loading": ("load_robot",),
    "runs.run": ("run",),
    "runs.replay": ("replay",),
    "runs.score": ("score",),
    "recordings.writers.export": ("export",),
    "studies.benchmark.bench": ("bench",),
    "studies.gate.check": ("check",),
    "studies.compare": ("compare",),
    "studies.plot": ("plot",),
    "studies.stress.stress": ("stress",),
    "studies.sweeps.sweep": ("sweep",),
    "studies.tune": ("tune",),
    "signals": ("Command", "Estimate", "Measurement", "Note", "Signal"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
