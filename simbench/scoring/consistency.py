"""Whether a filter's covariance matches its errors: NEES and NIS, each divided by its dimension.

NEES is the normalised estimation error squared, and NIS the normalised innovation squared. A state
is here one row of a covariance, such as `base_position.x`.
"""

import numpy as np

from simbench.logs.log import Log
from simbench.scoring.covariances import covariance_fault, states_of
from simbench.scoring.errors import comparable, error, is_known, known, scored
from simbench.signals import Array

_SAMPLES = 80


def observable_states(log: Log, label: str) -> list[str]:
    """List the states that a filter can observe, and whose ground truth is in the log."""
    return [
        state
        for state in states_of(log, label)
        if state not in log.metadata["covariances"][label]["unobservable"]
        and comparable(log, label, state.partition(".")[0])
    ]


def state_errors(log: Log, label: str, states: list[str], rows: slice = slice(None)) -> Array:
    """Compute a filter's errors, estimate minus truth, in the coordinates of its covariance.

    The shape is (rows, len(states)), in each state's unit, with NaN where a value is missing. The
    error of a rotation is a rotation vector in the world, and that of `up_in_imu` is by component.
    """
    parts = [state.partition(".") for state in states]
    errors = {name: _error(log, label, name, rows) for name in {name for name, _, _ in parts}}
    return np.column_stack([errors[name][:, "xyz".index(axis)] for name, _, axis in parts])


def _error(log: Log, label: str, state: str, rows: slice) -> Array:
    if state == "up_in_imu":  # a covariance is of the vector's components, not of the angle
        return log.rows(f"estimates/{label}/{state}", rows) - log.rows(f"truth/{state}", rows)
    return error(log, label, state, rows)


@np.errstate(over="ignore", invalid="ignore")  # a diverged estimate may overflow
def nees(log: Log, label: str) -> Array:
    """Compute a filter's NEES at each row: eᵀP⁻¹e, over its observable states.

    The filter must have such a state, and no `covariance_fault`. A row that is not scored, or lacks
    a value, is NaN.
    """
    states = observable_states(log, label)
    chosen = [states_of(log, label).index(state) for state in states]
    result, counted = np.full(len(log.time), np.nan), scored(log)
    for rows in log.blocks():
        e = state_errors(log, label, states, rows)
        P = log.rows(f"estimates/{label}/covariance", rows)[:, chosen][:, :, chosen]
        valid = counted[rows] & is_known(e) & is_known(P)
        e, P = e[valid], P[valid]
        result[rows][valid] = np.sum(e * np.linalg.solve(P, e[..., None])[..., 0], axis=1)
    return result


def consistency(log: Log, label: str) -> dict[str, float]:
    """Score a filter's covariance by `nees_ratio`, `nis_ratio` and `final_yaw_sigma_rad`.

    The ratios are near 1 for a consistent filter, and above 1 for an overconfident one. A filter
    with a `covariance_fault` gets no scores.
    """
    if covariance_fault(log, label):
        return {}
    metrics, rows, group = {}, scored(log), f"estimates/{label}"
    if (states := observable_states(log, label)) and len(values := known(nees(log, label)[rows])):
        metrics["nees_ratio"] = float(values.mean() / len(states))
    if f"{group}/nis" in log and f"{group}/nis_dof" in log:
        updates = np.column_stack([log[f"{group}/nis"], log[f"{group}/nis_dof"]])
        nis, dof = known(updates[rows]).sum(axis=0)
        if dof:
            metrics["nis_ratio"] = float(nis / dof)
    for yaw in ("flexibility.z", "base_orientation.z", "imu_orientation.z"):
        if yaw in (logged := states_of(log, label)):
            variance = log.rows(f"{group}/covariance", -1).diagonal()[logged.index(yaw)]
            metrics["final_yaw_sigma_rad"] = float(np.sqrt(variance))
    return metrics


def samples(log: Log) -> dict[str, dict[str, list[list[float]]]]:
    """Take up to 80 samples of the NEES and the NIS of each filter with no `covariance_fault`.

    The scored rows are cut into equal stretches, and each gives its first value. Samples that far
    apart are nearly independent, and those of different seeds can be added up.

    By label, and then by "nees" or "nis", there are three lists: when each stretch starts (s from
    the log's start), the value, and its degrees of freedom. The last two are zero for a stretch
    with no value.
    """
    result: dict[str, dict[str, list[list[float]]]] = {}
    if "time" not in log or not len(log.time):
        return result
    rows = np.flatnonzero(scored(log))
    stretches = [stretch for stretch in np.array_split(rows, _SAMPLES) if len(stretch)]
    for label in log.labels if stretches else ():
        if covariance_fault(log, label):
            continue
        group, series = f"estimates/{label}", {}
        if states := observable_states(log, label):
            series["nees"] = nees(log, label), np.full(len(log.time), len(states))
        if f"{group}/nis" in log and f"{group}/nis_dof" in log:
            series["nis"] = log[f"{group}/nis"], log[f"{group}/nis_dof"]
        for name, (values, dofs) in series.items():
            firsts = [stretch[np.isfinite(values[stretch]).argmax()] for stretch in stretches]
            given = np.isfinite(values[firsts])
            time = log.time[[stretch[0] for stretch in stretches]] - log.time[0]
            table = [time, np.where(given, values[firsts], 0), np.where(given, dofs[firsts], 0)]
            result.setdefault(label, {})[name] = np.array(table).tolist()
    return result
