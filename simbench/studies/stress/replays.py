"""What a worker process does for `stress`: replay some estimators with one fault at one level."""

import json
import math
from functools import lru_cache
from pathlib import Path

from simbench.errors import InputError
from simbench.scenario.layers import Layer
from simbench.scenario.replay_source import ReplaySource, open_recording, source_of
from simbench.studies.stress.faults import NotApplicable, with_fault
from simbench.studies.trials import Trials
from simbench.studies.workers.jobs import Job, Outcome

LEFT_OUT = "left out"


def job_for(
    source: ReplaySource, robot: str | Path | None, fault: str, level: float, seed: int
) -> Job:
    """Describe the replay of all of a source's estimators. `robot` is None for the log's own."""
    settings = source.settings.model_dump(mode="json", exclude_none=True)
    if not source.thresholds_by_hand:
        del settings["sensors"]
    table = {"log": str(source.log.path), "robot": robot and str(robot), "settings": settings}
    table |= {"estimators": {label: found.table() for label, found in source.estimators.items()}}
    return Job(fault, table | {"level": level, "seed": seed}, runner=f"{__name__}:replay")


def replay(job: Job, folder: Path) -> Outcome:
    """Score each estimator by "LABEL.METRIC". One that breaks has a remark, and no scores."""
    table = job.table
    settings = table["settings"] | {"estimators": table["estimators"]}
    source = _opened(table["log"], table["robot"], json.dumps(settings))
    try:
        trials = Trials(with_fault(source, job.case, table["level"], table["seed"]), str(folder))
    except NotApplicable as reason:
        return Outcome(LEFT_OUT, error=str(reason))
    outcome = Outcome("ok")
    for label, estimator in source.estimators.items():
        try:
            scores, errors = trials.replay(label, estimator)
        except InputError as error:  # it refuses the faulty source, such as its low rate
            scores, errors = {}, [str(error)]
        if any(map(math.isinf, scores.values())):
            scores, errors = {}, [f"estimator '{label}' diverged"]
        outcome.metrics.update({f"{label}.{name}": float(v) for name, v in scores.items()})
        outcome.remarks.extend(errors)
    return outcome


@lru_cache(maxsize=1)
def _opened(path: str, robot: str | None, settings: str) -> ReplaySource:
    changes = [Layer("stress", json.loads(settings))]
    return source_of(*open_recording(path, robot, None), {}, changes, log_code=False)
