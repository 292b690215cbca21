"""The runs of a check: every case at every seed and, for a new baseline, their twins.

A *twin* is the same run with the robot's masses changed by one part in 10⁸. How far that moves a
metric shows how far another machine's rounding would.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field

from simbench.interruption import Progress
from simbench.scenario.expected import Expected
from simbench.scenario.layers import Table
from simbench.scenario.loading import AnyCase, Plan
from simbench.scenario.recorded_case import RecordedCase
from simbench.studies.gate.tolerances import rounding_spreads
from simbench.studies.workers.jobs import Job, Outcome
from simbench.studies.workers.pool import run_locally
from simbench.studies.workers.watchdog import TIME_LIMIT

# A twin's masses differ by a few times this share: more than rounding, and far less than matters.
_TWIN_CHANGE = 1e-8
_FIRST_TWINS = 2  # seeds, after which a case that repeats gets no more


@dataclass
class CaseRuns:
    """The outcomes of one case.

    Attributes:
        expected_status: How each run should end: "ok" or "fell".
        runs: The outcomes, by seed.
        twins: The outcomes of the twins, at the seeds that have one.
    """

    expected_status: str
    runs: dict[int, Outcome] = field(default_factory=dict)
    twins: dict[int, Outcome] = field(default_factory=dict)

    def values(self) -> dict[str, dict[int, float]]:
        """Return the scores by metric and seed; none for a case that is meant to fall."""
        values: dict[str, dict[int, float]] = defaultdict(dict)
        for seed, run in sorted(self.runs.items()) if self.expected_status == "ok" else ():
            for metric, value in run.metrics.items():
                values[metric][seed] = value
        return dict(values)

    def rounding(self) -> dict[str, float]:
        """Return the RMS share by which the twins moved each metric that does not repeat."""
        return rounding_spreads(
            {
                metric: [
                    (by_seed[seed], twin.metrics[metric])
                    for seed, twin in self.twins.items()
                    if math.isfinite(
                        by_seed.get(seed, math.nan) + twin.metrics.get(metric, math.nan)
                    )
                ]
                for metric, by_seed in self.values().items()
            }
        )


Runs = dict[str, dict[str, CaseRuns]]
"""By scenario, then by case."""


def no_runs(plans: Sequence[Plan]) -> Runs:
    """Return an empty `CaseRuns` for each case of each plan, by scenario and then by case."""
    return {
        plan.name: {case: CaseRuns(plan.expect.get(case, Expected()).status) for case in plan.cases}
        for plan in plans
    }


def with_mass_changed(table: Table, share: float) -> Table:
    """Scale every mass of the simulated robot, and not those of the estimators' model.

    Args:
        table: A simulated case's full settings, from `Case.table`.
        share: The masses are multiplied by 1 + share.

    Returns:
        A new table, with `plant.mass_scale` changed.
    """
    plant = table["plant"]
    return table | {"plant": plant | {"mass_scale": plant["mass_scale"] * (1 + share)}}


def run_cases(
    plans: Sequence[Plan],
    count: int,
    twins: bool,
    processes: int,
    stop: threading.Event,
    progress: Progress | None,
    time_limit: float = TIME_LIMIT,
) -> Runs:
    """Run every case of some scenarios at several seeds, in worker processes.

    A recorded case is replayed once, and that outcome serves every seed.

    Args:
        plans: The scenarios.
        count: How many seeds to run, counting up from each scenario's own.
        twins: Whether to run twins too, for each case that should end as "ok": at the first two
            seeds, and then at the rest if a metric did not repeat.
        processes: The number of worker processes.
        stop: Once it is set, the runs that are not done are abandoned.
        progress: Told of each finished run. The later twins are counted afresh.
        time_limit: The longest that one call of an estimator or a controller may take, s.

    Returns:
        The outcomes, by scenario and then by case.
    """
    runs = no_runs(plans)
    cases = [
        (plan.name, case, runs[plan.name][name], range(plan.seed, plan.seed + count))
        for plan in plans
        for name, case in plan.cases.items()
    ]
    work: list[tuple[_Place, Job]] = []
    for scenario, case, own, seeds in cases:
        work += _work(scenario, case, own.runs, seeds, twin=False)
        if twins and own.expected_status == "ok":
            work += _work(scenario, case, own.twins, seeds[:_FIRST_TWINS], twin=True)
    _carry_out(work, processes, stop, progress, time_limit)
    work = []
    for scenario, case, own, seeds in cases:
        if own.rounding():
            work += _work(scenario, case, own.twins, seeds[_FIRST_TWINS:], twin=True)
    _carry_out(work, processes, stop, progress, time_limit)
    return runs


@dataclass(frozen=True)
class _Place:
    """Where a run's outcome goes."""

    scenario: str
    outcomes: dict[int, Outcome]
    seeds: range


def _work(
    scenario: str, case: AnyCase, outcomes: dict[int, Outcome], seeds: range, twin: bool
) -> list[tuple[_Place, Job]]:
    table = case.table()
    if isinstance(case, RecordedCase):  # one run serves every seed, and its twin is a second run
        return [(_Place(scenario, outcomes, seeds), Job(case.name, table))] if seeds else []
    # Each seed's twin has another change, and all are towards 1, which keeps the scale in bounds.
    change = twin * _TWIN_CHANGE * (-1) ** (case.scenario.plant.mass_scale >= 1)
    tables = {s: with_mass_changed(table, change * (1 + s % 7)) | {"seed": s} for s in seeds}
    return [(_Place(scenario, outcomes, range(s, s + 1)), Job(case.name, tables[s])) for s in seeds]


def _carry_out(
    work: list[tuple[_Place, Job]],
    processes: int,
    stop: threading.Event,
    progress: Progress | None,
    time_limit: float,
) -> None:
    work.sort(key=lambda item: -item[1].table.get("duration", 0))  # no long run is left for last
    with closing(run_locally(work, processes, stop, time_limit)) as outcomes:
        for done, (place, outcome) in enumerate(outcomes, 1):
            place.outcomes.update(dict.fromkeys(place.seeds, outcome))
            if progress:
                progress(place.scenario, done, len(work))
