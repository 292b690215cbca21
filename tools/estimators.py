"""Writes results/estimators.md: every estimator on every scenario, as it is set and tuned."""

import statistics
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor

import simbench
from simbench.scenario.loading import load
from tools.markdown import save, spread, table
from tools.runs import REPORTED_SEEDS, TUNING_SEEDS, log_of, simulated, with_guests
from tools.tuning import FOR_POSITION, TRIALS, WHERE_LISTED, WIDEST_FACTOR, read_tuned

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


def _listed(names: Sequence[str]) -> str:
    return " and ".join(", ".join(f"`{name}`" for name in names).rsplit(", ", 1))


def main() -> None:
    names = simulated()
    with ProcessPoolExecutor() as pool:
        tables = list(pool.map(scenario_table, names))
    save(
        "estimators.md",
        "# Every estimator on the bipeds, the pendulum and SemiQuad",
        "Made by `python -m tools.estimators`: replays of the case `main`, as mean ± standard"
        f" deviation over seeds 0 to {REPORTED_SEEDS[-1]}, with no alignment. The lowest tilt error"
        " is in bold, though many lead by less than the spread. [quadrupeds.md](quadrupeds.md) has"
        " the trots.",
        f"Compare methods by the tuned columns. There each had {TRIALS} trials on seeds"
        f" {TUNING_SEEDS[0]} to {TUNING_SEEDS[-1]}, within a factor of {WIDEST_FACTOR:g} of its"
        " defaults, and `linear-kf` is not told that the floor is level. No robot here has both an"
        " IMU and feet that roll. [tuned.toml](tuned.toml) has the settings. The other columns have"
        " the scenario's or, for an estimator that it does not list (†), the defaults.",
        f"{_listed(FOR_POSITION)} were tuned for the position, and the others for the tilt alone,"
        f" which may cost them position and consistency. {_listed(WHERE_LISTED)} suit few"
        " scenarios, and were tuned only where one lists them. SemiQuad's method was not tuned.",
        "In `pendulum-tilt` the estimators start 149.7° wrong, and no sensor corrects the heading,"
        " so the position says little. Elsewhere they start from the true attitude, which lets a"
        " tuned `mahony` almost ignore the accelerometer. `vqf` starts from the accelerometer.",
        *(
            block
            for name, text in zip(names, tables, strict=True)
            for block in (f"## {name}", text)
        ),
    )


if __name__ == "__main__":
    main()
