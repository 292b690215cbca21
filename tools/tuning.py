"""Writes results/tuned.toml: every estimator tuned on every scenario, each with the same budget.

The search starts from the estimator's defaults. It tries points spread evenly over the logarithms
of its settings, and goes on from the best by Nelder-Mead.
"""

import math
import sys
import tomllib
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import tomli_w
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation
from scipy.stats import qmc

from simbench import InputError
from simbench.estimators import Estimator
from simbench.estimators.completion import complete
from simbench.logs.log import Log
from simbench.loop.starting_guess import standing_guess
from simbench.scenario.case import Case
from simbench.scenario.loading import load_simulated
from simbench.scenario.plugins import plugin
from simbench.scoring.errors import difference, rms, scored
from simbench.signals import Array, Measurement
from simbench.studies.benchmark.timings import with_kinematics
from tools.markdown import RESULTS
from tools.runs import TUNING_SEEDS, log_of, simulated, with_guests

TUNED = RESULTS / "tuned.toml"
TRIALS, SPREAD_TRIALS = 64, 32
WIDEST_FACTOR = 300.0

# The settings that matter to each method's accuracy. `name.0` is the first number of a list.
SETTINGS = {
    "tilt": ["alpha", "beta"],
    "mahony": ["kp", "ki"],
    "vqf": ["tau_acc", "gyro_bias", "bias_sigma_motion", "bias_in_motion", "bias_at_rest"],
    "inekf": ["gyro_noise", "accel_noise", "contact_slip", "gyro_bias", "initial_tilt"],
    "flex-ekf": ["accel_noise", "rotation_walk", "angular_jerk", "initial_rotation"],
    "flex-dynamics-ekf": ["accel_noise", "disturbance_walk", "rotation_walk", "initial_rotation"],
    "torso-ekf": ["measurement.0", "measurement.1"],
    "landmark-ekf": ["leg_noise", "slip", "bearing_noise", "range_noise"],
}
# These are tuned on every scenario, and the others on those that list them.
GENERAL = ("tilt", "inekf", "flex-ekf", "mahony", "vqf")
# These are made to find the position, and are tuned for it. The others are tuned for the tilt.
FOR_POSITION = ("torso-ekf", "landmark-ekf")


def settings_at(point: Array, kind: str) -> dict[str, Any]:
    """Each coordinate, from −1 to 1, scales a default number or, above 0, flips a switch."""
    table = plugin(Estimator, {}, kind, kind).table()
    for key, x in zip(SETTINGS[kind], point.tolist(), strict=True):
        name, _, index = key.partition(".")
        holder: Any = table[name] if index else table
        place = int(index) if index else name
        if isinstance(value := holder[place], bool):
            holder[place] = value != (x > 0)
        else:
            holder[place] = float(f"{value * WIDEST_FACTOR**x:.2g}")
    return {(name := key.partition(".")[0]): table[name] for key in SETTINGS[kind]}


def search(cost: Callable[[Array], float], size: int) -> Array:
    spread = 2 * qmc.Sobol(size, rng=0).random(SPREAD_TRIALS) - 1
    spread[0] = 0.0
    start = min(spread, key=cost)
    simplex = start - 0.2 * np.copysign(1.0, start) * np.eye(size + 1, size, k=-1)
    options = {"maxfev": TRIALS - SPREAD_TRIALS, "initial_simplex": simplex, "xatol": 0, "fatol": 0}
    return minimize(cost, start, method="Nelder-Mead", bounds=[(-1, 1)] * size, options=options).x


def rmse(estimator: Estimator, state: str, log: Log, measurements: Sequence[Measurement]) -> float:
    """As a replay would score it, without the cost of writing a log."""
    estimates = [estimator.step(measurement) for measurement in measurements]
    if state == "up_in_imu" and estimates[0].imu_quat_xyzw is not None:
        quats = [estimate.imu_quat_xyzw for estimate in estimates]
        values = Rotation.from_quat(quats).as_matrix()[:, 2]
    else:
        if getattr(estimates[0], state) is None:
            for estimate, measurement in zip(estimates, measurements, strict=True):
                complete(estimate, measurement.kinematics, measurement.gyro)
        values = np.array([getattr(estimate, state) for estimate in estimates])
    errors = np.linalg.norm(difference(state, values, log[f"truth/{state}"]), axis=1)
    return rms(errors[scored(log)]) if np.isfinite(errors).all() else math.inf


def tuned(case: Case, label: str, data: dict[Log, list[Measurement]]) -> dict[str, Any]:
    found = case.estimators[label]
    kind = found.type_name
    state = "base_position" if kind in FOR_POSITION else "up_in_imu"

    def cost(point: Array) -> float:
        try:
            trial = plugin(Estimator, found.table() | settings_at(point, kind), kind, label)
            period, scores = case.scenario.control_period, []
            for log, measurements in data.items():
                estimator = trial.cls(case.robot, period, trial.settings, case.landmarks)
                estimator.reset(standing_guess(case.robot, case.scenario.guess))
                scores.append(rmse(estimator, state, log, measurements))
        except (InputError, ValueError):  # settings that it refuses, or on which it diverges
            return 1e9
        return min(float(np.mean(scores)), 1e9)

    return settings_at(search(cost, len(SETTINGS[kind])), kind)


def tune_scenario(name: str, kinds: Sequence[str]) -> dict[str, dict[str, Any]]:
    case, listed = with_guests(name), load_simulated(name).estimators
    labels = [
        label
        for label, found in case.estimators.items()
        if found.type_name in kinds and (label in listed or label in GENERAL)
    ]
    logs = [log_of(name, seed) for seed in TUNING_SEEDS] if labels else []
    data = {log: with_kinematics(log, case.robot) for log in logs}
    return {label: tuned(case, label, data) for label in labels}


def read_tuned() -> dict[str, dict[str, dict[str, Any]]]:
    """By scenario, then by label."""
    return tomllib.loads(TUNED.read_text(encoding="utf-8")) if TUNED.exists() else {}


def main(kinds: Sequence[str]) -> None:
    """Tune these kinds of estimator anew, and keep what is stored for the others."""
    stored, names = read_tuned(), simulated()
    with ProcessPoolExecutor() as pool:
        results = pool.map(tune_scenario, names, [kinds] * len(names))
        tables = {n: stored.get(n, {}) | new for n, new in zip(names, results, strict=True)}
    text = tomli_w.dumps({name: table for name, table in tables.items() if table})
    TUNED.write_text(f"# Made by `python -m tools.tuning`.\n\n{text}", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:] or list(SETTINGS))
