"""Reads a table of any format into a recording's channels, in SI units."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.errors import InputError, unknown
from simbench.logs.channels import CHANNELS, TIME, Channel
from simbench.recordings.columns import Columns, needs_robot
from simbench.recordings.mapping import Mapping
from simbench.recordings.readers import units
from simbench.recordings.readers.selection import ColumnChoice, ColumnChooser, requests
from simbench.recordings.readers.table import Block, NeedsMapping, SourceTable
from simbench.recordings.readers.time_order import in_time_order
from simbench.recordings.recording import Recording
from simbench.signals import Array

_MAX_ANGLE = 6.5  # rad, a little more than a turn


def read_table(
    table: SourceTable, source: str, mapping: Mapping, recording: Recording
) -> set[str] | None:
    """Add a table's columns to a recording, with a remark on those that are not used.

    `source` is the table's name in messages, and `mapping` is that of its file. Joints and contacts
    are read only if the recording has a robot. The result is the keys of the mapping's `[columns]`
    that the table has, or None if it has nothing to read.
    """
    chooser = ColumnChooser(table, mapping, recording.columns)
    chosen = chooser.choose()
    for names in (CHANNELS["truth_rpy"].columns, CHANNELS["truth_velocity"].columns):
        given = [chosen[name] for name in names if name in chosen]
        if 0 < len(given) < len(names) and not any(choice.key for choice in given):
            table.remarks.append(f"Some of {', '.join(names)} are missing, so none is used.")
            chosen = {name: choice for name, choice in chosen.items() if name not in names}
    if not chosen.keys() - {"time"}:
        return None
    _check_complete(table, chosen, mapping, recording.columns)
    if "truth_qw" in chosen:
        for name in CHANNELS["truth_rpy"].columns:
            chosen.pop(name, None)
    _read_rows(table, source, chosen, mapping, recording)
    used = {choice.column for choice in chosen.values()}
    ignored = [h for column, h in enumerate(table.headings) if h and column not in used]
    if ignored and not table.topic:
        more = f" and {len(ignored) - 4} more" if len(ignored) > 4 else ""
        hint = "" if recording.robot else " (joints and forces need --robot)"
        table.remarks.append(f"Columns not used{hint}: {', '.join(ignored[:4])}{more}.")
    requested = requests(mapping.columns, recording.columns)
    return {request.key for request in requested if any(map(chooser.find, request.items))}


def _check_complete(
    table: SourceTable, chosen: dict[str, ColumnChoice], mapping: Mapping, columns: Columns
) -> None:
    started = [c.columns for c in CHANNELS.values() if chosen.keys() & set(c.columns)]
    missing = [name for names in [TIME.columns, *started] for name in names if name not in chosen]
    for request in requests(mapping.columns, columns):
        if request.target in missing:
            key = f"the mapping's columns.{request.key}"
            raise NeedsMapping.like(unknown("column", str(request.items[0]), table.headings, key))
    if missing:
        raise NeedsMapping(
            f"the header lacks the column {', '.join(missing)}. A --mapping file can give other"
            " names"
        )


def _read_rows(
    table: SourceTable,
    source: str,
    chosen: dict[str, ColumnChoice],
    mapping: Mapping,
    recording: Recording,
) -> None:
    columns = recording.columns
    names = [name for name in columns.places if name in chosen]  # the time, then each channel's
    positions = defaultdict(list)
    for position, name in enumerate(names[1:], 1):
        positions[columns.places[name][0]].append(position)
    channels = [TIME, *(CHANNELS[columns.places[name][0]] for name in names[1:])]
    factors = np.array(
        [_si_factor(table, c, chosen[n], mapping) for c, n in zip(channels, names, strict=True)]
    )
    scales = _scales_or_offsets(mapping, "scales", names, columns)
    offsets = _scales_or_offsets(mapping, "offsets", names, columns)
    for values in (scales, offsets):  # a fix's time is on the table's clock
        values[np.isnan(values) & np.isin(names, "pose_time")] = values[0]
    recording.stated_units |= {name for name in positions if mapping.units.of(CHANNELS[name])}
    clock, filled = chosen["time"].column, np.zeros(len(names), dtype=bool)

    def in_si_units() -> Iterator[Block]:
        for rows, cells in table.blocks({name: chosen[name].column for name in names}):
            factors[np.isin(names, ("time", "pose_time")) & table.times_are_seconds] = 1.0
            yield rows, cells * (factors * np.nan_to_num(scales, nan=1.0)) + np.nan_to_num(offsets)

    for rows, cells in in_time_order(in_si_units(), table, clock):
        if not filled.all():
            filled |= ~np.isnan(cells).all(axis=0)
        times = cells[:, 0]
        for channel, where in positions.items():
            block, first = (rows, cells[:, where]), chosen[names[where[0]]]
            values = _checked_values(table, CHANNELS[channel], block, first, mapping)
            if channel == "truth_rpy":
                recording.add(source, "truth_quat", [0, 1, 2, 3], times, values)
            else:
                indices = [columns.places[names[position]][1] for position in where]
                recording.add(source, channel, indices, times, values)
    for channel, where in positions.items():
        if CHANNELS[channel].columns and filled[where].any() and not filled[where].all():
            heading = table.headings[chosen[names[where[filled[where].argmin()]]].column]
            raise InputError(f"column '{heading}': it holds no value, unlike the rest of {channel}")


def _si_factor(
    table: SourceTable, channel: Channel, choice: ColumnChoice, mapping: Mapping
) -> float:
    is_reversed = channel.name == "force" and mapping.force_axis[0] == "-"
    sign = -choice.sign if is_reversed else choice.sign
    heading, stated = table.headings[choice.column], table.units.get(choice.column, "")
    if given := mapping.units.of(channel):
        if units.factor(channel, stated) not in (None, units.factor(channel, given)):
            table.remarks.append(f"The mapping's unit {given} overrides the file's {stated}.")
        stated = given
    factor = units.factor(channel, stated)
    if factor is None and stated and channel.to_si and not channel.may_be_raw:
        table.remarks.append(
            f"Column '{heading}' is read as SI: '{stated}' is not a known unit for it."
        )
    return sign * (factor or 1.0)


def _scales_or_offsets(mapping: Mapping, key: str, names: list[str], columns: Columns) -> Array:
    """The mapping's value for each column, or NaN. A line for one column overrides a pattern."""
    values = dict.fromkeys(names, np.nan)
    lines: dict[str, float] = getattr(mapping, key)
    for text in sorted(lines, key=lambda text: "*" not in text and text not in CHANNELS):
        try:
            meant = [*columns.matching(text), *columns.of_channel.get(text, ())]
            meant = meant or [name for name in ["*" not in text and columns.named(text)] if name]
            if not meant and (columns.robot or not needs_robot(text)):
                raise unknown("column", text, columns.places)
        except InputError as error:
            raise error.found_in(f"the mapping's {key}.{text}") from None
        values |= {name: lines[text] for name in meant if name in values}
    return np.array(list(values.values()))


