"""The table of scores by case, which the terminal and the page both show."""

from dataclasses import dataclass

from simbench.report.numbers import microseconds, quantity
from simbench.scoring.results import STATUS, CaseResult, Result

_RANKED_BY = ("final_pitch_error_max_rad", "position_rmse_m", "tilt_rmse_rad")


@dataclass(frozen=True)
class Cell:
    """One case's entry in a row of the table.

    Attributes:
        value: The value as text, with its unit.
        expected: The scenario's bound as text; empty if none is shown.
        met: Whether the bound was kept; None if none is shown.
        paper: The published figure as text; empty if there is none.
    """

    value: str
    expected: str = ""
    met: bool | None = None
    paper: str = ""


@dataclass(frozen=True)
class Row:
    """One row of the table.

    Attributes:
        name: A metric's name, "status", or in a row of timings, an estimator's label.
        cells: One for each case, in the result's order.
    """

    name: str
    cells: list[Cell]

    @property
    def is_key(self) -> bool:
        """Whether the scenario is about this row: it has a bound or a published figure."""
        return any(cell.expected or cell.paper for cell in self.cells)


def score_rows(result: Result) -> list[Row]:
    """Lay out the scores of a result as rows.

    Args:
        result: That of a run or a replay.

    Returns:
        The status, then the robot's metrics, then the estimators'. A coverage that is 1 in every
        case is left out, unless it has a bound or a published figure.
    """
    cases = list(result.cases.values())
    names = [STATUS, *(name for case in cases for name in (*case.metrics, *case.verdicts))]
    ordered = sorted(dict.fromkeys(names), key=lambda name: "." in name)
    rows = [Row(name, [_cell(case, name) for case in cases]) for name in ordered]
    return [row for row in rows if row.is_key or not _goes_without_saying(row.name, cases)]


def _goes_without_saying(name: str, cases: list[CaseResult]) -> bool:
    return name.endswith(".coverage") and all(case.metrics.get(name, 1) == 1 for case in cases)


def timing_rows(result: Result) -> list[Row]:
    """List a row for each estimator of a result, with its time per step in each case."""
    cases = list(result.cases.values())
    return [
        Row(
            label,
            [Cell(microseconds(c.timing[label]) if label in c.timing else "–") for c in cases],
        )
        for label in dict.fromkeys(label for case in cases for label in case.timing)
    ]


def _cell(case: CaseResult, name: str) -> Cell:
    value = case.status if name == STATUS else quantity(name, case.metrics.get(name))
    paper = quantity(name, case.paper[name]) if name in case.paper else ""
    verdict = case.verdicts.get(name)
    if verdict is None or (name == STATUS and verdict.met and case.status == "ok"):
        return Cell(value, paper=paper)
    return Cell(value, verdict.expected, verdict.met, paper)


def ranking(case: CaseResult) -> tuple[str, list[tuple[str, float]]]:
    """Rank the estimators of a case by one metric.

    It is the first of these that two or more of them have: the largest final pitch error, the
    position's RMSE (only with `scoring.trajectory`), and the tilt's RMSE.

    Args:
        case: The case's result.

    Returns:
        The metric's name, and pairs of label and value, best first. Both are empty if no metric
        serves.
    """
    for metric in _RANKED_BY:
        if metric == "position_rmse_m" and not case.log.setting("scoring.trajectory"):
            continue
        values = {label: case.metrics.get(f"{label}.{metric}") for label in case.log.labels}
        scored = [(label, value) for label, value in values.items() if value is not None]
        if len(scored) > 1:
            return metric, sorted(scored, key=lambda entry: entry[1])
    return "", []
