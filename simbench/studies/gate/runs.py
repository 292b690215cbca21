"""The runs of a check: every case at every seed and, for a new baseline, perturbed runs too.

A *perturbed* run repeats a run with the robot's masses changed by a few parts in 10⁸. How far that
moves a metric shows how far another machine's rounding would.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field

from simbench.interruption import Progress
from simbench.scenario.expected import Expected
from simbench.scenario.layers import TomlTable
from simbench.scenario.loading import AnyCase, Plan
from simbench.scenario.recorded_case import RecordedCase
from simbench.studies.gate.tolerances import rounding_spreads
from simbench.studies.workers.jobs import Job, Outcome
from simbench.studies.workers.pool import run_locally
from simbench.studies.workers.watchdog import TIME_LIMIT

_PERTURBATION = 1e-8  # as a share of each mass: more than rounding, but physically negligible
_FIRST_SEEDS = 2  # if a case is reproducible at these, its other seeds get no perturbed run


@dataclass
class CaseRuns:
    """The outcomes of one case's runs and perturbed runs, by seed."""

    expected_status: str  # "ok" or "fell"
    runs: dict[int, Outcome] = field(default_factory=dict)
    perturbed: dict[int, Outcome] = field(default_factory=dict)

    def values(self) -> dict[str, dict[int, float]]:
        """Return the scores by metric and seed; none for a case that is meant to fall."""
        values: dict[str, dict[int, float]] = defaultdict(dict)
        for seed, run in sorted(self.runs.items()) if self.expected_status == "ok" else ():
            for metric, value in run.metrics.items():
                values[metric][seed] = value
        return dict(values)

    def rounding(self) -> dict[str, float]:
        """Return the rounding spread of each metric that is not reproducible."""
        pairs = {}
        for metric, by_seed in self.values().items():
            both = (
                (by_seed.get(seed, math.nan), run.metrics.get(metric, math.nan))
                for seed, run in self.perturbed.items()
            )
            pairs[metric] = [(a, b) for a, b in both if math.isfinite(a + b)]
        return rounding_spreads(pairs)


Runs = dict[str, dict[str, CaseRuns]]  # by scenario, then by case


def no_runs(plans: Sequence[Plan]) -> Runs:
    return {
        plan.name: {case: CaseRuns(plan.expect.get(case, Expected()).status) for case in plan.cases}
        for plan in plans
    }


def with_mass_changed(table: TomlTable, share: float) -> TomlTable:
    """Copy a case's settings with the simulated masses scaled by 1 + share, but not the model's."""
    plant = table["plant"]
    return table | {"plant": plant | {"mass_scale": plant["mass_scale"] * (1 + share)}}


def run_cases(
    plans: Sequence[Plan],
    count: int,
    perturb: bool,
    processes: int,
    stop: threading.Event,
    progress: Progress | None,
    time_limit: float = TIME_LIMIT,
) -> Runs:
    """Run every case at `count` seeds, counting up from its scenario's own, in worker processes.

    With `perturb`, each case that should end as "ok" also gets perturbed runs at the first two
    seeds. If all its metrics are reproducible there, the other seeds skip them. Otherwise they
    follow in a second batch, which `progress` counts afresh. Once `stop` is set, unfinished runs
    are abandoned.
    """
    runs = no_runs(plans)
    cases = [
        (plan.name, case, runs[plan.name][name], range(plan.seed, plan.seed + count))
        for plan in plans
        for name, case in plan.cases.items()
    ]
    work: list[tuple[_Destination, Job]] = []
    for scenario, case, case_runs, seeds in cases:
        work += _jobs(scenario, case, case_runs.runs, seeds, perturb=False)
        if perturb and case_runs.expected_status == "ok":
            work += _jobs(scenario, case, case_runs.perturbed, seeds[:_FIRST_SEEDS], perturb=True)
    _run_jobs(work, processes, stop, progress, time_limit)
    work = []
    for scenario, case, case_runs, seeds in cases:
        if case_runs.rounding():
            work += _jobs(scenario, case, case_runs.perturbed, seeds[_FIRST_SEEDS:], perturb=True)
    _run_jobs(work, processes, stop, progress, time_limit)
    return runs


@dataclass(frozen=True)
class _Destination:
    """Where a run's outcome is stored: under each of these seeds."""

    scenario: str
    outcomes: dict[int, Outcome]
    seeds: range


def _jobs(
    scenario: str, case: AnyCase, outcomes: dict[int, Outcome], seeds: range, perturb: bool
) -> list[tuple[_Destination, Job]]:
    table = case.table()
    if isinstance(case, RecordedCase):  # one replay serves every seed, and it has no masses
        return [(_Destination(scenario, outcomes, seeds), Job(case.name, table))] if seeds else []
    # The change varies with the seed, and is towards 1 so that the scale stays within its limits.
    sign = -1 if case.scenario.plant.mass_scale >= 1 else 1
    change = sign * _PERTURBATION if perturb else 0.0
    tables = {s: with_mass_changed(table, change * (1 + s % 7)) | {"seed": s} for s in seeds}
    return [
        (_Destination(scenario, outcomes, range(s, s + 1)), Job(case.name, tables[s]))
        for s in seeds
    ]


def _run_jobs(
    work: list[tuple[_Destination, Job]],
    processes: int,
    stop: threading.Event,
    progress: Progress | None,
    time_limit: float,
) -> None:
    work.sort(key=lambda item: -item[1].table.get("duration", 0))  # no long run is left for last
    with closing(run_locally(work, processes, stop, time_limit)) as outcomes:
        for done, (destination, outcome) in enumerate(outcomes, 1):
            destination.outcomes.update(dict.fromkeys(destination.seeds, outcome))
            if progress:
                progress(destination.scenario, done, len(work))
