"""Every metric that a log has the streams for."""

from simbench.logs.log import Log
from simbench.scoring.accuracy import accuracy
from simbench.scoring.consistency import consistency
from simbench.scoring.curvet import final_pitch, gait
from simbench.scoring.standing import pressure, standing
from simbench.scoring.trajectory import trajectory
from simbench.scoring.walking import walking

_OF_THE_ROBOT = (standing, walking, gait)
_OF_AN_ESTIMATOR = (accuracy, trajectory, final_pitch, pressure, consistency)


def score(log: Log) -> dict[str, float]:
    """An estimator that broke gets no scores: those of half a run would flatter it."""
    metrics: dict[str, float] = {}
    if "time" not in log or not len(log.time):
        return metrics
    if rows := log.metadata.get("scored_rows"):
        log = log.beginning(rows)
    for scores in _OF_THE_ROBOT:
        metrics |= scores(log)
    for label in log.labels:
        if label not in log.metadata.get("broken", ()):
            for scores_of in _OF_AN_ESTIMATOR:
                metrics |= {f"{label}.{name}": v for name, v in scores_of(log, label).items()}
    return {name: float(value) for name, value in metrics.items()}
