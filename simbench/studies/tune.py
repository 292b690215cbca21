"""Tunes an estimator's settings on logs, and scores the result on data that it has not seen."""

import itertools
import math
import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from scipy.optimize import minimize

from simbench.errors import InputError, require_within, unknown
from simbench.estimators import Estimator
from simbench.interruption import Progress
from simbench.recordings.given import Files, as_paths, is_log
from simbench.report.results.tabulated import Tabulated
from simbench.report.tables.scores import metric_table
from simbench.report.tables.table import Cell, Table
from simbench.scenario.labels import Chosen
from simbench.scenario.layers import Overrides
from simbench.scenario.log_code import Allowed
from simbench.scenario.plugins import Plugin
from simbench.scenario.replay_source import open_source
from simbench.scoring.names import badness
from simbench.settings import validate
from simbench.signals import Array
from simbench.studies.trials import Trials

EVALUATIONS, MAX_EVALUATIONS = 80, 100_000
_SEVERAL_FILES_HINT = (
    "tune takes each file as a recording. Give a recording of several files as a folder."
)
_TUNING_SHARE = 2 / 3  # of a single log; the rest is held out
_WIDEST_FACTOR = 1000.0  # by which a setting may differ from its starting value
_FIRST_FACTOR = 2.0  # by which the first trials change each setting


@dataclass(frozen=True, repr=False)
class TuneResult(Tabulated):
    """The settings that `tune` found, and how they score.

    A score is NaN for settings with which the estimator breaks, or leaves out more ticks than
    before.

    Attributes:
        metric: The metric's name, without the estimator's label.
        split: Which data were held out, in words.
        tuning: The metric's mean over the data tuned on, before and after, in its own unit.
        held_out: Its mean over the held-out data, before and after.
        settings: The tuned values by name, to three significant digits.
        toml: The estimator's whole table with those values, to paste into a scenario.
        remarks: What was mended in the robot, and what code that a log names was run.
    """

    metric: str
    split: str
    tuning: tuple[float, float]
    held_out: tuple[float, float]
    settings: dict[str, float]
    toml: str
    remarks: tuple[str, ...] = ()

    @property
    def improved(self) -> bool:
        """Whether the tuned settings score better than the old ones on the held-out data."""
        before, after = (badness(self.metric, value) for value in self.held_out)
        return after < before

    @property
    def tables(self) -> dict[str, Table]:
        """The table "scores": the metric before and after, on both kinds of data."""
        rows = [
            ((r["data"], r["settings"]), {self.metric: Cell(r[self.metric])})
            for r in self._records()
        ]
        return {"scores": metric_table("Scores", ["data", "settings"], [rows])}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"data": data, "settings": when, self.metric: score}
            for data, scores in (("tuned on", self.tuning), ("held out", self.held_out))
            for when, score in zip(("before", "after"), scores, strict=True)
        ]

    def _lines(self) -> list[str]:
        return [*(f"{name} = {value:g}" for name, value in self.settings.items()), *self.remarks]


