"""Prints a result. Users' text goes through `Text`, so it is never read as markup."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from simbench.report.scores import Cell, Row, score_rows, timing_rows
from simbench.scoring.results import Result

_CASES_PER_TABLE = 3


def plain_table(headings: Sequence[str], title: str = "") -> Table:
    """Make an empty table with these column headings and this title, taken as plain text."""
    table = Table(
        title=Text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, padding=(0, 1)
    )
    for heading in headings:
        table.add_column(Text(heading), overflow="fold")
    return table


def print_result(result: Result, console: Console) -> None:
    """Print a run's or a replay's scores and timings by case, then its remarks and errors."""
    seed = "" if result.seed is None else f", seed {result.seed}"
    cases, scores, timings = list(result.cases), score_rows(result), timing_rows(result)
    console.print(Text(f"{result.name}{seed}", "bold"))
    for first in range(0, len(cases), _CASES_PER_TABLE):
        shown = slice(first, first + _CASES_PER_TABLE)
        table = plain_table(["", *cases[shown]])
        for row in scores:
            _add(table, row, shown)
        if timings:
            table.add_row()
            table.add_row(Text("time per step, median / 99%", "italic"))
        for row in timings:
            _add(table, row, shown)
        console.print(table)
    for remark in result.remarks:
        console.print(Text(f"note: {remark}", "yellow"), soft_wrap=True)
    for name, case in result.cases.items():
        for error in case.errors:
            console.print(Text(f"{name}: {error}", "red"), soft_wrap=True)


def _add(table: Table, row: Row, shown: slice) -> None:
    table.add_row(Text(row.name, "bold" if row.is_key else ""), *map(_text, row.cells[shown]))


def _text(cell: Cell) -> Text:
    text = Text(cell.value)
    if cell.met is not None:
        text.append(f" {'✓' if cell.met else '✗'} {cell.expected}", "green" if cell.met else "red")
    if cell.paper:
        text.append(f"\npaper: {cell.paper}", "dim")
    return text