def _checked_values(
    table: SourceTable, channel: Channel, block: Block, first: ColumnChoice, mapping: Mapping
) -> Array:
    """A channel's values, checked, with attitudes as xyzw quaternions."""
    rows, values = block
    if channel.name == "contact" and len(bad := np.argwhere((values < 0) | (values > 1))):
        raise InputError(
            f"{table.place(rows[bad[0, 0]])}: a contact flag is {values[tuple(bad[0])]:g}, not 0 or"
            " 1; name raw readings force.<contact>"
        )
    if not (channel.is_truth or channel.is_of_a_fix):
        return values
    values[np.isnan(values).any(axis=1)] = np.nan  # a partly missing vector is unusable
    if channel.name == "truth_rpy":
        has_unit = mapping.units.angles or units.factor(channel, table.units.get(first.column, ""))
        if not has_unit and len(bad := np.argwhere(np.abs(values) > _MAX_ANGLE)):
            raise InputError(
                f"{table.place(rows[bad[0, 0]])}: a true angle of {values[tuple(bad[0])]:.4g} may"
                ' be in degrees; give units.angles ("deg" or "rad") in a --mapping file'
            )
        quats = Rotation.from_euler("xyz", np.nan_to_num(values)).as_quat()
        return np.where(np.isnan(values[:, :1]), np.nan, quats)
    if channel.name in ("truth_quat", "pose_quat"):
        if mapping.quaternion_order == "wxyz" and not first.by_layout:
            values = np.roll(values, -1, axis=1)
        lengths = np.linalg.norm(values, axis=1)
        values[lengths == 0] = np.nan  # motion capture writes zeros when it loses the body
        if len(bad_rows := np.flatnonzero((lengths > 0) & (np.abs(lengths - 1) > 0.05))):
            owner, length = channel.name.removesuffix("_quat"), lengths[bad_rows[0]]
            problem = f"the {owner}'s quaternion has the length {length:.3g}, not 1"
            raise InputError(f"{table.place(rows[bad_rows[0]])}: {problem}")
    return values
