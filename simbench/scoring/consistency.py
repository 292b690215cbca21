"""Whether a filter's covariance tells the truth: NEES and NIS, each divided by its dimension."""

import numpy as np

from simbench.logs.log import Log
from simbench.scoring.covariances import covariance_fault, states_of
from simbench.scoring.errors import comparable, error, known, scored
from simbench.signals import Array

_SAMPLES = 80


def observable_states(log: Log, label: str) -> list[str]:
    """Those that the filter can observe and the log has the truth of."""
    return [
        state
        for state in states_of(log, label)
        if state not in log.metadata["covariances"][label]["unobservable"]
        and comparable(log, label, state.partition(".")[0])
    ]


def state_errors(log: Log, label: str, states: list[str], rows: slice = slice(None)) -> Array:
    parts = [state.partition(".") for state in states]
    errors = {name: _error(log, label, name, rows) for name in {name for name, _, _ in parts}}
    return np.column_stack([errors[name][:, "xyz".index(axis)] for name, _, axis in parts])


def _error(log: Log, label: str, state: str, rows: slice) -> Array:
    if state == "up_in_imu":  # a covariance is of the vector's components, not of the angle
        return log.rows(f"estimates/{label}/{state}", rows) - log.rows(f"truth/{state}", rows)
    return error(log, label, state, rows)


def nees(log: Log, label: str) -> Array:
    """The normalised estimation error squared at each scored tick, over the observable states."""
    states = observable_states(log, label)
    chosen = [states_of(log, label).index(state) for state in states]
    result, counted = np.full(len(log.time), np.nan), scored(log)
    for rows in log.blocks():
        errors = state_errors(log, label, states, rows)
        covariances = log.rows(f"estimates/{label}/covariance", rows)[:, chosen][:, :, chosen]
        valid = np.isfinite(errors).all(axis=1) & np.isfinite(covariances).all(axis=(1, 2))
        valid &= counted[rows]
        weighted = np.linalg.solve(covariances[valid], errors[valid, :, None])[..., 0]
        result[rows][valid] = np.sum(errors[valid] * weighted, axis=1)
    return result


def consistency(log: Log, label: str) -> dict[str, float]:
    if covariance_fault(log, label):
        return {}
    metrics, rows, group = {}, scored(log), f"estimates/{label}"
    if (states := observable_states(log, label)) and len(values := known(nees(log, label)[rows])):
        metrics["nees_ratio"] = float(values.mean() / len(states))
    if f"{group}/nis" in log and f"{group}/nis_dof" in log:
        nis, dof = known(np.column_stack([log[f"{group}/nis"], log[f"{group}/nis_dof"]])[rows]).sum(
            0
        )
        if dof:
            metrics["nis_ratio"] = float(nis / dof)
    for yaw in ("flexibility.z", "base_orientation.z", "imu_orientation.z"):
        if yaw in (logged := states_of(log, label)):
            variance = log.rows(f"{group}/covariance", -1).diagonal()[logged.index(yaw)]
            metrics["final_yaw_sigma_rad"] = float(np.sqrt(variance))
    return metrics


def samples(log: Log) -> dict[str, dict[str, list[list[float]]]]:
    """For each filter, its "nees" and "nis" as rows of time, value and degrees of freedom.

    The run is cut into equal stretches, and each gives its first value: samples that far apart
    are nearly independent, and those of different seeds can be added up.
    """
    result: dict[str, dict[str, list[list[float]]]] = {}
    rows = (
        np.flatnonzero(scored(log)) if "time" in log and len(log.time) else np.empty(0, dtype=int)
    )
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
