"""The covariances in a log: which states they describe, and whether they are valid."""

from weakref import WeakKeyDictionary

import numpy as np

from simbench.logs.log import Log
from simbench.scoring.errors import is_known, scored, stream_of
from simbench.signals import Array

_ASYMMETRY = 1e-6  # the most by which rounding may make a correlation differ from its transpose
_SINGULAR = 1e-14  # an eigenvalue of the correlations that rounding cannot tell from zero
_FAULTS: WeakKeyDictionary[Log, dict[str, str | None]] = WeakKeyDictionary()


def states_of(log: Log, label: str) -> list[str]:
    """List the rows of the labelled estimator's covariance, such as `base_position.x`, if any."""
    if f"estimates/{label}/covariance" not in log:
        return []
    return list(log.metadata["covariances"][label]["states"])


def covariance_fault(log: Log, label: str) -> str | None:
    """Say why an estimator's covariance or NIS cannot be scored, as a clause for the user.

    The covariance's rows may be misnamed. Or, on a scored row, it is not symmetric and positive
    definite, or `nis` or `nis_dof` is negative. With no such fault, or no covariance and no NIS,
    the result is None.

    The answer is cached while the log is in use, since scores, remarks and charts all ask for it.
    That saves about a fifth of a replay of 100,000 rows with its report.
    """
    faults = _FAULTS.setdefault(log, {})
    if label not in faults:
        faults[label] = _find_fault(log, label)
    return faults[label]


def _find_fault(log: Log, label: str) -> str | None:
    if fault := log.metadata.get("covariances", {}).get(label, {}).get("fault"):
        return str(fault)
    group, states, counted = f"estimates/{label}", states_of(log, label), scored(log)
    for state in states:
        if f"{group}/{stream_of(name := state.partition('.')[0])}" not in log:
            return f"covariance_rows names '{state}', but its estimates have no {name}"
    for block in log.blocks() if states else ():
        matrices = log.rows(f"{group}/covariance", block)
        rows = np.flatnonzero(counted[block] & is_known(matrices))
        if found := _first_invalid(matrices[rows], states):
            return f"{_moment(log, block.start + rows[found[0]])}, {found[1]}"
    for name in ("nis", "nis_dof"):
        if f"{group}/{name}" in log and (negative := counted & (log[f"{group}/{name}"] < 0)).any():
            return f"{_moment(log, int(negative.argmax()))}, its {name} is negative"
    return None


def _moment(log: Log, row: int) -> str:
    return f"at {log.time[row] - log.time[0]:g} s (row {row} of the log)"


def _first_invalid(matrices: Array, states: list[str]) -> tuple[int, str] | None:
    """The index of a matrix that is not symmetric and positive definite, and what is wrong."""
    variances = np.diagonal(matrices, axis1=1, axis2=2)
    for index, row in np.argwhere(variances <= 0)[:1]:
        kind = "negative" if variances[index, row] else "zero"
        return index, f"the variance in the covariance's row '{states[row]}' is {kind}"
    deviations = np.sqrt(variances)
    correlations = matrices / deviations[:, :, None] / deviations[:, None, :]
    asymmetric = np.abs(correlations - correlations.transpose(0, 2, 1)) > _ASYMMETRY
    for index, row, column in np.argwhere(asymmetric)[:1]:
        between = f"'{states[row]}' and '{states[column]}'"
        return index, f"the covariance is not symmetric between the rows {between}"
    for index in np.flatnonzero(~(np.linalg.eigvalsh(correlations)[:, 0] > _SINGULAR))[:1]:
        leading = (correlations[index, : n + 1, : n + 1] for n in range(len(states)))
        row = np.argmin([np.linalg.eigvalsh(block)[0] > _SINGULAR for block in leading])
        return index, f"the covariance is not positive definite, from its row '{states[row]}' on"
    return None
