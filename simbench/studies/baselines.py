"""Baselines on disk, and whether a metric has moved from its baseline."""

import json
import math
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import Field
from scipy.special import stdtrit

from simbench.errors import InputError
from simbench.scoring.names import Better, better
from simbench.settings import Settings, validate
from simbench.textfiles import read_text

# A mean may move by this many standard errors, plus a share of itself and a trifle. The last two
# cover metrics that no seed moves, but another machine's rounding does.
_STANDARD_ERRORS, _SHARE, _TRIFLE = 3.0, 0.05, 2e-5
_FALSE_ALARMS = 0.001  # for each metric, on seeds that the baseline lacks
_MAX_BYTES = 10_000_000

Change = Literal["same", "better", "worse", "changed"]


class Baseline(Settings):
    """For each case and metric, its value at each of `seeds`."""

    format_version: Literal[1]
    seeds: list[int] = Field(min_length=2)
    cases: dict[str, dict[str, list[float]]]


@dataclass(frozen=True)
class Comparison:
    change: Change
    was: float
    now: float


def read_baseline(path: Path) -> Baseline:
    text = read_text(path, _MAX_BYTES)
    try:
        baseline = validate(Baseline, json.loads(text))
        for case, metrics in baseline.cases.items():
            for metric, values in metrics.items():
                if len(values) != len(baseline.seeds):
                    raise InputError(
                        "should hold one value for each seed", f"cases.{case}.{metric}"
                    )
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a baseline: {error}") from None
    return baseline


def write_baseline(path: Path, baseline: Baseline) -> None:
    """One line to a metric, with four digits, so that a diff is easy to read."""

    def on_one_line(match: re.Match[str]) -> str:
        values = json.loads(match[0])
        return json.dumps([v if isinstance(v, int) else float(f"{v:.4g}") for v in values])

    text = re.sub(r"\[[^\]]*\]", on_one_line, json.dumps(baseline.model_dump(), indent=2))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def compare(metric: str, stored: dict[int, float], values: dict[int, float]) -> Comparison:
    """Hold the mean against the baseline's, over the seeds that both have, if there are any."""
    shared = [seed for seed in values if seed in stored]
    before = [stored[seed] for seed in shared or stored]
    sense, now = better(metric), [values[seed] for seed in shared or values]

    def on_scale(numbers: Sequence[float]) -> list[float]:
        is_ratio = sense is Better.NEAR_ONE
        return [math.log(max(n, 1e-12)) for n in numbers] if is_ratio else list(numbers)

    old, new = statistics.fmean(on_scale(before)), statistics.fmean(on_scale(now))
    error = statistics.stdev(on_scale(list(stored.values())))
    if shared:
        error *= _STANDARD_ERRORS / math.sqrt(len(shared))
    else:  # a few seeds give only a rough spread, which Student's t allows for
        error *= stdtrit(len(stored) - 1, 1 - _FALSE_ALARMS) * math.sqrt(
            1 / len(now) + 1 / len(stored)
        )
    tolerance = error + _SHARE * (2.0 if sense is Better.NEAR_ONE else abs(old)) + _TRIFLE
    change: Change = "same"
    if abs(new - old) > tolerance:
        change = (
            "changed" if sense is Better.UNCHANGED else "worse" if abs(new) > abs(old) else "better"
        )
    return Comparison(change, statistics.fmean(before), statistics.fmean(now))
