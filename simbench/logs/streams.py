"""A stream in an HDF5 file: a dataset with a unit, which grows at its end."""

from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

_GZIP = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


def create_stream(
    file: h5py.File, name: str, unit: str, like: NDArray[Any], chunk: int, compress: bool = False
) -> h5py.Dataset:
    """Create an empty stream for rows of the shape and type of `like`, stored `chunk` at a time."""
    stream = file.create_dataset(
        name,
        shape=(0, *like.shape),
        dtype=like.dtype,
        maxshape=(None, *like.shape),
        chunks=(chunk, *like.shape),
        fillvalue=blank_of(like),
        track_times=False,
        **(_GZIP if compress else {}),
    )
    stream.attrs["unit"] = str(unit)
    return stream


def append_rows(stream: h5py.Dataset, rows: NDArray[Any]) -> None:
    start = len(stream)
    stream.resize(start + len(rows), axis=0)
    stream[start:] = rows


def blank_of(values: NDArray[Any]) -> float:
    """Return what stands for no value in an array of this type: NaN, or else zero or False."""
    return np.nan if values.dtype.kind == "f" else 0
