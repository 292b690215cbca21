"""Opens a text file as a table, and knows the headings of EuRoC's and TUM's files."""

from pathlib import Path

from simbench.logs.channels import CHANNELS
from simbench.recordings.columns import Columns, plain
from simbench.recordings.mapping import FileMapping
from simbench.recordings.readers.selection import requests
from simbench.recordings.readers.table import SourceTable
from simbench.recordings.readers.table_file import TableFile
from simbench.recordings.readers.units import split_unit

_EUROC = {
    name: f"{prefix}_{axis}"
    for channel, prefix in (
        ("gyro", "w_RS_S"),
        ("accel", "a_RS_S"),
        ("truth_position", "p_RS_R"),
        ("truth_quat", "q_RS"),
        ("truth_velocity", "v_RS_R"),
    )
    for name, axis in zip(CHANNELS[channel].columns, "xyzw", strict=False)
}
_TUM = ["timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw"]


def open_csv(path: Path, mapping: FileMapping, columns: Columns) -> SourceTable:
    """Open a text table, with the layout of EuRoC or TUM if it has their headings.

    The headings that the mapping names help to find the header.
    """
    items = (item for request in requests(mapping.columns, columns) for item in request.items)
    sought = {plain(item) for item in items if isinstance(item, str) and not item.isdecimal()}
    sought |= {plain(name) for name in (*_EUROC, *_EUROC.values(), *columns.places, "tx")}
    sought -= {"time"}  # titles hold that word too
    prefixes = tuple(f"{plain(name)}." for name, channel in CHANNELS.items() if channel.per)

    def is_known(cell: str) -> bool:
        name = plain(split_unit(cell)[0])
        return name in sought or plain(cell) in sought or name.startswith(prefixes)

    table = TableFile(path, is_known, mapping.time_format)
    names = [split_unit(heading)[0] for heading in table.headings]
    if set(names) & set(_EUROC.values()):
        table.layout, table.clock = dict(_EUROC), 0
        table.units[0] = table.units[0] or "ns"
    elif names == _TUM or (
        path.suffix.lower() == ".tum" and len(names) == 8 and not table.has_header
    ):
        pose = (*CHANNELS["truth_position"].columns, *CHANNELS["truth_quat"].columns)
        table.layout, table.clock = dict(zip(pose, table.headings[1:], strict=True)), 0
        table.remarks.append("A trajectory in TUM's format is used as the ground truth.")
    return table
