"""Writes results/estimators.md: every estimator on every scenario, as it is set and tuned."""

import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor

import simbench
from simbench.scenario.loading import load
from tools.markdown import save, spread, table
from tools.runs import REPORTED_SEEDS, TUNING_SEEDS, log_of, simulated, with_guests
from tools.tuning import TRIALS, WIDEST_FACTOR, read_tuned

# By heading: whether it is of the tuned settings, and the metric.
COLUMNS = {
    "Tilt RMSE": (False, "tilt_rmse_rad"),
    "Tilt RMSE, tuned": (True, "tilt_rmse_rad"),
    "IMU position RMSE": (False, "imu_position_rmse_m"),
    "IMU position RMSE, tuned": (True, "imu_position_rmse_m"),
    "NEES ratio": (False, "nees_ratio"),
    "NIS ratio": (False, "nis_ratio"),
}


def scenario_table(name: str) -> str:
    """Every estimator replays the same logs. The lowest tuned tilt error is in bold."""
    listed = load(name).main.estimators
    as_set = {label: found.table() for label, found in with_guests(name).estimators.items()}
    tuned = {f"{e}-tuned": as_set[e] | new for e, new in read_tuned().get(name, {}).items()}
    runs = []
    for seed in REPORTED_SEEDS:
        with tempfile.TemporaryDirectory() as out:
            changes = {"estimators": as_set | tuned}
            replayed = simbench.replay(
                log_of(name, seed).path, overrides=changes, out=out, report=False
            )
        if replayed.broke:
            raise RuntimeError(f"{name}: {replayed.cases['main'].errors}")
        runs.append(replayed.metrics["main"])
    rows = {label: [f"`{label}`" + " †" * (label not in listed)] for label in as_set}
    for is_tuned, metric in COLUMNS.values():
        keys = {label: f"{label}{'-tuned' * is_tuned}.{metric}" for label in as_set}
        values = {
            e: [run[k] for run in runs] for e, k in keys.items() if all(k in run for run in runs)
        }
        best = min(values, key=lambda label: statistics.fmean(values[label]), default=None)
        for label, row in rows.items():
            cell = spread(metric, values[label]) if label in values else ""
            row.append(
                f"**{cell}**"
                if (is_tuned, metric, label) == (True, "tilt_rmse_rad", best)
                else cell
            )
    return table(["Estimator", *COLUMNS], rows.values())


def main() -> None:
    names = simulated()
    with ProcessPoolExecutor() as pool:
        tables = list(pool.map(scenario_table, names))
    save(
        "estimators.md",
        "# Every estimator on the bipeds, the pendulum and SemiQuad",
        "Made by `python -m tools.estimators`: replays of the case `main`, as mean ± standard"
        f" deviation over seeds 0 to {REPORTED_SEEDS[-1]}, with no alignment. Compare methods by"
        " the tuned columns. The lowest tilt error is in bold, though many lead by less than the"
        " spread. The other columns have the scenario's settings or, for an estimator that it does"
        " not list (†), the defaults. The scenarios give `mahony` and `vqf` their tuned settings.",
        f"Each estimator was tuned with the same budget: {TRIALS} trials on seeds {TUNING_SEEDS[0]}"
        f" to {TUNING_SEEDS[-1]}, within a factor of {WIDEST_FACTOR:g} of its defaults. `torso-ekf`"
        " and `landmark-ekf` were tuned for the position, and the others for the tilt alone, which"
        " may cost them position and consistency. [tuned.toml](tuned.toml) has the settings, and"
        " [tuning.py](../tools/tuning.py) the search. So few trials can miss the best settings, and"
        " so few seeds can favour some that do worse on others. `torso-ekf` ends at the limit of"
        " its range, where it trusts little but the legs.",
        "In `pendulum-tilt` the estimators start 149.7° wrong. No sensor corrects the heading, so"
        " the position there says little. Elsewhere they start from the true attitude, and where"
        " the robot moves hard, tuning turns `mahony` almost into a plain integrator of the gyro,"
        " which would drift in a longer run. `vqf` cannot use that start: it begins from the"
        " accelerometer.",
        "`torso-ekf` takes the support to be flat and rigid, and `flex-dynamics-ekf` takes the"
        " angles to be small. They are tuned only where a scenario lists them. `robust-inekf`,"
        " `linear-kf` and `leg-odometry` are not tuned here; [quadrupeds.md](quadrupeds.md) has"
        " them on the trots. SemiQuad has one"
        " method, beside its printed settings and its model alone, and none of these is tuned.",
        *(
            block
            for name, text in zip(names, tables, strict=True)
            for block in (f"## {name}", text)
        ),
    )


if __name__ == "__main__":
    main()
