"""The file that holds a scenario's baseline: the scores with which `check` compares new runs."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt

from simbench.errors import InputError
from simbench.scenario.case import Case
from simbench.scenario.loading import Plan
from simbench.scenario.schema import MAIN
from simbench.scoring.names import Better, better
from simbench.settings import Settings, validate
from simbench.studies.gate.tolerances import typical_spread
from simbench.textfiles import read_text
from simbench.whole_files import write_whole
from simbench.world.settings import DEFAULT_ENGINE, Engine

_MAX_BYTES = 10_000_000
_MAX_SCORE = 1e150  # beyond it, a variance overflows


class Baseline(Settings):
    """What a scenario scored when its baseline was recorded."""

    format_version: Literal[1]
    revision: NonNegativeInt = 0  # of simbench's scores, as revisions.py counts them
    engines: dict[str, Engine] = Field({})  # of each case that did not run on the default one
    seeds: list[int] = Field(min_length=2)
    cases: dict[str, dict[str, list[float]]]  # by case and metric, the value at each of `seeds`
    # By case, the metrics that are not reproducible across machines, each with the share by which
    # rounding moves it. None if the file does not say.
    rounding: dict[str, dict[str, NonNegativeFloat]] | None = None

    def spread(self, case: str, metric: str) -> float | None:
        """Return a metric's rounding spread: None if it is reproducible, NaN if it is unknown."""
        if self.rounding is None:
            return math.nan
        spreads = self.rounding.get(case, {})
        if (own := spreads.get(metric)) is None:
            return None
        # A few perturbed runs can miss a rare event, such as one more step before the goal. The
        # case's other metrics show how much such an event may change.
        return own if better(metric) is Better.HIGHER else math.hypot(own, typical_spread(spreads))


def engines_of(plan: Plan) -> dict[str, Engine]:
    """Return the engine of each simulated case that does not run on the default one."""
    simulated = (case for case in plan.cases.values() if isinstance(case, Case))
    engines = {case.name: case.scenario.physics.engine for case in simulated}
    return {case: engine for case, engine in engines.items() if engine != DEFAULT_ENGINE}


def file_name(plan: Plan) -> str:
    """Name a baseline NAME.json or, if the case "main" has another engine, NAME.ENGINE.json."""
    return ".".join(filter(None, (plan.name, engines_of(plan).get(MAIN), "json")))


def other_engines(baseline: Baseline, plan: Plan) -> Iterator[str]:
    """Describe each case whose engine is not the one with which its baseline was recorded."""
    engines = engines_of(plan)
    for case in filter(baseline.cases.__contains__, plan.cases):
        then, now = (each.get(case, DEFAULT_ENGINE) for each in (baseline.engines, engines))
        if then != now:
            yield f"the case '{case}' on {then}, not {now}"


def read_baseline(path: Path) -> Baseline:
    text = read_text(path, _MAX_BYTES)
    try:
        baseline = validate(Baseline, json.loads(text))
        if len(set(baseline.seeds)) < len(baseline.seeds):
            raise InputError("should all differ", "seeds")
        for case, metrics in baseline.cases.items():
            for metric, values in metrics.items():
                key = f"cases.{case}.{metric}"
                if len(values) != len(baseline.seeds):
                    raise InputError("should hold one value for each seed", key)
                if not all(abs(value) < _MAX_SCORE for value in values):
                    raise InputError(f"should hold numbers below {_MAX_SCORE:g}", key)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not a baseline: {error}; restore it, or remove it and run --update"
        ) from None
    return baseline


def write_baseline(path: Path, baseline: Baseline) -> None:
    """Write a baseline with a line for each metric and four digits, so that diffs read well."""

    def on_one_line(match: re.Match[str]) -> str:
        values = json.loads(match[0])
        return json.dumps([v if isinstance(v, int) else float(f"{v:.4g}") for v in values])

    text = re.sub(r"\[[^\]]*\]", on_one_line, json.dumps(baseline.model_dump(), indent=2))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, text + "\n")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
