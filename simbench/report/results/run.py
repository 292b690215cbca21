"""What a run or a replay returns, and its file metrics.json."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from simbench.logs.log import Log
from simbench.report.results.tabulated import Tabulated
from simbench.report.tables.scores import (
    ROBOT,
    by_label,
    expectation_cells,
    mark_best,
    metric_table,
    verdict_cell,
)
from simbench.report.tables.table import Cell, Table, with_rows
from simbench.report.versions import versions
from simbench.scoring.expectations import Verdict
from simbench.scoring.units import digits
from simbench.whole_files import write_whole

FORMAT_VERSION = 1
STATUS = "status"  # the key of the verdict on how a case ended
KINEMATICS = "(kinematics)"  # the key of the forward kinematics among a case's timings
Status: TypeAlias = Literal["ok", "fell", "interrupted", "error"]


@dataclass(repr=False)
class CaseResult(Tabulated):
    """The outcome of one case (one variant of a scenario), as found in `Result.cases`.

    Attributes:
        status: "ok", "fell", "interrupted", or "error" if an estimator or the controller broke.
        metrics: The scores by name, in the SI unit in which the name ends: the robot's, such as
            "hand_travel_m", and each estimator's after its label, such as "inekf.tilt_rmse_rad". An
            estimator that broke has none. docs/metrics.md defines them.
        log: The case's streams, up to the moment at which it ended.
        errors: One line for each estimator or controller that broke.
        timing: By estimator's label, the median and the 99th percentile of its time per step, s, as
            "step_median_s" and "step_p99_s". It differs from run to run, unlike the metrics.
        verdicts: How the case fared against the scenario's `[expect]`, by metric and for "status".
            Each has the bound as text, `expected`, and a flag, `met`. Empty after `replay`.
        paper: The publication's figures, by metric, where the scenario gives any.
        remarks: What the reader of these scores should know, such as an estimator's gaps.
    """

    status: Status
    metrics: dict[str, float]
    log: Log
    errors: list[str] = field(default_factory=list)
    timing: dict[str, dict[str, float]] = field(default_factory=dict)
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    paper: dict[str, float] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    @property
    def tables(self) -> dict[str, Table]:
        """The tables "estimators" and "robot" of `Result.tables`, for this case alone."""
        return _score_tables({self.log.path.parent.name: self})

    def _records(self) -> list[dict[str, Any]]:
        scores = self._scores()
        robot = {name: cell.value for name, cell in scores.pop(ROBOT).items()}
        return [
            {"estimator": label} | {name: cell.value for name, cell in cells.items()} | robot
            for label, cells in (scores or {ROBOT: {}}).items()
        ]

    def _lines(self) -> list[str]:
        return [*self.errors, *self.remarks]

    def _scores(self) -> dict[str, dict[str, Cell]]:
        """The cells by label and then by metric. An estimator that broke has an empty row."""
        broken = self.log.metadata.get("broken", ())
        scores = by_label({name: Cell(value) for name, value in self.metrics.items()})
        for label, timing in self.timing.items():
            if label not in (*broken, KINEMATICS):
                scores.setdefault(label, {}).update({n: Cell(v) for n, v in timing.items()})
        scores[ROBOT] = {STATUS: Cell(self.status)} | scores.get(ROBOT, {})
        return scores | {label: {} for label in broken}


@dataclass(repr=False)
class Result(Tabulated):
    """What `simbench.run` and `simbench.replay` return: the scores and the log of each case.

    For example, `result.metrics["main"]["inekf.tilt_rmse_rad"]` is one estimator's score, and
    `result.logs["main"]["sensors/gyro"]` is one stream. It prints as its `tables`, and
    `to_dataframe()` has a row for each estimator in each case, with the robot's metrics beside its
    own.

    Attributes:
        name: The scenario's name, or that of the replayed file.
        description: The scenario's description.
        seed: The seed of the noise; None after `replay`.
        folder: Where metrics.json, each `<case>/log.h5` and any report.html were written.
        cases: The `CaseResult` of each case that ran, by name. A replay has only "main".
        remarks: What the reader of these scores should know, the cases' remarks included.
    """

    name: str
    description: str
    seed: int | None
    folder: Path
    cases: dict[str, CaseResult]
    remarks: list[str] = field(default_factory=list)

    @property
    def metrics(self) -> dict[str, dict[str, float]]:
        """The scores, by case and then by name, each in the SI unit in which its name ends."""
        return {name: case.metrics for name, case in self.cases.items()}

    @property
    def logs(self) -> dict[str, Log]:
        """The `Log` of each case, by the case's name."""
        return {name: case.log for name, case in self.cases.items()}

    @property
    def errors(self) -> list[str]:
        """One line for each estimator or controller that broke, after its case's name."""
        return [f"{name}: {error}" for name, case in self.cases.items() for error in case.errors]

    @property
    def broke(self) -> bool:
        """Whether any case ended in an error or was interrupted. A fall is neither."""
        return any(case.status in ("error", "interrupted") for case in self.cases.values())

    @property
    def tables(self) -> dict[str, Table]:
        """The tables "estimators", "robot" and "expectations", unless they would be empty."""
        groups = [rows for name in self.cases if (rows := self._expectations(name))]
        headings = ["case", "metric", "measured", "expected", "verdict", "paper"]
        if not any(case.paper for case in self.cases.values()):
            headings, groups = headings[:-1], [[row[:-1] for row in rows] for rows in groups]
        table = Table("Expectations", headings, groups, keys=2)
        return _score_tables(self.cases) | ({"expectations": table} if groups else {})

    def _expectations(self, name: str) -> list[list[Cell]]:
        case, rows = self.cases[name], []
        for metric in dict.fromkeys([*case.verdicts, *case.paper]):
            verdict, paper = case.verdicts.get(metric), case.paper.get(metric)
            if metric != STATUS:
                cells = expectation_cells(name, metric, verdict, paper, self.metrics)
            elif verdict and not case.status == verdict.expected == "ok":
                cells = [Cell(case.status), Cell(verdict.expected), verdict_cell(verdict), Cell("")]
            else:
                continue
            rows.append([Cell(name), Cell(metric), *cells])
        return rows

    def _records(self) -> list[dict[str, Any]]:
        return [{"case": n} | row for n, case in self.cases.items() for row in case._records()]

    def _lines(self) -> list[str]:
        seed = "" if self.seed is None else f", seed {self.seed}"
        return [f"{self.name}{seed}, saved in {self.folder}", *self.errors, *self.remarks]

    def save(self, path: Path) -> None:
        """Write the scores as JSON, as a run has already done in its folder's metrics.json.

        Args:
            path: The file to write or replace, as a `Path`. It is never left half written. A metric
                that is not finite is null there.
        """
        document = {
            "format_version": FORMAT_VERSION,
            "scenario": self.name,
            "seed": self.seed,
            "versions": versions(),
            "remarks": self.remarks,
            "cases": {name: _as_json(case) for name, case in self.cases.items()},
        }
        write_whole(path, json.dumps(document, indent=2) + "\n")


def _score_tables(cases: dict[str, CaseResult]) -> dict[str, Table]:
    robot, estimators = [], []
    for name, case in cases.items():
        scores = case._scores()
        robot.append(((name,), scores.pop(ROBOT)))
        estimators.append(mark_best([((name, label), cells) for label, cells in scores.items()]))
    shared = [case.timing[KINEMATICS] for case in cases.values() if KINEMATICS in case.timing]
    note = ""
    if shared:
        cost = digits(1e6 * shared[0]["step_median_s"])
        note = (
            f"Step times exclude forward kinematics ({cost} µs a tick, shared by all estimators)."
        )
    return with_rows(
        estimators=metric_table("Estimators", ["case", "estimator"], estimators, note),
        robot=metric_table("Robot", ["case"], [robot]),
    )


def _as_json(case: CaseResult) -> dict[str, Any]:
    return {
        "status": case.status,
        "metrics": {name: v if math.isfinite(v) else None for name, v in case.metrics.items()},
        "expect": {name: vars(verdict) for name, verdict in case.verdicts.items()},
        "errors": case.errors,
        "timing": case.timing,
    }
