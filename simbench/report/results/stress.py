"""What `stress` returns: the scores at each level of each fault, and their tables."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from simbench.report.results.tabulated import Tabulated
from simbench.report.tables.scores import expectation_cells, heading, in_unit, mark_best
from simbench.report.tables.table import Cell, Table, with_rows
from simbench.scoring.expectations import Verdict
from simbench.scoring.names import OF_AN_ESTIMATOR
from simbench.scoring.units import Unit, in_words, unit_for

NONE = "none"


@dataclass(frozen=True)
class Axis:
    """The levels at which a fault is added."""

    meaning: str  # what the level is
    unit: Unit  # in which it is shown
    levels: list[float]  # in SI units, from the mildest
    is_descending: bool  # whether lower levels are worse, as with a rate


@dataclass(repr=False)
class StressResult(Tabulated):
    """How each estimator fares with each fault. `to_dataframe` gives the rows of stress.csv.

    Attributes:
        name: The source's.
        folder: Where stress.csv and the report are.
        metric: The one that the tables show.
        labels: The estimators.
        axes: The faults that were asked for, by name.
        scores: `scores[FAULT, LEVEL][LABEL][METRIC]`, with levels and scores in SI units. Those
            with no fault are under `("none", 0.0)`. An estimator that broke has no entry.
        verdicts: On each bound of `expect`, by fault, level and "LABEL.METRIC".
        errors: Where and why estimators broke.
        remarks: What a reader should know, such as the faults that do not apply.
        missing: How many levels an interruption left undone.
    """

    name: str
    folder: Path
    metric: str
    labels: list[str]
    axes: dict[str, Axis]
    scores: dict[tuple[str, float], dict[str, dict[str, float]]] = field(default_factory=dict)
    verdicts: dict[tuple[str, float, str], Verdict] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    missing: int = 0

    @property
    def unchanged(self) -> list[tuple[str, float]]:
        """The faults and levels that change no score, such as a rate above the source's own."""
        unfaulted = self.scores.get((NONE, 0.0))
        return [k for k, s in self.scores.items() if k[0] != NONE and s and s == unfaulted]

    @property
    def passed(self) -> bool:
        """Whether every level ran, every bound is met, and no estimator broke with no fault."""
        are_sound = all(label in self.scores.get((NONE, 0.0), {}) for label in self.labels)
        return are_sound and not self.missing and all(v.met for v in self.verdicts.values())

    @property
    def shown(self) -> list[str]:
        """The estimators in the tables: all but those that run and do not have the metric."""
        return [label for label in self.labels if not math.isnan(self.value(NONE, 0.0, label))]

    @property
    def unit(self) -> Unit:
        """The unit in which the metric is shown."""
        return unit_for(self.metric, [self.value(NONE, 0.0, label) for label in self.shown])

    def levels(self, fault: str) -> list[float]:
        """List the levels at which a fault ran, from the mildest, in SI units."""
        return [level for name, level in self.scores if name == fault]

    def value(self, fault: str, level: float, label: str) -> float:
        """Return an estimator's `metric`: infinity if it broke, and NaN if it has no such score."""
        scores = self.scores.get((fault, level), {}).get(label)
        return math.inf if scores is None else scores.get(self.metric, math.nan)

    def heat(self, fault: str, level: float, label: str) -> float:
        """Say how far an error has grown: from 0 for not at all, to 1 for tenfold or broken."""
        value, unfaulted = self.value(fault, level, label), self.value(NONE, 0.0, label)
        if value > unfaulted > 0:
            return min(math.log10(value / unfaulted), 1.0)
        return float(math.isinf(value))

    def describe(self, fault: str, level: float) -> str:
        """Name a fault with its level, such as "joints-late at 20 ms"."""
        return "no fault" if fault == NONE else f"{fault} at {self.axes[fault].unit.text(level)}"

    def doubling_level(self, fault: str, label: str) -> float | None:
        """Find the level at which `metric` is twice that with no fault, or None if it never is.

        It is interpolated between two levels, on logarithmic scales. If the error has doubled at
        the mildest level already, or the estimator breaks first, that level is returned.
        """
        target, before, error_before = 2 * self.value(NONE, 0.0, label), math.nan, math.nan
        for level in self.levels(fault):
            if (error := self.value(fault, level, label)) >= target > 0:
                if math.isinf(error) or not error_before > 0:
                    return level
                share = math.log(target / error_before) / math.log(error / error_before)
                return float(before * (level / before) ** share)
            before, error_before = level, error
        return None

    @property
    def tables(self) -> dict[str, Table]:
        """The heat map "scores", the levels of "doubling", and any missed "expectations"."""
        faults = [fault for fault in (NONE, *self.axes) if self.levels(fault)]
        title = f"{heading(in_words(self.metric), self.unit)} with each fault"
        groups = [[self._heat_row(fault, x) for x in self.levels(fault)] for fault in faults]
        note = (
            "The colour deepens as an error grows from its value with no fault to ten times that."
        )
        scores = Table(
            title[0].upper() + title[1:], ["fault", "level", *self.shown], groups, 2, note
        )
        rows = [
            [Cell(fault), *(self._doubling_cell(fault, label) for label in self.shown)]
            for fault in faults
            if fault != NONE
        ]
        note = "A dash: at none of the levels tried. ≤ or ≥: at the mildest level already."
        doubling = Table("Where each error doubles", ["fault", *self.shown], [rows], 1, note)
        return with_rows(scores=scores, doubling=doubling, expectations=self._missed())

    def csv_table(self) -> Table:
        """Return stress.csv: a row for each fault, level and estimator, in SI units."""
        records = self._records()
        names = [name for name in OF_AN_ESTIMATOR if any(name in record for record in records)]
        columns = ["fault", "level", "estimator", *names]
        rows = [[Cell(record.get(column, math.nan)) for column in columns] for record in records]
        return Table("Every score", columns, [rows], 3)

    def _heat_row(self, fault: str, level: float) -> list[Cell]:
        values = {label: self.value(fault, level, label) for label in self.shown}
        marked = mark_best([((label,), {self.metric: Cell(v)}) for label, v in values.items()])
        row = [Cell(fault), Cell("" if fault == NONE else self.axes[fault].unit.text(level))]
        for (label,), cells in marked:
            cell = Cell("broke") if math.isinf(values[label]) else cells[self.metric]
            row.append(replace(in_unit(cell, self.unit), heat=self.heat(fault, level, label)))
        return row

    def _doubling_cell(self, fault: str, label: str) -> Cell:
        if (level := self.doubling_level(fault, label)) is None:
            return Cell("–")
        levels, text = self.levels(fault), self.axes[fault].unit.text(level)
        if math.isinf(self.value(fault, level, label)) and level in levels:
            return Cell(f"broke at {text}", heat=1.0)
        if level == levels[0]:
            return Cell(f"{'≥' if self.axes[fault].is_descending else '≤'} {text}", heat=0.7)
        return Cell(text, heat=0.3)

    def _missed(self) -> Table:
        rows = []
        for (fault, level, name), verdict in self.verdicts.items():
            if not verdict.met:
                metrics = {NONE: self.metrics(NONE, 0.0), fault: self.metrics(fault, level)}
                cells = expectation_cells(fault, name, verdict, None, metrics)[:3]
                rows.append([Cell(self.describe(fault, level)), Cell(name), *cells])
        headings = ["fault", "metric", "measured", "expected", "verdict"]
        return Table("Missed expectations", headings, [rows], 2)

    def metrics(self, fault: str, level: float) -> dict[str, float]:
        """Return the scores at one level of a fault by "LABEL.METRIC", as a replay names them."""
        scores = self.scores.get((fault, level), {})
        return {f"{label}.{name}": v for label, own in scores.items() for name, v in own.items()}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"fault": fault, "level": level, "estimator": label, **scores.get(label, {})}
            for (fault, level), scores in self.scores.items()
            for label in self.labels
        ]

    def _lines(self) -> list[str]:
        return [*self.remarks, *self.errors]
