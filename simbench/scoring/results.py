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


@dataclass
class Result:
    """What `simbench.run` and `simbench.replay` return: the scores and the log of each case.

    For example, `result.metrics["main"]["inekf.tilt_rmse_rad"]` is one estimator's score, and
    `result.logs["main"]["sensors/gyro"]` is one stream.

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
    def broke(self) -> bool:
        """Whether any case ended in an error or was interrupted. A fall is neither."""
        return any(case.status in ("error", "interrupted") for case in self.cases.values())

    def save(self, path: Path) -> None:
        """Write the scores as JSON, as a run has already done in its folder's metrics.json.

        Args:
            path: The file to write or replace, as a `Path`. A metric that is not finite is null
                there.
        """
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
    """Return the versions of simbench, Python and the numerical libraries, by name."""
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
