"""Opens MATLAB, numpy and HDF5 files as tables: one for each clock in them."""

import difflib
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from simbench.errors import InputError
from simbench.logs.channels import CHANNELS
from simbench.recordings.columns import CLOCKS, plain
from simbench.recordings.draft_log import ROWS
from simbench.recordings.mapping import FileMapping
from simbench.recordings.readers.table import Block, SourceTable
from simbench.recordings.readers.units import split_unit
from simbench.signals import Array

SUFFIXES = (".mat", ".npz", ".npy", ".h5", ".hdf5", ".hdf")
MAX_WHOLE_BYTES = 2e9  # of a format that is read whole
_MAX_WIDTH = 1000  # columns; a wider matrix is an image or the like


@dataclass
class _Matrix:
    """A vector or a matrix, in memory or in an HDF5 file, whose rows run along `axis`."""

    name: str
    data: Any
    shape: tuple[int, ...]
    unit: str = ""
    axis: int = 0

    def headings(self) -> list[str]:
        width = self.shape[1 - self.axis] if len(self.shape) == 2 else 1
        return [self.name] if width == 1 else [f"{self.name}[{i}]" for i in range(width)]

    def rows(self, rows: slice) -> Array:
        values = np.asarray(self.data[:, rows].T if self.axis else self.data[rows])
        if values.dtype.kind in "mM":
            values = values - (np.datetime64(0, "s") if values.dtype.kind == "M" else 0)
            values = values / np.timedelta64(1, "s")
        return values.reshape(len(values), -1).astype(float)


class _ArrayTable(SourceTable):
    def __init__(self, matrices: list[_Matrix]) -> None:
        super().__init__([heading for matrix in matrices for heading in matrix.headings()])
        self._places = [(m, index) for m in matrices for index in range(len(m.headings()))]
        self._length = matrices[0].shape[matrices[0].axis]
        self.units = {c: m.unit or split_unit(m.name)[1] for c, (m, _) in enumerate(self._places)}

    def name(self, column: int) -> str:
        *groups, name = self.headings[column].split("/")
        channel = CHANNELS.get(groups[-1]) if groups else None
        name = f"{channel.name}.{name}" if channel and channel.per else name
        return re.sub(r"^(foot\..+)\[([012])\]$", lambda m: f"{m[1]}_{'xyz'[int(m[2])]}", name)

    def blocks(self, columns: Mapping[str, int]) -> Iterator[Block]:
        places = [self._places[column] for column in columns.values()]
        matrices = {matrix.name: matrix for matrix, _ in places}
        for start in range(0, self._length, ROWS):
            read = {name: m.rows(slice(start, start + ROWS)) for name, m in matrices.items()}
            values = np.column_stack([read[matrix.name][:, index] for matrix, index in places])
            if len(infinite := np.argwhere(np.isinf(values))):
                row, column = infinite[0]
                place = self.place(start + 1 + row, list(columns.values())[column])
                raise InputError(f"{place}: the value is not a finite number")
            yield np.arange(len(values)) + start + 1, values


def open_arrays(path: Path, mapping: FileMapping, stack: ExitStack) -> list[SourceTable]:
    """Open a MAT, NPZ, NPY or HDF5 file. A struct's or a group's arrays are named like `imu/gyro`.

    There is a table for each clock, and one for each length of array that has no clock. A matrix
    may be transposed. It belongs to the clock that has as many rows, and among several to the one
    whose name is most like its own. An HDF5 file is read in blocks, and `stack` keeps it open.
    """
    try:
        found = list(_arrays(path, stack))
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in any of several libraries' own ways
        kind = path.suffix.lstrip(".").upper() or "HDF5"
        raise InputError(f"cannot be read as {kind}: {type(error).__name__}: {error}") from error
    matrices = [m for m in found if 0 < len(m.shape) < 3 and max(m.shape) > 1 and min(m.shape) > 0]
    if not (matrices := [m for m in matrices if len(m.shape) == 1 or min(m.shape) <= _MAX_WIDTH]):
        raise InputError(
            "holds no vector or matrix of numbers. Save objects, cells and MATLAB's tables or"
            " timeseries as plain arrays, or as a struct of them"
        )
    given = mapping.columns.get("time", [])
    given = given if isinstance(given, list) else [given]
    named = {plain(str(name).partition("[")[0]) for name in given}
    clocks = [m for m in matrices if plain(m.name) in named]
    clocks += [
        matrix
        for matrix in matrices
        if plain(split_unit(matrix.name.rpartition("/")[2])[0]) in CLOCKS
        and not any(_group(c) == _group(matrix) and max(c.shape) in matrix.shape for c in clocks)
    ]
    tables = defaultdict(list)
    for matrix in matrices:
        fitting = [clock for clock in clocks if max(clock.shape) in matrix.shape]
        clock = max(fitting, key=lambda clock: _name_similarity(clock, matrix), default=None)
        length = max((clock or matrix).shape)
        if matrix.shape[matrix.axis] != length:
            matrix.axis = matrix.shape.index(length)
        tables[clock.name if clock else length].append(matrix)
    return [_ArrayTable(members) for members in tables.values()]


