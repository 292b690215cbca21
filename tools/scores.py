"""Writes results/scenarios.md from the baselines, and from runs with other feedback."""

import tempfile
from collections.abc import Iterator

import simbench
from simbench import bundled
from simbench.report.tables.numbers import quantity
from simbench.scenario.loading import Plan, load
from simbench.studies.gate.baselines import read_baseline
from tools.markdown import save, spread, table
from tools.runs import REPORTED_SEEDS, simulated
from tools.tuning import read_tuned

OF_THE_ROBOT = ("hand_travel_m", "settling_time_s", "goal_distance_m", "goal_heading_error_rad")
GOAL, AT_THE_GOAL = "posture-regulation", ("goal_distance_m", "goal_heading_error_rad")


def scenario_rows(plan: Plan) -> Iterator[list[str]]:
    for case, stored in read_baseline(bundled.BASELINES / f"{plan.name}.json").cases.items():
        bounds, paper = (
            plan.expect[case].metrics if case in plan.expect else {},
            plan.paper.get(case, {}),
        )
        if not stored:
            yield [plan.name, case, "falls, as it should", "", "", ""]
        for metric, values in stored.items():
            # A planar walker's error at the end of a phase stands beside its largest at any time.
            of_pitch = f"{metric.partition('.')[0]}.final_pitch_error_max_rad" in stored
            if metric in (*bounds, *paper, *OF_THE_ROBOT) or (
                of_pitch and metric.endswith("_max_rad")
            ):
                figure = quantity(metric, paper[metric]) if metric in paper else ""
                yield [
                    plan.name,
                    case,
                    f"`{metric}`",
                    spread(metric, values),
                    str(bounds.get(metric, "")),
                    figure,
                ]


def goal_rows() -> Iterator[list[str]]:
    """Each estimator in control of the same walk, with the same approach."""
    stored = read_baseline(bundled.BASELINES / f"{GOAL}.json").cases["main"]
    yield ["`landmark-ekf`", "Its defaults", *(spread(m, stored[m]) for m in AT_THE_GOAL)]
    tuned = read_tuned()[GOAL]["trilateration"]
    for title, settings in (("As its authors print them", {}), ("Tuned", tuned)):
        changes: dict[str, object] = {
            "controller.feedback": "trilateration",
            "estimators.trilateration": settings,
        }
        changes |= {"estimators.inekf": False, "estimators.landmark-ekf": False}
        with tempfile.TemporaryDirectory() as out:
            case = simbench.sweep(
                GOAL,
                seeds=len(REPORTED_SEEDS),
                case="main",
                overrides=changes,
                out=out,
                report=False,
            ).cases["main"]
        if set(case.statuses) != {"ok"}:
            raise RuntimeError(f"{GOAL}: {case.falls}; {list(case.errors)}")
        yield ["`trilateration`", title, *(spread(m, case.columns[m]) for m in AT_THE_GOAL)]


def main() -> None:
    save(
        "scenarios.md",
        "# What each scenario shows",
        "Made by `python -m tools.scores` from the baselines: mean ± standard deviation over"
        f" seeds 0 to {REPORTED_SEEDS[-1]}. Bounds are in SI units, and hold at every seed."
        " [Metrics](../docs/metrics.md) defines the names. The papers' figures for the hand are"
        " of the real HRP-2, whose links bend and whose sensors differ, so ours do not beat them.",
        table(
            ["Scenario", "Case", "Metric", "Measured", "Bound", "Paper"],
            (row for name in simulated() for row in scenario_rows(load(name))),
        ),
        "## Walking to a goal",
        f"The case `draft` of `{GOAL}` repeats the published method of"
        " [`torso-ekf`](../docs/methods/torso-ekf.md). It is told to stop 0.2 m short, so its"
        " distance says nothing of its estimator. Here each estimator feeds the controller of the"
        " case `main`, which"
        " stops once it believes itself within 12 mm and 12 mrad. The tuned settings are those"
        " of [estimators.md](estimators.md).",
        table(["Feedback", "Settings", "From the goal", "From its heading"], goal_rows()),
    )


if __name__ == "__main__":
    main()
