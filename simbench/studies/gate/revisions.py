"""The changes to simbench itself that move scores, so that a check can say why a baseline differs.

A baseline stores its revision: the number of rows that `REVISIONS` had when it was written. So
rows are only ever appended.
"""

from collections.abc import Callable
from typing import NamedTuple

from simbench.loop.anchoring import first_true_pose
from simbench.scenario.loading import AnyCase
from simbench.scenario.recorded_case import RecordedCase

Moves = Callable[[AnyCase, str], bool]
"""Says whether a change can move this metric of this case."""


class Revision(NamedTuple):
    """One change."""

    change: str  # completes "since this baseline, ..."
    moves: Moves


def _is_a_drift(case: AnyCase, metric: str) -> bool:
    return metric.endswith("drift_ratio")


def _is_anchored(case: AnyCase, metric: str) -> bool:
    if not isinstance(case, RecordedCase) or "." not in metric:
        return False
    pose = first_true_pose(case.source.log)
    return pose[0] > 0 if pose else "truth/up_in_imu" not in case.source.log


def _of_method(type_name: str) -> Moves:
    """A method moves its own scores and, if it feeds the controller, all the others."""

    def moves(case: AnyCase, metric: str) -> bool:
        labels = metric.rpartition(".")[0], getattr(case, "feedback", None)
        return any(
            e.type_name.endswith(type_name) for k, e in case.estimators.items() if k in labels
        )

    return moves


REVISIONS = (
    Revision("drift is a mean over distance, not time", _is_a_drift),
    Revision("each estimator is anchored to the truth by itself", _is_anchored),
    Revision("the GTSAM peer has other defaults", _of_method("gtsam_peer:GtsamInvariantEkf")),
    Revision("robust-inekf's method has changed", _of_method("robust-inekf")),
)


def changes_since(revision: int, case: AnyCase, metric: str) -> list[str]:
    """List what has changed since a revision, as far as it can move this metric of this case."""
    return [change for change, moves in REVISIONS[revision:] if moves(case, metric)]
