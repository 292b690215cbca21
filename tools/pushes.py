"""Writes results/pushes.md: the sideways impulses that the walking HRP-4 survives."""

import csv
import itertools
import statistics
import tempfile
from collections import defaultdict

import simbench
from simbench.scenario.loading import load_simulated
from tools.markdown import save, table

SCENARIO, CASES = "mpc-loop-closure", ("open-loop", "main")
CYCLE, PHASES = 1.6, 8  # s for two steps, and the instants within them at which to push
IMPULSES = range(4, 31)  # N s


def survivals() -> dict[tuple[str, float], list[bool]]:
    """For each case and instant, whether the robot stays up at each impulse."""
    push = load_simulated(SCENARIO).scenario.pushes[0]
    grid = {
        "pushes.0.start": [round(push.start + CYCLE * n / PHASES, 3) for n in range(PHASES)],
        "pushes.0.force.1": [impulse / push.duration for impulse in IMPULSES],
    }
    stayed_up = defaultdict(list)
    with tempfile.TemporaryDirectory() as out:
        result = simbench.sweep(SCENARIO, seeds=1, grid=grid, out=out, report=False)
        if result.broke:
            raise RuntimeError("a run broke, which is neither a fall nor a survival")
        with (result.folder / "runs.csv").open(encoding="utf-8-sig") as file:
            for run in csv.DictReader(file):
                stayed_up[run["case"], float(run["pushes.0.start"])].append(run["status"] == "ok")
    return stayed_up


def main() -> None:
    stayed_up, rows = survivals(), {}
    for start in sorted({start for _, start in stayed_up}):
        runs = [stayed_up[case, start] for case in CASES]
        safe = [IMPULSES[0] - 1 + [*run, False].index(False) for run in runs]
        largest = [max(itertools.compress(IMPULSES, run), default=0) for run in runs]
        rows[f"{start:.1f} s"] = [float(impulse) for impulse in safe + largest]
    columns = list(zip(*rows.values(), strict=True))
    rows |= {"worst": list(map(min, columns)), "mean": list(map(statistics.fmean, columns))}
    cells = [
        [name, f"{a:.3g}", f"{b:.3g}", f"{b / a:.2f}", f"{c:.3g}", f"{d:.3g}", f"{d / c:.2f}"]
        for name, (a, b, c, d) in rows.items()
    ]
    headings = [f"{kind}: {column}" for kind in ("Safe", "Largest") for column in (*CASES, "ratio")]
    save(
        "pushes.md",
        "# The pushes that HRP-4 survives while it walks",
        f"Made by `python -m tools.pushes`. A leftward push of 0.1 s on the pelvis in `{SCENARIO}`,"
        f" at {PHASES} instants of one gait cycle, with each whole impulse from {IMPULSES[0]} to"
        f" {IMPULSES[-1]} N·s and seed 0. The scenario itself pushes at the first instant.",
        "Survival is not monotonic: a robot that rocks on the edge of a sole may fall after one"
        " push and land on its feet after a harder one. So there are two figures, in N·s. **Safe**"
        " is the impulse up to which every push is survived. **Largest** is the largest survived"
        " at all.",
        table(["Push at", *headings], cells),
    )


if __name__ == "__main__":
    main()