def _group(matrix: _Matrix) -> str:
    return matrix.name.rpartition("/")[0]


def _name_similarity(clock: _Matrix, matrix: _Matrix) -> tuple[bool, float]:
    ratio = difflib.SequenceMatcher(None, clock.name, matrix.name).ratio()
    return matrix.name.startswith(f"{_group(clock)}/"), ratio


def _arrays(path: Path, stack: ExitStack) -> Iterator[_Matrix]:
    if h5py.is_hdf5(path) or path.suffix.lower() not in (".mat", ".npz", ".npy"):
        yield from _hdf5_arrays(stack.enter_context(h5py.File(path, "r")))
    elif path.suffix.lower() == ".npy":
        yield from _unpacked(path.stem, np.load(path, mmap_mode="r"))
    elif path.suffix.lower() == ".npz":
        with zipfile.ZipFile(path) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()))
        with np.load(path) as file:
            for name in file.files:
                try:
                    yield from _unpacked(name, file[name])
                except ValueError:  # pickled objects, which would run code if they were loaded
                    continue
    else:
        from scipy.io import loadmat  # slow to import

        _check_size(path.stat().st_size)
        for name, value in loadmat(path, simplify_cells=True).items():
            yield from _unpacked(name, value)


def _check_size(size: int) -> None:
    if size > MAX_WHOLE_BYTES:
        raise InputError(
            f"this format is read whole, and the file is over the limit of"
            f" {MAX_WHOLE_BYTES / 1e9:g} GB; save it as HDF5 or as MAT v7.3"
        )


def _unpacked(name: str, value: Any) -> Iterator[_Matrix]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _unpacked(f"{name}/{key}", inner)
    elif isinstance(value, np.ndarray) and value.dtype.names:
        for key in value.dtype.names:
            yield from _unpacked(f"{name}/{key}", value[key])
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufmM" and name[:2] != "__":
        yield _Matrix(name, value, value.shape, "s" if value.dtype.kind in "mM" else "")


def _hdf5_arrays(file: h5py.File) -> Iterator[_Matrix]:
    names: list[str] = []
    file.visit(names.append)
    for name in names:
        if name.startswith("#") or not isinstance(node := file[name], h5py.Dataset):
            continue  # MATLAB keeps its cells and objects in groups such as #refs#
        unit = _text(node.attrs.get("unit", node.attrs.get("units")))
        kind = node.attrs.get("MATLAB_class")
        if node.shape is None or _text(kind) == "char" or "MATLAB_object_decode" in node.attrs:
            continue
        for field in node.dtype.names or ():
            if (dtype := node.dtype[field]).base.kind in "biuf":
                yield _Matrix(f"{name}/{field}", node.fields(field), node.shape + dtype.shape)
        if node.dtype.kind in "biuf":  # MATLAB writes each matrix transposed
            yield _Matrix(name, node, node.shape, unit, int(kind is not None and node.ndim == 2))


def _text(attribute: Any) -> str:
    if isinstance(attribute, bytes):
        return attribute.decode(errors="replace")
    return attribute if isinstance(attribute, str) else ""
