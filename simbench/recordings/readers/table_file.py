"""Rows of numbers from a text table, however a spreadsheet or a logger saved it."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TextIO

import numpy as np

from simbench.errors import InputError
from simbench.logs.channels import CHANNELS
from simbench.recordings.readers import cells
from simbench.recordings.readers.plain_rows import plain_rows
from simbench.recordings.readers.table import Block, SourceTable
from simbench.recordings.readers.table_header import COMMENT, find_header
from simbench.recordings.readers.units import split_unit
from simbench.signals import Array
from simbench.textfiles import detect_encoding

_HEADER_WITHIN = 220  # lines
_LONGEST_LINE = 1_000_000
_BLOCK_CHARACTERS = 2_000_000


def open_text(path: Path) -> TextIO:
    """Open a text file in the encoding that its start suggests, replacing undecodable bytes."""
    with path.open("rb") as file:
        encoding = detect_encoding(file.read(1_000_000))
    return path.open(encoding=encoding, errors="replace")


class TableFile(SourceTable):
    """A text table whose header, delimiter and decimal mark are found from its content.

    Rows are numbered as an editor or a spreadsheet numbers them. Comments and blank rows are
    skipped. A column with no heading is named by its number, and `has_header` is false if all are.
    `is_known` says whether a cell is a heading to look for. `time_format` is as for `strptime`, or
    None for ISO 8601.
    """

    def __init__(
        self, path: Path, is_known: Callable[[str], bool], time_format: str | None
    ) -> None:
        self._path, self._time_format, self._decimal_mark = path, time_format, ""
        with open_text(path) as file:
            each_line = iter(lambda: file.readline(_LONGEST_LINE), "")
            lines = list(itertools.islice(each_line, _HEADER_WITHIN))
        _check_text("".join(lines), max(map(len, lines), default=0), 1)
        if (header := find_header(lines, is_known)) is None:
            first = next((line.strip() for line in lines if line.strip()), "")
            raise InputError(
                f"found no header and no rows of numbers; the file starts with '{first:.120}'"
            )
        self._header, self.has_header = header, any(header.headings)
        super().__init__([name or str(n) for n, name in enumerate(header.headings, 1)])
        self.units = {column: split_unit(name)[1] for column, name in enumerate(header.headings)}

    def blocks(self, columns: Mapping[str, int]) -> Iterator[Block]:
        """Read the rows in blocks. A cell with a word such as "N/A" is missing."""
        line, text = self._header.lines + 1, "\n"
        with open_text(self._path) as file:
            for _ in range(self._header.lines):
                file.readline()
            while start := file.read(_BLOCK_CHARACTERS):
                text = start + (rest := file.readline(_LONGEST_LINE))
                while rest and _ends_in_quotes(text) and len(text) < 2 * _BLOCK_CHARACTERS:
                    rest = file.readline(_LONGEST_LINE) + file.read(1000) + file.readline()
                    text += rest
                _check_text(text, len(rest), line)
                if (values := self._parse_plain(text, list(columns.values()))) is not None:
                    yield np.arange(line, line + len(values)), values
                elif rows := list(self._split_rows(text, line)):
                    parsed = [self._parse_column(rows, name, i) for name, i in columns.items()]
                    yield np.array([number for number, _ in rows]), np.column_stack(parsed)
                line += text.count("\n") if values is None else len(values)
        if not text.endswith("\n"):
            self.remarks.append("The last row has no line end: check that it was not cut short.")

    def _parse_plain(self, text: str, columns: list[int]) -> Array | None:
        """Parse a block quickly if every line is a full row of plain numbers; else return None."""
        delimiter = self._header.delimiter
        if self._decimal_mark == "," and "." not in text and delimiter != ",":
            text = text.replace(",", ".")
        elif self._decimal_mark == "," or self.times_are_seconds or self._time_format:
            return None
        text = text if text.endswith("\n") else f"{text}\n"
        if '"' in text:
            return None
        values = plain_rows(text, delimiter, len(self.headings), columns)
        if values is not None and not self._decimal_mark and (np.floor(values) < values).any():
            self._decimal_mark = "."
        return values

    def _split_rows(self, text: str, first: int) -> Iterator[tuple[int, list[str]]]:
        width, delimiter = len(self.headings), self._header.delimiter
        lines = ("" if COMMENT.match(line) else line for line in io.StringIO(text))
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                line = first + reader.line_num - 1
                if not "".join(row).strip("\x1a \t"):
                    continue
                if len(row) < width:
                    raise InputError(
                        f"{self.place(line, len(row))}: the row is truncated, after {len(row)} of"
                        f" {width} cells; complete it or delete it"
                    )
                if "".join(row[width:]).strip():
                    raise InputError(
                        f"row {line}: {len(row)} cells under {width} headings;"
                        " decimal commas need semicolons or tabs between the cells"
                    )
                yield line, row
        except csv.Error as error:
            raise InputError(f"row {first + reader.line_num - 1}: {error}") from None

    def _parse_column(self, rows: list[tuple[int, list[str]]], name: str, column: int) -> Array:
        texts = [row[column] for _, row in rows]
        if name == "time" and (self._time_format or cells.is_date(texts[0])):
            self.times_are_seconds = True
        are_dates, joined = name == "time" and self.times_are_seconds, "".join(texts)
        if not are_dates and not self._decimal_mark and (mark := re.search("[.,]", joined)):
            self._decimal_mark = mark[0]
        if not are_dates and self._decimal_mark != "," and "_" not in joined and joined.isascii():
            try:
                values = np.array([text or "nan" for text in texts], dtype=float)
                if not np.isinf(values).any():
                    return values
            except ValueError:
                pass  # the loop below finds the cell, and says what is wrong with it
        channel = CHANNELS.get(name.partition(".")[0])
        may_be_flag = bool(channel and (channel.resampling == "flag" or channel.may_be_raw))
        values = np.empty(len(texts))
        for index, text in enumerate(texts):
            try:
                if are_dates:
                    values[index] = cells.seconds(text, self._time_format)
                else:
                    values[index] = cells.number(text, self._decimal_mark, may_be_flag)
            except ValueError as error:
                place = self.place(rows[index][0], column)
                raise InputError(f"{place}: '{text.strip():.40}' {error}") from None
        return values


def _ends_in_quotes(text: str) -> bool:
    return '"' in text and text.count('"') % 2 == 1


def _check_text(text: str, longest: int, first: int) -> None:
    if longest >= _LONGEST_LINE or "\0" in text:
        line = first + text.partition("\0")[0].count("\n")
        raise InputError(f"row {line}: this is not a line of a text table")
