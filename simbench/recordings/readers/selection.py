"""Works out which column of a table is which, from the mapping, the format and the headings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from simbench.errors import InputError, unknown
from simbench.logs.channels import CHANNELS
from simbench.recordings.columns import CLOCKS, Columns, channel_named, plain
from simbench.recordings.mapping import FileMapping, Selector
from simbench.recordings.readers.table import NeedsMapping, SourceTable
from simbench.recordings.readers.units import split_unit

_INDEXED = re.compile(r"(.*)\[\s*(?:(\d+)|\*|(\d*)\s*:\s*(\d*))\s*\](.*)")


@dataclass(frozen=True)
class ColumnRequest:
    """A line of a mapping's `[columns]`, or one of the lines that a pattern stands for."""

    key: str
    target: str  # simbench's column or channel; "" if the key names none
    selector: Selector  # where the file has it

    @property
    def items(self) -> list[str | int]:
        return self.selector if isinstance(self.selector, list) else [self.selector]


@dataclass(frozen=True)
class ColumnChoice:
    """Where a table has one of simbench's columns."""

    column: int  # the index among the table's headings
    sign: float = 1.0  # -1 if the mapping put a minus before the heading
    key: str = ""  # the mapping's key that chose it, if one did
    by_layout: bool = False  # whether the file's format defines it, as EuRoC's does


def requests(lines: dict[str, Selector], columns: Columns) -> list[ColumnRequest]:
    """Expand a mapping's `[columns]`. The more specific lines come later, so that they win."""
    patterns, channels, singles = [], [], []
    for key, selector in lines.items():
        try:
            if "*" in key:
                patterns += list(_expanded(key, selector, columns))
            elif channel := channel_named(key):
                target = channel.name if columns.of_channel[channel.name] else ""
                channels.append(ColumnRequest(key, target, selector))
            else:
                singles.append(ColumnRequest(key, columns.named(key) or "", selector))
        except InputError as error:
            raise error.found_in(f"the mapping's columns.{key}") from None
    return [*patterns, *channels, *singles]


def _expanded(key: str, selector: Selector, columns: Columns) -> Iterator[ColumnRequest]:
    if not isinstance(selector, str) or selector.count("*") != key.count("*"):
        raise InputError("should be a heading with as many stars as the key has")
    if not (fits := columns.matching(key)) and columns.robot:
        raise unknown("pattern of columns", key, columns.places)
    for name, parts in fits.items():
        pieces = zip(selector.split("*"), (*parts, ""), strict=True)
        yield ColumnRequest(key, name, "".join(text + part for text, part in pieces))


