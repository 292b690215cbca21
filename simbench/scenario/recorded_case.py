"""A case whose sensor data come from a recording, in place of the simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from simbench.errors import InputError, blaming
from simbench.estimators import Estimator
from simbench.logs.log import Log
from simbench.robot.robot import Robot
from simbench.scenario.layers import Layer, TomlTable
from simbench.scenario.plugins import Plugin
from simbench.scenario.replay_source import THRESHOLDS, ReplaySource, open_recording, source_of
from simbench.scenario.schema import MAX_DURATION, MAX_SEED, Scenario
from simbench.settings import Settings, validate

OpenRecordings = dict[tuple[str | None, ...], tuple[Log, Robot | None]]
"""The recordings that are open already, by their files, robot and mapping."""


class RecordedScenario(Settings):
    """The top-level keys of a scenario file that names a recording, beside `ReplaySettings`."""

    format_version: Literal[1] = 1
    description: str = ""
    recording: str = Field(description="the file or folder; the first, if there are several")
    mapping: str | None = None
    robot: str | None = None
    duration: float | None = Field(
        None, gt=0, le=MAX_DURATION, description="longest time to replay, s"
    )
    seed: int = Field(0, ge=0, le=MAX_SEED, description="seed of the scenario's simulated cases")


@dataclass(frozen=True)
class RecordedCase:
    """One variant of a scenario that replays a recording, checked and ready to run."""

    name: str  # "main", or the name of its `[cases.NAME]` table
    scenario: RecordedScenario
    source: ReplaySource
    unused: list[str]  # the keys that were given and that only a simulation would read
    files: list[str]  # every file that the key `recording` names

    @property
    def estimators(self) -> dict[str, Plugin[Estimator]]:
        return self.source.estimators

    def table(self) -> dict[str, Any]:
        """Return every setting, defaults included, as a table that gives this case again."""
        table = self.scenario.model_dump(mode="json", exclude_none=True)
        table["recording"] = self.files if len(self.files) > 1 else self.files[0]
        table |= self.source.settings.model_dump(mode="json", exclude_none=True)
        for key in () if self.source.thresholds_by_hand else THRESHOLDS:
            del table["sensors"]["feet"][key]
        table["estimators"] = {label: found.table() for label, found in self.estimators.items()}
        return table

    @property
    def rows(self) -> int:
        """How many of the recording's rows lie within the scenario's duration."""
        time = self.source.log.time
        return int(np.searchsorted(time - time[0], (self.scenario.duration or np.inf) + 1e-9))

    @property
    def remarks(self) -> list[str]:
        """A line that says so, if `duration` cuts the recording short."""
        whole, kept = self.source.log.time[[-1, self.rows - 1]] - self.source.log.time[0]
        remark = f"The scenario's duration cuts the recording from {whole:.4g} s to {kept:.4g} s."
        return [remark] if kept < whole else []


def resolve_recorded(name: str, table: Mapping[str, Any], opened: OpenRecordings) -> RecordedCase:
    """Open a case's recording, or take it from `opened`, and check all that needs no replay.

    Even a setting that only a simulation would use must be valid. If the table names no estimator,
    `source_of` chooses them, but never runs plug-in code that only a log names.
    """
    rest = dict(table)
    own = {key: rest.pop(key) for key in RecordedScenario.model_fields if key in rest}
    files = own["recording"] if isinstance(own["recording"], list) else [own["recording"]]
    if not files:
        raise InputError("should name at least one file", "recording")
    scenario, *_ = [validate(RecordedScenario, own | {"recording": file}) for file in files]
    changes: TomlTable = {"start": rest.pop("start")} if "start" in rest else {}
    validate(Scenario, rest | {"robot": "", "duration": 1.0})  # a misspelt key is still an error
    changes |= {key: rest.pop(key) for key in ("estimators", "scoring") if key in rest}
    sensors = dict(rest.pop("sensors", {}))
    changes["sensors"] = {"feet": sensors.pop("feet", {})}

    if (key := (*files, scenario.robot, scenario.mapping)) not in opened:
        with blaming(key="recording"):
            opened[key] = open_recording(files, scenario.robot, scenario.mapping)
    layers = [Layer(name, changes)]
    named: dict[str, str] | None = {} if changes.get("estimators") else None
    source = source_of(*opened[key], named, layers, log_code=False)
    unused = [*rest, *(f"sensors.{sensor}" for sensor in sensors)]
    return RecordedCase(name, scenario, source, unused, files)