def tune(
    *logs: Files,
    estimator: Chosen,
    settings: Sequence[str] = (),
    metric: str = "tilt_rmse_rad",
    held_out: Files | Sequence[Files] = (),
    robot: str | Path | None = None,
    mapping: str | Path | None = None,
    overrides: Overrides | None = None,
    evaluations: int = EVALUATIONS,
    progress: Progress | None = None,
    log_code: Allowed = True,
) -> TuneResult:
    """Optimise an estimator's settings on recorded data, and score them on data held out.

    Nelder-Mead searches the settings' logarithms, within a factor of 1000 of where they start, and
    replays the logs for each trial. Settings with which the estimator breaks, or leaves out more
    ticks than before, count as the worst. No file is kept. A replay is open loop, so settings for
    an estimator that feeds a controller still need a run.

    Args:
        *logs: At least one `Log`, log.h5 or recording, with the truth that `metric` needs. A
            recording of several files is their folder, or a list of them.
        estimator: A label in the log, which starts from its logged settings, or a type: a name from
            `simbench list`, "file.py:Class", "package.module:Class" or the class itself.
        settings: The names of those to tune; by default, each that is a positive float.
        metric: The estimator's metric to improve, such as "velocity_rmse_m_s". Its mean over the
            logs is used.
        held_out: Further logs, only to judge on. By default the last of `logs` is held out, or the
            last third of the only one, which ends at `scoring.end`.
        robot: A bundled robot's name or a robot.toml; by default, each log's own, or none.
        mapping: A TOML file that gives other column names, topics and units; not for a log.h5.
        overrides: Changes before tuning, as for `replay`, such as a starting value
            `{"estimators.tilt.alpha": 10.0}`.
        evaluations: The most trials to make.
        progress: Called at each trial with the estimator's label, the trial's number, and
            `evaluations`.
        log_code: Whether to run a plug-in's file or module that only the log names. A remark then
            names it. Pass False for a log that you do not trust, or the only types that may run.

    Returns:
        A `TuneResult`:

        - `settings`: the tuned values by name.
        - `toml`: the estimator's table with those values, to paste into a scenario.
        - `tuning` and `held_out`: the metric as (before, after) on each part of the data.
        - `improved`: whether it got better on the held-out data. If not, keep the old settings.
        - `split`: which data were held out.
        - `remarks`: what a reader should know.

    Raises:
        InputError: If there is no log, one is given twice or cannot be replayed, a setting to tune
            is not a positive float, the estimator gets no such metric on these data, or
            `evaluations` is not from 1 to 100,000.

    Example:
        >>> live = simbench.run("hand-compensation", case="main", report=False)
        >>> result = simbench.tune(
        ...     live.logs["main"], estimator="tilt", settings=["alpha", "beta"], evaluations=30
        ... )
        >>> if result.improved:
        ...     print(result.toml)
    """
    if not logs:
        raise InputError("give at least one log to tune on")
    require_within(evaluations, 1, MAX_EVALUATIONS, "--evaluations")
    if isinstance(held_out, str) or not isinstance(held_out, Sequence):
        held_out = [held_out]
    paths = [as_paths(log) for log in (*logs, *held_out)]
    names = [" with ".join(map(str, files)) for files in paths]
    if len({frozenset(map(Path.resolve, files)) for files in paths}) < len(paths):
        raise InputError("a log is given twice, so the score would not be on unseen data")
    with tempfile.TemporaryDirectory() as scratch:
        try:
            sources = [
                open_source(p, robot, [estimator], overrides, mapping, log_code) for p in paths
            ]
        except InputError as error:
            if len(logs) < 2 or any(is_log(files[0]) for files in paths):
                raise
            raise InputError(f"{error}\n\n{_SEVERAL_FILES_HINT}") from None
        if len(sources) == 1:
            split = f"the last third of {names[0]}"
            seen = [Trials(sources[0], scratch, end=_TUNING_SHARE)]
            unseen = [Trials(sources[0], scratch, start=_TUNING_SHARE)]
        else:
            data, count = [Trials(source, scratch) for source in sources], len(held_out) or 1
            split, seen, unseen = ", ".join(names[-count:]), data[:-count], data[-count:]
        label, original = next(iter(sources[0].estimators.items()))
        metric = metric.removeprefix(f"{label}.")

        def mean(
            parts: Sequence[Trials], candidate: Plugin[Estimator], required: bool = False
        ) -> float:
            scores = [part.metrics(label, candidate, metric) for part in parts]
            for given in scores:
                if required and metric not in given:
                    raise unknown(f"metric of '{label}' on these logs", metric, given, "--metric")
            return float(np.mean([given.get(metric, math.nan) for given in scores]))

        trial_numbers = itertools.count(1)

        def cost(values: dict[str, float]) -> float:
            if progress:
                progress(label, next(trial_numbers), evaluations)
            try:
                return badness(metric, mean(seen, _with_settings(original, values)))
            except InputError:  # settings that the estimator refuses
                return badness(metric, math.nan)

        start = _tunable(original, settings)
        before = mean(seen, original, required=True), mean(unseen, original, required=True)
        best = _search(cost, start, evaluations)
        tuned = _with_settings(original, best)
        on_seen, on_unseen = (before[0], mean(seen, tuned)), (before[1], mean(unseen, tuned))
    # A plug-in is named from the current folder, so that what is pasted works on another machine.
    portable = {"type": tuned.type_name.removeprefix(f"{Path.cwd().resolve()}{os.sep}")}
    toml = tomli_w.dumps({"estimators": {label: tuned.table() | portable}})
    remarks = tuple(dict.fromkeys(remark for source in sources for remark in source.remarks))
    return TuneResult(metric, split, on_seen, on_unseen, best, toml, remarks)


def _search(
    cost: Callable[[dict[str, float]], float], start: dict[str, float], evaluations: int
) -> dict[str, float]:
    """Minimise a cost by Nelder-Mead over the logarithms of the settings, rounded to 3 digits."""

    def values_at(point: Array) -> dict[str, float]:
        pairs = zip(start, point, strict=True)
        return {key: float(f"{start[key] * math.exp(x):.3g}") for key, x in pairs}

    limit, size = math.log(_WIDEST_FACTOR), len(start)
    simplex = math.log(_FIRST_FACTOR) * np.eye(size + 1, size, k=-1)
    best = minimize(
        lambda point: cost(values_at(point)),
        simplex[0],
        method="Nelder-Mead",
        bounds=[(-limit, limit)] * size,
        options={"maxfev": evaluations, "initial_simplex": simplex, "xatol": 0.02, "fatol": 1e-3},
    )
    return values_at(best.x)


def _tunable(estimator: Plugin[Estimator], wanted: Sequence[str]) -> dict[str, float]:
    positive = {key: v for key, v in estimator.table().items() if isinstance(v, float) and v > 0}
    for key in wanted:
        if key not in positive:
            raise unknown("positive setting", key, positive, "--setting")
    if not positive:
        raise InputError(f"'{estimator.type_name}' has no setting that is a positive number")
    return {key: positive[key] for key in wanted or positive}


def _with_settings(estimator: Plugin[Estimator], values: dict[str, float]) -> Plugin[Estimator]:
    table = estimator.settings.model_dump(mode="json", exclude_none=True) | values
    return replace(estimator, settings=validate(estimator.cls.Settings, table))
