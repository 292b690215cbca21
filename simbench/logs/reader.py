"""An open HDF5 file, with the ways of reading it that suit a log."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5o
from numpy.typing import NDArray

from simbench.logs.soundness import Shapes

_ROWS_AT_ONCE, _SPARSE = 20_000, 100


class Reader:
    """An HDF5 file that is open to read. Its methods raise whatever h5py does.

    Args:
        path: The file.

    Attributes:
        file: It, as h5py has it. Close this when done.
    """

    def __init__(self, path: Path) -> None:
        # The streams stay open, and would each hold on to a cache of chunks.
        self.file = h5py.File(path, "r", rdcc_nbytes=0)
        self._streams: dict[str, h5py.Dataset] = {}

    def contents(self) -> tuple[set[str], Shapes]:
        """List the file's groups, and its streams' shapes by name."""
        names: list[bytes] = []
        h5o.visit(self.file.id, names.append)
        groups, shapes = set(), {}
        for name in names:
            node = h5o.open(self.file.id, name)
            if isinstance(node, h5d.DatasetID):
                shapes[name.decode()] = node.shape if node.dtype.kind in "biuf" else None
            else:
                groups.add(name.decode())
        return groups, shapes

    def unit(self, name: str) -> str:
        """Return a stream's unit, or "" if it has none."""
        return str(self._stream(name).attrs.get("unit", ""))

    def read(self, name: str, selection: Any) -> NDArray[Any]:
        """Read part of a stream, as `Log.rows` does."""
        stream = self._stream(name)
        rows, *rest = selection if isinstance(selection, tuple) else (selection,)
        if not isinstance(rows, slice) or not (rest or 1 < (rows.step or 1) < _SPARSE):
            return stream[selection]
        # HDF5 is slow to pick out values that lie close together, so those are picked in memory.
        start, stop, step = rows.indices(len(stream))
        reach = step * (_ROWS_AT_ONCE // step + 1)
        parts = [
            stream[first : min(first + reach, stop)][(slice(None, None, step), *rest)].copy()
            for first in range(start, stop, reach)
        ]
        return np.concatenate(parts) if parts else stream[selection]

    def _stream(self, name: str) -> h5py.Dataset:
        if name not in self._streams:
            self._streams[name] = h5py.Dataset(h5d.open(self.file.id, name.encode()), readonly=True)
        return self._streams[name]
