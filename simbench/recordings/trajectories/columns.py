"""Finds the time and the pose among a table's columns, under the names that people give them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from simbench.errors import InputError
from simbench.logs.channels import CHANNELS
from simbench.recordings.columns import CLOCKS, plain
from simbench.recordings.readers.table import Block, SourceTable
from simbench.recordings.readers.units import split_unit

_TRUTH_PREFIX = re.compile(r"truth|true|gt|groundtruth")
_PREFIX = r"(^|\.|truth|true|gt|est|estimated?)"
# By channel: the ends of its columns' plain names, and what may stand before them.
_NAMES = {
    "truth_position": ("xyz", rf"{_PREFIX}[tp]?$|pos(e|ition)?$|trans(lation)?$|^prsr$"),
    "truth_quat": ("xyzw", rf"{_PREFIX}(q|r)$|quat|ori|rot|att|^qrs$"),
    "truth_rpy": (("roll", "pitch", "yaw"), r""),
    "truth_velocity": ("xyz", rf"{_PREFIX}v$|^(?!.*(ang|imu|body)).*vel(ocity)?$|^vrsr$"),
}
_AXIS = re.compile(r"(.*?)\.?(roll|pitch|yaw|[xyzw]|\[[0-3]\]|(?<=q)[0-3])")
_POSE = (*CHANNELS["truth_position"].columns, *CHANNELS["truth_quat"].columns)
_EUROC = (*_POSE[:3], "truth_qw", *_POSE[3:6])


class PoseTable(SourceTable):
    """The columns of another table that hold one body's motion, under the names of the truth's.

    `columns` has their indices by simbench's names. One called "nanoseconds" is added to "time".
    """

    def __init__(self, table: SourceTable, columns: dict[str, int], remarks: list[str]) -> None:
        super().__init__([name for name in columns if name != "nanoseconds"])
        self._table, self._columns, self.remarks = table, columns, remarks
        self.units = {n: table.units.get(columns[name], "") for n, name in enumerate(self.headings)}

    def blocks(self, columns: Mapping[str, int]) -> Iterator[Block]:
        names = [*columns, *self._columns.keys() & {"nanoseconds"}]
        for rows, values in self._table.blocks({name: self._columns[name] for name in names}):
            self.times_are_seconds = self._table.times_are_seconds or len(names) > len(columns)
            values[:, 0] += 1e-9 * values[:, len(columns) :].sum(axis=1)
            yield rows, values[:, : len(columns)]

    def place(self, row: int, column: int | None = None) -> str:
        return self._table.place(row, column and self._columns[self.headings[column]])


def pose_table(table: SourceTable, part: str, is_truth: bool, has_commas: bool) -> PoseTable | None:
    """Choose a table's time, position and any attitude and velocity; None if it has no position.

    Only headings that begin with `part` count. With `is_truth`, columns such as `truth_x` are
    preferred to the others, and without it the reverse. `has_commas` says whether the file is
    comma-separated text, as EuRoC's are.
    """
    names = [plain(split_unit(heading)[0]) for heading in table.headings]
    offered = {c: name for c, name in enumerate(names) if name.startswith(plain(part))}
    preferred = {c: n for c, n in offered.items() if bool(_TRUTH_PREFIX.match(n)) == is_truth}
    for candidates in (preferred, offered):
        groups, remarks = _groups(candidates, table.headings), list[str]()
        if not (positions := groups["truth_position"]):
            continue
        if len(positions) > 1:
            firsts = ", ".join(table.headings[columns[0]] for columns in positions)
            raise InputError(
                f"it has several positions: {firsts}. Choose one as FILE:NAME, where NAME is what"
                " its headings begin with"
            )
        chosen = _time_columns(table, names)
        for channel, found in groups.items():
            if found:  # of several, the one that stands nearest to the position
                nearest = min(found, key=lambda columns: abs(columns[0] - positions[0][0]))
                chosen |= dict(zip(CHANNELS[channel].columns, nearest, strict=True))
        if "truth_qw" in chosen:
            for name in CHANNELS["truth_rpy"].columns:
                chosen.pop(name, None)
            if not names[chosen["truth_qw"]].endswith("w"):
                remarks.append(f"'{table.headings[chosen['truth_qw']]}' is read as qw.")
        if unused := [h for c, h in enumerate(table.headings) if c not in chosen.values()]:
            more = f" and {len(unused) - 4} more" * (len(unused) > 4)
            remarks += [f"Columns not used: {', '.join(unused[:4])}{more}."] * (not is_truth)
        return PoseTable(table, chosen, remarks)
    return None if part else _without_header(table, has_commas)


def _groups(names: dict[int, str], headings: list[str]) -> dict[str, list[list[int]]]:
    """By channel, each set of columns that could be it, in the order of the channel's own."""
    stems: dict[str, dict[str, int]] = defaultdict(dict)
    for column, name in names.items():
        if found := _AXIS.fullmatch(name):
            stem, axis = found.groups()
            if axis[0] == "[" or axis.isdigit():
                order = "wxyz" if axis.isdigit() or "wxyz" in stem else "xyzw"
                axis = order[int(axis.strip("[]"))]
            if stems[stem].setdefault(axis, column) != column:
                raise InputError(f"the header has '{headings[column]}' twice")
    return {
        channel: [
            [columns[axis] for axis in axes]
            for stem, columns in stems.items()
            if columns.keys() >= set(axes) and re.search(pattern, stem)
        ]
        for channel, (axes, pattern) in _NAMES.items()
    }


def _time_columns(table: SourceTable, names: list[str]) -> dict[str, int]:
    if table.clock is not None:
        return {"time": table.clock}
    for column, name in enumerate(table.headings[1:], 1):
        if re.search(r"(n|nano)secs?$", plain(name)) and "sec" in plain(table.headings[column - 1]):
            return {"time": column - 1, "nanoseconds": column}
    for pattern in (r"header\.stamp$", *(f"^{name}$" for name in CLOCKS), "time|stamp|^secs?$"):
        if found := [column for column, name in enumerate(names) if re.search(pattern, name)]:
            return {"time": found[0]}
    raise InputError("it has no column of times; name one 'time'")


def _without_header(table: SourceTable, has_commas: bool) -> PoseTable | None:
    """A table whose columns have no names is read by their number."""
    width = len(table.headings)
    if not all(re.fullmatch(r"\d+|.*\[\d+\]", heading) for heading in table.headings):
        return None
    if width == 12 and not has_commas:
        raise InputError("rows of 12 numbers look like KITTI's poses, which have no times")
    if width != 4 and width < 8:
        return None
    _, first = next(table.blocks({"time": 0}), (None, np.zeros((1, 1))))
    if width == 4:
        names, kind = _POSE[:3], "time, x, y, z"
    elif has_commas and first[0, 0] > 1e17:
        names, kind = _EUROC, "EuRoC's: time, x, y, z, qw, qx, qy, qz"
    else:
        names, kind = _POSE, "TUM's: time, x, y, z, qx, qy, qz, qw"
    chosen = {name: column for column, name in enumerate(("time", *names))}
    return PoseTable(table, chosen, [f"It has no header, so its columns are read as {kind}."])
