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
from simbench.interruption import Interrupted, Progress, stop_requests
from simbench.report.results.sweep import SweepResult, summarise
from simbench.runs.output_folder import JOURNAL, REPORT, discard, output_folder
from simbench.scenario.layers import Overrides, as_mapping, merged, override_layers
from simbench.scenario.recorded_case import RecordedCase
from simbench.studies.sweeps import fingerprints
from simbench.studies.sweeps.axes import axes_of
from simbench.studies.sweeps.journal import Journal, Run
from simbench.studies.workers.cluster import run_on_cluster
from simbench.studies.workers.jobs import Job
from simbench.studies.workers.pool import process_count, run_locally
from simbench.studies.workers.watchdog import TIME_LIMIT, Preparer

SEEDS, SAMPLES = 10, 20
MAX_RUNS = 1_000_000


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
    time_limit: float = TIME_LIMIT,
    keep_logs: bool = False,
) -> SweepResult:
    """Run a scenario over many seeds and settings, and gather the statistics of its scores.

    Every case runs at every seed and point. The points are all the combinations of the `grid`
    values, each with the same `samples` draws from the `random` ranges. Called
    again with the same `out`, it does only the runs that are missing, and may ask for more seeds.

    Args:
        scenario: A bundled name from `simbench list`, or the path of a TOML file.
        seeds: How many seeds to run at each point, counting up from the scenario's own. A case that
            replays a recording runs once at each point.
        grid: Values by dotted key, such as `{"sensors.imu.gyro_noise": [0.005, 0.02]}`, or a list
            of "KEY=A,B" texts. Any key but `seed` can be swept.
        random: `(low, high)` for uniform draws or `(low, high, "log")` for log-uniform ones, by
            dotted key; or a list of "KEY=LOW:HIGH[:log]" texts.
        samples: The number of draws from the `random` ranges, if there are any.
        case: The one case to run; by default, all.
        overrides: Values by dotted key that hold for every run, or a list of "KEY=VALUE" texts.
        jobs: The number of local worker processes; by default, one for each core.
        scheduler: The address of a Dask scheduler to run on, in place of local processes. It needs
            the extra `cluster`.
        out: The folder for runs.csv (one row per run), runs.jsonl, scenario.toml and report.html;
            by default, a new one under results/runs.
        report: Whether to write report.html.
        progress: Called after each run with the scenario's name, the runs done, and the runs in
            all.
        time_limit: The longest that one call of an estimator or a controller may take, s. A run in
            which one takes longer ends as "error".
        keep_logs: Whether to keep each run's log, as logs/CASE-POINT-SEED.h5 in the folder. Points
            count from 0, in the order of runs.csv. It cannot be combined with `scheduler`.

    Returns:
        A `SweepResult`:

        - `cases[CASE].statistics(METRIC)`: the `count`, `mean`, `deviation`, `low`, `high` and
          `margin` (half the mean's 95% confidence interval) over the runs that ended as "ok".
        - `cases[CASE].values(METRIC)`: an array with one value for each run, NaN where it fell or
          broke. The case's `statuses` and `points[KEY]` are in the same order.
        - `cases[CASE].grid`: each combination of the grid, with its `values` and its own `runs`.
          `cases[CASE].best(METRIC)` picks the best one.
        - `resumed` and `missing`: how many runs were found done, and how many are still to do.
        - `broke`: whether a run is missing or ended as "error". A run that breaks raises nothing.
        - `tables`, which it prints as, and `to_dataframe()`, with a row for each run.
        - `folder`, the swept `keys`, and `remarks` that a reader should know.

    Raises:
        InputError: If a file, name, setting or swept value is wrong, there would be over a million
            runs, no scheduler answers, or `out` holds a sweep of other settings, files or code.
        ConnectionError: If the cluster fails. The finished runs are kept, to be resumed.
        KeyboardInterrupt: On Ctrl-C or SIGTERM during the runs, once the finished ones are saved.
            Its attribute `result` holds them.

    Example:
        >>> result = simbench.sweep(
        ...     "pendulum-tilt", case="main", seeds=4, grid={"estimators.tilt.beta": [2, 10, 30]}
        ... )
        >>> for point in result.cases["main"].grid:
        ...     print(point.values, point.runs.statistics("tilt.tilt_rmse_rad").mean)
    """
    if keep_logs and scheduler:
        raise InputError("needs local runs, as a cluster's logs stay on its workers", "--keep-logs")
    processes, prepare = process_count(jobs), Preparer(time_limit)
    plan, axes = prepare(scenario, overrides), axes_of(grid, random, samples)
    cases, first_seed = plan.select(case), plan.seed
    # A recording is the same at every seed.
    counts = [min(seeds, 1) if isinstance(chosen, RecordedCase) else seeds for chosen in cases]
    if not 0 < (total := sum(counts) * axes.size) <= MAX_RUNS:
        raise InputError(f"a sweep has 1 to {MAX_RUNS:,} runs, and this one would have {total:,}")
    fingerprint, remarks = hashlib.sha256(json.dumps(asdict(axes), default=str).encode()), []
    for point in axes.probes():
        probe = prepare(scenario, as_mapping(overrides) | point)
        fingerprint.update("".join(map(fingerprints.of_case, probe.select(case))).encode())
        remarks += probe.remarks
    if min(counts) < seeds:
        remarks.append("A recording has no seeds, so it is replayed once at each point.")
    fixed = [(chosen.name, chosen.table()) for chosen in cases]

    def runs() -> Iterator[tuple[Run, dict[str, Any]]]:
        for nth in range(max(counts)):
            for point_number, point in enumerate(axes.points(first_seed)):
                for case_number in (n for n, count in enumerate(counts) if nth < count):
                    yield (case_number, point_number, first_seed + nth), point

    logs = {r: f"logs/{cases[r[0]].name}-{r[1]}-{r[2]}.h5" for r, _ in runs()} if keep_logs else {}
    files = ["scenario.toml", JOURNAL, "runs.csv", *logs.values()] + [REPORT] * report
    with output_folder(out, f"sweep-{plan.name}", files) as folder, stop_requests() as stop:
        journal = Journal(folder / JOURNAL, fingerprint.hexdigest(), fingerprints.of_simbench())
        discard(folder, REPORT)
        discard(folder, "runs.csv")
        (folder / "scenario.toml").write_text(plan.toml(folder), encoding="utf-8")
        if keep_logs:
            (folder / "logs").mkdir(exist_ok=True)
        kept = {run: str(folder.resolve() / log) for run, log in logs.items()}
        journal.forget(run for run, log in kept.items() if not Path(log).exists())
        done = resumed = sum(run in journal for run, _ in runs())
        work = (
            ((run, point), _job(*fixed[run[0]], point, run[2], kept.get(run, "")))
            for run, point in runs()
            if run not in journal
        )
        if scheduler:
            outcomes = run_on_cluster(work, scheduler, stop, time_limit)
        else:
            outcomes = run_locally(work, processes, stop, time_limit)
        with closing(outcomes):
            for (run, point), outcome in outcomes:
                name = cases[run[0]].name
                row = {"case": name, "seed": run[2], "point": point, "grid": list(axes.grid)}
                journal.add(run, row | asdict(outcome))
                done += 1
                if progress:
                    progress(plan.name, done, total)
        journal.write_csv(folder / "runs.csv", axes.keys)
        summaries = summarise(journal, list(axes.grid), axes.samples)
        description, missing = plan.main.scenario.description, total - done
        result = SweepResult(plan.name, description, folder, axes.keys, summaries, resumed, missing)
        for name, summary in result.cases.items():
            remarks += summary.remarks
            summary.paper = plan.paper.get(name, {})
            summary.expected = list(plan.expect[name].metrics) if name in plan.expect else []
        result.remarks = list(dict.fromkeys(remarks))
        if report:
            from simbench.report.pages.sweep import write_sweep_report  # slow to import

            write_sweep_report(result, folder / REPORT)
    if stop.is_set():
        raise Interrupted(result)
    return result


def _job(case: str, table: dict[str, Any], point: Mapping[str, Any], seed: int, log: str) -> Job:
    changes = (layer.table for layer in override_layers(point))
    return Job(case, reduce(merged, changes, table) | {"seed": seed}, keep_log=log)
