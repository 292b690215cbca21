"""Puts two runs, replays or sweeps side by side, paired by seed."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from simbench.errors import InputError
from simbench.report.results.comparison import Comparison, Difference, Pairing
from simbench.report.results.run import Result
from simbench.report.results.statistics import statistics, welch_margin
from simbench.report.results.sweep import SweepResult
from simbench.runs.output_folder import JOURNAL, METRICS, REPORT, discard, output_folder
from simbench.signals import Array
from simbench.studies.saved_runs import SavedRun, read_runs, read_settings

_NOT_SETTINGS = ("expect.", "paper.", "description")
_TABLES = ("settings", "estimators", "robot")


def compare(
    a: str | Path | Result | SweepResult,
    b: str | Path | Result | SweepResult,
    *,
    out: str | Path | None = None,
) -> Comparison:
    """Compare the scores of two runs, replays or sweeps.

    Cases are matched by name, the points of a grid by their values, and runs by seed. A run that
    fell or broke is left out, with its partner. The interval of a difference is Student's over the
    seeds, or Welch's if the two sides have none in common.

    Args:
        a: The reference: an output folder, or the result that names it.
        b: The folder or result to judge against `a`.
        out: A folder for report.html and each table as .md, .csv and .tex; by default, nothing is
            written.

    Returns:
        A `Comparison`, which prints as its `tables`:

        - `differences`: one for each metric of each case and point, with its `case`, `point` and
          `metric`, the means `a` and `b`, their `difference` b − a with its 95% `margin`, the
          number of `pairs`, and a `verdict`. `to_dataframe()` has a row for each.
        - `remarks`: what was left out or could not be paired.

    Raises:
        InputError: If a folder holds no scores, the two have no case or no point in common, or
            `out` is one of them or holds a file that is not as simbench wrote it.

    Example:
        >>> old = simbench.sweep("pendulum-tilt", seeds=5)
        >>> new = simbench.sweep("pendulum-tilt", seeds=5, overrides={"estimators.tilt.beta": 2})
        >>> simbench.compare(old, new).tables["estimators"].save("table.tex")
    """
    paths = [s.folder if isinstance(s, Result | SweepResult) else Path(s) for s in (a, b)]
    runs = [read_runs(path) for path in paths]
    folders = [path if path.is_dir() else path.parent for path in paths]
    if out is not None and any(Path(out, name).exists() for name in (METRICS, JOURNAL)):
        raise InputError(f"{out} holds a run or a sweep, whose report would be lost", "--out")
    comparison = Comparison(paths[0], paths[1], _changed_settings(*map(read_settings, folders)))
    if paths[0].samefile(paths[1]):
        comparison.remarks.append("A and B are one folder, which holds only its latest results.")
    for case, point, of_a, of_b in _matched(runs[0], runs[1], comparison.remarks):
        comparison.pairings.append(_paired(case, point, of_a, of_b, comparison.remarks))
    comparison.remarks = list(dict.fromkeys(comparison.remarks))
    if out is not None:
        _write(comparison, out)
    return comparison


def _changed_settings(a: dict[str, str], b: dict[str, str]) -> dict[str, tuple[str, str]]:
    """The settings that differ. A table that one side lacks is named once, not key by key."""
    changed = {}
    for key in a | b if a and b else ():
        if key in a and key in b:
            changed[key] = a[key], b[key]
            continue
        parts, other = key.split("."), b if key in a else a
        tables = (".".join(parts[:n]) for n in range(1, len(parts)))
        table = next((t for t in tables if not any(k.startswith(f"{t}.") for k in other)), None)
        value = "given" if table else (a | b)[key]
        changed[table or key] = (value, "–") if key in a else ("–", value)
    return {
        k: v for k, v in changed.items() if v[0] != v[1] and not f"{k}.".startswith(_NOT_SETTINGS)
    }


def _matched(
    a: list[SavedRun], b: list[SavedRun], remarks: list[str]
) -> Iterator[tuple[str, str, list[SavedRun], list[SavedRun]]]:
    """Each case and point, with the runs of both sides there."""
    names_a, names_b = (list(dict.fromkeys(run.case for run in runs)) for runs in (a, b))
    cases = [(name, name) for name in names_a if name in names_b]
    if not cases and len(names_a) == len(names_b) == 1:
        cases = [(names_a[0], names_b[0])]
    elif not cases:
        raise InputError(
            f"no case in common: A has {', '.join(names_a)}; B has {', '.join(names_b)}"
        )
    elif alone := [name for name in names_a + names_b if (name, name) not in cases]:
        remarks.append(f"Cases that only one side has are left out: {', '.join(alone)}.")
    for name_a, name_b in cases:
        left, right = _by_point(a, name_a), _by_point(b, name_b)
        matches = [(x, y) for x in left for y in right if _agree(x[0].point, y[0].point)]
        if len(left) == len(right) == 1:
            matches = [(left[0], right[0])]
        if not matches:
            raise InputError(f"the grids of A and B have no point in common in the case '{name_a}'")
        if len({id(runs) for match in matches for runs in match}) < len(left) + len(right):
            remarks.append("Points of a grid that only one side has are left out.")
        for x, y in matches:
            values = (f"{key}={value}" for runs in (x, y) for key, value in runs[0].point.items())
            case = " → ".join(dict.fromkeys((name_a, name_b)))
            yield case, ", ".join(dict.fromkeys(values)), x, y


def _by_point(runs: list[SavedRun], case: str) -> list[list[SavedRun]]:
    points: dict[str, list[SavedRun]] = {}
    for run in runs:
        if run.case == case:
            points.setdefault(repr(run.point), []).append(run)
    return list(points.values())


def _agree(a: dict[str, str], b: dict[str, str]) -> bool:
    return all(a[key] == b[key] for key in a.keys() & b.keys())


def _paired(
    case: str, point: str, a: list[SavedRun], b: list[SavedRun], remarks: list[str]
) -> Pairing:
    partners = {(run.seed, run.draw): run for run in b}
    pairs = [(run, partners[key]) for run in a if (key := (run.seed, run.draw)) in partners]
    both_ok = [(x, y) for x, y in pairs if x.status == y.status == "ok"]
    if not pairs:
        remarks.append("A and B share no seed, or no random draw, so their runs are not paired.")
    elif len(pairs) < max(len(a), len(b)):
        remarks.append("Runs whose seed only one side has are left out.")
    if any(run.status != "ok" for run in a + b):
        remarks.append("Runs that fell or broke are left out of the means, with their partners.")
    differences = []
    for metric in dict.fromkeys(name for run in a + b for name in run.metrics):
        both = [pair for pair in both_ok if all(_has(run, metric) for run in pair)]
        x, y = (_by_seed(runs, metric) for runs in (zip(*both, strict=True) if both else (a, b)))
        margin = statistics(y - x).margin if both else math.nan if pairs else welch_margin(x, y)
        if len(x) or len(y):
            means = statistics(x).mean, statistics(y).mean
            differences.append(Difference(case, point, metric, *means, margin, len(both)))
    return Pairing(case, point, [run.status for run in a], [run.status for run in b], differences)


def _has(run: SavedRun, metric: str) -> bool:
    return run.status == "ok" and math.isfinite(run.metrics.get(metric, math.nan))


def _by_seed(runs: Sequence[SavedRun], metric: str) -> Array:
    """The mean at each seed. The random draws of one seed share its noise, so they count once."""
    values: dict[int | None, list[float]] = {}
    for run in runs:
        if _has(run, metric):
            values.setdefault(run.seed, []).append(run.metrics[metric])
    return np.array([math.fsum(draws) / len(draws) for draws in values.values()])


def _write(comparison: Comparison, out: str | Path) -> None:
    from simbench.report.pages.comparison import write_comparison  # slow to import

    tables = comparison.tables
    files = {n + suffix: table for n, table in tables.items() for suffix in table.forms()}
    with output_folder(out, "compare", [REPORT, *files]) as folder:
        comparison.folder = folder
        for name in _TABLES:  # an earlier comparison may have had tables that this one lacks
            for suffix in tables["robot"].forms():
                discard(folder, name + suffix)
        for name, table in files.items():
            table.save(folder / name)
        write_comparison(comparison, folder / REPORT)
