"""A table, and its forms as text, HTML, Markdown, CSV and LaTeX. Each escapes the text in it."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

import numpy as np

from simbench.errors import unknown
from simbench.scoring.units import digits
from simbench.textfiles import spreadsheet_text
from simbench.whole_files import write_whole

_ROUNDING = 1e-12  # a margin below this share of its value is only rounding, and is shown as 0
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # or a `\\` takes them as options
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "±": r"$\pm$", "≤": r"$\leq$", "≥": r"$\geq$"}
    | {"×": r"$\times$", "µ": r"$\mu$", "·": r"$\cdot$", "−": "$-$", "–": "--", "°": r"$^\circ$"}
)


@dataclass(frozen=True)
class Cell:
    """One entry of a table.

    Attributes:
        value: Text, or a number in its column's unit. NaN is a value that is missing.
        margin: Half of the number's 95% confidence interval; NaN if it has none.
        best: Whether it is the best of its column, within its group of rows.
        good: Whether it is good news or bad; None if it is neither.
        heat: Its depth of colour in a heat map, from 0 for none to 1.
    """

    value: str | float
    margin: float = math.nan
    best: bool = False
    good: bool | None = None
    heat: float = 0.0

    @property
    def shade(self) -> str:
        """Its background in a heat map, under black text: from white through orange to red."""
        red_green_blue = (255, 250, 243), (255, 190, 92), (250, 100, 80)
        return "#" + "".join(
            f"{int(np.interp(self.heat, (0, 0.4, 1), c)):02x}" for c in red_green_blue
        )

    def __str__(self) -> str:
        if isinstance(self.value, str):
            return " ".join(self.value.splitlines())
        if math.isnan(self.value):
            return "–"
        if not math.isfinite(self.margin):
            return digits(self.value)
        if self.margin <= _ROUNDING * abs(self.value):
            return f"{digits(self.value)} ± 0"
        # A value with a narrow interval is shown with up to two more digits.
        extra = sum(self.margin < share * abs(self.value) < 1e3 * share for share in (2e-3, 2e-4))
        value = f"{self.value:.{3 + extra}g}" if extra else digits(self.value)
        return f"{value} ± {digits(float(f'{self.margin:.2g}'))}"


@dataclass(repr=False)
class Table:
    """A table of a result, as found in its `tables`.

    It prints as text and shows as a table in Jupyter. `save` writes it to a file.

    Attributes:
        title: What it shows.
        headings: One for each column, with the column's unit in brackets.
        groups: Its rows, in groups. The best value of a column is marked within each group.
        keys: How many columns, from the left, name the row.
        note: How to read it.
    """

    title: str
    headings: list[str]
    groups: list[list[list[Cell]]] = field(default_factory=list)
    keys: int = 1
    note: str = ""

    @property
    def rows(self) -> list[list[Cell]]:
        """The rows of all groups."""
        return [row for group in self.groups for row in group]

    @property
    def has_best(self) -> bool:
        """Whether any cell is marked as the best."""
        return any(cell.best for row in self.rows for cell in row)

    def is_numeric(self, column: int) -> bool:
        """Say whether the column of this index holds numbers, and so is set flush right."""
        return any(not isinstance(row[column].value, str) for row in self.rows)

    def save(self, path: str | Path) -> None:
        """Write or replace a file, as Markdown, CSV or LaTeX.

        Args:
            path: Ends in .md, .csv or .tex.

        Raises:
            InputError: If it has another suffix.
        """
        path, forms = Path(path), self.forms()
        if (text := forms.get(path.suffix.lower())) is None:
            raise unknown("suffix", path.suffix, forms).found_in(path)
        write_whole(path, text)

    def forms(self) -> dict[str, str]:
        """Return what `save` writes, by suffix."""
        # Beyond ASCII, a spreadsheet needs the byte-order mark to know that this is UTF-8.
        mark = "" if (sheet := self.to_csv()).isascii() else "\ufeff"
        return {".md": self.to_markdown(), ".csv": mark + sheet, ".tex": self.to_latex()}

    def to_markdown(self) -> str:
        """Return the table as GitHub's Markdown, with the best values in bold."""

        def escaped(text: str) -> str:
            return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)

        rule = ["---:" if self.is_numeric(n) else "---" for n in range(len(self.headings))]
        head, *body = self._texts(escaped, "**{}**")
        return "".join(f"| {' | '.join(line)} |\n" for line in (head, rule, *body))

    def to_latex(self) -> str:
        """Return a `tabular` for the package booktabs, with the best values in bold."""
        texts = self._texts(lambda text: text.translate(_LATEX), r"\textbf{{{}}}")
        lines = (" & ".join(line) + " \\\\\n" for line in texts)
        sides = "".join("lr"[self.is_numeric(n)] for n in range(len(self.headings)))
        parts = [next(lines), *("".join(next(lines) for _ in group) for group in self.groups)]
        body = "\\midrule\n".join(parts)
        return f"\\begin{{tabular}}{{{sides}}}\n\\toprule\n{body}\\bottomrule\n\\end{{tabular}}\n"

    def to_csv(self) -> str:
        """Return the table as CSV, with unrounded numbers. Each ± has a column of its own."""
        columns: list[list[str | float]] = []
        for index, heading in enumerate(self.headings):
            cells = [row[index] for row in self.rows]
            columns.append([heading, *(cell.value for cell in cells)])
            if not all(math.isnan(cell.margin) for cell in cells):
                columns.append([f"{heading} 95% margin", *(cell.margin for cell in cells)])
        file = io.StringIO()
        csv.writer(file).writerows(map(_csv_field, line) for line in zip(*columns, strict=True))
        return file.getvalue()

    def _repr_html_(self) -> str:
        sides = [' class="number"' * self.is_numeric(n) for n in range(len(self.headings))]
        head = "".join(
            f"<th{s}>{escape(h)}</th>" for h, s in zip(self.headings, sides, strict=True)
        )
        parts = [f"<table><caption>{escape(self.title)}</caption><thead><tr>{head}</tr></thead>"]
        for group in self.groups:
            parts.append("<tbody>")
            for row in group:
                tags = ["th"] * self.keys + ["td"] * (len(row) - self.keys)
                parts.append(f"<tr>{''.join(map(_html, row, tags, sides))}</tr>")
            parts.append("</tbody>")
        return "\n".join([*parts, "</table>"])

    def __repr__(self) -> str:
        lines = list(self._texts(str, "*{}"))
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        forms = [f"{'<>'[self.is_numeric(n)]}{width}" for n, width in enumerate(widths)]
        body = ("  ".join(map(format, line, forms)).rstrip() for line in lines)
        return "\n".join(filter(None, [self.title, *body, self.note]))

    def _texts(self, escaped: Callable[[str], str], best: str) -> Iterator[list[str]]:
        """The headings and then each row as escaped text. `best` formats the best cells."""
        for row in [list(map(Cell, self.headings)), *self.rows]:
            yield [(best if cell.best else "{}").format(escaped(str(cell))) for cell in row]


def text_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> Table:
    """Make a table of text. A short row is padded with empty cells."""
    width = max(map(len, [headings, *rows]))
    head, *body = ([*map(str, row), *[""] * (width - len(row))] for row in [headings, *rows])
    return Table(title, head, [[list(map(Cell, row)) for row in body]])


def with_rows(**tables: Table) -> dict[str, Table]:
    return {name: table for name, table in tables.items() if table.rows}


def _csv_field(value: str | float) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return "" if math.isnan(value) else f"{value:.12g}"


def _html(cell: Cell, tag: str, attributes: str) -> str:
    text = f"<b>{escape(str(cell))}</b>" if cell.best else escape(str(cell))
    if cell.good is not None:
        text = f'<span style="color: {"#087a55" if cell.good else "#c0341d"}">{text}</span>'
    if cell.heat:
        attributes += f' style="color: black; background: {cell.shade}"'
    return f"<{tag}{attributes}>{text}</{tag}>"
