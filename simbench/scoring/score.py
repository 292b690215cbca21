"""Every metric that a log has the streams for."""

from collections.abc import Mapping

import numpy as np

from simbench.logs.log import Log
from simbench.scoring.accuracy import accuracy
from simbench.scoring.consistency import consistency
from simbench.scoring.covariances import covariance_fault
from simbench.scoring.coverage import coverage
from simbench.scoring.curvet import final_pitch, gait
from simbench.scoring.drift import drift
from simbench.scoring.fixes_world import fixes_offset, in_true_world
from simbench.scoring.standing import pressure, standing
from simbench.scoring.trajectory import trajectory
from simbench.scoring.trotting import trotting
from simbench.scoring.walking import walking

_OF_THE_ROBOT = (standing, walking, gait, trotting)
_OF_AN_ESTIMATOR = (accuracy, drift, trajectory, final_pitch, pressure, consistency, coverage)


def score(log: Log) -> dict[str, float]:
    """Compute the robot's metrics by name, and each estimator's as `<label>.<name>`, in SI units.

    Rows after `scoring.end`, or after the metadata's `scored_rows`, are left out. An estimator that
    broke gets no scores, since those of half a run would flatter it.
    """
    metrics: dict[str, float] = {}
    if (part := _scored_part(log)) is None:
        return metrics
    for scores in _OF_THE_ROBOT:
        metrics |= scores(part)
    for label in _scored_labels(part):
        for scores_of in _OF_AN_ESTIMATOR:
            metrics |= {f"{label}.{name}": v for name, v in scores_of(part, label).items()}
    return {name: float(value) for name, value in metrics.items()}


def score_one(log: Log, label: str, wanted: str) -> dict[str, float]:
    """Compute one estimator's `coverage`, and its other metrics until `wanted` is among them.

    The names have no label. Stopping early saves about half of tuning a filter on a long log.
    """
    part = _scored_part(log) or log
    metrics = coverage(part, label)
    for scores_of in _OF_AN_ESTIMATOR:
        if wanted not in metrics:
            metrics |= scores_of(part, label)
    return metrics


def remarks(log: Log, metrics: Mapping[str, float]) -> list[str]:
    """List a sentence for each estimator of a log that left gaps or an unusable covariance."""
    said: list[str] = []
    if (part := _scored_part(log)) is None:
        return said
    if not log.setting("sensors.pose") and (offset := fixes_offset(log)) is not None:
        said.append(
            "The fixes' world is ({:.3f}, {:.3f}, {:.3f}) m and {:.3f} rad from the truth's, by a"
            " fit of the fixes. Estimates in it are moved back to be scored.".format(*offset)
        )
    for label in _scored_labels(part):
        if (share := metrics.get(f"{label}.coverage", 1.0)) < 1:
            said.append(
                f"Estimator '{label}' left out {100 * (1 - share):.3g}% of the scored ticks. Each"
                " of those is scored with at least the largest error that it made on the others."
            )
        if fault := covariance_fault(part, label):
            said.append(f"Estimator '{label}' gets no consistency score: {fault}.")
    return said


def _scored_part(log: Log) -> Log | None:
    if "time" not in log or not len(log.time):
        return None
    end = log.setting("scoring.end", np.inf)
    rows = int(np.searchsorted(log.time - log.time[0], end + 1e-9, side="right"))
    rows = min(rows, log.metadata.get("scored_rows") or rows)
    return in_true_world(log.beginning(rows) if rows < len(log.time) else log)


def _scored_labels(log: Log) -> list[str]:
    """The estimators that did not break, including any that never gave an estimate."""
    broken = log.metadata.get("broken", ())
    return [label for label in log.setting("estimators", log.labels) if label not in broken]
