"""Writes results/stress.md: the legged estimators under every fault, on a real Go1 and on `trot`.

The recording is not part of the repository. Give the folder that holds go1/ in SIMBENCH_RECORDINGS.
"""

import os
import tempfile
from pathlib import Path

import simbench
from simbench.estimators.robust_inekf import RobustInvariantEkf
from simbench.report.results.stress import NONE, StressResult
from simbench.report.tables.numbers import growth
from tools.markdown import save, table
from tools.runs import log_of

ROBUST, OTHERS = "robust-inekf", ("inekf", "linear-kf", "leg-odometry")
MARGIN = 1.1


def stressed(source: Path, robot: Path | None = None, **settings: object) -> StressResult:
    """`settings` are robust-inekf's."""
    changes: dict[str, object] = {f"estimators.{label}.rolling": True for label in OTHERS}
    changes |= {f"estimators.{ROBUST}.{key}": value for key, value in settings.items()}
    with tempfile.TemporaryDirectory() as out:
        return simbench.stress(
            source, robot=robot, estimators=[ROBUST, *OTHERS], overrides=changes, out=out
        )


def against_the_best(result: StressResult) -> dict[tuple[str, float], tuple[str, float]]:
    """For each level that changes a score: the best other estimator, and the ratio to its drift."""
    ratios = {}
    for key in result.scores:
        if key[0] != NONE and key not in result.unchanged:
            drift, best = min((result.value(*key, label), label) for label in OTHERS)
            ratios[key] = best, result.value(*key, ROBUST) / drift
    return ratios


def summary(name: str, result: StressResult) -> list[str]:
    ratios = [ratio for _, ratio in against_the_best(result).values()]
    counts = (sum(ratio <= limit for ratio in ratios) for limit in (1.0, MARGIN))
    return [name, str(len(ratios)), *(f"{n} ({n / len(ratios):.1%})" for n in counts)]


def details(name: str, result: StressResult) -> list[str]:
    def drift(key: tuple[str, float], label: str) -> str:
        return (
            result.unit.text(result.value(*key, label)) if label in result.scores[key] else "broke"
        )

    losses = [
        [result.describe(*key), drift(key, ROBUST), f"`{best}`", drift(key, best), growth(ratio)]
        for key, (best, ratio) in against_the_best(result).items()
        if not ratio <= 1
    ]
    headings = ["Where it loses", f"`{ROBUST}`", "The best other", "Its drift", "Difference"]
    blocks = [f"## {name}", table(headings, losses) if losses else f"`{ROBUST}` loses in no cell."]
    if levels := ", ".join(result.describe(*key) for key in result.unchanged):
        blocks.append(f"Not counted, because they change no score: {levels}.")
    for shown in result.tables.values():
        blocks += [f"### {shown.title}", shown.to_markdown().strip()]
    return [*blocks, result.tables["doubling"].note]


def main() -> None:
    go1 = Path(os.environ["SIMBENCH_RECORDINGS"], "go1")
    trot, defaults = log_of("trot", 0).path, RobustInvariantEkf.Settings().model_dump()
    results = {
        "The real Go1": stressed(go1 / "square.csv", go1 / "robot.toml"),
        "`trot`": stressed(trot, **defaults),
    }
    variants = {
        "`trot`, with the scenario's settings": stressed(trot),
        "`trot`, with `level_floor`": stressed(trot, **defaults | {"level_floor": True}),
    }
    save(
        "stress.md",
        "# Legged odometry with one fault added",
        "Made by `python -m tools.stress`, with [`simbench stress`](../docs/stress.md) at seed 0."
        " A cell is one fault at one level, and its score is [`drift_ratio`](../docs/metrics.md)."
        f" All four estimators have `rolling`. `{ROBUST}` has its defaults, unless a row says"
        " otherwise. The others have theirs on the [real Go1](quadrupeds.md#a-real-go1), and the"
        " scenario's settings on `trot`. `linear-kf` takes the floor to be level, as published."
        f" `{ROBUST}` was developed with these faults in view, and the others were not.",
        table(
            ["Source", "Cells", f"`{ROBUST}` is best", "It is at most a tenth worse than the best"],
            (summary(name, result) for name, result in (results | variants).items()),
        ),
        "On `trot` the feet and their flags are nearly perfect, so with a faulty IMU, methods that"
        f" follow the legs alone drift less. Most of what `{ROBUST}` loses there is height. The"
        " scenario's settings tell it that the IMU is good, which the faults then make untrue.",
        *(block for name, result in results.items() for block in details(name, result)),
    )


if __name__ == "__main__":
    main()
