"""Counts the checks that unchanged code fails when only its rounding changes.

It takes about two hours on two cores. The runs are kept in build/, so it can be stopped and started
again; with `--so-far` it only counts those that are there.
"""

import json
import math
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from unittest import mock

import numpy as np

from simbench import bundled
from simbench.report.results.check import Finding
from simbench.scenario.case import Case
from simbench.scenario.loading import AnyCase, Plan, load
from simbench.studies.gate import verdicts
from simbench.studies.gate.baselines import read_baseline
from simbench.studies.gate.check import SEEDS, false_alarms_each
from simbench.studies.gate.runs import no_runs, with_mass_changed
from simbench.studies.workers.jobs import Job, Outcome
from simbench.studies.workers.pool import process_count, run_locally
from tools.markdown import table

JOURNAL = Path("build", "false-alarms.jsonl")
GENERIC = "generic"
# Other machine code for the kernels, and other routines for numpy's linear algebra.
ANOTHER_PROCESSOR = {"NUMBA_CPU_NAME": "generic", "OPENBLAS_CORETYPE": "Nehalem"}
MASS_CHANGES = [f"{(-1) ** n * size:.2g}" for n, size in enumerate(np.logspace(-12, -9, 20))]

Key = tuple[str, str, str, int]
"""The change, the scenario, the case and the seed."""


def key_of(change: str, plan: Plan, case: AnyCase, seed: int) -> Key:
    """A recording has no masses and no seeds, so one replay stands for many."""
    if isinstance(case, Case):
        return change, plan.name, case.name, seed
    return change if change == GENERIC else "0", plan.name, case.name, 0


def jobs(plans: Sequence[Plan], changes: Sequence[str]) -> Iterator[tuple[Key, Job]]:
    cases = [(plan, case) for plan in plans for case in plan.cases.values()]
    for change in changes:
        for seed in range(SEEDS):
            for plan, case in cases:
                settings = case.table() | {"seed": seed}
                if isinstance(case, Case) and change != GENERIC:
                    settings = with_mass_changed(settings, float(change))
                yield key_of(change, plan, case, seed), Job(case.name, settings)


def finished() -> dict[Key, Outcome]:
    lines = JOURNAL.read_text().splitlines() if JOURNAL.exists() else []
    return {tuple(key): Outcome(**outcome) for key, outcome in map(json.loads, lines)}


def run_missing(plans: Sequence[Plan]) -> None:
    JOURNAL.parent.mkdir(exist_ok=True)
    for changes, environment in (([GENERIC], ANOTHER_PROCESSOR), (MASS_CHANGES, {})):
        done = finished()
        missing = {key: job for key, job in jobs(plans, changes) if key not in done}
        with mock.patch.dict(os.environ, environment):
            for key, run in run_locally(missing.items(), process_count(None), threading.Event()):
                with JOURNAL.open("a") as file:
                    print(json.dumps([key, asdict(Outcome(run.status, run.metrics))]), file=file)


def findings(
    plans: Sequence[Plan], done: dict[Key, Outcome], change: str, seeds: int
) -> list[Finding] | None:
    """What a whole check would find under this change; None if some of its runs are missing."""
    runs = no_runs(plans)
    for plan in plans:
        for name, case in plan.cases.items():
            for seed in range(seeds):
                if (outcome := done.get(key_of(change, plan, case, seed))) is None:
                    return None
                runs[plan.name][name].runs[seed] = outcome
    stored = {plan.name: read_baseline(bundled.BASELINES / f"{plan.name}.json") for plan in plans}
    allowed, found = false_alarms_each(stored, runs), []
    for plan in plans:
        own = runs[plan.name]
        found += [*verdicts.status_findings(plan.name, own), *verdicts.bound_findings(plan, own)]
        found += verdicts.baseline_findings(plan.name, own, stored[plan.name], allowed)
    return found


def count(plans: Sequence[Plan]) -> str:
    done, rows = finished(), []
    for title, changes in (("Masses off by 1e-12 to 1e-9", MASS_CHANGES), (GENERIC, [GENERIC])):
        for seeds in (1, SEEDS):
            checks = [found for c in changes if (found := findings(plans, done, c, seeds))]
            every = [finding for found in checks for finding in found]
            for finding in (finding for finding in every if finding.failed):
                print(finding, file=sys.stderr)
            used = (
                f.size / math.log1p(f.tolerance)
                for f in every
                if f.tolerance and "_rmse_" in f.subject
            )
            failed = sum(any(finding.failed for finding in found) for found in checks)
            rows.append(
                [title, str(seeds), f"{failed} of {len(checks)}", f"{max(used, default=0):.0%}"]
            )
    return table(["Change", "Seeds", "Checks failed", "Most of an RMSE's tolerance used"], rows)


def main(arguments: Sequence[str]) -> None:
    """The arguments may name scenarios, in place of all."""
    names = [name for name in arguments if name != "--so-far"]
    plans = [load(name) for name in names or bundled.scenarios()]
    if "--so-far" not in arguments:
        run_missing(plans)
    print(count(plans))


if __name__ == "__main__":
    main(sys.argv[1:])
