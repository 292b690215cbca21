"""Prints results. Users' text goes through `Text`, so it is never read as markup."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from simbench.report.tables.sweeps import conclusions, spreads
from simbench.report.tables.table import Cell, Table

if TYPE_CHECKING:
    from simbench.report.differences import Comparison
    from simbench.report.results import Result
    from simbench.report.summary import SweepResult

_GAP = 2  # characters between columns


def plain_table(headings: Sequence[str], title: str = "") -> rich.table.Table:
    """Make an empty table with these column headings and this title, taken as plain text."""
    table = rich.table.Table(
        title=Text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, padding=(0, 1)
    )
    for heading in headings:
        table.add_column(Text(heading), overflow="fold")
    return table


def print_table(table: Table, console: Console) -> None:
    """Print a table. Columns of numbers that do not fit the width go into further blocks."""
    console.print(Text(f"\n{table.title}", "bold"), soft_wrap=True)
    for number, columns in enumerate(_blocks(table, console.width)):
        block = rich.table.Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, _GAP - 1))
        for n in columns:
            if table.is_numeric(n):
                block.add_column(Text(table.headings[n]), justify="right", width=_width(table, n))
            else:
                block.add_column(Text(table.headings[n]), overflow="fold")
        for index, group in enumerate(table.groups):
            if index and len(table.rows) > len(table.groups):
                block.add_row()
            for row in group:
                block.add_row(*(_text(row[n]) for n in columns))
        console.print(*[""] * bool(number), block)
    best = "* marks the best." * table.has_best
    if note := f"{best} {table.note}".strip():
        console.print(Text(f" {note}", "dim"))


def print_result(result: "Result", console: Console) -> None:
    """Print a run's or a replay's tables, then its remarks and errors."""
    seed = "" if result.seed is None else f", seed {result.seed}"
    console.print(Text(f"{result.name}{seed}", "bold"))
    _print_tables(result.tables.values(), console)
    _print_remarks(result.remarks, console)
    for name, case in result.cases.items():
        for error in case.errors:
            console.print(Text(f"{name}: {error}", "red"), soft_wrap=True)


def print_sweep(result: "SweepResult", console: Console) -> None:
    """Print each case's falls, main metrics and errors, and what remains of the sweep to do."""
    for name, case in result.cases.items():
        console.print(Text(f"{result.name}, {name}: ", "bold") + Text(case.falls))
        tables = [spreads("Main metrics", case, case.headlines)] * bool(case.headlines)
        if not case.grid and (estimators := case.tables.get("estimators")):
            tables.insert(0, estimators)
        _print_tables(tables, console)
        for said in conclusions(case):
            console.print(Text(said), soft_wrap=True)
        for error, count in case.errors.items():
            console.print(Text(f"{count} failed: {error}", "red"), soft_wrap=True)
    _print_remarks(result.remarks, console)
    if result.resumed:
        console.print(f"{result.resumed} runs were done already.")
    if result.missing:
        console.print(
            Text(f"{result.missing} runs remain: repeat the command with --out {result.folder}"),
            soft_wrap=True,
        )


def print_comparison(comparison: "Comparison", console: Console) -> None:
    """Print the two sides' names, their tables, and what the differences amount to."""
    console.print(Text(f"A: {comparison.a}\nB: {comparison.b}", "bold"), soft_wrap=True)
    _print_tables(comparison.tables.values(), console)
    for said in comparison.conclusions:
        console.print(Text(said), soft_wrap=True)
    _print_remarks(comparison.remarks, console)


def _print_tables(tables: Iterable[Table], console: Console) -> None:
    for table in tables:
        print_table(table, console)
    console.print()


def _print_remarks(remarks: list[str], console: Console) -> None:
    for remark in remarks:
        console.print(Text(f"note: {remark}", "yellow"), soft_wrap=True)


def _blocks(table: Table, width: int) -> Iterator[list[int]]:
    """Share the columns out among blocks that fit. Each repeats those that name the rows."""
    keys = list(range(table.keys))
    room = max(width - sum(_width(table, n) + _GAP for n in keys), width // 2)
    block: list[int] = []
    for n in range(table.keys, len(table.headings)):
        if (
            block
            and table.is_numeric(n)
            and sum(_width(table, m) + _GAP for m in [*block, n]) > room
        ):
            yield keys + block
            block = []
        block.append(n)
    yield keys + block


def _width(table: Table, column: int) -> int:
    words = table.headings[column].split()
    return max([*map(len, words), *(len(_text(row[column])) for row in table.rows)], default=0)


def _text(cell: Cell) -> Text:
    color = {True: "green", False: "red", None: ""}[cell.good]
    return Text(f"*{cell}", f"bold {color}") if cell.best else Text(str(cell), color)
