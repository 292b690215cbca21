"""Writes results/policies.md: published walking policies, each closed on each estimator.

Its sweeps are kept in build/policies, so an interrupted run carries on. Remove that folder after a
change to the code.
"""

import argparse
import shutil
from pathlib import Path
from typing import Any

import numpy as np

import simbench
from simbench.report.tables.numbers import quantity
from tools.markdown import save, table

EXAMPLES = Path(__file__).resolve().parents[1] / "examples" / "policies"
POLICIES = ("go1", "g1", "g1-lstm", "g1-history")
ESTIMATORS = ("robust-inekf", "inekf", "linear-kf", "leg-odometry")
ENGINES = {"mujoco": "MuJoCo", "pybullet": "PyBullet"}
WATCHING: dict[str, Any] = {f"estimators.{name}": {} for name in ESTIMATORS[1:]}
DRIFTS: dict[str, tuple[str, dict[str, Any], str]] = {
    "`go1`, running at up to 3 m/s": ("go1", {}, "≤ 0.5%"),
    "The same, with forces that lag by 18 ms": ("go1", {"sensors.feet.lag": 0.018}, "≤ 3%"),
    "The same, on soft contact": ("go1", {"physics.contact": "soft"} | WATCHING, "≤ the others"),
    "`g1`": ("g1", {}, "≤ 1%, and no fall"),
    "`g1-lstm`": ("g1-lstm", {}, "≤ 1.6%"),
}


class Study:
    """Sweeps of the example scenarios, on the networks in a folder."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.folder = options, options.folder
        self.folder.mkdir(parents=True, exist_ok=True)
        for policy in POLICIES:
            shutil.copyfile(EXAMPLES / f"{policy}.toml", self.folder / f"{policy}.toml")
            shutil.copyfile(options.networks / f"{policy}.onnx", self.folder / f"{policy}.onnx")

    def runs(self, policy: str, feedback: str, engine: str, case: str, more: dict[str, Any]) -> Any:
        """The runs of one policy on one feedback, over the seeds."""
        overrides = {
            "controller.file": self.folder / f"{policy}.toml",
            "controller.feedback": feedback,
            "physics.engine": engine,
            "duration": self.options.duration,
        }
        name = "-".join([policy, feedback, engine, case, *list(more)[:1]])
        print(name, flush=True)
        result = simbench.sweep(
            EXAMPLES / ("go1-run.toml" if policy == "go1" else "g1-walk.toml"),
            seeds=self.options.seeds,
            case=case,
            overrides=overrides | more,
            jobs=self.options.jobs,
            out=self.folder / name,
            report=False,
        )
        if result.broke:
            raise RuntimeError(f"a run broke; see {result.folder / 'runs.csv'}")
        return result.cases[case]

    def feedback_row(self, policy: str, feedback: str) -> list[str]:
        cells = [f"`{policy}`", f"`{feedback}`"]
        for case in ("main", "worn"):
            runs = self.runs(policy, feedback, "mujoco", case, {})
            velocity = "–" if feedback == "truth" else mean(runs, f"{feedback}.velocity_rmse_m_s")
            cells += [falls(runs), velocity, mean(runs, "speed_rmse_m_s")]
        return cells

    def drift(self, policy: str, more: dict[str, Any], engine: str) -> str:
        if "physics.contact" in more and engine != "mujoco":
            return "–"
        runs = self.runs(policy, ESTIMATORS[0], engine, "main", more)
        others = [name for name in ESTIMATORS if f"estimators.{name}" in more]
        parts = [mean(runs, f"{ESTIMATORS[0]}.drift_ratio"), f"{falls(runs)} falls"]
        return ", ".join(
            parts + [f"`{name}` {mean(runs, f'{name}.drift_ratio')}" for name in others]
        )


def falls(runs: Any) -> str:
    return str(list(runs.statuses).count("fell"))


def mean(runs: Any, metric: str) -> str:
    """The mean over the runs that stayed up."""
    if "ok" not in list(runs.statuses) or metric not in runs.columns:
        return "–"
    return quantity(metric, float(np.nanmean(runs.values(metric))))


def main(options: argparse.Namespace) -> None:
    study = Study(options)
    drifts = [
        [name, wanted, *(study.drift(policy, more, engine) for engine in ENGINES)]
        for name, (policy, more, wanted) in DRIFTS.items()
    ]
    print(drift_table := table(["Policy", "Wanted", *ENGINES.values()], drifts), flush=True)
    if options.drift_only:
        return
    rows = [
        study.feedback_row(p, feedback) for p in POLICIES for feedback in ("truth", *ESTIMATORS)
    ]
    scores = [
        f"{s}, {c}" for c in ("clean", "worn") for s in ("Falls", "Velocity error", "Tracking")
    ]
    save(
        "policies.md",
        "# Learned policies on each estimator",
        f"Made by `python -m tools.policies NETWORKS --seeds {options.seeds}`, from the"
        f" scenarios in [examples/policies](../examples/policies), for {options.duration:g} s"
        " each. Every estimator is on its defaults. Falls are counted over the seeds, and the other"
        " figures are means over the runs that stayed up."
        " [The controller's page](../docs/methods/policy.md) has the sweep to copy.",
        "## Each estimator in control",
        "On MuJoCo. The velocity error is the RMS error of the estimator in control. Tracking is"
        " the RMS error of the true velocity from the commanded one, which an estimator that reads"
        " too low can improve. Worn sensors are those of `trot-worn`. `g1-lstm` and `g1-history`"
        " read only the estimator's tilt and gyro bias.",
        table(["Policy", "Feedback", *scores], rows),
        "## The drift of `robust-inekf` in control",
        "The figure is `drift_ratio`. On soft contact, the others watch the same runs.",
        drift_table,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", type=Path, help="the folder of go1.onnx, g1.onnx and so on")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--duration", type=float, default=12.0)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--folder", type=Path, default=Path("build", "policies"))
    parser.add_argument("--drift-only", action="store_true", help="print that table, and save none")
    main(parser.parse_args())
