"""Writes results/estimators.md from new runs, and results/scenarios.md from the baselines."""

import statistics
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import simbench
from simbench import bundled
from simbench.estimators import BUILT_IN
from simbench.report.numbers import quantity
from simbench.scenario.loading import Plan, load
from simbench.studies.baselines import read_baseline
from tools.markdown import save, table

SEEDS = 6
COLUMNS = {
    "tilt_rmse_rad": "Tilt RMSE",
    "position_rmse_m": "Position RMSE",
    "nees_ratio": "NEES ratio",
    "nis_ratio": "NIS ratio",
}
OF_THE_ROBOT = ("hand_travel_m", "settling_time_s", "goal_distance_m", "goal_heading_error_rad")


def spread(metric: str, values: Sequence[float]) -> str:
    deviation = float(f"{statistics.stdev(values):.2g}")
    return f"{quantity(metric, statistics.fmean(values))} ± {quantity(metric, deviation)}"


def guests(plan: Plan) -> dict[str, Any]:
    """Overrides that add each bundled estimator that the scenario lacks and could run."""
    present = {found.type_name for found in plan.main.estimators.values()}
    added: dict[str, Any] = {}
    for name in (name for name in BUILT_IN if name not in present):
        try:
            load(plan.name, {f"estimators.{name}": {"type": name}})
        except simbench.InputError:
            continue
        added[f"estimators.{name}"] = {"type": name}
    return added


def estimator_rows(plan: Plan) -> Iterator[list[str]]:
    added = guests(plan)
    with tempfile.TemporaryDirectory() as out:
        swept = simbench.sweep(
            plan.name, seeds=SEEDS, case="main", overrides=added, out=out, report=False
        )
    case = swept.cases["main"]
    if set(case.statuses) != {"ok"}:
        raise RuntimeError(f"{plan.name}: {case.falls}; {list(case.errors)}")
    for label in load(plan.name, added).main.estimators:
        metrics = [f"{label}.{name}" for name in COLUMNS]
        cells = [spread(m, case.columns[m]) if m in case.columns else "" for m in metrics]
        yield [plan.name, f"`{label}`" + " †" * (f"estimators.{label}" in added), *cells]


def scenario_rows(plan: Plan) -> Iterator[list[str]]:
    for case, stored in read_baseline(bundled.BASELINES / f"{plan.name}.json").cases.items():
        bounds, paper = (
            plan.expect[case].metrics if case in plan.expect else {},
            plan.paper.get(case, {}),
        )
        if not stored:
            yield [plan.name, case, "falls, as it should", "", "", ""]
        for metric, values in stored.items():
            if metric in (*bounds, *paper, *OF_THE_ROBOT) or metric.endswith("pitch_error_max_rad"):
                figure = quantity(metric, paper[metric]) if metric in paper else ""
                yield [
                    plan.name,
                    case,
                    f"`{metric}`",
                    spread(metric, values),
                    str(bounds.get(metric, "")),
                    figure,
                ]


def main() -> None:
    plans = [load(name) for name in bundled.scenarios()]
    save(
        "scenarios.md",
        "# What each scenario shows",
        "Made by `python -m tools.scores` from the baselines: mean ± standard deviation over"
        f" seeds 0 to {SEEDS - 1}. Bounds are in SI units, and hold at every seed."
        " [Metrics](../docs/metrics.md) defines the names.",
        table(
            ["Scenario", "Case", "Metric", "Measured", "Bound", "Paper"],
            (row for plan in plans for row in scenario_rows(plan)),
        ),
    )
    save(
        "estimators.md",
        "# Every estimator on every scenario that it can run on",
        "Made by `python -m tools.scores`: the case `main`, as mean ± standard deviation over"
        f" seeds 0 to {SEEDS - 1}, with no alignment. † marks one that the scenario does not"
        " list. It runs with its default settings, which may suit another robot or other sensors."
        " The papers print no figure for these metrics; those that they print are beside ours in"
        " [scenarios.md](scenarios.md).",
        "Some marked † fail by their nature. `pendulum-tilt` starts every estimator 149.7°"
        " wrong, which a linearised filter such as `inekf` need not recover from. `torso-ekf`"
        " takes the support to be flat, and `flex-dynamics-ekf` takes the angles to be small,"
        " neither of which holds for the pendulum.",
        table(
            ["Scenario", "Estimator", *COLUMNS.values()],
            (row for plan in plans for row in estimator_rows(plan)),
        ),
    )


if __name__ == "__main__":
    main()