class ColumnChooser:
    """Finds simbench's columns in one table, with the mapping of that table's file."""

    def __init__(self, table: SourceTable, mapping: FileMapping, columns: Columns) -> None:
        self._table, self._mapping, self._columns = table, mapping, columns
        self._plain = [plain(heading) for heading in table.headings]
        self._names = [table.name(column) for column in range(len(table.headings))]
        self._without_units = [plain(split_unit(heading)[0]) for heading in table.headings]

    def choose(self) -> dict[str, ColumnChoice]:
        """Return a choice for each column that the table has, by simbench's name.

        The mapping comes first, then the format's own layout, then headings in simbench's names.
        """
        table, mapped = self._table, {}
        for request in requests(self._mapping.columns, self._columns):
            for name, (column, sign) in self._resolve(request):
                mapped[name] = ColumnChoice(column, sign, request.key)
        taken = {choice.column for choice in mapped.values()}
        chosen = {} if table.topic else self._standard_columns(taken, mapped)
        for target, heading in table.layout.items():
            for name, (column, _) in self._resolve(ColumnRequest(target, target, heading)):
                if column not in taken:
                    chosen[name] = ColumnChoice(column, by_layout=True)
        chosen |= mapped
        if "time" not in chosen and (clock := self._time_column(taken)) is not None:
            chosen["time"] = ColumnChoice(clock)
        return chosen

    def find(self, item: str | int) -> list[tuple[int, float]]:
        """Find the columns, and their signs, that a heading, a path or a number stands for."""
        headings = self._table.headings
        if isinstance(item, str) and item in headings and headings.count(item) == 1:
            return [(headings.index(item), 1.0)]
        text = str(item).strip()
        sign, text = (-1.0, text[1:]) if text.startswith("-") else (1.0, text)
        if text.isdecimal() and not self._table.topic:
            if int(text) == 0:
                raise InputError("the mapping's columns: they are numbered from 1, not from 0")
            return [(int(text) - 1, sign)] if int(text) <= len(headings) else []
        return [(column, sign) for column in self._by_name(text)]

    def _by_name(self, text: str) -> list[int]:
        name = plain(text)
        indexed = _INDEXED.fullmatch(text)
        for known in (self._plain, self._without_units) if not indexed or indexed[2] else ():
            if found := [column for column, heading in enumerate(known) if heading == name]:
                return found
        if not indexed:  # an array or a message stands for all that is in it
            return [c for c, h in enumerate(self._plain) if h.startswith((f"{name}[", f"{name}."))]
        before, index, start, stop, after = indexed.groups()
        after = plain(f"x{after}")[1:]
        form = re.compile(rf"{re.escape(plain(before))}\[[^\]]*\]{re.escape(after)}")
        found = [column for column, heading in enumerate(self._plain) if form.fullmatch(heading)]
        if index:
            return found[int(index) : int(index) + 1]
        return found[int(start or 0) : int(stop) if stop else None]

    def _resolve(self, request: ColumnRequest) -> list[tuple[str, tuple[int, float]]]:
        each = [self.find(item) for item in request.items]
        if request.target == "time":  # a list gives the clocks of several files
            each = [found for found in each if found][:1]
        if not (found := [column for columns in each for column in columns]):
            return []
        for item, columns in zip(request.items, each, strict=False):
            if not columns:
                key = f"the mapping's columns.{request.key}"
                raise NeedsMapping.like(unknown("column", str(item), self._table.headings, key))
        if not request.target:
            return []
        names = self._target_columns(request, found)
        has_too_many = len(found) > len(names) and not self._allows_extra_columns(request)
        if len(found) < len(names) or has_too_many:
            raise NeedsMapping(
                f"{request.key} takes {len(names)} of the columns, but {request.selector!r} stands"
                f" for {len(found)}; choose them by number, or as in name[0:3]"
            )
        return [(name, column) for name, column in zip(names, found, strict=False) if name]

    def _allows_extra_columns(self, request: ColumnRequest) -> bool:
        """A `joint_order` or `contact_order` may name only the first columns of an array."""
        per = CHANNELS[request.target].per if request.target in CHANNELS else None
        return per == "joint" or (per == "contact" and bool(self._mapping.contact_order))

    def _target_columns(self, request: ColumnRequest, found: list[tuple[int, float]]) -> list[str]:
        if (channel := request.target) not in CHANNELS:
            return [request.target]
        if (per := CHANNELS[channel].per) not in ("joint", "contact"):
            return list(self._columns.of_channel[channel])
        key = f"{per}_order"
        members, order = self._columns.members(channel), getattr(self._mapping, key)
        if not order and per == "joint" and len(members) > 1:
            raise NeedsMapping(
                f"the {len(found)} columns of {request.selector!r} have no names; give joint_order"
                f" in a --mapping file, from the joints {', '.join(members)}"
            )
        if not order:
            self._table.remarks.append(
                f"The columns of {request.selector!r} are read as {', '.join(members)}, in order."
            )
        members = CHANNELS[channel].members(order, order) or members
        try:
            names = [m and self._columns.named(f"{channel}.{m}") for m in members]
        except InputError as error:
            raise error.found_in(f"the mapping's {key}") from None
        if repeated := [name for name in names if name and names.count(name) > 1]:
            raise InputError(f"names {repeated[0].partition('.')[2]} twice", f"the mapping's {key}")
        return [name or "" for name in names]

    def _standard_columns(
        self, taken: set[int], mapped: dict[str, ColumnChoice]
    ) -> dict[str, ColumnChoice]:
        headings, chosen = self._table.headings, dict[str, ColumnChoice]()
        for column, heading in enumerate(headings):
            name = None if column in taken else self._standard_name(self._names[column])
            if name in chosen and name not in mapped:
                first = headings[chosen[name].column]
                raise InputError(f"the header: '{first}' and '{heading}' are the same column")
            if name:
                chosen[name] = ColumnChoice(column)
        for channel in CHANNELS:  # a matrix that has a channel's name
            names, start = self._columns.of_channel[channel], f"{plain(channel)}[0]"
            arrays = [h for h, n in zip(headings, self._names, strict=True) if plain(n) == start]
            if len(arrays) == 1 and names and not (mapped | chosen).keys() & set(names):
                found = self._resolve(ColumnRequest(channel, channel, f"{arrays[0][:-3]}[:]"))
                chosen |= {name: ColumnChoice(column) for name, (column, _) in found}
        return chosen

    def _standard_name(self, heading: str) -> str | None:
        name = split_unit(heading)[0]
        prefix, _, member = heading.partition(".")
        channel = channel_named(prefix)
        is_free = channel and channel.per == "name" and heading[-1] not in ")]"
        if member and channel and (is_free or self._columns.member(channel.name, member)):
            name = heading  # what looks like a unit is part of the joint's name, as in q.joint_deg
        try:
            return self._columns.named(name.lstrip("#%"))
        except InputError as error:
            raise error.found_in(f"the header, column '{heading}'") from None

    def _time_column(self, taken: set[int]) -> int | None:
        if self._table.clock is not None:
            return self._table.clock
        names = [plain(split_unit(name)[0]) for name in self._names]
        for name in CLOCKS:
            if name in names and (column := names.index(name)) not in taken:
                if name != "time":
                    self._table.remarks.append(f"'{self._names[column]}' is used as the time.")
                return column
        return None
