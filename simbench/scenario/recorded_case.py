"""A case whose sensor data come from a recording, in place of the simulation."""

import shutil
import tempfile
import threading
import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from simbench.errors import InputError
from simbench.estimators import Estimator
from simbench.interruption import Progress
from simbench.logs.log import Log
from simbench.robot.robot import Robot
from simbench.runs.replay import run_estimators
from simbench.scenario.layers import Layer, Table
from simbench.scenario.plugins import Plugin
from simbench.scenario.replay_source import ReplaySource, open_recording, source_of
from simbench.scenario.schema import MAX_DURATION, MAX_SEED, Scenario
from simbench.scoring.results import CaseResult
from simbench.settings import Settings, validate
from simbench.signals import Estimate

Opened = dict[tuple[str | None, ...], tuple[Log, Robot | None]]
"""The recordings that are open already, by their file, robot and mapping."""


class RecordedScenario(Settings):
    """Its top-level keys. Those of `ReplaySettings` come on top."""

    format_version: Literal[1] = 1
    description: str = ""
    recording: str
    mapping: str | None = None
    robot: str | None = None
    duration: float | None = Field(None, gt=0, le=MAX_DURATION, description="to replay at most, s")
    seed: int = Field(0, ge=0, le=MAX_SEED, description="for the scenario's simulated cases")


@dataclass(frozen=True)
class RecordedCase:
    """`unused` holds the scenario's keys that only a simulation would read."""

    name: str
    scenario: RecordedScenario
    source: ReplaySource
    guess: Estimate
    unused: list[str]

    @property
    def estimators(self) -> dict[str, Plugin[Estimator]]:
        return self.source.estimators

    def table(self) -> dict[str, Any]:
        """Every setting, defaults included."""
        table = self.scenario.model_dump(mode="json", exclude_none=True)
        table |= self.source.settings.model_dump(mode="json", exclude_none=True)
        table["estimators"] = {label: found.table() for label, found in self.estimators.items()}
        return table

    def run(
        self, log_path: Path, stop: threading.Event | None = None, progress: Progress | None = None
    ) -> CaseResult:
        """Replay it into a new log, and score that."""
        time = self.source.log.time - self.source.log.time[0]
        rows = int(np.searchsorted(time, (self.scenario.duration or np.inf) + 1e-9))
        result = run_estimators(self.source, self.guess, log_path, stop, progress, rows)
        if rows < len(time):
            result.remarks.append(
                f"The key duration cuts the recording's {time[-1]:.4g} s to {time[rows - 1]:.4g} s."
            )
        return result


def resolve_recorded(name: str, table: Mapping[str, Any], opened: Opened) -> RecordedCase:
    """Open the recording, and check all that can be checked without replaying it."""
    rest = dict(table)
    own = {key: rest.pop(key) for key in RecordedScenario.model_fields if key in rest}
    scenario = validate(RecordedScenario, own)
    validate(Scenario, rest | {"robot": "", "duration": 1.0})  # a misspelt key is still an error
    changes: Table = {key: rest.pop(key) for key in ("estimators", "scoring") if key in rest}
    sensors = dict(rest.pop("sensors", {}))
    changes["sensors"] = {"feet": sensors.pop("feet", {})}

    files = scenario.recording, scenario.robot, scenario.mapping
    if files not in opened:
        try:
            opened[files] = _open(scenario)
        except InputError as error:
            raise error.under("recording") from None
    layers = [Layer(name, changes)]
    source = source_of(*opened[files], {} if changes.get("estimators") else None, layers)
    guess = source.guess()
    source.new_estimators(guess)  # settings that do not fit the robot are bad input
    unused = [*rest, *(f"sensors.{sensor}" for sensor in sensors)]
    return RecordedCase(name, scenario, source, guess, unused)


def _open(scenario: RecordedScenario) -> tuple[Log, Robot | None]:
    """A recording that had to be converted stays on disk for as long as its log is in use."""
    scratch = tempfile.mkdtemp(prefix="simbench-")
    try:
        log, robot = open_recording(
            Path(scenario.recording), Path(scratch), scenario.robot, scenario.mapping
        )
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    weakref.finalize(log, shutil.rmtree, scratch, ignore_errors=True)
    return log, robot
