"""Writes results/engines.md from the two engines' baselines."""

import statistics
from fnmatch import fnmatch
from typing import NamedTuple

from simbench import bundled
from simbench.scenario.loading import Plan, load
from simbench.studies.gate.baselines import read_baseline
from simbench.studies.gate.revisions import changes_since
from tools.markdown import save, spread, table
from tools.runs import TROTS, simulated
from tools.scores import OF_THE_ROBOT

# An estimator's main score is the first of these that it has.
OF_AN_ESTIMATOR = ("drift_ratio", "final_pitch_error_max_rad", "tilt_rmse_rad")
# Why scores differ, by patterns of "scenario case metric".
CAUSES: dict[tuple[str, ...], str] = {
    ("trot-worn * *drift_ratio",): "In soft ground, MuJoCo's point of contact lies halfway into the"
    " overlap. A ball foot then rolls with a radius of 20.5 mm, against 23.0 mm on PyBullet, so"
    " there is less rolling for an estimator to miss.",
    ("trot-slippery * foot_slide_m", "trot-rough * foot_slide_m"): "The engines differ most in a"
    " slip: on MuJoCo it pushes the surfaces apart, so a sliding foot skips. There the distance"
    " slid also depends on the step: on `trot-slippery` it is a fifth longer at 0.25 ms than at"
    " 1 ms.",
    ("semiquad-curvet * as-printed.*", "semiquad-curvet * no-updates.*"): "These filters restart"
    " when a foot's switch opens, which it does below 0.07 N. On MuJoCo the rear foot still bears"
    " 1 N in the tick in which it lifts, so they restart one tick later in that fast motion. With"
    " switches that open at 2 N, the pitch errors at seed 0 agree within 8%.",
}


class Pair(NamedTuple):
    """One metric at each seed, on both engines."""

    scenario: str
    case: str
    metric: str
    on_pybullet: list[float]
    on_mujoco: list[float]

    @property
    def gap(self) -> float:
        return statistics.fmean(self.on_mujoco) - statistics.fmean(self.on_pybullet)

    @property
    def agreement(self) -> str:
        if abs(self.gap) <= 0.1 * abs(statistics.fmean(self.on_pybullet)):
            return "a tenth"
        deviation = max(map(statistics.stdev, (self.on_pybullet, self.on_mujoco)))
        return "the spread" if abs(self.gap) <= deviation else ""

    @property
    def cause(self) -> str:
        name = " ".join(self[:3])
        causes = (
            why for patterns, why in CAUSES.items() if any(fnmatch(name, p) for p in patterns)
        )
        return next(causes, "")

    def row(self) -> list[str]:
        change = f"{self.gap / statistics.fmean(self.on_pybullet):+z.0%}" if self.gap else "+0%"
        scores = (spread(self.metric, values) for values in (self.on_pybullet, self.on_mujoco))
        within = self.agreement or "**neither**"
        return [self.scenario, self.case, f"`{self.metric}`", *scores, change, within]


def pairs_of(plan: Plan) -> list[Pair]:
    """Leave out a metric if a change to simbench lies between its two baselines."""
    if not (path := bundled.BASELINES / f"{plan.name}.mujoco.json").exists():
        return []
    ours, theirs = read_baseline(path.with_name(f"{plan.name}.json")), read_baseline(path)
    return [
        Pair(plan.name, case, metric, values, theirs.cases[case][metric])
        for case, metrics in ours.cases.items()
        for metric, values in metrics.items()
        if metric in theirs.cases.get(case, ())
        and set(changes_since(ours.revision, plan.cases[case], metric))
        == set(changes_since(theirs.revision, plan.cases[case], metric))
    ]


def main_scores(plan: Plan, pairs: list[Pair]) -> list[Pair]:
    """The robot's own scores, those that the scenario bounds, and one for each estimator."""
    wanted = {(case, metric) for case, bounds in plan.expect.items() for metric in bounds.metrics}
    wanted |= {(case, metric) for case in plan.cases for metric in OF_THE_ROBOT}
    scored = {pair.metric for pair in pairs if pair.case == "main"}
    for label in plan.main.estimators:
        metrics = [name for metric in OF_AN_ESTIMATOR if (name := f"{label}.{metric}") in scored]
        wanted |= {("main", metric) for metric in metrics[:1]}
    return [pair for pair in pairs if (pair.case, pair.metric) in wanted]


def summary(pairs: list[Pair]) -> str:
    agreements = [pair.agreement for pair in pairs]
    close, noisy, apart = map(agreements.count, ("a tenth", "the spread", ""))
    return f"{close} agree within a tenth, {noisy} more within the spread, and {apart} in neither"


def main() -> None:
    every, chosen, absent = list[Pair](), list[Pair](), list[str]()
    for plan in map(load, [*TROTS, *simulated()]):
        every += (pairs := pairs_of(plan))
        chosen += main_scores(plan, pairs)
        absent += [] if pairs else [f"`{plan.name}`"]
    apart = [pair for pair in chosen if not pair.agreement]
    headings = ["Scenario", "Case", "Metric", "PyBullet", "MuJoCo", "Change", "Within"]
    differences = []
    for cause in dict.fromkeys(pair.cause for pair in apart):
        rows = [pair.row()[:-1] for pair in apart if pair.cause == cause]
        differences += [cause or "No cause is known for these.", table(headings[:-1], rows)]
    note = f" No two baselines of the same code exist for {', '.join(absent)}." if absent else ""
    save(
        "engines.md",
        "# The same scenarios on both engines",
        "Made by `python -m tools.engines` from the baselines: mean ± standard deviation over their"
        " seeds. [Physics engines](../docs/engines.md) says how the two differ. *The spread* is the"
        " larger of the two standard deviations.",
        "The main scores are the robot's own, those that a scenario bounds, and each estimator's"
        f" drift or, if it has none, its tilt. Of these {len(chosen)}, {summary(chosen)}. Of all"
        f" {len(every)} metrics, {summary(every)}.{note}",
        "## Main scores that differ",
        *differences or ["None does."],
        "## All main scores",
        table(headings, (pair.row() for pair in chosen)),
    )


if __name__ == "__main__":
    main()
