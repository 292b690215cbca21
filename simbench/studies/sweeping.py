"""Monte Carlo sweeps: seeds, times a grid or random ranges over any keys of a scenario."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from functools import reduce
from pathlib import Path
from typing import Any

from simbench.errors import InputError
from simbench.report.summary import SweepResult, summarise
from simbench.scenario.interruption import Interrupted, Progress, stop_requests
from simbench.scenario.layers import Overrides, as_mapping, merged, override_layers
from simbench.scenario.loading import load
from simbench.scenario.output import REPORT, discard, output_folder
from simbench.studies.axes import axes_of
from simbench.studies.cluster import run_on_cluster, with_files
from simbench.studies.jobs import Job
from simbench.studies.journal import Journal, Run
from simbench.studies.pool import process_count, run_locally

SEEDS, SAMPLES = 10, 20
MAX_RUNS = 1_000_000
_JOURNAL = "runs.jsonl"


def sweep(
    scenario: str | Path,
    *,
    seeds: int = SEEDS,
    grid: Mapping[str, Sequence[Any]] | Sequence[str] = (),
    random: Mapping[str, Sequence[Any]] | Sequence[str] = (),
    samples: int = SAMPLES,
    case: str | None = None,
    overrides: Overrides | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> SweepResult:
    """Run every case at every point and seed, and write runs.csv and a report.

    Called again with the same `out`, it does only the runs that are missing.

    Args:
        grid: Values by key, such as `{"sensors.imu.gyro_noise": [0.005, 0.02]}`.
        random: `(low, high)` or `(low, high, "log")` by key, drawn `samples` times.
        scheduler: The address of a Dask scheduler to run on, in place of local processes.
    """
    processes = process_count(jobs)
    plan, axes = load(scenario, overrides), axes_of(grid, random, samples)
    cases, first_seed = plan.select(case), plan.main.scenario.seed
    if not 0 < (total := len(cases) * axes.size * seeds) <= MAX_RUNS:
        raise InputError(f"a sweep has 1 to {MAX_RUNS:,} runs, and this one would have {total:,}")
    fingerprint = hashlib.sha256(
        json.dumps([[case.name for case in cases], asdict(axes)], default=str).encode()
    )
    for point in axes.probes():
        for probed in load(scenario, as_mapping(overrides) | point).select(case):
            fingerprint.update(
                json.dumps(asdict(with_files(Job(probed.name, probed.table())))).encode()
            )
    fixed = {case.name: case.table() for case in cases}

    def runs() -> Iterator[tuple[Run, str, dict[str, Any]]]:
        for seed in range(first_seed, first_seed + seeds):
            for point_number, point in enumerate(axes.points(first_seed)):
                yield from (((n, point_number, seed), name, point) for n, name in enumerate(fixed))

    files = ["scenario.toml", _JOURNAL, "runs.csv"] + [REPORT] * report
    with output_folder(out, f"sweep-{plan.name}", files) as folder, stop_requests() as stop:
        journal = Journal(folder / _JOURNAL, fingerprint.hexdigest())
        discard(folder, REPORT)
        (folder / "scenario.toml").write_text(plan.toml(), encoding="utf-8")
        done = resumed = sum(run in journal for run, _, _ in runs())
        work = (
            ((run, name, point), _job(name, fixed[name], point, run[2]))
            for run, name, point in runs()
            if run not in journal
        )
        outcomes = (
            run_on_cluster(work, scheduler, stop)
            if scheduler
            else run_locally(work, processes, stop)
        )
        with closing(outcomes):
            for (run, name, point), outcome in outcomes:
                journal.add(run, {"case": name, "seed": run[2], "point": point, **asdict(outcome)})
                done += 1
                if progress:
                    progress(plan.name, done, total)
        journal.write_csv(folder / "runs.csv", axes.keys)
        result = SweepResult(
            plan.name,
            plan.main.scenario.description,
            folder,
            axes.keys,
            summarise(journal),
            resumed,
            total - done,
        )
        for name, summary in result.cases.items():
            summary.paper = plan.paper.get(name, {})
            summary.expected = list(plan.expect[name].metrics) if name in plan.expect else []
        if report:
            from simbench.report.sweep_page import write_sweep_report  # slow to import

            write_sweep_report(result, folder / REPORT)
    if stop.is_set():
        raise Interrupted(result)
    return result


def _job(case: str, table: dict[str, Any], point: Mapping[str, Any], seed: int) -> Job:
    changes = (layer.table for layer in override_layers(point))
    return Job(case, reduce(merged, changes, table) | {"seed": seed})
