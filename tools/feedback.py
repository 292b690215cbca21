"""Writes results/feedback.md: each bundled estimator in control of each task, beside the truth."""

import argparse
import re
import statistics
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simbench import InputError
from simbench.estimators import BUILT_IN
from simbench.loop.case_runner import run_case
from simbench.loop.dry_run import dry_run
from simbench.report.tables.numbers import quantity
from simbench.scenario.loading import load, resolve
from simbench.scenario.schema import MAIN, TRUTH
from tools.markdown import save, table

TASKS = {
    "hand-compensation": ("hand_travel_m", "the hand's travel"),
    "push-recovery": ("settling_time_s", "the settling time"),
    "com-step": ("com_error_m", "the centre of mass's error at the worst end of a hold"),
    "mpc-loop-closure": ("", "whether the robot stays up"),
    "posture-regulation": ("goal_distance_m", "the final distance from the goal"),
    "trot": ("speed_rmse_m_s", "the RMS error from the commanded velocity"),
}


@dataclass
class Entry:
    """One estimator in control of one task."""

    text: str
    on_defaults: bool = False
    refusal: str = ""


def measure(task: str, name: str, seeds: range, changes: dict[str, Any] | None = None) -> Entry:
    """Run the case `main` with only this estimator, as the scenario sets it if it lists it."""
    settings = load(task, changes).main.table()
    listed = [entry for entry in settings["estimators"].values() if entry["type"] == name]
    settings["estimators"] = {} if name == TRUTH else {name: listed[-1] if listed else {}}
    settings["controller"]["feedback"] = name
    metric, outcomes = TASKS[task][0], []
    for seed in seeds:
        try:
            dry_run(case := resolve(MAIN, settings | {"seed": seed}, {}, {}))
        except InputError as error:
            return Entry("refused", refusal=reason(error, name))
        with tempfile.TemporaryDirectory() as scratch:
            result = run_case(case, Path(scratch, "log.h5"))
        outcomes.append((result.status, result.metrics.get(metric)))
    return Entry(summary(metric, outcomes), on_defaults=not listed and name != TRUTH)


def reason(error: InputError, name: str) -> str:
    """The error's cause, with nothing in it that differs between tasks or estimators."""
    if signals := re.match(r"needs ([A-Z, ]+), but", error.problem):
        return f"needs the signal {signals[1]}, which the task does not offer"
    cause = re.split(";|: not '", error.problem.removeprefix(f"'{name}' "))[0]
    return re.sub(r"(?<=, and ).*robot\.toml", "the task's", cause)


def summary(metric: str, outcomes: Sequence[tuple[str, float | None]]) -> str:
    """The mean over the runs that stayed up, and how many did not."""
    values, parts = [value for status, value in outcomes if status == "ok"], []
    if known := [value for value in values if value is not None]:
        parts.append(quantity(metric, statistics.fmean(known)))
    statuses = [status for status, _ in outcomes]
    counts = {"fell": statuses.count("fell"), "broke": statuses.count("error")}
    counts["no score" if metric else "stays up"] = len(values) - len(known)
    for word, count in counts.items():
        if count:
            parts.append(word if count == len(outcomes) else f"{word} {count}/{len(outcomes)}")
    return ", ".join(parts)


def main(seeds: range) -> None:
    rows, refusals = [], dict[str, int]()
    for name in (TRUTH, *BUILT_IN):
        cells = []
        for task in TASKS:
            entry = measure(task, name, seeds)
            print(name, task, entry, flush=True)
            if entry.refusal:
                entry.text += f" ({refusals.setdefault(entry.refusal, len(refusals) + 1)})"
            cells.append(entry.text + " †" * entry.on_defaults)
        rows.append([f"`{name}`", *cells])
    which = "Each figure is of one run, at seed 0"
    if len(seeds) > 1:
        which = f"Each figure is the mean over those of seeds 0 to {seeds[-1]} that stayed up"
    save(
        "feedback.md",
        "# Each estimator in control of each task",
        f"Made by `python -m tools.feedback --seeds {len(seeds)}`. Each cell is the scenario's case"
        " `main` at its full length, with that estimator as `controller.feedback` and no other"
        " running. `truth` feeds the controller the true state. What the controller needs and the"
        " estimator does not give is [derived](../docs/your-controller.md#what-is-derived).",
        f"{which}, so small differences mean little. An estimator has the settings that the"
        " scenario gives it (the last, if it is listed more than once). † marks one that the"
        " scenario does not list, which runs on its defaults. None was tuned for this table.",
        table(["Feedback", *(f"`{task}`" for task in TASKS)], rows),
        table(
            ["Task", "What is measured, on the true motion"],
            [[f"`{t}`", f"`{m}`: {what}" if m else what] for t, (m, what) in TASKS.items()],
        ),
        table(["Refusal", "The estimator"], [[f"({n})", r] for r, n in refusals.items()]),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    main(range(parser.parse_args().seeds))
