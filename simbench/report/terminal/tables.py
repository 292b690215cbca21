"""Prints a table, in several blocks if it is wider than the terminal."""

from collections.abc import Iterable, Iterator

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from simbench.report.tables.table import Cell, Table

_GAP = 2  # characters between columns


def print_lines(lines: Iterable[str], console: Console, style: str = "") -> None:
    for line in lines:
        console.print(Text(line, style), soft_wrap=True)


def print_table(table: Table, console: Console) -> None:
    """Print a table. Columns of numbers that do not fit the width go into further blocks."""
    print_lines([f"\n{table.title}".rstrip()], console, "bold")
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
        console.print(*[""] * bool(number), block)  # with an empty line between blocks
    best = "* marks the best." * table.has_best
    if note := f"{best} {table.note}".strip():
        console.print(Text(f" {note}", "dim"))


def _blocks(table: Table, width: int) -> Iterator[list[int]]:
    """Split the columns into blocks that fit. Each repeats the columns that name the rows."""
    keys = list(range(table.keys))
    room = max(width - sum(_width(table, n) + _GAP for n in keys), width // 2)
    block: list[int] = []
    for n in range(table.keys, len(table.headings)):
        needed = sum(_width(table, m) + _GAP for m in [*block, n])
        if block and table.is_numeric(n) and needed > room:
            yield keys + block
            block = []
        block.append(n)
    yield keys + block


def _width(table: Table, column: int) -> int:
    words = table.headings[column].split()
    return max([*map(len, words), *(len(_text(row[column])) for row in table.rows)], default=0)


def _text(cell: Cell) -> Text:
    color = {True: "green", False: "red", None: ""}[cell.good]
    color = f"black on {cell.shade}" if cell.heat else color
    return Text(f"*{cell}", f"bold {color}") if cell.best else Text(str(cell), color)
