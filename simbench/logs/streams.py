"""One stream of an HDF5 file that is being written.

It goes through h5py's low-level calls: the usual ones cost more than writing a short log's numbers.
"""

from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5p, h5s, h5t
from numpy.typing import NDArray

_TEXT = h5py.string_dtype()
_STORED_TEXT, _SCALAR = h5t.py_create(_TEXT, logical=True), h5s.create(h5s.SCALAR)


class Stream:
    """A new dataset with no rows, which grows at its end.

    Args:
        file: The open file.
        name: The stream's full name, such as "sensors/gyro". Missing groups are made.
        unit: Stored as the dataset's attribute `unit`.
        like: One row, which gives the shape and the type of all.
        chunk: How many rows are stored together.
        compress: Whether to use gzip with shuffling.

    Attributes:
        rows: How many it has.
    """

    def __init__(
        self,
        file: h5py.File,
        name: str,
        unit: str,
        like: NDArray[Any],
        chunk: int,
        compress: bool = False,
    ) -> None:
        self._row_shape, self.rows = like.shape, 0
        layout = h5p.create(h5p.DATASET_CREATE)
        layout.set_chunk((chunk, *like.shape))
        layout.set_fill_value(np.array(blank_of(like), dtype=like.dtype))
        layout.set_obj_track_times(False)
        if compress:
            layout.set_shuffle()
            layout.set_deflate(1)
        link = h5p.create(h5p.LINK_CREATE)
        link.set_create_intermediate_group(True)
        link.set_char_encoding(h5t.CSET_ASCII if name.isascii() else h5t.CSET_UTF8)
        space = h5s.create_simple((0, *self._row_shape), (h5s.UNLIMITED, *self._row_shape))
        kind = h5t.py_create(like.dtype, logical=True)
        self._id = h5d.create(file.id, name.encode(), kind, space, dcpl=layout, lcpl=link)
        h5a.create(self._id, b"unit", _STORED_TEXT, _SCALAR).write(np.array(str(unit), dtype=_TEXT))

    def resize(self, rows: int) -> None:
        """Cut the stream, or lengthen it by blank rows."""
        self._id.set_extent((rows, *self._row_shape))
        self.rows = rows

    def append(self, values: NDArray[Any]) -> None:
        """Add any number of rows, or raise ValueError if they have another shape."""
        if values.shape[1:] != self._row_shape:  # HDF5 would read past their end
            raise ValueError(f"rows of the shape {values.shape[1:]}, not {self._row_shape}")
        start = self.rows
        self.resize(start + len(values))
        self._id.write(*self._spaces(start, len(values)), np.ascontiguousarray(values))

    def read(self, selection: slice) -> NDArray[Any]:
        """Read back some consecutive rows."""
        rows = range(self.rows)[selection]
        values = np.empty((len(rows), *self._row_shape), dtype=self._id.dtype)
        self._id.read(*self._spaces(rows.start, len(rows)), values)
        return values

    def _spaces(self, start: int, count: int) -> tuple[h5s.SpaceID, h5s.SpaceID]:
        """Describe some rows to HDF5: in memory, and in the file."""
        shape, in_file = (count, *self._row_shape), self._id.get_space()
        in_file.select_hyperslab((start, *(0 for _ in self._row_shape)), shape)
        return h5s.create_simple(shape), in_file


def blank_of(values: NDArray[Any]) -> float:
    """Return what stands for no value in an array of this type: NaN, or else zero or False."""
    return np.nan if values.dtype.kind == "f" else 0
