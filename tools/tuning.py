"""Writes results/tuned.toml: every estimator tuned on every scenario, each with the same budget.

The search starts from the estimator's defaults. It tries points spread evenly over the logarithms
of its settings, and goes on from the best by Nelder-Mead. To tune only some anew, name them:
python -m tools.tuning robust-inekf.
"""

import sys
import tomllib
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from scipy.optimize import minimize
from scipy.stats import qmc

from simbench import InputError
from simbench.estimators import Estimator
from simbench.scenario.loading import load_simulated
from simbench.scenario.plugins import plugin
from simbench.signals import Array
from simbench.studies.trials import Trials
from tools.markdown import RESULTS
from tools.runs import TUNING_SEEDS, log_of, simulated, trials_on, with_guests

TUNED = RESULTS / "tuned.toml"
TRIALS, SPREAD_TRIALS = 64, 32
WIDEST_FACTOR = 300.0
_REFUSED = 1e9  # the cost of settings that an estimator refuses, or on which it breaks

GTSAM = "simbench.studies.benchmark.gtsam_peer:GtsamInvariantEkf"
# What gives a method the information that robust-inekf has: the feet's radius, and no level floor.
EQUAL: dict[str, dict[str, Any]] = {
    "inekf": {"rolling": True},
    "linear-kf": {"rolling": True, "level_floor": False},
    "leg-odometry": {"rolling": True},
    GTSAM: {"rolling": True},
}

# The settings that matter to each method's accuracy. `name.0` is the first number of a list.
SETTINGS = {
    "tilt": ["alpha", "beta"],
    "mahony": ["kp", "ki"],
    "vqf": ["tau_acc", "gyro_bias", "bias_sigma_motion", "bias_in_motion", "bias_at_rest"],
    "inekf": ["gyro_noise", "accel_noise", "contact_slip", "gyro_bias", "initial_tilt"],
    "robust-inekf": ["gyro_noise", "accel_noise", "least_slip", "gyro_bias", "initial_tilt"],
    "linear-kf": ["attitude_gain"],
    "leg-odometry": ["alpha", "beta"],
    "flex-ekf": ["accel_noise", "rotation_walk", "angular_jerk", "initial_rotation"],
    "flex-dynamics-ekf": ["accel_noise", "disturbance_walk", "rotation_walk", "initial_rotation"],
    "torso-ekf": ["measurement.0", "measurement.1"],
    "landmark-ekf": ["leg_noise", "slip", "bearing_noise", "range_noise"],
}
# These suit few scenarios, and are tuned only on those that list them.
WHERE_LISTED = ("flex-dynamics-ekf", "torso-ekf", "landmark-ekf")
# These are made to find the position, and are tuned for it. The others are tuned for the tilt.
FOR_POSITION = ("torso-ekf", "landmark-ekf")


def settings_at(point: Array, kind: str, keys: Sequence[str]) -> dict[str, Any]:
    """Each coordinate, from −1 to 1, scales a default number or, above 0, flips a switch."""
    table = plugin(Estimator, {"type": kind}, "", kind).table()
    for key, x in zip(keys, point.tolist(), strict=True):
        name, _, index = key.partition(".")
        holder: Any = table[name] if index else table
        place = int(index) if index else name
        if isinstance(value := holder[place], bool):
            holder[place] = value != (x > 0)
        else:
            holder[place] = float(f"{value * WIDEST_FACTOR**x:.2g}")
    return EQUAL.get(kind, {}) | {(name := key.partition(".")[0]): table[name] for key in keys}


def search(cost: Callable[[Array], float], size: int) -> Array:
    spread = 2 * qmc.Sobol(size, rng=0).random(SPREAD_TRIALS) - 1
    spread[0] = 0.0
    start = min(spread, key=cost)
    simplex = start - 0.2 * np.copysign(1.0, start) * np.eye(size + 1, size, k=-1)
    options = {"maxfev": TRIALS - SPREAD_TRIALS, "initial_simplex": simplex, "xatol": 0, "fatol": 0}
    return minimize(cost, start, method="Nelder-Mead", bounds=[(-1, 1)] * size, options=options).x


def tuned(
    table: Mapping[str, Any], keys: Sequence[str], data: Sequence[Trials], metric: str
) -> dict[str, Any]:
    """The changes to an estimator's table that give the least mean of a metric over the data."""

    def cost(point: Array) -> float:
        try:
            trial = plugin(Estimator, {**table, **settings_at(point, table["type"], keys)}, "", "")
            scores = [log.replay("trial", trial, metric)[0].get(metric, _REFUSED) for log in data]
        except InputError:
            return _REFUSED
        return float(np.fmin(np.mean(scores), _REFUSED))

    return settings_at(search(cost, len(keys)), table["type"], keys)


def tune_scenario(name: str, kinds: Sequence[str]) -> dict[str, dict[str, Any]]:
    listed = load_simulated(name).estimators
    chosen = {
        label: found
        for label, found in with_guests(name).estimators.items()
        if found.type_name in kinds and (label in listed or label not in WHERE_LISTED)
    }
    data = [trials_on(log_of(name, seed)) for seed in TUNING_SEEDS] if chosen else []
    return {
        label: tuned(
            found.table(),
            SETTINGS[found.type_name],
            data,
            "position_rmse_m" if found.type_name in FOR_POSITION else "tilt_rmse_rad",
        )
        for label, found in chosen.items()
    }


def read_tuned(path: Path = TUNED) -> dict[str, dict[str, dict[str, Any]]]:
    """By scenario, then by label."""
    return tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def write_tuned(path: Path, tables: Mapping[str, Any], module: str) -> None:
    text = tomli_w.dumps({name: table for name, table in tables.items() if table})
    path.write_text(f"# Made by `python -m {module}`.\n\n{text}", encoding="utf-8")


def main(kinds: Sequence[str]) -> None:
    """Tune these kinds of estimator anew, and keep what is stored for the others."""
    stored, names = read_tuned(), simulated()
    with ProcessPoolExecutor() as pool:
        results = pool.map(tune_scenario, names, [kinds] * len(names))
        tables = {n: stored.get(n, {}) | new for n, new in zip(names, results, strict=True)}
    write_tuned(TUNED, tables, "tools.tuning")


if __name__ == "__main__":
    main(sys.argv[1:] or list(SETTINGS))
