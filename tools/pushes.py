"""Writes results/pushes.md: the largest sideways impulse that the walking HRP-4 survives."""

import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor

import simbench
from simbench.scenario.loading import load
from tools.markdown import save, table

SCENARIO, CASES = "mpc-loop-closure", ("open-loop", "main")
CYCLE, PHASES = 1.6, 8  # s for two steps, and the instants within them at which to push
MOST, RESOLUTION = 32.0, 0.5  # N s


def largest_impulse(case: str, start: float) -> float:
    duration = load(SCENARIO).main.scenario.pushes[0].duration
    survived, fell = 0.0, MOST
    while fell - survived > RESOLUTION:
        impulse = (survived + fell) / 2
        push = {"pushes.0.start": start, "pushes.0.force": [0.0, impulse / duration, 0.0]}
        with tempfile.TemporaryDirectory() as out:
            result = simbench.run(SCENARIO, case=case, overrides=push, out=out, report=False)
        survived, fell = (
            (impulse, fell) if result.cases[case].status == "ok" else (survived, impulse)
        )
    return survived


def main() -> None:
    first = load(SCENARIO).main.scenario.pushes[0].start
    starts = [first + CYCLE * phase / PHASES for phase in range(PHASES)]
    with ProcessPoolExecutor() as pool:
        pending = [pool.map(largest_impulse, [case] * PHASES, starts) for case in CASES]
        opened, closed = map(list, pending)
    rows = [(f"{start:.1f} s", a, b) for start, a, b in zip(starts, opened, closed, strict=True)]
    rows += [("worst", min(opened), min(closed))]
    rows += [("mean", statistics.fmean(opened), statistics.fmean(closed))]
    cells = [[name, f"{a:.1f}", f"{b:.1f}", f"{b / a:.2f}"] for name, a, b in rows]
    save(
        "pushes.md",
        "# The largest push that HRP-4 survives while it walks",
        f"Made by `python -m tools.pushes`. A leftward push of 0.1 s on the pelvis in `{SCENARIO}`,"
        f" at {PHASES} instants of one gait cycle, bisected to {RESOLUTION} N·s with seed 0."
        " The scenario itself pushes at the first instant.",
        table(["Push at", "`open-loop`, N·s", "`main`, N·s", "Ratio"], cells),
    )


if __name__ == "__main__":
    main()
