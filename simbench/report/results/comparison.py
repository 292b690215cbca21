"""What `compare` returns, and its tables."""

import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from simbench.errors import listed
from simbench.report.results.tabulated import Tabulated
from simbench.report.tables.numbers import growth
from simbench.report.tables.scores import (
    ROBOT,
    Row,
    by_label,
    mark_best,
    metric_table,
    status_counts,
)
from simbench.report.tables.table import Cell, Table, text_table, with_rows
from simbench.scoring.names import Better, badness, better

_ROUNDING = 1e-9  # a difference below this share of the value is only rounding
_MAX_NAMED = 4  # metrics in one sentence
_NOTE = "With two seeds or more, B − A is given ± its 95% confidence interval."


@dataclass(frozen=True)
class Difference:
    """One metric on both sides, in SI units.

    Attributes:
        case: The case's name.
        point: The point of the grid, as text; empty if there is no grid.
        metric: The metric's name, after its estimator's label if it has one.
        a: Its mean in A; NaN if A lacks it.
        b: Its mean in B; NaN if B lacks it.
        margin: Half of the 95% confidence interval of b − a; NaN with fewer than two seeds.
        pairs: The number of pairs of runs; 0 if they are not paired.
    """

    case: str
    point: str
    metric: str
    a: float
    b: float
    margin: float
    pairs: int

    @property
    def difference(self) -> float:
        """B's mean less A's."""
        return self.b - self.a

    @property
    def verdict(self) -> Literal["same", "better", "worse", "changed", "unclear"]:
        """How B compares with A.

        It is "unclear" if the interval holds zero, or there is none. A clear move of a metric that
        only describes the scenario is "changed".
        """
        rounding = _ROUNDING * abs(self.a)
        if abs(self.difference) <= rounding and not self.margin > rounding:
            return "same"
        if not abs(self.difference) > self.margin:
            return "unclear"
        if better(self.metric) is Better.UNCHANGED:
            return "changed"
        return "better" if badness(self.metric, self.b) < badness(self.metric, self.a) else "worse"


@dataclass(frozen=True)
class Pairing:
    """One case at one point of the grid, on both sides.

    Attributes:
        case: The case's name.
        point: The point as text; empty if there is no grid.
        statuses_a: How each of A's runs ended.
        statuses_b: How each of B's runs ended.
        differences: One for each metric that either side has.
    """

    case: str
    point: str
    statuses_a: list[str]
    statuses_b: list[str]
    differences: list[Difference]

    @property
    def place(self) -> str:
        """The case and the point, as one text."""
        return ", ".join(filter(None, (self.case, self.point)))

    def by_label(self) -> dict[str, dict[str, Difference]]:
        """Sort the differences by estimator, or under `ROBOT`, and then by metric.

        A coverage that is 1 on both sides is left out.
        """
        shown = (
            d for d in self.differences if not (d.metric.endswith(".coverage") and d.a == d.b == 1)
        )
        return {ROBOT: {}} | by_label({d.metric: d for d in shown})


@dataclass(repr=False)
class Comparison(Tabulated):
    """What `simbench.compare` returns. It prints as its `tables`.

    Attributes:
        a: The first folder.
        b: The second folder.
        settings: The settings that differ, by dotted key, as text for A and for B.
        pairings: Each case and point that both sides have.
        remarks: What was left out, or could not be paired.
        folder: Where the report and the tables were written; None if they were not.
    """

    a: Path
    b: Path
    settings: dict[str, tuple[str, str]]
    pairings: list[Pairing] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    folder: Path | None = None

    @property
    def differences(self) -> list[Difference]:
        """One for each metric of each case and point. `to_dataframe()` has a row for each."""
        return [difference for pairing in self.pairings for difference in pairing.differences]

    @property
    def tables(self) -> dict[str, Table]:
        """The tables "estimators", "robot" and "settings", unless they would be empty."""
        robot, estimators = [], []
        for pairing in self.pairings:
            scores, where = pairing.by_label(), (pairing.case, pairing.point)
            runs = status_counts(pairing.statuses_a), status_counts(pairing.statuses_b)
            robot.append(_rows(where, scores.pop(ROBOT), [{"runs": cell} for cell in runs]))
            estimators += [_rows((*where, k), found, [{}, {}]) for k, found in scores.items()]
        keys, changed = ["case", "at"], [(key, *values) for key, values in self.settings.items()]
        return with_rows(
            estimators=metric_table("Estimators", [*keys, "estimator", "side"], estimators, _NOTE),
            robot=metric_table("Robot", [*keys, "side"], robot),
            settings=text_table("Settings that differ", ["key", "A", "B"], changed),
        )

    @property
    def conclusions(self) -> list[str]:
        """Sentences on the runs that fell, and on where B is clearly better or worse than A."""
        a = [status for pairing in self.pairings for status in pairing.statuses_a]
        b = [status for pairing in self.pairings for status in pairing.statuses_b]
        failures = [
            f"{side} fell or broke in {len(runs) - runs.count('ok')} of {len(runs)} runs."
            for side, runs in (("A", a), ("B", b))
            if set(runs) != {"ok"}
        ]
        return failures + self._changes()

    def _changes(self) -> list[str]:
        shared = [d for d in self.differences if math.isfinite(d.difference)]
        moved = [d for d in shared if d.verdict != "same"]
        if not moved:
            return ["Every shared score is the same." if shared else "A and B share no score."]
        if all(math.isnan(d.margin) for d in moved):
            return ["One seed gives no confidence interval. Compare two sweeps to get one."]
        sentences = []
        for verdict in ("worse", "better"):
            found = [d for d in moved if d.verdict == verdict]
            found.sort(key=lambda d: -abs(d.difference) / max(abs(d.a), abs(d.b)))
            if names := listed(map(self._describe, found), _MAX_NAMED, "; "):
                sentences.append(
                    f"B is {verdict} in {len(found)} of {len(shared)} scores: {names}."
                )
        chance = "About one in twenty unchanged scores is called better or worse by chance."
        return [*sentences, chance] if sentences else ["No score is clearly better or worse in B."]

    def _describe(self, d: Difference) -> str:
        place = f" ({', '.join(filter(None, (d.case, d.point)))})" * (len(self.pairings) > 1)
        return f"{d.metric}{place} {growth(d.b / d.a) if d.a > 0 else 'from zero'}"

    def _records(self) -> list[dict[str, Any]]:
        return [
            asdict(d) | {"difference": d.difference, "verdict": d.verdict} for d in self.differences
        ]

    def _lines(self) -> list[str]:
        return [f"A: {self.a}", f"B: {self.b}", *self.conclusions, *self.remarks]


def _rows(
    names: tuple[str, ...], found: dict[str, Difference], texts: list[dict[str, Cell]]
) -> list[Row]:
    """The rows A, B and B − A; or one row, if the two are the same or one is missing."""
    a = texts[0] | {metric: Cell(d.a) for metric, d in found.items() if math.isfinite(d.a)}
    b = texts[1] | {metric: Cell(d.b) for metric, d in found.items() if math.isfinite(d.b)}
    if texts[0] == texts[1] and all(d.verdict == "same" for d in found.values()):
        return [((*names, "A = B"), a)]
    rows = mark_best([((*names, side), cells) for side, cells in (("A", a), ("B", b)) if cells])
    changes = {
        metric: Cell(d.difference, d.margin, good={"better": True, "worse": False}.get(d.verdict))
        for metric, d in found.items()
        if math.isfinite(d.difference)
    }
    return [*rows, ((*names, "B − A"), changes)] if changes else rows
