"""Reads a recording from a CSV file."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simbench.errors import InputError, unknown
from simbench.recordings.channels import Recording, plain
from simbench.recordings.table_file import TableFile, open_text

VECTORS = {
    "gyro": ("gyro_x", "gyro_y", "gyro_z"),
    "accel": ("accel_x", "accel_y", "accel_z"),
    "position": ("truth_x", "truth_y", "truth_z"),
    "quat": ("truth_qx", "truth_qy", "truth_qz", "truth_qw"),
}
_BY_NAME = ("q", "dq", "torque", "force")  # as in `q.<joint>` and `force.<contact>`
_FIXED = {
    plain(name): (channel, i) for channel, names in VECTORS.items() for i, name in enumerate(names)
}
_TIME = ("time", 0)


def read_csv(path: Path, recording: Recording) -> None:
    """Read a CSV file into a recording. Columns that are not used get a remark.

    Args:
        path: A text table with the columns that docs/recordings.md lists.
        recording: What to fill. Its mapping may give other headings and units. Joints and forces
            are read only if it has a robot.

    Raises:
        InputError: There is no header, a column is missing or repeated or names an unknown joint or
            contact, a row is malformed, or time runs backwards.
    """
    renamed = {plain(heading): name for name, heading in recording.mapping.columns.items()}

    def is_header(cells: Sequence[str]) -> bool:
        names = [plain(renamed.get(plain(cell), cell)) for cell in cells]
        return any(name in _FIXED or name.startswith(("q.", "force.")) for name in names)

    with open_text(path) as file:
        table = TableFile(file, is_header)
        if not table.headings:
            raise InputError(
                "found no header with the columns time, gyro_x|y|z and accel_x|y|z; the file starts"
                f" with '{table.first_line:.120}'. A --mapping file can give other names"
            )
        roles = _roles(table.headings, renamed, recording)
        _read_rows(table, roles, recording)
        if table.ends_in_mid_line:
            recording.remarks.append(
                "The last row has no line end: check that it was not cut short."
            )


def _roles(
    headings: Sequence[str], renamed: dict[str, str], recording: Recording
) -> dict[tuple[str, int], int]:
    """For each channel and place in it, the column of the file."""
    for name, heading in recording.mapping.columns.items():
        if plain(heading) not in map(plain, headings):
            raise unknown("column", heading, headings, f"the mapping's columns.{name}")
    roles: dict[tuple[str, int], int] = {}
    ignored = []
    for column, heading in enumerate(headings):
        name = renamed.get(plain(heading), heading)
        channel, _, member = name.partition(".")
        role = _TIME if plain(name) == "time" else _FIXED.get(plain(name))
        if plain(channel) in _BY_NAME and member and recording.robot:
            try:
                role = plain(channel), recording.column(plain(channel), member.strip())
            except InputError as error:
                raise error.found_in(f"the header, column '{heading}'") from None
        if role in roles:
            raise InputError(
                f"the header: '{headings[roles[role]]}' and '{heading}' are the same column"
            )
        if role:
            roles[role] = column
        elif heading:
            ignored.append(heading)
    present = {channel for channel, _ in roles}
    present |= {"gyro", "accel"} if present & {"gyro", "accel"} else set()
    missing = [] if _TIME in roles else ["time"]
    missing += [
        n for c in VECTORS if c in present for n in VECTORS[c] if _FIXED[plain(n)] not in roles
    ]
    if missing:
        raise InputError(
            f"the header lacks the column {', '.join(missing)}; it has {', '.join(headings):.400}."
            " A --mapping file can give other names"
        )
    if ignored:
        more = f" and {len(ignored) - 4} more" if len(ignored) > 4 else ""
        hint = "" if recording.robot else " (joints and forces need --robot)"
        recording.remarks.append(f"Columns not used{hint}: {', '.join(ignored[:4])}{more}.")
    return roles


def _read_rows(table: TableFile, roles: dict[tuple[str, int], int], recording: Recording) -> None:
    mapping, before = recording.mapping, -np.inf
    members = defaultdict(list)
    for position, (channel, index) in enumerate(roles):
        if channel == "quat" and mapping.quaternion_order == "wxyz":
            index = (index - 1) % 4
        members[channel].append((index, position))
    ((_, time_position),) = members.pop("time")
    time_heading = table.headings[roles[_TIME]]
    filled = np.zeros(len(roles), dtype=bool)
    for rows, cells in table.blocks(list(roles.values())):
        filled |= np.isfinite(cells).any(axis=0)
        times = cells[:, time_position] * mapping.units.factor("time")
        if len(timeless := np.flatnonzero(np.isnan(times))):
            raise InputError(
                f"row {rows[timeless[0]]}, column '{time_heading}': the cell holds no number"
            )
        steps = np.diff(times, prepend=before)
        if len(back := np.flatnonzero(steps < 0)):
            problem = f"time runs backwards, by {-steps[back[0]]:.6g} s"
            raise InputError(f"row {rows[back[0]]}, column '{time_heading}': {problem}")
        before, places = times[-1], [f"row {row}" for row in rows]
        for channel, pairs in members.items():
            values = np.full((len(times), recording.widths[channel]), np.nan)
            indices, positions = map(list, zip(*pairs, strict=True))
            values[:, indices] = cells[:, positions]
            recording.add(channel, times, values, places)
    headings = [table.headings[column] for column in roles.values()]
    for channel in ("position", "quat"):
        empty = [headings[position] for _, position in members[channel] if not filled[position]]
        if 0 < len(empty) < len(members[channel]):
            raise InputError(
                f"column '{empty[0]}': it holds no value, unlike the rest of the truth"
            )
