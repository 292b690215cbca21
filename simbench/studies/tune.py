"""Tunes an estimator's settings on logs, and scores the result on data that it has not seen."""

import math
import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import tomli_w
from scipy.optimize import minimize

from simbench.errors import InputError, unknown
from simbench.estimators import Estimator
from simbench.interruption import Progress
from simbench.loop.replay import replay_guess, run_estimators
from simbench.scenario.layers import Overrides
from simbench.scenario.plugins import Plugin
from simbench.scenario.replay_source import ReplaySource, open_source
from simbench.scoring.names import badness
from simbench.settings import validate
from simbench.signals import Array

EVALUATIONS, MAX_EVALUATIONS = 80, 100_000
_TUNING_SHARE = 2 / 3  # of a single log; the rest is held out
_WIDEST_FACTOR = 1000.0
_FIRST_FACTOR = 2.0


@dataclass(frozen=True)
class TuneResult:
    """`tuning` and `held_out` are the metric's mean before and after, on each part of the data.

    It is NaN for settings with which the estimator breaks, or leaves out more ticks than before.
    """

    metric: str
    split: str
    tuning: tuple[float, float]
    held_out: tuple[float, float]
    settings: dict[str, float]
    toml: str

    @property
    def improved(self) -> bool:
        before, after = (badness(self.metric, value) for value in self.held_out)
        return after < before


class _Data:
    """A stretch of one log, over which settings can be tried."""

    def __init__(
        self, source: ReplaySource, scratch: str, start: float = 0.0, end: float = 1.0
    ) -> None:
        time, scoring = source.log.time, source.settings.scoring
        begins = max(scoring.start, start * (time[-1] - time[0]))
        settings = source.settings.model_copy(
            update={"scoring": scoring.model_copy(update={"start": begins})}
        )
        self._source, self._guess = replace(source, settings=settings), replay_guess(source)
        self._rows = (
            int(np.searchsorted(time, time[0] + end * (time[-1] - time[0]))) if end < 1 else None
        )
        self._target = Path(scratch, "trial.h5")
        self._coverage: float | None = None

    def metrics(self, label: str, found: Plugin[Estimator]) -> dict[str, float]:
        """The estimator's scores; none if it leaves out more ticks than at the first call."""
        source = replace(self._source, estimators={label: found})
        scores = run_estimators(source, self._guess, self._target, rows=self._rows).metrics
        own = {n.partition(".")[2]: v for n, v in scores.items() if n.startswith(f"{label}.")}
        if self._coverage is None:
            self._coverage = own.get("coverage", 0.0)
        return own if own.get("coverage", 0.0) >= self._coverage else {}


def tune(
    *logs: str | Path,
    estimator: str,
    settings: Sequence[str] = (),
    metric: str = "tilt_rmse_rad",
    held_out: Sequence[str | Path] = (),
    robot: str | Path | None = None,
    mapping: str | Path | None = None,
    overrides: Overrides | None = None,
    evaluations: int = EVALUATIONS,
    progress: Progress | None = None,
) -> TuneResult:
    """Search the settings' logarithms by Nelder-Mead, replaying the logs for each trial.

    Args:
        settings: Those to tune; by default, each that is a positive number.
        held_out: Logs to judge on; by default the last log, or the last third of the only one.
    """
    if not logs:
        raise InputError("give at least one log to tune on")
    if not 1 <= evaluations <= MAX_EVALUATIONS:
        raise InputError(
            f"should be from 1 to {MAX_EVALUATIONS}, not {evaluations}", "--evaluations"
        )
    paths = [Path(log) for log in (*logs, *held_out)]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("a log is given twice, so the score would not be on unseen data")
    with tempfile.TemporaryDirectory() as scratch:
        sources = [open_source(path, robot, [estimator], overrides, mapping) for path in paths]
        if len(sources) == 1:
            split = f"the last third of {paths[0]}"
            seen = [_Data(sources[0], scratch, end=_TUNING_SHARE)]
            unseen = [_Data(sources[0], scratch, start=_TUNING_SHARE)]
        else:
            data, count = [_Data(source, scratch) for source in sources], len(held_out) or 1
            split, seen, unseen = ", ".join(map(str, paths[-count:])), data[:-count], data[-count:]
        label, original = next(iter(sources[0].estimators.items()))
        metric = metric.removeprefix(f"{label}.")

        def mean(parts: Sequence[_Data], found: Plugin[Estimator], must: bool = False) -> float:
            scores = [part.metrics(label, found) for part in parts]
            for given in scores if must else ():
                if metric not in given:
                    raise unknown(f"metric of '{label}' on these logs", metric, given, "--metric")
            return float(np.mean([given.get(metric, math.nan) for given in scores]))

        start = _tunable(original, settings)
        before = mean(seen, original, must=True), mean(unseen, original, must=True)
        trials = 0

        def values_at(point: Array) -> dict[str, float]:
            return {
                key: float(f"{start[key] * math.exp(x):.3g}")
                for key, x in zip(start, point, strict=True)
            }

        def cost(point: Array) -> float:
            nonlocal trials
            trials += 1
            if progress:
                progress(label, trials, evaluations)
            try:
                return badness(metric, mean(seen, _with(original, values_at(point))))
            except InputError:  # settings that the estimator refuses
                return badness(metric, math.nan)

        reach, size = math.log(_WIDEST_FACTOR), len(start)
        simplex = math.log(_FIRST_FACTOR) * np.eye(size + 1, size, k=-1)
        options = {"maxfev": evaluations, "initial_simplex": simplex, "xatol": 0.02, "fatol": 1e-3}
        best = minimize(
            cost, simplex[0], method="Nelder-Mead", bounds=[(-reach, reach)] * size, options=options
        )
        tuned = _with(original, values_at(best.x))
        after = mean(seen, tuned), mean(unseen, tuned)
    # A plug-in is named from the current folder, so that what is pasted works on another machine.
    portable = {"type": tuned.type_name.removeprefix(f"{Path.cwd().resolve()}{os.sep}")}
    toml = tomli_w.dumps({"estimators": {label: tuned.table() | portable}})
    return TuneResult(
        metric, split, (before[0], after[0]), (before[1], after[1]), values_at(best.x), toml
    )


def _tunable(found: Plugin[Estimator], wanted: Sequence[str]) -> dict[str, float]:
    positive = {key: v for key, v in found.table().items() if isinstance(v, float) and v > 0}
    for key in wanted:
        if key not in positive:
            raise unknown("positive setting", key, positive, "--setting")
    if not positive:
        raise InputError(f"'{found.type_name}' has no setting that is a positive number")
    return {key: positive[key] for key in wanted or positive}


def _with(found: Plugin[Estimator], values: dict[str, float]) -> Plugin[Estimator]:
    table = found.settings.model_dump(mode="json", exclude_none=True) | values
    return replace(found, settings=validate(found.cls.Settings, table))
