"""The logs from which the published tables are made. They are kept in build/, to be shared."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import simbench
from simbench import bundled
from simbench.estimators import BUILT_IN
from simbench.logs.log import Log
from simbench.loop.dry_run import prepare
from simbench.scenario.case import Case
from simbench.scenario.loading import load_simulated
from simbench.scenario.replay_source import open_source
from simbench.studies.trials import Trials
from simbench.textfiles import read_toml

REPORTED_SEEDS = range(6)
TUNING_SEEDS = range(100, 103)
TROTS = ("trot", "trot-slippery", "trot-rough", "trot-worn")
FOLDER = Path("build", "runs")


def simulated() -> list[str]:
    """The bundled scenarios that are not replays, but for the trots, which have their own page."""
    scenarios = bundled.scenarios().items()
    return [n for n, path in scenarios if "recording" not in read_toml(path) and "trot" not in n]


def log_of(scenario: str, seed: int) -> Log:
    """The log of the case `main`, which is run if it is not there yet."""
    folder = FOLDER / f"{scenario}-{seed}"
    if not (folder / "metrics.json").exists():
        simbench.run(scenario, case="main", seed=seed, out=folder, report=False)
    return Log(folder / "main" / "log.h5")


def imported(name: str, files: Sequence[Path], robot: Path, mapping: Path | None) -> Log:
    """The log of a recording, which is converted if it is not there yet."""
    folder = FOLDER / name
    if not (folder / "metrics.json").exists():
        options: dict[str, Any] = {"robot": robot, "mapping": mapping, "estimators": ["mahony"]}
        simbench.replay(files, out=folder, report=False, **options)
    return Log(folder / "main" / "log.h5")


def trials_on(log: Log) -> Trials:
    """A log in memory, with its kinematics, to replay any estimator on."""
    return Trials(open_source(log.path), str(log.path.parent))


def with_guests(scenario: str) -> Case:
    """The case `main`, with each bundled estimator that it lacks and could run, on defaults."""
    present = {found.type_name for found in load_simulated(scenario).estimators.values()}
    guests: dict[str, Any] = {}
    for key in (f"estimators.{name}" for name in BUILT_IN if name not in present):
        with suppress(simbench.InputError):
            prepare(scenario, {key: {}})
            guests[key] = {}
    return load_simulated(scenario, guests)
