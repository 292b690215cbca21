"""Lays scores out as tables: a column for each metric, in one unit, with the best marked."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from simbench.report.tables.table import Cell, Table
from simbench.scoring.expectations import Verdict
from simbench.scoring.names import OF_AN_ESTIMATOR, OF_THE_ROBOT, Better, badness, better
from simbench.scoring.units import Unit, in_words, unit_for

ROBOT = ""  # in place of an estimator's label, for the robot's own metrics
_ORDER = {name: place for place, name in enumerate([*OF_THE_ROBOT, *OF_AN_ESTIMATOR])}
_MIN_COVERAGE = 0.95  # as a share of the best row's; a row with less cannot be marked as best
_BOUND = re.compile(r"([≥≤]) ([^\s,]+)")

Score = TypeVar("Score")
Row = tuple[Sequence[str], Mapping[str, Cell]]
"""A row: the texts that name it, and its cells by metric, in SI units."""


def by_label(scores: Mapping[str, Score]) -> dict[str, dict[str, Score]]:
    """Group scores by estimator, or under `ROBOT`, and take the labels off the metrics' names."""
    found: dict[str, dict[str, Score]] = {}
    for name, score in scores.items():
        label, _, metric = name.rpartition(".")
        found.setdefault(label, {})[metric] = score
    return found


def mark_best(rows: Sequence[Row]) -> list[Row]:
    """Mark the best value of each metric among some rows.

    Values that are equal to three digits share the mark. There is no mark if all are equal, or if
    the metric only describes the scenario. A row that covers much less of the run cannot win.
    """
    marked = [(keys, dict(cells)) for keys, cells in rows]
    coverages = [_number(cells, "coverage") for _, cells in rows]
    enough = _MIN_COVERAGE * max(filter(math.isfinite, coverages), default=1.0)
    for metric in {metric for _, cells in rows for metric in cells}:
        column = (_number(cells, metric) for _, cells in rows)
        values = {n: value for n, value in enumerate(column) if math.isfinite(value)}
        eligible = {n: value for n, value in values.items() if not coverages[n] < enough}
        if eligible and better(metric) is not Better.UNCHANGED:
            best = min(eligible.values(), key=lambda value: badness(metric, value))
            winners = [n for n, value in eligible.items() if f"{value:.3g}" == f"{best:.3g}"]
            for n in winners if len(winners) < len(values) else ():
                marked[n][1][metric] = replace(marked[n][1][metric], best=True)
    return list(marked)


def metric_table(
    title: str, keys: Sequence[str], groups: Iterable[Sequence[Row]], note: str = ""
) -> Table:
    """Make a table with a column for each metric that any row has.

    `keys` are the headings of the columns that name a row. Such a column is left out if it is the
    same in every row, unless it is the last or is "estimator". Columns of text come before those of
    numbers, and a coverage that is 1 throughout is left out.
    """
    groups = [group for group in groups if group]
    entries = [entry for group in groups for entry in group]
    names = dict.fromkeys(metric for _, cells in entries for metric in cells)
    if all(cells["coverage"].value == 1 for _, cells in entries if "coverage" in cells):
        names.pop("coverage", None)
    texts = {m for _, cells in entries for m, cell in cells.items() if isinstance(cell.value, str)}
    metrics = sorted(names, key=lambda m: -1 if m in texts else _ORDER.get(m, len(_ORDER)))
    units = {m: unit_for(m, (_number(cells, m) for _, cells in entries)) for m in metrics}
    shown = [
        n
        for n, key in enumerate(keys)
        if len(found := {named[n] for named, _ in entries}) > 1
        or (key in ("estimator", keys[-1]) and any(found))
    ]

    def row(named: Sequence[str], cells: Mapping[str, Cell]) -> list[Cell]:
        values = (
            in_unit(cells.get(m, Cell("" if m in texts else math.nan)), units[m]) for m in metrics
        )
        return [*(Cell(named[n]) for n in shown), *values]

    headings = [keys[n] for n in shown] + [heading(in_words(m), units[m]) for m in metrics]
    return Table(title, headings, [[row(*e) for e in group] for group in groups], len(shown), note)


def heading(words: str, unit: Unit) -> str:
    return f"{words} ({unit.symbol})" if unit.symbol else words


def in_unit(cell: Cell, unit: Unit) -> Cell:
    """Convert a cell from SI units. Text is left as it is."""
    if isinstance(cell.value, str):
        return cell
    return replace(cell, value=cell.value * unit.factor, margin=cell.margin * unit.factor)


def expectation_cells(
    case: str,
    metric: str,
    verdict: Verdict | None,
    paper: float | None,
    metrics: Mapping[str, Mapping[str, float]],
) -> list[Cell]:
    """Make the cells for a metric's value, bounds, verdict and published figure, all in one unit.

    `metrics` holds those of every case, since a bound may be a multiple of another case's metric.
    """
    value = metrics[case].get(metric)
    unit = unit_for(metric, [value])
    bounds, _, other = (verdict.expected if verdict else "").partition(" × ")
    scale, words = 1.0, other.split()  # the other case, the other metric, or both
    if words:
        of_case = words.pop(0) if words[0] in metrics else case
        scale = metrics[of_case].get(words[0] if words else metric, math.nan)
    expected = _BOUND.sub(lambda bound: f"{bound[1]} {unit.text(scale * float(bound[2]))}", bounds)
    if other:
        expected += f" ({' to '.join(factor for _, factor in _BOUND.findall(bounds))} × {other})"
    published = "" if paper is None else unit.text(paper)
    return [Cell(unit.text(value)), Cell(expected), verdict_cell(verdict), Cell(published)]


def verdict_cell(verdict: Verdict | None) -> Cell:
    return Cell("met" if verdict.met else "missed", good=verdict.met) if verdict else Cell("")


def status_counts(statuses: list[str]) -> Cell:
    """Make a cell that counts how runs ended, such as "9 ok, 1 fell"."""
    return Cell(", ".join(f"{statuses.count(s)} {s}" for s in sorted(set(statuses), reverse=True)))


def _number(cells: Mapping[str, Cell], metric: str) -> float:
    value = cells[metric].value if metric in cells else math.nan
    return math.nan if isinstance(value, str) else value
