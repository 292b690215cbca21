"""What a run or a replay returns, and its file metrics.json."""

import json
import math
import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, TypeAlias

from simbench import __version__
from simbench.logs.log import Log
from simbench.scoring.expectations import Verdict

FORMAT_VERSION = 1
STATUS = "status"  # among a case's verdicts, beside the metrics
Status: TypeAlias = Literal["ok", "fell", "interrupted", "error"]


@dataclass
class CaseResult:
    """
    Attributes:
        errors: One line for each estimator or controller that broke.
        timing: Each estimator's time per step. It differs from run to run, unlike the metrics.
        verdicts: How the case fared against the scenario's `[expect]`.
        paper: The publication's figures, by metric.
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


@dataclass
class Result:
    name: str
    description: str
    seed: int | None
    folder: Path
    cases: dict[str, CaseResult]
    remarks: list[str] = field(default_factory=list)

    @property
    def metrics(self) -> dict[str, dict[str, float]]:
        """By case, then by name."""
        return {name: case.metrics for name, case in self.cases.items()}

    @property
    def logs(self) -> dict[str, Log]:
        return {name: case.log for name, case in self.cases.items()}

    @property
    def broke(self) -> bool:
        return any(case.status in ("error", "interrupted") for case in self.cases.values())

    def save(self, path: Path) -> None:
        document = {
            "format_version": FORMAT_VERSION,
            "scenario": self.name,
            "seed": self.seed,
            "versions": versions(),
            "remarks": self.remarks,
            "cases": {name: _entry(case) for name, case in self.cases.items()},
        }
        path.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pybullet", "pin", "numpy", "scipy", "numba")}
    return {"simbench": __version__, "python": platform.python_version(), **libraries}


def _entry(case: CaseResult) -> dict[str, Any]:
    return {
        "status": case.status,
        "metrics": {name: v if math.isfinite(v) else None for name, v in case.metrics.items()},
        "expect": {name: vars(verdict) for name, verdict in case.verdicts.items()},
        "errors": case.errors,
        "timing": case.timing,
    }
