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
_WHOLE = 0.95  # of the best coverage, which a row needs to compete
_BOUND = re.compile(r"([≥≤]) ([^\s,]+)")

Score = TypeVar("Score")
Entry = tuple[Sequence[str], Mapping[str, Cell]]
"""A row: the texts that name it, and its cells by metric, in SI units."""


def by_label(scores: Mapping[str, Score]) -> dict[str, dict[str, Score]]:
    """Sort scores by estimator, or under `ROBOT`, and take the labels off their metrics' names."""
    found: dict[str, dict[str, Score]] = {}
    for name, score in scores.items():
        label, _, metric = name.rpartition(".")
        found.setdefault(label, {})[metric] = score
    return found


def with_best(entries: Sequence[Entry]) -> list[Entry]:
    """Mark the best value of each metric among rows that compete.

    Values that read the same share the mark. There is none if all do, or if the metric only
    describes the scenario. A row that covers less of the run than another cannot win.
    """
    marked = [(keys, dict(cells)) for keys, cells in entries]
    shares = [_in(cells, "coverage") for _, cells in entries]
    enough = _WHOLE * max(filter(math.isfinite, shares), default=1.0)
    for metric in {metric for _, cells in entries for metric in cells}:
        values = {
            n: v for n, (_, row) in enumerate(entries) if math.isfinite(v := _in(row, metric))
        }
        rivals, values = len(values), {n: v for n, v in values.items() if not shares[n] < enough}
        if values and better(metric) is not Better.UNCHANGED:
            best = min(values.values(), key=lambda value: badness(metric, value))
            winners = [n for n, value in values.items() if f"{value:.3g}" == f"{best:.3g}"]
            for n in winners if len(winners) < rivals else ():
                marked[n][1][metric] = replace(marked[n][1][metric], best=True)
    return list(marked)


def metric_table(
    title: str, keys: Sequence[str], groups: Iterable[Sequence[Entry]], note: str = ""
) -> Table:
    """Make a table with a column for each metric that any row has.

    Args:
        title: The table's.
        keys: The headings of the columns that name a row. One that is the same in every row is
            left out, unless it is the last or is "estimator".
        groups: The rows, in groups.
        note: How to read the table.

    Returns:
        The table. Columns of text come first, and a coverage that is 1 throughout is left out.
    """
    groups = [group for group in groups if group]
    entries = [entry for group in groups for entry in group]
    names = dict.fromkeys(metric for _, cells in entries for metric in cells)
    if all(cells["coverage"].value == 1 for _, cells in entries if "coverage" in cells):
        names.pop("coverage", None)
    texts = {m for _, cells in entries for m, cell in cells.items() if isinstance(cell.value, str)}
    metrics = sorted(names, key=lambda m: -1 if m in texts else _ORDER.get(m, len(_ORDER)))
    units = {m: unit_for(m, (_in(cells, m) for _, cells in entries)) for m in metrics}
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
    """Put a unit, if it has a symbol, in brackets after some words."""
    return f"{words} ({unit.symbol})" if unit.symbol else words


def in_unit(cell: Cell, unit: Unit) -> Cell:
    """Convert a cell from SI units. Text is left as it is."""
    if isinstance(cell.value, str):
        return cell
    return replace(cell, value=cell.value * unit.factor, margin=cell.margin * unit.factor)


def expectation(
    case: str,
    metric: str,
    verdict: Verdict | None,
    paper: float | None,
    metrics: Mapping[str, Mapping[str, float]],
) -> list[Cell]:
    """Put a metric's value, its bounds and its published figure in one unit.

    Args:
        case: The case's name.
        metric: The metric's name.
        verdict: How it fared against its bounds; None if it has none.
        paper: Its published figure, if any.
        metrics: Those of every case, by case and name, for a bound that is a multiple of another.

    Returns:
        The cells for the value, the bounds, the verdict and the published figure.
    """
    value = metrics[case].get(metric)
    unit = unit_for(metric, [value])
    bounds, _, other = (verdict.expected if verdict else "").partition(" × ")
    scale, words = 1.0, other.split()
    if words:
        of_case = words.pop(0) if words[0] in metrics else case
        scale = metrics[of_case].get(words[0] if words else metric, math.nan)
    expected = _BOUND.sub(lambda bound: f"{bound[1]} {unit.text(scale * float(bound[2]))}", bounds)
    if other:
        expected += f" ({' to '.join(factor for _, factor in _BOUND.findall(bounds))} × {other})"
    published = "" if paper is None else unit.text(paper)
    return [Cell(unit.text(value)), Cell(expected), outcome(verdict), Cell(published)]


def outcome(verdict: Verdict | None) -> Cell:
    """Make the cell that says whether a bound was met; an empty one if there is no verdict."""
    return Cell("met" if verdict.met else "missed", good=verdict.met) if verdict else Cell("")


def tally(statuses: list[str]) -> Cell:
    """Make a cell that counts how runs ended, such as "9 ok, 1 fell"."""
    return Cell(", ".join(f"{statuses.count(s)} {s}" for s in sorted(set(statuses), reverse=True)))


def _in(cells: Mapping[str, Cell], metric: str) -> float:
    value = cells[metric].value if metric in cells else math.nan
    return math.nan if isinstance(value, str) else value
